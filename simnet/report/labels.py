"""Names and units for axes."""

import re

_UNITS = (
    (r"time|converged_at|duration|repair_time_(mean|median)|(first|half|last)_death_time", "s"),
    (r"recovery_time_mean|time_resolution|latency_mean", "s"),
    (r"(links\.latency|protocol\.(epoch|interval)|discovery\.heartbeat\.(interval|timeout))", "s"),
    (r"discovery\.heartbeat\.max_interval|medium\.low_power\.(wake_interval|listen)", "s"),
    (r"duty_cycle(_max)?|link_reception_(mean|min)", "0 to 1"),
    (r"energy|energy_(left|spent|per_reading)|energy\.initial", "J"),
    (r"sent|delivered|dropped|beacons|addressed|duplicated|in_flight|control|data", "messages"),
    (r"repair_messages_median", "messages"),
    (r"sent_per_node", "messages per node"),
    (r"bytes", "B"),
    (r"(right|agreement)_share|coverage|nmi|leader_(precision|recall)|influence", "0 to 1"),
    (r"fresh_coverage|delivery_ratio", "0 to 1"),
    (r"links\.(loss|duplicate)", "probability"),
    (r"nodes|edges|communities|deaths|disturbances|repairs|repairs_cut_short", "count"),
    (r"churn\..*\.(uptime|downtime)(\.exponential)?|observe\.(interval|warmup)", "s"),
    (r"churn\.arrivals\.rate", "1/s"),
)


def difference_label(name: str) -> str:
    return "difference in " + axis_label(name).removesuffix(" (0 to 1)")


def axis_label(name: str) -> str:
    """The name as the tables have it, with its unit where simnet knows one."""
    stem = name.removesuffix("_avg")
    unit = next((unit for pattern, unit in _UNITS if re.fullmatch(pattern, stem)), None)
    return f"{name} ({unit})" if unit else name
