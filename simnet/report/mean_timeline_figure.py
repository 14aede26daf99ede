"""A sweep's measures against time or rounds: one line per cell, with its confidence band."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simnet.errors import InputError, suggest
from simnet.report import drawing, mean_timelines, panels, series
from simnet.report.labels import axis_label
from simnet.report.subjects import Columns, Study


class MeanTimelineOptions(drawing.Options):
    columns: list[str] | str | None = None
    x: str | None = None
    lines: str | None = None
    log_x: bool = False
    log_y: bool = False


def draw_mean_timelines(sweep: Study, path: Any = None, **options: Any) -> Figure:
    chosen = drawing.read_options(MeanTimelineOptions, options, path)
    if refusal := mean_timelines.why_none(sweep):
        raise refusal
    timelines = sweep.cell_timelines or []
    names, x = _measures(sweep, chosen.columns), _clock(sweep, chosen.x)
    panels.check_varied(sweep, "lines", chosen.lines)
    facets = series.facets(sweep.summary, sweep.vary, None, chosen.lines, sweep.together)
    if (count := len(facets) * len(names)) > panels.MOST_PANELS:
        fix = "Choose fewer columns or another key for lines, or plot timelines.csv yourself."
        raise InputError(f"this figure would need {count} panels", fix)

    rows, across = panels.shape(facets)
    sheet = panels.new_sheet(chosen, rows * len(names), across)
    labels, first = panels.line_labels(facets), None
    for block, name in enumerate(names):
        first_of_measure = None
        y_label = "live nodes" if name == "nodes" else axis_label(name)
        for place, facet in enumerate(facets):
            number = block * rows * across + place + 1
            axes = sheet.add_subplot(
                rows * len(names), across, number, sharex=first, sharey=first_of_measure
            )
            first, first_of_measure = first or axes, first_of_measure or axes
            lowest = block == len(names) - 1 and place + across >= len(facets)
            drawing.dress(axes, axis_label(x) * lowest, "" if place % across else y_label, wrap=30)
            drawing.literal(axes.set_title("", fontsize=9), facet.title, 200)
            axes.title.set_text(axes.title.get_text().replace(", ", ",\n" if across > 1 else ", "))
            for label, (cell,) in facet.lines:
                if timelines[cell]:
                    _draw_line(axes, timelines[cell], x, name, labels.index(label))
            axes.margins(x=0.01)
            if chosen.log_x:
                axes.set_xscale("log", nonpositive="mask")
            if chosen.log_y:
                axes.set_yscale("log")
    # A protocol's name is clear without the key in front of it.
    entries = [re.sub(r"^protocol(\.name)? = ", "", label) for label in labels]
    panels.add_legend(sheet, entries, drawing.line_style, bool(chosen.title))
    drawing.footnote(sheet, _caption(sweep, names, chosen))
    return drawing.save(sheet, path)


def _measures(sweep: Study, asked: list[str] | str | None) -> list[str]:
    known = mean_timelines.measures(sweep)
    names = [asked] if isinstance(asked, str) else asked or known[:1]
    for name in names:
        if name not in known:
            cause = f"the timelines have no numeric column {name!r}"
            raise InputError(cause, suggest(name, known), key="columns")
    return names


def _clock(sweep: Study, asked: str | None) -> str:
    known = mean_timelines.clocks(sweep)
    name = "round" if asked == "rounds" else asked or known[0]
    if name == "round" and name not in known:
        fix = "Draw against time. Rounds need batteries, or a protocol with an `epoch`."
        raise InputError("not every cell has rounds", fix, key="x")
    if name not in known:
        fix = f"Choose from: {', '.join(known)}."
        raise InputError(f"a timeline cannot be drawn against {name!r}", fix, key="x")
    return name


def _draw_line(axes: Axes, timeline: Columns, x: str, measure: str, number: int) -> None:
    mean, low, high, _ = mean_timelines.band(timeline, measure)
    style = drawing.line_style(number)
    axes.plot(timeline[x], mean, **style)
    if not np.isnan(low).all():
        axes.fill_between(timeline[x], low, high, color=style["color"], alpha=0.18, linewidth=0)


def _caption(sweep: Study, names: list[str], chosen: MeanTimelineOptions) -> str:
    lines = [panels.means_of(sweep.summary) or "One run per line."]
    bands = [
        (mean_timelines.band(timeline, name), row["runs"])
        for timeline, row in zip(sweep.cell_timelines or (), sweep.summary, strict=True)
        for name in names
    ]
    if any(not len(count) or not (count == runs).all() for (*_, count), runs in bands):
        lines.append("At some times, some or all runs gave no value. See timelines.csv.")
    if chosen.log_x:
        lines.append("Time 0 cannot be shown on a logarithmic axis.")
    if chosen.log_y and any((mean <= 0).any() for (mean, *_), _ in bands):
        lines.append("A mean of 0 or less cannot be shown on a logarithmic axis.")
    return "\n".join(lines)
