"""Builds the rows of runs.csv and summary.csv from the runs."""

from collections.abc import Sequence
from typing import Any

from simnet.plain import Row
from simnet.study.execution.worker import JobResult
from simnet.study.sweep.intervals import Declared, Limits, interval

OWN_COLUMNS = ("repeat", "seed", "converged", "failure")


class SweepNote(str):
    """A warning about the sweep as a whole, and not about what happened in some of its runs."""


def run_rows(runs: Sequence[tuple[Row, JobResult]], vary: Sequence[str]) -> list[Row]:
    """Each run is given with the first columns of its row.

    Protocols have different metrics, so every row gets the metrics of all the runs.
    """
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
    """Warnings for values that this run lacks, and whose absence biases the mean of a shown
    metric."""
    numbers, notes = outcome.numbers, []

    def shown(word: str) -> bool:
        return not show or any(word in name for name in show)

    if shown("repair_time") and numbers.get("repairs_cut_short"):
        notes.append(
            "Repairs were cut short. The repair_time_* metrics leave those repairs out, so they "
            "can fall as churn grows. recovery_time_mean includes those repairs."
        )
    if shown("death_") and "deaths" in numbers and numbers["last_death_round"] is None:
        notes.append(
            "Batteries outlived the run. A death that did not happen is left out of the mean "
            "death round, so that mean is too low or empty. Make the runs longer."
        )
    return notes


def beacon_notes(runs: Sequence[Row], show: Sequence[str]) -> list[str]:
    """A warning if the shown cost would make heartbeats look free next to instant discovery."""
    shows_cost = not show or ({"sent", "sent_per_node"} & set(show) and "beacons" not in show)
    with_beacons = {run["beacons"] > 0 for run in runs if run.get("beacons") is not None}
    if not shows_cost or len(with_beacons) < 2:
        return []
    return [
        "Only some runs send heartbeats, and `sent` does not count them. To compare the costs, "
        "add `beacons` to sweep.show."
    ]


def summarize(runs: Sequence[Row], vary: Sequence[str], limits: Limits | None = None) -> Row:
    """The row of one cell. A run counts in every metric that it has a value for."""
    row = {key: runs[0][key] for key in vary}
    row["runs"] = len(runs)
    row["failed"] = sum(run["failure"] is not None for run in runs)
    row["not_converged"] = sum(run["converged"] is False for run in runs)
    for name in metric_names(runs[0], vary):
        values = [value for run in runs if (value := value_of(run, name)) is not None]
        found = interval(values, (limits or Limits()).of(name))
        row |= {f"{name}_{part}": value for part, value in found.items()}
    return row


def metric_names(run: Row, vary: Sequence[str]) -> list[str]:
    return [name for name in run if name not in (*vary, *OWN_COLUMNS)]


def value_of(run: Row, metric: str) -> Any:
    return run[metric] if metric != "converged_at" or run["converged"] else None


def limit_notes(runs: Sequence[Row], declared: Declared) -> list[str]:
    """Warnings about the entries of `sweep.limits` that have no effect."""
    notes, limits = [], Limits(declared=declared)
    for name in declared:
        keys, (low, high) = (name, f"{name}_avg"), limits.of(name)
        values = [run[key] for run in runs for key in keys if run.get(key) is not None]
        if not values:
            notes.append(f"sweep.limits names {name!r}, but no run has a value for it.")
        elif not low <= min(values) <= max(values) <= high:
            notes.append(
                f"Some values of {name} are outside sweep.limits, so its confidence intervals may "
                "also go outside those limits."
            )
    return notes
