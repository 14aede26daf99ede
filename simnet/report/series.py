"""Sorts a sweep's rows into panels and lines, for both its figure and its page."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from simnet.plain import Row
from simnet.report.limits import natural_limits, respected
from simnet.report.subjects import Study


class Line(NamedTuple):
    label: str
    rows: list[int]  # places in the summary


class Facet(NamedTuple):
    title: str
    lines: list[Line]


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def text(value: Any) -> str:
    """A varied value, as a scenario would spell it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def metrics(sweep: Study) -> list[str]:
    """The metrics that have at least one value, with the headline metrics first."""

    def is_flat(name: str) -> bool:
        return len({row[f"{name}_mean"] for row in sweep.summary} - {None}) < 2

    headline = sweep.headline if sweep.show else sorted(sweep.headline, key=is_flat)
    names = dict.fromkeys([*headline, *sweep.metrics])
    return [name for name in names if any(row[f"{name}_n"] for row in sweep.summary)]


def estimate(sweep: Study, row: Row, metric: str) -> list[Any]:
    """The mean, low, high and count. Intervals saved by version 0.1 are clipped to the limits."""
    mean, low, high, count = (row.get(f"{metric}_{p}") for p in ("mean", "low", "high", "n"))
    if sweep.cell_timelines is None and mean is not None and low is not None and high is not None:
        least, most = respected(natural_limits(metric), mean, mean)
        low, high = max(low, least), min(high, most)
    return [mean, low, high, count]


def is_scale(summary: Sequence[Row], key: str) -> bool:
    return all(is_number(row[key]) for row in summary)


def best_x(summary: Sequence[Row], vary: Sequence[str]) -> str | None:
    """The numeric key with the most values, else the first."""
    vary = [key for key in vary if len({row[key] for row in summary}) > 1] or vary
    numeric = [key for key in vary if is_scale(summary, key)]
    most = max(numeric, key=lambda key: len({row[key] for row in summary}), default=None)
    return most or next(iter(vary), None)


def companions(summary: Sequence[Row], together: Sequence[Sequence[str]], key: str) -> list[str]:
    """The other keys of its `together` group that have one value for each value of `key`."""
    values = len({row[key] for row in summary})
    others = [other for group in together if key in group for other in group if other != key]
    return [other for other in others if len({(r[key], r[other]) for r in summary}) == values]


def steps_with(summary: Sequence[Row], together: Sequence[Sequence[str]], x: str | None) -> str:
    """A sentence on the keys that change along the x axis but are not named on it."""
    if not x:
        return ""
    rows = list({row[x]: row for row in summary}.values())
    rows = sorted(rows, key=lambda row: row[x]) if is_scale(rows, x) else rows
    return " ".join(
        f"Along the x axis, {key} = {', '.join(text(row[key]) for row in rows)}."
        for key in companions(summary, together, x)
    )


def settings(row: Row, keys: Iterable[str]) -> str:
    return ", ".join(f"{key} = {text(row[key])}" for key in keys)


def facets(
    summary: Sequence[Row],
    vary: Sequence[str],
    x: str | None,
    lines: str | None = None,
    together: Sequence[Sequence[str]] = (),
) -> list[Facet]:
    """Split the rows into lines by one key, and into panels by the other keys.

    As a result, no point ever mixes two settings.
    """
    along = [x, *companions(summary, together, x)] if x else []
    others = [key for key in vary if key not in along]
    # Protocols and other named choices are what people compare side by side.
    named = [key for key in others if not is_scale(summary, key)]
    several = [key for key in named + others if len({row[key] for row in summary}) > 1]
    lines = lines or next(iter(several + named + others), None)
    labelled = [lines, *companions(summary, together, lines)] if lines else []
    groups: dict[str, dict[str, list[int]]] = {}
    for place, row in enumerate(summary):
        title = settings(row, (key for key in others if key not in labelled))
        groups.setdefault(title, {}).setdefault(settings(row, labelled), []).append(place)
    if x and is_scale(summary, x):
        for group in groups.values():
            for places in group.values():
                places.sort(key=lambda place: summary[place][x])
    return [Facet(title, [*map(Line, group, group.values())]) for title, group in groups.items()]
