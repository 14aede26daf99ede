"""A sweep's metric against one of its keys, with confidence intervals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from simnet.errors import InputError
from simnet.plain import Row
from simnet.report import drawing, panels, series
from simnet.report.labels import axis_label, difference_label
from simnet.report.metric_names import suggest_metric
from simnet.report.subjects import Study

# Both are shares of the length of the x axis.
_BAR_SPACING = 0.015
_LEAST_TICK_SPACING = 0.08


class CurveOptions(drawing.Options):
    x: str | None = None
    lines: str | None = None
    log_x: bool = False
    log_y: bool = False
    differences: bool = False
    error_bars: bool = False


def draw_curves(
    sweep: Study, metric: str | None = None, path: Any = None, **options: Any
) -> Figure:
    """Draw a metric against a key.

    The defaults are the sweep's first headline metric, and the numeric key with the most values.
    """
    chosen = drawing.read_options(CurveOptions, options, path)
    if chosen.differences and not sweep.differences:
        fix = "Add `baseline` to the sweep block, and run the same `simnet sweep` command again."
        raise InputError("this sweep has no baseline", fix, key="differences")
    rows = sweep.differences if chosen.differences else sweep.summary
    known = [name for name in series.metrics(sweep) if any(row[f"{name}_n"] for row in rows)]
    metric = next(iter(known), "") if metric is None else metric
    if metric not in known:
        fix = suggest_metric(metric, known) if known else "See runs.csv for why the runs failed."
        raise InputError(f"no run has a value for {metric!r}", fix, key="metric")
    for option, key in ("x", chosen.x), ("lines", chosen.lines):
        panels.check_varied(sweep, option, key)
    lines, together = chosen.lines, sweep.together
    taken = [lines, *series.companions(rows, together, lines)] if lines else []
    x = chosen.x or series.best_x(rows, [key for key in sweep.vary if key not in taken])
    if lines and x in (None, *taken):
        raise InputError(
            f"{chosen.lines} is needed for the x axis", "Leave out `lines`.", key="lines"
        )
    facets = series.facets(rows, sweep.vary, x, lines, together)
    if len(facets) > panels.MOST_PANELS:
        fix = "Choose other keys for x and lines, or plot summary.csv yourself."
        raise InputError(f"this figure would need {len(facets)} panels", fix)
    names, xs = _places(rows, x)
    means = [row[f"{metric}_mean"] for row in rows if row[f"{metric}_mean"] is not None]
    # A logarithmic axis would silently drop such points.
    for option, fits in ("log_x", not names and min(xs) > 0), ("log_y", min(means) > 0):
        if getattr(chosen, option) and not fits:
            raise InputError(
                "a logarithmic axis needs every value to be a number above 0",
                "Leave this option out.",
                key=option,
            )

    down, across = panels.shape(facets)
    sheet = panels.new_sheet(chosen, down, across)
    labels, first = panels.line_labels(facets), None
    y_label = difference_label(metric) if chosen.differences else axis_label(metric)
    for place, facet in enumerate(facets):
        axes = sheet.add_subplot(down, across, place + 1, sharex=first, sharey=first)
        first = first or axes
        drawing.dress(axes, axis_label(x or ""), "" if place % across else y_label)
        drawing.literal(axes.set_title("", fontsize=9), facet.title)
        for label, members in facet.lines:
            number = labels.index(label)
            # Shift the lines sideways, so that their error bars do not hide each other.
            shift = (number - (len(labels) - 1) / 2) * 0.5 / len(labels) if names else 0
            points = [
                (xs[member] + shift, *series.estimate(sweep, rows[member], metric))
                for member in members
            ]
            runs = [rows[member]["runs"] for member in members]
            if chosen.error_bars and not names:
                share = (number - (len(labels) - 1) / 2) * _BAR_SPACING
                points = [(_moved(at, share, xs, chosen.log_x), *rest) for at, *rest in points]
            _draw_line(axes, points, runs, _style(number, joined=not names), chosen.error_bars)
        if chosen.differences and not chosen.log_y:
            axes.axhline(0, color=drawing.MUTED, linewidth=0.8)
        if chosen.log_x:
            axes.set_xscale("log")
        if chosen.log_y:
            axes.set_yscale("log")
        if names:
            _name_ticks(axes, names, slant=sum(map(len, names)) > (60 if across == 1 else 30))
        elif chosen.log_x or chosen.error_bars:
            _value_ticks(axes, xs, chosen.log_x, _LEAST_TICK_SPACING * across)
    panels.add_legend(sheet, labels, lambda k: _style(k, not names), bool(chosen.title))
    baseline = sweep.baseline if chosen.differences else {}
    drawing.footnote(sheet, _caption(rows, metric, baseline, series.steps_with(rows, together, x)))
    return drawing.save(sheet, path)


def _places(rows: list[Row], x: str | None) -> tuple[list[str], list[float]]:
    """The names along the x axis, if it is not numeric, and each row's position on it."""
    if x and series.is_scale(rows, x):
        return [], [row[x] for row in rows]
    words = [series.text(row[x]) if x else "all runs" for row in rows]
    names = list(dict.fromkeys(words))
    return names, [names.index(word) for word in words]


