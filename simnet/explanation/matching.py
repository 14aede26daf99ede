"""Checks whether a repeated run matches the run that was saved."""

import math
from typing import Any

from simnet.results.result import Result

_COUNTS = ("sent", "delivered", "dropped", "bytes", "beacons")


def mismatches(saved: Result, repeat: Result) -> list[str]:
    """Compares what the network did. Metrics are left out, since a later version may correct
    one."""
    found = []
    rows = {row["time"]: row for row in repeat.tables.get("timeline", [])}
    for row in saved.tables.get("timeline", [])[:-1]:
        again = rows.get(row["time"], row)
        if any(row[name] != again[name] for name in (*_COUNTS, "nodes", "edges")):
            found.append(f"the two timelines differ by time {row['time']:g}")
            break
    if not _same(saved.time, repeat.time):
        found.append(f"it ends at time {repeat.time:g}, not {saved.time:g}")
    for name in _COUNTS:
        old, new = getattr(saved.messages, name), getattr(repeat.messages, name)
        if old != new:
            found.append(f"messages.{name} is {new:,}, not {old:,}")
    old_rows, new_rows = ({row["id"]: row for row in each.nodes} for each in (saved, repeat))
    differing = [
        node
        for node in old_rows | new_rows
        if node not in old_rows
        or node not in new_rows
        or not _same(old_rows[node], {key: new_rows[node].get(key) for key in old_rows[node]})
    ]
    if differing:
        found.append(
            f"the last reports differ for {len(differing):,} of the nodes, such as {differing[0]}"
        )
    return found


def _same(a: Any, b: Any) -> bool:
    """Whether two values are equal, apart from rounding errors, which may differ between
    machines."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-15)
    return bool(a == b)
