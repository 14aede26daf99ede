"""One run of a scenario."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from simnet.engine.protocol import Protocol
from simnet.errors import InputError, suggest
from simnet.ids import NodeId
from simnet.observe.world import World
from simnet.results.result import Result
from simnet.running import tracing
from simnet.running.changes import Changes
from simnet.running.run import Progress as Progress
from simnet.running.run import Run
from simnet.running.tracing import Trace
from simnet.scenario.code import with_names
from simnet.scenario.loader import Source, load, with_fresh_code

# A node, a list of them, or a rule such as {"pick": "leaders", "count": 2}.
Nodes = NodeId | Sequence[NodeId] | Mapping[str, Any]


class Simulation:
    """A run that can be paused and changed. Its verbs are those of a scenario's `events`.

    `scenario` is a path, a bundled name or a dict; `overrides` maps dotted keys to values, as
    `--set` does. `graph` (networkx, or a path) and `protocol` replace the scenario's own. With
    `out`, the run is written to that folder when `run()` reaches its end, or on `finish()`.
    `trace` is True, or a dict with any of `nodes`, `start` and `stop`.
    """

    def __init__(
        self,
        scenario: Source | None = None,
        *,
        graph: Any = None,
        protocol: type[Protocol] | str | None = None,
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        out: str | PathLike[str] | None = None,
        trace: Trace = False,
    ) -> None:
        options = tracing.read_options(trace, out)
        loaded = load({} if scenario is None else scenario, overrides, seed=seed, protocol=protocol)
        self._run = Run(loaded, graph, None if out is None else Path(out), options)
        self._network = self._run.network
        self._changes = Changes(self._run)
        self._paused = False

    @property
    def now(self) -> float:
        return self._run.now

    @property
    def world(self) -> World:
        """The live network and every node's report, as they are now."""
        self._settle()
        return World(self._network)

    def protocol(self, node: NodeId, layer: str | None = None) -> Any:
        """A running node's protocol object, or the one stacked on it under the name `layer`.

        It is the object itself, for reading. A change to it is not saved, and prevents a `fork`.
        """
        self._settle()
        node = self._network.wiring.find(self._changes.with_ids("", node))
        if node not in self._network.hosts:
            raise InputError(f"node {node!r} is down", "Look before it crashes, or after.")
        host = self._network.hosts[node]
        if layer is not None and layer not in host.layers:
            cause = f"node {node!r} has no stacked protocol {layer!r}"
            raise InputError(cause, suggest(layer, host.layers))
        return host.protocol if layer is None else host.layers[layer]

    def run(
        self,
        until: float | Callable[[World], object] | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Run up to and including `until`; by default to `duration`, or until nothing is left.

        `until` may also be a function of the `World`. The run then pauses at the first instant,
        from now on, at which it is true. `progress` is called now and then with the time and the
        end, if that is known.
        """
        if callable(until):
            return self._run_to_condition(until, progress)
        run = self._run
        end = run.settings.duration if until is None else until
        if until is not None and not self.now <= until < math.inf:
            raise InputError(f"cannot run until {until}", f"Give a time from {self.now:g} on.")
        if until is None and not run.begun:
            tracing.refuse_if_empty(run)
        if end is None and (refusal := self._endless()):
            if not run.recording:
                raise refusal  # outside `working`, since the run can still go on with `until`
            if not self.now:
                with run.working():  # there is nothing to save, so leave no files behind
                    raise refusal
            self._paused = True
            return self._end(f"With no `duration`, {refusal.cause}. It ended at its pause.")
        self._paused |= until is not None
        with run.working():
            run.advance(None if end is None else max(float(end), self.now), progress)
            if until is not None:
                return run.result(final=False)
        return self._end()

    def step(self) -> bool:
        """Run all that is due at the next instant. False if the run has no instant left."""
        with self._run.working():
            return self._run.step()

    def finish(self) -> Result:
        """End the run where it stands: check `expect`, and write the folder `out`."""
        self._paused = True
        return self._end()

    def fork(self, *, out: str | PathLike[str] | None = None, trace: Trace = False) -> "Simulation":
        """An independent copy from here on, with its own folder if `out` is given.

        It is made by repeating the run so far, and takes as long as that did.
        """
        run = self._run
        run.require_running()
        scenario, graph = with_fresh_code(run.scenario), run.assembly.layout.given
        other = Simulation(scenario, graph=graph, out=out, trace=trace)
        other._follow(run, self._changes, self._paused)
        return other

    def __copy__(self) -> "Simulation":
        return self.fork()

    def __deepcopy__(self, memo: object) -> "Simulation":
        return self.fork()

    def add_node(
        self,
        node: NodeId,
        neighbors: Iterable[NodeId] | None = None,
        *,
        weight: float | None = None,
        position: Sequence[float] | None = None,
        attrs: dict[str, Any] | None = None,
    ) -> None:
        neighbors = None if neighbors is None else list(neighbors)
        self._changes.make(
            add_node=node, neighbors=neighbors, weight=weight, position=position, attrs=attrs
        )

    def remove_node(self, node: Nodes) -> None:
        self._changes.make(remove_node=node)

    def crash(self, node: Nodes) -> None:
        self._changes.make(crash=node)

    def recover(self, node: Nodes) -> None:
        self._changes.make(recover=node)

    def pause(self, node: Nodes) -> None:
        self._changes.make(pause=node)

    def resume(self, node: Nodes) -> None:
        self._changes.make(resume=node)

    def add_edge(self, a: NodeId, b: NodeId, weight: float | None = None) -> None:
        self._changes.make(add_edge=[a, b], weight=weight)

    def remove_edge(self, a: NodeId, b: NodeId) -> None:
        self._changes.make(remove_edge=[a, b])

    def set_weight(self, a: NodeId, b: NodeId, weight: float) -> None:
        self._changes.make(set_weight=[a, b], weight=weight)

    def cut(self, sender: NodeId, receiver: NodeId) -> None:
        self._changes.make(cut=[sender, receiver])

    def mend(self, sender: NodeId, receiver: NodeId) -> None:
        self._changes.make(mend=[sender, receiver])

    def move(self, node: NodeId, position: Sequence[float]) -> None:
        self._changes.make(move=node, position=list(position))

    def partition(self, sides: Iterable[Iterable[NodeId]]) -> None:
        self._changes.make(partition=[sorted(side, key=str) for side in sides])

    def heal(self) -> None:
        self._changes.make(heal=True)

    def set_loss(self, loss: float) -> None:
        self._changes.make(set_loss=loss)

    def _settle(self) -> None:
        with self._run.working():
            self._run.advance(self.now)

    def _run_to_condition(
        self, holds: Callable[[World], object], progress: Progress | None
    ) -> Result:
        run, failure = self._run, None
        with run.working():
            run.advance(self.now)
            while True:
                try:
                    if held := bool(holds(World(self._network))):
                        break
                except BaseException as error:
                    failure = error  # the run is whole between instants, so it can go on
                    break
                if not run.step():
                    break
                if progress:
                    progress(self.now, run.settings.duration)
        if failure:
            raise failure
        if not held:
            message = f"The condition never held, so the run went to its end at time {self.now:g}."
            warnings.warn(message, stacklevel=3)
        with run.working():
            return run.result(final=False)

    def _follow(self, parent: Run, changes: Changes, paused: bool) -> None:
        """Bring this new simulation to where `parent` stands."""
        run, self._paused = self._run, paused
        with run.working():
            self._changes.repeat(changes)
            if parent.settled:
                run.advance(parent.now)
            if run.fingerprint() != parent.fingerprint():
                raise InputError(
                    f"this run cannot be forked, because repeating it to time {parent.now:g} gave "
                    "another state",
                    "Draw random numbers only from node.rng, keep no state in globals or classes, "
                    "and change no protocol object or input file during a run.",
                )

    def _end(self, *warnings: str) -> Result:
        run = self._run
        with run.working():
            run.advance(self.now)
            result = run.result(final=True)
            result.warnings += warnings
            if run.recording:
                result.warnings += self._changes.warnings()
                layout, data = run.assembly.layout, self._changes.as_scenario(self._paused)
                graph = None if layout.given is None else layout.graph
                run.recording.save(result, with_names(data), graph, data != run.scenario.data)
                run.close("it has ended, and is saved")
        return result

    def _endless(self) -> InputError | None:
        """Why a run with no duration could never end, if it could not."""
        self._settle()  # which protocols are stacked is known only then
        try:
            self._run.refuse_if_endless()
        except InputError as error:
            return error
        return None


def run(
    scenario: Source | None = None,
    *,
    graph: Any = None,
    protocol: type[Protocol] | str | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    trace: Trace = False,
) -> Result:
    """Run a scenario to its end. The arguments are those of `Simulation`."""
    return Simulation(
        scenario,
        graph=graph,
        protocol=protocol,
        seed=seed,
        overrides=overrides,
        out=out,
        trace=trace,
    ).run()


def check(scenario: Source, overrides: Mapping[str, Any] | None = None) -> Result:
    """Raise any input error that a run would, by building it and running its first instant."""
    trial = Run(load(scenario, overrides))
    with trial.working():
        trial.advance(0.0)
        result = trial.result(final=False)
    trial.refuse_if_endless()
    # What a judge has to say of the first instant is no fault of the scenario.
    result.warnings = list(trial.assembly.warnings)
    return result


def check_without_running(scenario: Source, graph: Any = None) -> None:
    """Build a run, to raise its input errors. No handler runs, so none can fail here."""
    Run(load(scenario), graph).refuse_if_endless()