def _style(number: int, joined: bool) -> dict[str, Any]:
    style = drawing.line_style(number) | {"marker": "osD^v"[number % 5], "markersize": 4.5}
    return style if joined else style | {"linestyle": ""}


def _moved(x: float, share: float, xs: list[float], log: bool) -> float:
    """`x`, moved to the right by this share of the length of the axis."""
    return float(x * (max(xs) / min(xs)) ** share if log else x + (max(xs) - min(xs)) * share)


def _draw_line(
    axes: Axes, points: list[tuple[Any, ...]], runs: list[int], style: dict[str, Any], bars: bool
) -> None:
    """A setting with no value leaves a gap."""
    (x, mean, low, high, count), color = np.array(points, float).T, style["color"]
    axes.plot(x, mean, **style)
    barred = known = ~np.isnan(low)
    if style["linestyle"] and not bars:
        # The outline shows where each band ends, even where several bands overlap.
        fill, outline = to_rgba(color, 0.1), to_rgba(color, 0.55)
        axes.fill_between(x, low, high, facecolor=fill, edgecolor=outline, linewidth=0.6)
        # A band needs two points in a row.
        barred = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
    if barred.any():
        reach = np.abs([(mean - low)[barred], (high - mean)[barred]])
        axes.errorbar(x[barred], mean[barred], reach, fmt="none", color=color, capsize=3, lw=1.1)
    partial = count < runs
    if partial.any():
        hollow: dict[str, Any] = style | {"linestyle": "", "mfc": "white"}
        axes.plot(x[partial], mean[partial], **hollow)


def _name_ticks(axes: Axes, names: list[str], slant: bool) -> None:
    shown = [drawing.printable(name, 32) for name in names]
    tilt: dict[str, Any] = {"rotation": 25, "ha": "right"} if slant else {}
    axes.set_xticks(range(len(names)), shown, parse_math=False, usetex=False, **tilt)
    axes.set_xlim(-0.5, len(names) - 0.5)


def _value_ticks(axes: Axes, xs: list[float], log: bool, spacing: float) -> None:
    """Label the swept values, except those whose labels would touch the previous label."""
    ticks = [min(xs)]
    for value in sorted(set(xs))[1:]:
        if value >= _moved(ticks[-1], spacing, xs, log):
            ticks.append(value)
    axes.set_xticks(ticks, [f"{value:g}" for value in ticks])
    axes.set_xticks([], minor=True)


def _caption(rows: list[Row], metric: str, baseline: dict[str, Any], steps: str) -> str:
    if baseline:
        lines = [
            f"Each run minus the run with the same seed and {series.settings(baseline, baseline)}."
        ]
        lines.append(panels.means_of(rows, "pairs") or "One pair per point.")
    else:
        lines = [panels.means_of(rows) or "One run per point."]
    if any(row[f"{metric}_n"] < row["runs"] for row in rows):
        lines.append("At a hollow or missing point, some or all runs gave no value.")
    return "\n".join(drawing.printable(line, 110) for line in (*lines, steps) if line)
