"""Looks for a run that breaks a protocol, and shrinks it to a small scenario."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from simnet.engine.protocol import Protocol
from simnet.errors import InputError
from simnet.observe.expect import Expect
from simnet.observe.invariants import BROKEN_AT
from simnet.results.publishing import FORMAT, Publisher
from simnet.scenario.loader import Source
from simnet.study.execution.jobs import Job
from simnet.study.execution.pool import check_count
from simnet.study.execution.worker import JobResult
from simnet.study.inputs import Inputs, read_inputs
from simnet.study.stress.case import GRAPH_FILE, Case
from simnet.study.stress.faults import script
from simnet.study.stress.search import Search
from simnet.study.stress.shrink import MOST_TRIES, Shrinker

_LONGER = 4


@dataclass
class StressResult:
    """What `stress` tried, and the failure that it found, if there was one."""

    runs: int
    """The number of runs with random faults, up to and including the one that failed."""
    events: int
    """The number of random events in all of those runs."""
    faults_until: float
    """The time by which all faults have stopped."""
    judged_at: float
    """The time at which each run ends and is judged."""
    failure: str | None = None
    """Why the run failed, or None if no run failed."""
    found: dict[str, int] = field(default_factory=dict)
    """The numbers of `events` and `nodes` in the failing run, before shrinking."""
    shrunk: dict[str, int] = field(default_factory=dict)
    """The numbers of `events` and `nodes` after shrinking."""
    warnings: list[str] = field(default_factory=list)
    """Warnings about the search and about the failing run."""
    scenario: dict[str, Any] | None = None
    """The shrunk scenario, which you can pass to `run`."""


def stress(
    scenario: Source | None,
    runs: int,
    out: str | PathLike[str] | None = None,
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    graph: Any = None,
    protocol: type[Protocol] | str | None = None,
    progress: Callable[[float, float | None], None] | None = None,
) -> StressResult:
    """Run the scenario as it is, then up to `runs` times with random faults, until a run fails.

    A run fails if the protocol raises an exception or breaks its invariant, if the network is still
    wrong some time after the faults have stopped, or if a part of `expect` that faults do not
    affect does not hold.

    If you give `out`, the shrunk failing case is written to that folder as scenario.yaml. The other
    arguments are the same as for `sweep`.
    """
    check_count(runs, "runs")
    if jobs is not None:
        check_count(jobs, "jobs")
    changes = {**(overrides or {}), **({} if seed is None else {"seed": seed})}
    inputs = read_inputs(scenario, changes, graph, protocol)
    folder = None if out is None else Path(out)
    if folder:
        inputs.claim(folder, "stress")
    with TemporaryDirectory(prefix="simnet-") as scratch:
        search = Search(inputs, jobs, Path(scratch))
        with closing(search.pool):
            with inputs.scenario.located():
                result, case = _find(search, runs, progress or (lambda done, total: None))
            result.warnings += search.ignored
            case = case and _shrink(search, case, result)
            plain = search.run(search.plain)
        other_tests = search.expectations.bounds or BROKEN_AT in plain.numbers
        expect = search.expectations.as_block(plain.converged is not None or not other_tests)
        if case and case.form == "file" and not folder:
            result.warnings.append(
                "The shrunk scenario needs a file for its graph. Give an `out` folder to get the "
                "scenario and that file."
            )
        elif case:
            result.scenario = {**case.data(Path(scratch)), "expect": expect}
        if folder:
            with inputs.publisher(folder, "stress") as publisher:
                _save(result, inputs, case, publisher)
    return result


def _find(
    search: Search, runs: int, progress: Callable[[float, float | None], None]
) -> tuple[StressResult, Case | None]:
    """Finds the failing run with the lowest number, regardless of the number of processes."""
    plain = search.run(search.plain)
    _refuse_if_bad(plain, search.plain)
    if not plain.failure:
        Expect(metrics=search.expectations.bounds).check_names(plain.numbers)
    if search.symptom(plain):
        return StressResult(0, 0, search.quiet, search.duration), search.plain
    if not search.passes(plain) and plain.warnings:
        cause = "even with no faults, the run ends without a verdict"
        raise InputError(cause, " ".join(plain.warnings))
    if not search.passes(plain):
        cause = "this protocol has no check, so stress cannot tell whether a run is wrong"
        fix = "Give it a `check`, `error` or `invariant` class method."
        raise InputError(cause, fix, key="protocol")

    own = len(script(search.plain.faults))
    events: list[int] = []
    outcomes: dict[int, JobResult] = {}  # of the runs that did not pass

    def jobs() -> Iterator[tuple[int, Job]]:
        for number in range(1, runs + 1):
            if any(outcome.failure or search.symptom(outcome) for outcome in outcomes.values()):
                return
            case = search.draw(number)
            events.append(len(script(case.faults)) - own)
            yield number, search.job(case)

    for done, (number, outcome) in enumerate(search.pool.outcomes(jobs()), start=1):
        if not search.passes(outcome):
            outcomes[number] = outcome
        progress(done, runs)
    first = min((n for n, o in outcomes.items() if o.failure or search.symptom(o)), default=None)
    last = first or runs
    result = StressResult(last, sum(events[:last]), search.quiet, search.duration)
    if unchecked := sum(number <= last and number != first for number in outcomes):
        result.warnings.append(
            f"In {unchecked:,} runs, the check returned None, so those runs were not judged."
        )
    if first is None and not result.events:
        cause = "none of these faults can happen in this network"
        raise InputError(cause, "Add other kinds of fault.", key="stress.faults")
    if first is None:
        return result, None
    case = search.draw(first)
    _refuse_if_bad(outcomes[first], case)
    return result, case


def _refuse_if_bad(outcome: JobResult, case: Case) -> None:
    if outcome.refused:
        raise InputError(f"with the seed {case.seed}: {outcome.failure}")


def _shrink(search: Search, found: Case, result: StressResult) -> Case:
    parts, case = search.parts(found), found
    if search.symptom(search.run(found)):
        shrinker = Shrinker(
            found, lambda smaller: search.fails_like(smaller, found, parts), search.settings.faults
        )
        case = shrinker.shrink(search.build(found))
        if shrinker.tries == MOST_TRIES:
            result.warnings.append(f"Shrinking stopped after {MOST_TRIES:,} tries.")
    outcome = search.run(case)
    result.found, result.shrunk = (_size(search, each) for each in (found, case))
    wrong = outcome.converged is False and f"the network is not correct at time {search.duration:g}"
    broken = "; ".join(search.expectations.broken(outcome.numbers).values())
    result.failure = outcome.failure or wrong or broken
    result.warnings += outcome.warnings
    if outcome.numbers.get(BROKEN_AT) is not None and _has_drawn_join(search, case):
        result.warnings.append(
            "This failure includes a node that joins. If the protocol assumes a fixed set of "
            "members, leave `join` and `leave` out of stress.faults."
        )
    if not search.symptom(outcome):
        result.failure = "a run failed once, and passed when it was repeated"
        result.warnings.append(
            "Does the protocol use the real time, or random numbers that do not come from node.rng?"
        )
    elif wrong and not outcome.failure:
        later = _LONGER * search.duration
        if search.run(replace(case, blocks=case.blocks | {"duration": later})).converged:
            fix = "If that is soon enough, raise stress.settle."
            result.warnings.append(
                f"The network is correct at time {later:g}, so the protocol may only be slow. {fix}"
            )
    return case


def _has_drawn_join(search: Search, case: Case) -> bool:
    own = {event.get("add_node") for event in script(search.plain.faults)}
    return any(e["add_node"] not in own for e in script(case.faults) if "add_node" in e)


def _size(search: Search, case: Case) -> dict[str, int]:
    return {"events": len(script(case.faults)), "nodes": len(search.build(case).network.hosts)}


def _save(result: StressResult, inputs: Inputs, case: Case | None, publisher: Publisher) -> None:
    if case:
        assert result.scenario
        data = {**case.data(publisher.path), "expect": result.scenario["expect"]}
        if case.graph and case.form == "file":
            data["topology"]["file"] = GRAPH_FILE
            result.scenario["topology"]["file"] = str(publisher.folder.absolute() / GRAPH_FILE)
        writer = replace(inputs, graph=None) if case.graph else inputs
        writer.save(data, publisher.path / "scenario.yaml", "# Why does this run fail?\n")
    facts = {"format": FORMAT, **asdict(result)}
    del facts["scenario"]
    (publisher.path / "stress.json").write_text(
        json.dumps(facts, indent=1) + "\n", encoding="utf-8"
    )
    publisher.publish()
