"""Chooses which timelines of a sweep to draw, and their x axis, for the figure and the page."""

import numpy as np

from simnet.errors import InputError
from simnet.report.subjects import Columns, Study

_ACCURACY = ("nmi", "error", "right_share")


def why_none(sweep: Study) -> InputError | None:
    if sweep.cell_timelines is None:
        cause = "this sweep has no timelines, because an earlier version of simnet saved it"
        return InputError(cause, "Run the sweep again to get them.")
    if not any(sweep.cell_timelines):
        cause = "this sweep has no timelines, because its runs failed or had observe.enabled off"
        return InputError(cause, "Correct that, and run the sweep again.")
    return None


def measures(sweep: Study) -> list[str]:
    """The measures that have at least one value, with the likely subject of the study first."""
    known = dict.fromkeys(
        name.removesuffix("_n")
        for own in sweep.cell_timelines or ()
        for name, column in own.items()
        if name.endswith("_n") and column.any()
    )
    shown = ["nodes" if "death" in name else name.removesuffix("_avg") for name in sweep.show]
    first = [*shown, *["nodes"] * _batteries_ran_out(sweep), *_ACCURACY, "sent"]
    return list(dict.fromkeys([*(name for name in first if name in known), *known]))


def clocks(sweep: Study) -> list[str]:
    """The columns that can be the x axis, with the default first."""
    drawn = [own for own in sweep.cell_timelines or () if own]
    if not all("round" in own and not np.isnan(own["round"]).any() for own in drawn):
        return ["time"]
    return ["round", "time"] if _batteries_ran_out(sweep) else ["time", "round"]


def band(timeline: Columns, measure: str) -> list[np.ndarray]:
    """The mean, low, high and count at each time, also for a cell that lacks the measure."""
    missing = np.full(len(timeline.get("time", ())), np.nan)
    return [timeline.get(f"{measure}_{part}", missing) for part in ("mean", "low", "high", "n")]


def _batteries_ran_out(sweep: Study) -> bool:
    return any(row.get("deaths_mean") for row in sweep.summary)
