"""From runs to the rows of runs.csv and summary.csv."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from simnet.plain import Row
from simnet.study.execution.worker import JobResult

OWN_COLUMNS = ("repeat", "seed", "converged", "failure")


def run_rows(runs: Sequence[tuple[Row, JobResult]], vary: Sequence[str]) -> list[Row]:
    """Each run comes with its first columns. All rows get all metrics, as protocols differ."""
    names = dict.fromkeys(name for _, outcome in runs for name in outcome.numbers)
    columns = {name: f"metric_{name}" if name in (*vary, *OWN_COLUMNS) else name for name in names}
    return [
        {
            **start,
            "converged": outcome.converged,
            **{column: outcome.numbers.get(name) for name, column in columns.items()},
            "failure": outcome.failure,
        }
        for start, outcome in runs
    ]


def cautions(outcome: JobResult, show: Sequence[str]) -> list[str]:
    """Why this run would bias a mean over runs, by what it leaves out of the metrics shown."""
    numbers, notes = outcome.numbers, []

    def shown(word: str) -> bool:
        return not show or any(word in name for name in show)

    if shown("repair_time") and numbers.get("repairs_cut_short"):
        notes.append(
            "Repairs were cut short. repair_time_* leave those out, so they can fall as churn "
            "grows; recovery_time_mean counts them."
        )
    if shown("death_") and "deaths" in numbers and numbers["last_death_round"] is None:
        notes.append(
            "Batteries outlived the run. A death that did not happen is left out of its mean, "
            "which is then too low or empty: run longer."
        )
    return notes


def summarize(runs: Sequence[Row], vary: Sequence[str]) -> Row:
    """The row of one cell. A run counts in every metric that it has a value for."""
    row = {key: runs[0][key] for key in vary}
    row["runs"] = len(runs)
    row["failed"] = sum(run["failure"] is not None for run in runs)
    row["not_converged"] = sum(run["converged"] is False for run in runs)
    for name in runs[0]:
        if name not in (*vary, *OWN_COLUMNS):
            counted = [run for run in runs if name != "converged_at" or run["converged"]]
            values = [run[name] for run in counted if run[name] is not None]
            row |= {f"{name}_{part}": value for part, value in interval(values).items()}
    return row


def interval(values: Sequence[float]) -> dict[str, Any]:
    """The mean, and its 95% confidence interval by Student's t. One value gives no interval."""
    from scipy.special import stdtrit

    count, values = len(values), [float(value) for value in values]
    mean = statistics.mean(values) if values else None
    if mean is None or count == 1:
        return {"mean": mean, "low": None, "high": None, "n": count}
    half = float(stdtrit(count - 1, 0.975)) * statistics.stdev(values) / math.sqrt(count)
    return {"mean": mean, "low": mean - half, "high": mean + half, "n": count}
