"""Runs a scenario over a grid of values, with repeats."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from simnet.engine.protocol import Protocol
from simnet.errors import InputError
from simnet.results.files import SCENARIO
from simnet.results.publishing import Publisher, claim
from simnet.results.sweep import SweepResult, write_sweep
from simnet.scenario.loader import Scenario, Source
from simnet.scenario.study import Sweep
from simnet.simulation import Progress
from simnet.study.execution.cluster import Cluster
from simnet.study.execution.jobs import Job, JobPacker
from simnet.study.execution.pool import Pool, check_count
from simnet.study.execution.worker import JobResult
from simnet.study.inputs import Inputs, read_inputs
from simnet.study.sweep import design, grid
from simnet.study.sweep.differences import difference
from simnet.study.sweep.intervals import Limits
from simnet.study.sweep.journal import add_to_journal, read_journal
from simnet.study.sweep.summary import (
    SweepNote,
    beacon_notes,
    cautions,
    limit_notes,
    run_rows,
    summarize,
)
from simnet.study.sweep.timelines import mean_timeline


def sweep(
    scenario: Source | None = None,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    repeats: int | None = None,
    together: Sequence[Sequence[str]] | None = None,
    baseline: Mapping[str, Any] | None = None,
    graph: Any = None,
    protocol: type[Protocol] | str | None = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Run every cell `repeats` times, in `jobs` processes or on the Dask cluster at `scheduler`.

    `vary`, `repeats`, `together` and `baseline` replace the same keys of the scenario's `sweep`
    block. `overrides`, `graph` and `protocol` are the same as for `run`.

    If you give `out`, each run is saved in that folder when it finishes, and runs that are already
    there are not run again. A run that fails does not raise an exception: its row has the reason in
    `failure`. `progress` is called with the number of runs that have finished and the total number
    that this call has to run.
    """
    if jobs is not None:
        check_count(jobs, "jobs")
        if scheduler is not None:
            fix = "Leave out jobs, because a cluster uses every thread of its workers."
            raise InputError("jobs and scheduler cannot be used together", fix)
    given = {"vary": vary, "repeats": repeats, "together": together, "baseline": baseline}
    inputs, notes = _read(scenario, dict(overrides or {}), given, graph, protocol)
    settings = inputs.scenario.settings.sweep or Sweep()
    folder = None if out is None else Path(out)
    if folder:
        inputs.claim(folder, "sweep")
    cells = grid.cells(inputs, settings)
    seeds = grid.seeds(inputs.scenario.settings.seed, settings.repeats)
    packer = inputs.packer()
    packed = [packer.pack(cell.scenario) for cell in cells]
    with inputs.scenario.located():
        packer.check_included()

    work = [job._replace(seed=seed, timeline=True) for job in packed for seed in seeds]
    outcomes, resumed = _complete(work, packer, folder, jobs, scheduler, progress)
    result = _tables(settings, cells, seeds, outcomes, notes + _ignored(inputs.scenario, folder))
    result.folder, result.resumed = folder, resumed
    if folder:
        _save(result, inputs, folder)
    return result


def _tables(
    settings: Sweep,
    cells: list[grid.Cell],
    seeds: list[int],
    outcomes: list[JobResult],
    notes: list[str],
) -> SweepResult:
    """`notes` are warnings that concern every run."""
    keys, size = list(settings.vary), len(seeds)
    starts = [
        {**cell.labels, "repeat": repeat, "seed": seed}
        for cell in cells
        for repeat, seed in enumerate(seeds)
    ]
    runs = run_rows(list(zip(starts, outcomes, strict=True)), keys)
    notes = notes + limit_notes(runs, settings.limits) + beacon_notes(runs, settings.show)
    notes = [SweepNote(note) for note in notes]
    counts = Counter(
        w for o in outcomes for w in (*notes, *o.warnings, *cautions(o, settings.show))
    )
    result = SweepResult(runs, [], keys, list(settings.show), dict(counts.most_common(20)))
    result.options = [cell.options(seed) for cell in cells for seed in seeds]
    result.together = [list(group) for group in design.dimensions(settings) if len(group) > 1]
    result.cell_timelines = []
    parts = [slice(first, first + size) for first in range(0, len(runs), size)]
    for cell, own in zip(cells, parts, strict=True):
        limits = Limits(outcomes[own], settings.limits)
        result.summary.append(summarize(runs[own], keys, limits))
        result.cell_timelines.append(mean_timeline(outcomes[own], cell.scenario, limits))
        if cell.baseline is not None and (other := parts[cell.baseline]) != own:
            limits = Limits(outcomes[own] + outcomes[other], settings.limits)
            result.differences.append(difference(runs[own], runs[other], keys, limits))
            result.baseline = {key: cells[cell.baseline].labels[key] for key in settings.baseline}
    return result


