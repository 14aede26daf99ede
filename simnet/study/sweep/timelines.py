"""Combines the timelines of a cell's runs into one timeline of means and intervals."""

from collections.abc import Sequence

import numpy as np

from simnet.observe.energy import round_length
from simnet.report.subjects import Columns
from simnet.scenario.loader import Scenario
from simnet.study.execution.samples import unpack
from simnet.study.execution.worker import JobResult
from simnet.study.sweep.intervals import Limits, intervals


def mean_timeline(outcomes: Sequence[JobResult], scenario: Scenario, limits: Limits) -> Columns:
    """Uses only the times that all runs sampled, so that every mean is over the same runs.

    A run that ended early had nothing left to do, so it keeps its last values.
    """
    runs = [unpack(outcome.timeline) for outcome in outcomes if outcome.timeline]
    if not runs:
        return {}
    times = np.unique(np.concatenate([run["time"] for run in runs]))
    for run in runs:
        times = times[np.isin(times, run["time"]) | (times > run["time"][-1])]
    places = [np.searchsorted(run["time"], times, side="right") - 1 for run in runs]
    columns = {"time": times}
    if length := round_length(scenario.settings.energy, scenario.params):
        columns["round"] = np.round(times / length, 9)
    missing = np.full(len(times), np.nan)
    for name in dict.fromkeys(name for run in runs for name in run if name != "time"):
        values = [
            run[name][rows] if name in run else missing
            for run, rows in zip(runs, places, strict=True)
        ]
        found = intervals(np.array(values), limits.of(name))
        columns |= {f"{name}_{part}": column for part, column in found.items()}
    return columns
