"""Sorts a sweep's rows into panels and lines, for its figure and its page alike."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from simnet.plain import Row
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
    """Those with a value somewhere, the headline ones first."""

    def is_flat(name: str) -> bool:
        return len({row[f"{name}_mean"] for row in sweep.summary} - {None}) < 2

    headline = sweep.headline if sweep.show else sorted(sweep.headline, key=is_flat)
    names = dict.fromkeys([*headline, *sweep.metrics])
    return [name for name in names if any(row[f"{name}_n"] for row in sweep.summary)]


def is_scale(summary: Sequence[Row], key: str) -> bool:
    return all(is_number(row[key]) for row in summary)


def best_x(summary: Sequence[Row], vary: Sequence[str]) -> str | None:
    """The numeric key with the most values, else the first."""
    vary = [key for key in vary if len({row[key] for row in summary}) > 1] or vary
    numeric = [key for key in vary if is_scale(summary, key)]
    most = max(numeric, key=lambda key: len({row[key] for row in summary}), default=None)
    return most or next(iter(vary), None)


def facets(
    summary: Sequence[Row], vary: Sequence[str], x: str | None, lines: str | None = None
) -> list[Facet]:
    """One key gives the lines and the rest give panels, so no point ever mixes two settings."""
    others = [key for key in vary if key != x]
    # Protocols and other named choices are what people compare side by side.
    named = [key for key in others if not is_scale(summary, key)]
    lines = lines or next(iter(named + others), None)
    groups: dict[str, dict[str, list[int]]] = {}
    for place, row in enumerate(summary):
        title = ", ".join(f"{key} = {text(row[key])}" for key in others if key != lines)
        label = f"{lines} = {text(row[lines])}" if lines else ""
        groups.setdefault(title, {}).setdefault(label, []).append(place)
    if x and is_scale(summary, x):
        for group in groups.values():
            for places in group.values():
                places.sort(key=lambda place: summary[place][x])
    return [Facet(title, [*map(Line, group, group.values())]) for title, group in groups.items()]
