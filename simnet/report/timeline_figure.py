"""Error, messages and energy over time, with the disturbances marked."""

import numpy as np
from matplotlib.figure import Figure

from simnet.errors import InputError, suggest
from simnet.report import timeline
from simnet.report.drawing import Options, dress, footnote, legend, line_style, new_sheet
from simnet.report.labels import axis_label
from simnet.report.subjects import Found

_MOST_CHARTS = 6
_FEW = 20  # with more disturbances than this, lines across a chart would hide it


class TimelineOptions(Options):
    columns: list[str] | str | None = None


def draw_timeline(outcome: Found, options: TimelineOptions) -> Figure:
    rows = getattr(outcome, "tables", {}).get("timeline", [])
    if not rows:
        fix = "Use a run that has observe.enabled on. A result of `detect` never has a timeline."
        raise InputError("this result has no timeline", fix)
    names = [options.columns] if isinstance(options.columns, str) else options.columns or []
    known = timeline.columns(rows)
    for name in names:
        if name not in known:
            cause = f"the timeline has no numeric column {name!r}"
            raise InputError(cause, suggest(name, known), key="columns")
    charts = [timeline.Chart(n, axis_label(n), {n: timeline.column(rows, n)}) for n in names]
    charts = charts or [c for c in timeline.charts(rows) if c.label != "count"][:_MOST_CHARTS]

    sheet = new_sheet(options, (7, 0.9 + 1.45 * len(charts)))
    panels = sheet.subplots(len(charts), sharex=True, squeeze=False)[:, 0]
    times = timeline.column(rows, "time")
    marks = [row["time"] for row in getattr(outcome, "tables", {}).get("repairs", [])]
    for axes, chart in zip(panels, charts, strict=True):
        entries = [
            (axes.plot(times, np.array(values, float), **line_style(place))[0], name)
            for place, (name, values) in enumerate(chart.lines.items())
        ]
        dress(axes, "time (s)" if axes is panels[-1] else "", chart.label, wrap=15)
        if len(entries) > 1 or not chart.label.startswith(entries[0][1]):
            legend(axes, entries, loc="center left", bbox_to_anchor=(1, 0.5))
        if chart.from_zero:
            axes.update_datalim([(times[0], 0)])
        axes.ticklabel_format(useOffset=False)
        axes.margins(x=0.01)
        if len(marks) <= _FEW or axes is panels[0]:
            foot, top = (0, 1) if len(marks) <= _FEW else (1.01, 1.07)
            style = {"colors": "#8a939e", "linewidths": 0.7, "zorder": 1, "clip_on": False}
            axes.vlines(marks, foot, top, transform=axes.get_xaxis_transform(), **style)
    sheet.align_ylabels()
    notes = [f"Grey {'lines' if len(marks) <= _FEW else 'ticks'} mark disturbances."] * bool(marks)
    thinned = getattr(outcome, "thinned", {})
    for table, what in ("timeline", "sample"), ("repairs", "disturbance"):
        notes += [f"One {what} in every {thinned[table]:,} is shown."] if table in thinned else []
    if notes:
        footnote(sheet, " ".join(notes))
    return sheet
