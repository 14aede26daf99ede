"""The rows of differences.csv: each cell minus its baseline, paired by seed."""

import math
from collections.abc import Sequence

from simnet.plain import Row
from simnet.report.limits import respected
from simnet.study.sweep.intervals import Limits, interval
from simnet.study.sweep.summary import metric_names, value_of


def difference(
    runs: Sequence[Row], baseline: Sequence[Row], vary: Sequence[str], limits: Limits
) -> Row:
    """A pair counts in every metric for which both of its runs have a value."""
    pairs = list(zip(runs, baseline, strict=True))
    row = {key: runs[0][key] for key in vary}
    row["runs"] = len(pairs)
    row["failed"] = sum(any(run["failure"] is not None for run in pair) for pair in pairs)
    row["not_converged"] = sum(any(run["converged"] is False for run in pair) for pair in pairs)
    for name in metric_names(runs[0], vary):
        values = [[value_of(run, name) for run in pair] for pair in pairs]
        values = [pair for pair in values if None not in pair]
        seen = [value for pair in values for value in pair]
        low, high = respected(limits.of(name), min(seen), max(seen)) if seen else (0, math.inf)
        found = interval([own - other for own, other in values], (low - high, high - low))
        row |= {f"{name}_{part}": value for part, value in found.items()}
    return row