def _ignored(scenario: Scenario, folder: Path | None) -> list[str]:
    notes, expect = [], scenario.settings.expect
    # What holds for the scenario as it is written need not hold for every cell and seed.
    if names := ", ".join(expect.names() if expect else ()):
        notes.append(f"A sweep ignores `expect` ({names}). `simnet run` checks it.")
    saved = folder and folder / SCENARIO
    if saved and scenario.is_file(saved, "sweep") and not scenario.is_file(saved):
        notes.append(
            f"{SCENARIO} is an input of this sweep, so it was not rewritten and still has its "
            "earlier `sweep` block."
        )
    return notes


def _read(
    source: Source | None,
    overrides: dict[str, Any],
    block: Mapping[str, Any],
    graph: Any,
    protocol: type[Protocol] | str | None,
) -> tuple[Inputs, list[str]]:
    """`block` has keys of the `sweep` block, with None for those that were not given."""
    if block["vary"] is not None:
        overrides["sweep"] = {**overrides.get("sweep", {}), "vary": block["vary"]}
    overrides |= {f"sweep.{k}": v for k, v in block.items() if v is not None and k != "vary"}
    inputs = read_inputs(source, overrides, graph, protocol)
    fixed = dict(overrides)
    if isinstance(graph, str | PathLike):
        fixed["topology.file"] = graph
    if isinstance(protocol, str):
        fixed["protocol"] = protocol
    names = [fixed[key] for key in grid.PROTOCOL_KEYS if isinstance(fixed.get(key), str)]
    fixed |= dict.fromkeys(grid.PROTOCOL_KEYS, names[0]) if names else {}
    inputs.scenario, notes = design.fitted(inputs.scenario, fixed)
    return inputs, notes


def _complete(
    work: list[Job],
    packer: JobPacker,
    folder: Path | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> tuple[list[JobResult], int]:
    """The outcome of every job, and how many of them the journal held."""
    keys = [packer.key(job) for job in work]
    saved = read_journal(folder) if folder else {}
    # A failed run is tried again, since its cause may have been the machine.
    done = {n: saved[key] for n, key in enumerate(keys) if key in saved and not saved[key].failure}
    missing = [(number, job) for number, job in enumerate(work) if number not in done]
    resumed = len(done)
    runner = (
        Cluster(packer.shared, scheduler, packer.engine, lambda text: print(text, file=sys.stderr))
        if scheduler is not None and missing
        else Pool(packer.shared, jobs and min(jobs, len(work)))
    )
    with closing(runner):
        if folder and claim(folder, ("sweep",)) is None:
            Publisher(folder, "sweep").publish(vary=[])  # a manifest marks the folder as ours
        report = progress or (lambda done, total: None)
        report(0, len(missing))
        for number, outcome in runner.outcomes(missing):
            done[number] = outcome
            if folder:
                add_to_journal(folder, keys[number], outcome)
            report(len(done) - resumed, len(missing))
    return [done[number] for number in range(len(work))], resumed


def _save(result: SweepResult, inputs: Inputs, folder: Path) -> None:
    """All files change at once, so a folder never shows parts of two sweeps."""
    from simnet.results.pages import write_sweep_page

    with inputs.publisher(folder, "sweep") as publisher:
        data = {key: value for key, value in inputs.scenario.data.items() if key != "expect"}
        data = {"seed": inputs.scenario.settings.seed, **data}
        if SCENARIO not in publisher.kept:
            inputs.save(data, publisher.path / SCENARIO)
        facts = write_sweep(result, publisher.path)
        try:
            write_sweep_page(result, publisher.path)
        finally:  # the numbers are worth having even without their page
            publisher.publish(**facts)
