"""Sorts a timeline's columns into charts, for both the figure and the page."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from simnet.plain import Row
from simnet.report.labels import axis_label
from simnet.report.series import is_number

T = TypeVar("T")

_TRAFFIC = ("sent", "delivered", "dropped", "beacons")
_SHARES = ("right_share", "coverage", "fresh_coverage", "nmi", "ari")
_IN_DEGREES = ("in_degree_max", "in_degree_mean", "in_degree_min")
_CONNECTED = ("largest_component", "largest_strong_component")
# Drawn only when asked for by name.
_MINOR = (
    *("time", "edges", "converged", "bytes", "leader_precision", "leader_recall"),
    *("in_degree_std", "dead_share"),
)


class Chart(NamedTuple):
    title: str
    label: str
    lines: dict[str, list[float | None]]
    from_zero: bool = True


def charts(rows: Sequence[Row]) -> list[Chart]:
    """Live nodes, error, messages and energy first, then whatever else was measured."""
    left = [name for name in columns(rows) if name not in _MINOR]

    def take(title: str, label: str, names: Sequence[str], from_zero: bool = True) -> Chart:
        lines = {name: column(rows, name) for name in names if name in left}
        left[:] = [name for name in left if name not in lines]
        return Chart(title, label, lines, from_zero)

    views = "in_degree_mean" in left  # if not, such names belong to the protocol
    judged = "right_share" in left  # if not, these errors belong to the protocol
    traffic = take("Messages", "messages / s", _TRAFFIC)
    for name, totals in list(traffic.lines.items()):
        traffic.lines[name] = _rates(column(rows, "time"), totals)
        if name != "sent" and not totals[-1]:
            del traffic.lines[name]
    has_batteries = "energy_left" in left
    if _is_rounding(rows):
        left.remove("error")
    answers = sorted(name for name in left if re.fullmatch(r"(estimate|truth)(_\d+)?", name))
    found = [
        take("Live nodes", "live nodes", ["nodes"] * has_batteries),
        take("Error", "membership error" if judged else "error", ("mean_error", "max_error")),
        *(
            take(name.capitalize(), name, [name])
            for name in list(left)
            if "error" in name and name != "field_error"
        ),
        take("Estimate", "aggregate", answers, from_zero=False),
        traffic,
        take("Energy", "energy left (J)", ["energy_left"], from_zero=False),
        take("In-degree", "views that hold a node", _IN_DEGREES),
        take("Dead entries", "entries in all views", ["dead_entries"] * views),
        take("Connectedness", "share of the nodes", _CONNECTED * views),
        take("Correctness", "share (0 to 1)", _SHARES),
    ]
    counts = [
        take(name.capitalize(), "count", [name])
        for name in ("communities", *["components"] * views, "nodes")
    ]
    found += [take(name, axis_label(name), [name], from_zero=False) for name in list(left)]
    changing = [c for c in counts if any(len(set(line)) > 1 for line in c.lines.values())]
    return [chart for chart in found + changing if chart.lines]


def _is_rounding(rows: Sequence[Row]) -> bool:
    """Whether an estimate's error is always so small that it is only rounding error."""
    errors, truths = (
        [abs(v) for v in column(rows, n) if v is not None] for n in ("error", "truth")
    )
    return bool(errors and truths) and 0 < max(errors) <= 1e-12 * max(truths)


def columns(rows: Sequence[Row]) -> list[str]:
    """The columns that hold at least one number."""
    return list(
        dict.fromkeys(k for row in rows for k, v in row.items() if isinstance(v, int | float))
    )


def column(rows: Sequence[Row], name: str) -> list[float | None]:
    values = (row.get(name) for row in rows)
    return [value if value is None or is_number(value) else float(value) for value in values]


def thinned(rows: Sequence[T], most: int) -> list[T]:
    """At most `most` evenly spaced rows, including the first and the last."""
    if len(rows) <= most:
        return list(rows)
    return [*rows[: -1 : -(-len(rows) // (most - 1))], rows[-1]]


def _rates(times: list[float | None], totals: list[float | None]) -> list[float | None]:
    """The rate over the interval that ends at each sample.

    The first interval includes time 0, so that the messages sent at that time are counted.
    """
    steps = pairwise(zip(times, [0, *totals[1:]], strict=True))
    return [
        None,
        *(
            ((after or 0) - (before or 0)) / (end - (start or 0)) if end and end != start else None
            for (start, before), (end, after) in steps
        ),
    ]
