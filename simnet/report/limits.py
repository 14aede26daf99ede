"""The range of values of each metric. No confidence interval or band may go outside it."""

import math
import re
from functools import lru_cache

Range = tuple[float, float]
UNLIMITED: Range = -math.inf, math.inf

_KNOWN: tuple[tuple[str, Range], ...] = (
    (r"(right|agreement)_share|(fresh_)?coverage|nmi|leader_(precision|recall)|converged", (0, 1)),
    (r"duty_cycle(_max)?|link_reception_(mean|min)|(mean|max)_error", (0, 1)),
    (r"delivery_(ratio|inside|between)|dead_share|largest_(strong_)?component", (0, 1)),
    (r"in_degree_\w+|dead_entries|components|variance(_factor)?|size_error", (0, math.inf)),
    (r"ari", (-1, 1)),
    (r"(max_)?stretch_(inside|between)|\w+_death_round", (1, math.inf)),
    (r"time|time_resolution|converged_at|invariant_broken_at|\w+_death_time", (0, math.inf)),
    (r"(repair|recovery)_(time|messages)_\w+|latency_\w+|(field_)?error|regions", (0, math.inf)),
    (r"sent|delivered|dropped|bytes|beacons|addressed|duplicated|in_flight", (0, math.inf)),
    (r"control|data|sent_per_node|frames_(sent|retried)|sends_failed|packets_\w+", (0, math.inf)),
    (r"nodes|edges|communities|deaths|disturbances|repairs(_cut_short)?", (0, math.inf)),
    (r"energy_(left|spent|per_reading)|readings_delivered|channel_load", (0, math.inf)),
)


@lru_cache(1024)
def natural_limits(metric: str) -> Range:
    """The limits that hold in every run. An average over time has the limits of its measure."""
    stem = metric.removesuffix("_avg")
    return next((limits for pattern, limits in _KNOWN if re.fullmatch(pattern, stem)), UNLIMITED)


def respected(limits: Range, least: float, most: float) -> Range:
    """Drop any limit that the values exceed, because a user's metric may reuse a known name."""
    low, high = limits
    slack = 1e-9 * max(abs(least), abs(most))  # for rounding
    return (
        min(low, least) if least >= low - slack else -math.inf,
        max(high, most) if most <= high + slack else math.inf,
    )
