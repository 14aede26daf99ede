"""A sweep's metric against one of its keys, with confidence intervals."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simnet.errors import InputError, suggest
from simnet.plain import Row
from simnet.report import drawing, series
from simnet.report.labels import axis_label
from simnet.report.subjects import Study

_MOST_PANELS = 36


class CurveOptions(drawing.Options):
    x: str | None = None
    lines: str | None = None
    log_x: bool = False
    log_y: bool = False


def draw_curves(
    sweep: Study, metric: str | None = None, path: Any = None, **options: Any
) -> Figure:
    """By default the sweep's first headline metric, against its longest numeric key."""
    chosen = drawing.read_options(CurveOptions, options, path)
    rows, known = sweep.summary, series.metrics(sweep)
    metric = next(iter(known), "") if metric is None else metric
    if metric not in known:
        fix = suggest(metric, known) if known else "See runs.csv for why the runs failed."
        raise InputError(f"no run has a value for {metric!r}", fix, key="metric")
    for option, key in ("x", chosen.x), ("lines", chosen.lines):
        if key is not None and key not in sweep.vary:
            cause = f"the sweep does not vary {key!r}"
            raise InputError(cause, suggest(key, sweep.vary), key=option)
    x = chosen.x or series.best_x(rows, [key for key in sweep.vary if key != chosen.lines])
    if chosen.lines and x in (None, chosen.lines):
        raise InputError(f"{chosen.lines} is needed for x", "Leave out `lines`.", key="lines")
    facets = series.facets(rows, sweep.vary, x, chosen.lines)
    if len(facets) > _MOST_PANELS:
        fix = "Choose other keys for x and lines, or plot summary.csv yourself."
        raise InputError(f"this would take {len(facets)} panels", fix)
    names, xs = _places(rows, x)
    means = [row[f"{metric}_mean"] for row in rows if row[f"{metric}_mean"] is not None]
    # A logarithmic axis would silently drop such points.
    for option, fits in ("log_x", not names and min(xs) > 0), ("log_y", min(means) > 0):
        if getattr(chosen, option) and not fits:
            raise InputError("not every value is a number above 0", "Leave it out.", key=option)

    across = min(len(facets), 3 if len(facets) != 4 else 2)
    down = math.ceil(len(facets) / across)
    size = (6, 4.2) if len(facets) == 1 else (1 + 3 * across, 1.2 + 2.5 * down)
    sheet = drawing.new_sheet(chosen, (size[0] + 2 * bool(chosen.title), size[1]))
    labels = list(dict.fromkeys(line.label for facet in facets for line in facet.lines))
    first = None
    for place, facet in enumerate(facets):
        axes = sheet.add_subplot(down, across, place + 1, sharex=first, sharey=first)
        first = first or axes
        drawing.dress(axes, axis_label(x or ""), "" if place % across else axis_label(metric))
        drawing.literal(axes.set_title("", fontsize=9), facet.title)
        for label, members in facet.lines:
            number = labels.index(label)
            # Side by side, where error bars would hide each other.
            shift = (number - (len(labels) - 1) / 2) * 0.5 / len(labels) if names else 0
            points = [(xs[member] + shift, rows[member]) for member in members]
            _draw_line(axes, points, metric, _style(number, joined=not names))
        if chosen.log_x:
            axes.set_xscale("log")
        if chosen.log_y:
            axes.set_yscale("log")
        if names:
            _name_ticks(axes, names, slant=sum(map(len, names)) > (60 if across == 1 else 30))
    if any(labels):
        entries = [
            (Line2D([], [], **_style(k, not names)), words) for k, words in enumerate(labels)
        ]
        columns = max(1, int(sheet.get_figwidth() * 14 / (max(map(len, labels)) + 8)))
        if chosen.title:  # which has the top
            drawing.legend(sheet, entries, loc="outside right center")
        else:
            drawing.legend(sheet, entries, loc="outside upper left", ncols=columns)
    drawing.footnote(sheet, _caption(rows, metric))
    return drawing.save(sheet, path)


def _places(rows: list[Row], x: str | None) -> tuple[list[str], list[float]]:
    """The names along the x axis, if it is no scale, and each row's place on it."""
    if x and series.is_scale(rows, x):
        return [], [row[x] for row in rows]
    words = [series.text(row[x]) if x else "all runs" for row in rows]
    names = list(dict.fromkeys(words))
    return names, [names.index(word) for word in words]


def _style(number: int, joined: bool) -> dict[str, Any]:
    style = drawing.line_style(number) | {"marker": "osD^v"[number % 5], "markersize": 4.5}
    return style if joined else style | {"linestyle": ""}


def _draw_line(
    axes: Axes, points: list[tuple[float, Row]], metric: str, style: dict[str, Any]
) -> None:
    """A setting with no value leaves a gap."""
    x, color = np.array([place for place, _ in points], float), style["color"]
    mean, low, high, count = (
        np.array([row[f"{metric}_{part}"] for _, row in points], float)
        for part in ("mean", "low", "high", "n")
    )
    axes.plot(x, mean, **style)
    barred = known = ~np.isnan(low)
    if style["linestyle"]:
        axes.fill_between(x, low, high, color=color, alpha=0.18, linewidth=0)
        # A band needs two points in a row.
        barred = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
    if barred.any():
        reach = np.abs([(mean - low)[barred], (high - mean)[barred]])
        axes.errorbar(x[barred], mean[barred], reach, fmt="none", color=color, capsize=3, lw=1.1)
    partial = count < [row["runs"] for _, row in points]
    if partial.any():
        hollow: dict[str, Any] = style | {"linestyle": "", "mfc": "white"}
        axes.plot(x[partial], mean[partial], **hollow)


def _name_ticks(axes: Axes, names: list[str], slant: bool) -> None:
    shown = [drawing.printable(name, 32) for name in names]
    tilt: dict[str, Any] = {"rotation": 25, "ha": "right"} if slant else {}
    axes.set_xticks(range(len(names)), shown, parse_math=False, usetex=False, **tilt)
    axes.set_xlim(-0.5, len(names) - 0.5)


def _caption(rows: list[Row], metric: str) -> str:
    least, most = (end(row["runs"] for row in rows) for end in (min, max))
    if most == 1:
        words = "One run a point."
    else:
        runs = str(most) if least == most else f"{least} to {most}"
        words = f"Means of {runs} runs, with 95% confidence intervals."
    if any(row[f"{metric}_n"] < row["runs"] for row in rows):
        words += "\nAt a hollow or missing point, some or all runs gave no value."
    return words
