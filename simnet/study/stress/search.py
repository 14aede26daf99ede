"""The runs of a stress search: drawing them, running them, and telling failures apart."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from simnet.assembly import Assembly, assemble
from simnet.errors import InputError
from simnet.observe.invariants import BROKEN_AT
from simnet.randomness import derive, stream
from simnet.scenario.loader import Scenario
from simnet.scenario.problems import validate
from simnet.scenario.schema import Schema
from simnet.scenario.study import Stress
from simnet.study.execution.jobs import Job, digest
from simnet.study.execution.pool import Pool
from simnet.study.execution.worker import JobResult
from simnet.study.inputs import Inputs
from simnet.study.stress.case import Case
from simnet.study.stress.expectations import Expectations
from simnet.study.stress.faults import Schedule, as_faults, parts_after, script

WINDOW, SETTLE = 60.0, 1000.0
_SET_APART = ("seed", "events", "expect", "sweep", "stress", "format", "simnet")


class Search:
    """`scratch` is a folder for the graph files of smaller cases."""

    def __init__(self, inputs: Inputs, jobs: int | None, scratch: Path) -> None:
        self._inputs, self._scratch = inputs, scratch
        base = inputs.scenario
        self.settings = base.settings.stress or Stress()
        self.expectations = Expectations(base.settings.expect)
        self._own = list(base.data.get("events") or [])
        blocks = {key: value for key, value in base.data.items() if key not in _SET_APART}
        self._packer = inputs.packer()
        with base.located():
            assembly = assemble(base, inputs.graph)
            self.window, self.quiet, self.duration = self._times(assembly)
            self.ignored = self._ignored(assembly)
            faults = as_faults(self._own)
            self.plain = Case(blocks | {"duration": self.duration}, base.settings.seed, faults)
            inputs.check(self._scenario(self.plain))
            self._packer.pack(base)
            self._packer.check_included()
        self.pool = Pool(self._packer.shared, jobs)
        self._outcomes: dict[str, JobResult] = {}

    def draw(self, number: int) -> Case:
        case = replace(self.plain, seed=derive(self.plain.seed, "stress", number) % 2**31)
        with self._inputs.scenario.located():
            network, rng = self.build(case).network, stream(case.seed, "faults")
        schedule = Schedule(network, self._own, self.settings, self.window, rng)
        faults = schedule.storm() if number % 2 == 0 and self._has_storms else schedule.draw()
        return replace(case, faults=[*case.faults, *faults])

    def build(self, case: Case) -> Assembly:
        return assemble(self._scenario(case), None if case.graph else self._inputs.graph)

    def job(self, case: Case) -> Job:
        job = self._packer.pack(self._scenario(case), sent=True)
        return job._replace(own_topology=case.graph is not None)

    def run(self, case: Case) -> JobResult:
        job = self.job(case)
        if case.form == "file":  # the job has only the file's name, which is always the same
            return self.pool.run(job)
        if (key := digest(job)) not in self._outcomes:
            self._outcomes[key] = self.pool.run(job)
        return self._outcomes[key]

    def parts(self, case: Case) -> tuple[int, int]:
        """The numbers of connected components at the start and at the end."""
        wiring = self.build(case).network.wiring
        before = parts_after([], wiring) or 0
        after = parts_after(script(case.faults), wiring)
        return before, before if after is None else after

    def fails_like(self, case: Case, original: Case, parts: tuple[int, int]) -> bool:
        """Whether `case` fails in the same way as `original`.

        Many checks fail on a network that is disconnected or tiny, but that would be a different
        bug.
        """
        try:
            before, after = self.parts(case)
        except InputError:
            return False
        if before > parts[0] or not 0 < after <= parts[1]:
            return False
        if self.symptom(self.run(case)) != self.symptom(self.run(original)):
            return False
        needs_faults = self.symptom(self.run(replace(original, faults=[]))) is None
        return not needs_faults or self.passes(self.run(replace(case, faults=[])))

    def symptom(self, outcome: JobResult) -> str | None:
        """Like the function `symptom`, but an expectation that does not hold is also a failure."""
        broken = {} if outcome.failure else self.expectations.broken(outcome.numbers)
        return symptom(outcome) or next((f"expected {name}" for name in broken), None)

    def passes(self, outcome: JobResult) -> bool:
        judged = outcome.converged is not None or bool(self.expectations.bounds)
        judged = judged or BROKEN_AT in outcome.numbers
        return judged and not outcome.failure and not self.symptom(outcome)

    @cached_property
    def _has_storms(self) -> bool:
        return self.settings.most is None and BROKEN_AT in self.run(self.plain).numbers

    def _scenario(self, case: Case) -> Scenario:
        data = case.data(self._scratch)
        return replace(self._inputs.scenario, settings=validate(Schema, data), data=data)

    def _ignored(self, assembly: Assembly) -> list[str]:
        """A warning for each thing that the scenario asks for, and that this search leaves out."""
        sweep, notes = self._inputs.scenario.settings.sweep, []
        if names := ", ".join(self.expectations.ignored):
            notes.append(
                f"Stress ignores part of `expect` ({names}), because faults change those values."
            )
        if sweep and sweep.vary:
            notes.append("Stress ignores sweep.vary. Choose a cell with --set.")
        if "loss" in self.settings.faults and "loss" in assembly.network.effects.per_link:
            notes.append("No `loss` faults were generated, because each link has its own loss.")
        return notes

    def _times(self, assembly: Assembly) -> tuple[float, float, float]:
        """When the random faults stop, when all other changes have stopped, and when a run is
        judged."""
        scenario, settings = self._inputs.scenario.settings, self.settings
        ends = [event.at for event in scenario.events]
        ends += assembly.layout.last_changes
        for name, model in scenario.churn.models().items():
            if model.stop is None:
                cause = (
                    "the protocol is judged after the faults have stopped, but this churn never "
                    "stops"
                )
                raise InputError(cause, "Add a `stop`.", key=f"churn.{name}")
            ends.append(model.stop)
        duration = None if settings.settle else scenario.duration
        window = settings.window or (min(WINDOW, duration / 3) if duration else WINDOW)
        quiet = max([window, *ends])
        if duration is not None and duration <= quiet:
            cause = f"faults continue until time {quiet:g}, which leaves no time to settle"
            raise InputError(
                cause, "Make the duration longer, or set stress.settle.", key="duration"
            )
        return window, quiet, duration or quiet + (settings.settle or SETTLE)


def symptom(outcome: JobResult) -> str | None:
    """How a run failed, without the node, time and values that shrinking changes."""
    if outcome.failure is None:
        return "wrong" if outcome.converged is False else None
    if outcome.refused:
        return None
    if outcome.numbers.get(BROKEN_AT) is not None:
        return outcome.failure.partition(" ")[0]  # the name of the invariant
    kind = re.search(r"(?:^|failed at time \S+: )(\w+): ", outcome.failure)
    lines = re.findall(r" \| ([^|]*, line \d+, in \S+)", outcome.failure)
    return f"raised {kind[1] if kind else ''} {lines[-1:]}"
