"""The commands `simnet sweep` and `simnet stress`."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from simnet.cli.options import Overrides, ScenarioName, Seed
from simnet.cli.terminal import complain, number, progress_bar, say, table

if TYPE_CHECKING:
    from simnet.results.sweep import SweepResult
    from simnet.study.stress.run import StressResult

Jobs = Annotated[
    int | None, Option(metavar="N", help="The number of processes. The default is one per core.")
]
_MOST_SHOWN = 5
_INTERRUPTED = 130


def sweep(
    scenario: ScenarioName,
    out: Annotated[
        Path,
        Option(
            metavar="DIR", help="Save the runs in this folder, and reuse any that it already has."
        ),
    ],
    overrides: Overrides = None,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
) -> None:
    """Run a scenario over a grid of values, with several seeds.

    The scenario's `sweep` block gives the values. The result is the mean of each metric, with its
    95% confidence interval. To resume a sweep that was interrupted, run the same command again.
    The exit status is 1 if any run failed, and 130 after Ctrl-C.

    Example: `simnet sweep churn-study --out study`
    """
    from simnet.scenario.loader import parse_overrides
    from simnet.study.sweep.run import sweep as run_sweep

    changes = parse_overrides(overrides or [])
    try:
        with progress_bar("runs") as show:
            result = run_sweep(
                scenario, out, overrides=changes, jobs=jobs, scheduler=scheduler, progress=show
            )
    except KeyboardInterrupt:
        complain("the finished runs are saved. Run the same command to resume.", "stopped")
        raise typer.Exit(_INTERRUPTED) from None
    _show_sweep(result, out)
    _show_troubles(result)
    if result.failures:
        raise typer.Exit(1)


def _show_sweep(result: SweepResult, out: Path) -> None:
    reused = f", of which {result.resumed:,} were saved already" if result.resumed else ""
    say(f"Runs: {len(result.runs):,}{reused}. Means, with 95% confidence intervals:")
    say()
    table(*result.table())
    say()
    if result.differences:
        from simnet.report.series import settings

        baseline = settings(result.baseline, result.baseline)
        say(f"Each run minus the run with the same seed and {baseline}:")
        say()
        _show_differences(result)
        say()
    say(f"To repeat the first run of runs.csv ({out / 'commands.txt'} has the others):")
    say(f"  {result.command(0)}")
    say(f"Saved. Open {out / 'report.html'}")
    sys.stdout.flush()


def _show_differences(result: SweepResult) -> None:
    columns, rows = result.table(differences=True)
    metrics, marked = result.headline, False
    for texts, row in zip(rows, result.differences, strict=True):
        for place, name in enumerate(metrics, len(columns) - len(metrics)):
            low, high = row[f"{name}_low"], row[f"{name}_high"]
            if low is not None and high is not None and (low > 0 or high < 0):
                texts[place] += " *"
                marked = True
    table(columns, rows)
    if marked:
        say(
            "  * The interval does not contain 0, so the difference is significant at the 5% level."
        )
    elif any(row[f"{name}_n"] > 1 for row in result.differences for name in metrics):
        say("  No difference in this table is significant at the 5% level.")


def _show_troubles(result: SweepResult) -> None:
    from simnet.report.metric_names import suggest_metric
    from simnet.study.sweep.summary import SweepNote

    total = len(result.runs)
    for name in result.show:
        if name not in result.metrics:
            fix = suggest_metric(name, result.metrics)
            complain(f"sweep.show: no run has the metric {name!r}. {fix}", "warning")
    for warning, count in list(result.warnings.items())[:_MOST_SHOWN]:
        where = "" if isinstance(warning, SweepNote) else f"in {count:,} of {total:,} runs: "
        complain(where + warning, "warning")
    failed = [index for index, run in enumerate(result.runs) if run["failure"] is not None]
    for index in failed[:_MOST_SHOWN]:
        complain(result.runs[index]["failure"], "failed")
        complain(result.command(index), "  again")
    if failed:
        complain(f"{len(failed):,} of {total:,} runs. See `failure` in runs.csv.", "failed")


def stress(
    scenario: ScenarioName,
    out: Annotated[Path, Option(metavar="DIR", help="Write the failing scenario to this folder.")],
    runs: Annotated[
        int, Option(metavar="N", help="The number of runs with random faults to try.")
    ] = 100,
    seed: Seed = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
) -> None:
    """Search for faults that break a protocol.

    simnet runs the scenario with random faults until a run fails. It then shrinks that run to a
    small scenario that fails in the same way. The exit status is 1 if a run failed.

    Example: `simnet stress planted-bug --out bug`
    """
    from simnet.scenario.loader import parse_overrides
    from simnet.study.stress.run import stress as run_stress

    changes = parse_overrides(overrides or [])
    with progress_bar("runs") as show:
        result = run_stress(
            scenario, runs, out, seed=seed, overrides=changes, jobs=jobs, progress=show
        )
    say(
        f"Runs with random faults: {result.runs:,}, with {result.events:,} events. Faults stop by "
        f"{number(result.faults_until)} s, and runs are judged at {number(result.judged_at)} s."
    )
    if result.failure is None:
        say("No run failed.")
    else:
        _show_failure(result, out)
    sys.stdout.flush()
    for warning in result.warnings:
        complain(warning, "warning")
    if result.failure is not None:
        raise typer.Exit(1)


def _show_failure(result: StressResult, out: Path) -> None:
    from simnet.study.sweep.grid import yaml_line

    assert result.scenario
    which = (
        f"Run {result.runs:,} failed"
        if result.runs
        else "The scenario fails without any added fault"
    )
    say(f"{which}: {result.failure}")
    say()
    sizes = [(name, result.found[name], result.shrunk[name]) for name in ("events", "nodes")]
    table(("", "as found", "shrunk"), sizes)
    say()
    for event in result.scenario["events"]:
        say(f"  - {yaml_line(event)}")
    say(f"Reproduce it: simnet run {shlex.quote(str(out / 'scenario.yaml'))}")


COMMANDS: list[Callable[..., None]] = [sweep, stress]
