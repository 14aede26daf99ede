"""The Python interface to one run of a scenario."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from simnet.collector import rare_collections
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

# One node, a list of nodes, or a rule such as {"pick": "leaders", "count": 2}.
Nodes = NodeId | Sequence[NodeId] | Mapping[str, Any]


class Simulation:
    """One run of a scenario, which you can pause, inspect and change.

    There is a method for each kind of event that a scenario can have, with the same name. It makes
    the change at the current time. `remove_node`, `crash`, `recover`, `pause` and `resume` take one
    node, a list of nodes, or a rule such as `{"pick": "leaders", "count": 2}`.

    ```python
    import simnet

    sim = simnet.Simulation("karate", overrides={"expect": None})
    sim.run(until=100)
    sim.remove_node(34)
    print(sim.run().repairs[0]["repair_time"])
    ```

    Args:
        scenario: The path of a YAML file or of a result folder, the name of a bundled scenario,
            or a dict with the keys of a scenario.
        graph: A networkx graph or the path of a graph file, to use as the topology.
        protocol: A protocol class or name, to use in place of the scenario's.
        seed: A seed to use in place of the scenario's.
        overrides: New values for dotted keys, as `--set` gives them: `{"links.loss": 0.2}`.
        out: A folder for the results. It is written when `run()` reaches the end of the run, or
            when you call `finish()`.
        trace: True to record every message and event in the folder `out`. To record fewer, give
            a dict with any of the keys `nodes`, `start` and `stop`.

    Raises:
        InputError: If the scenario, one of its files or an argument is not valid.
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
        """The current simulated time, in seconds."""
        return self._run.now

    @property
    def world(self) -> World:
        """A copy of the live network and of every node's report at the current time."""
        self._settle()
        return World(self._network)

    def protocol(self, node: NodeId, layer: str | None = None) -> Any:
        """Return the protocol object of a running node.

        This is the object itself and not a copy, so only read from it. A change to it is not
        saved with the run, and prevents a `fork`.

        Args:
            node: The id of the node.
            layer: The name of a protocol that is stacked on the node, to get that one instead.
        """
        self._settle()
        node = self._network.wiring.find(self._changes.with_ids("", node))
        if node not in self._network.hosts:
            raise InputError(
                f"node {node!r} is down", "Ask before it crashes, or after it recovers."
            )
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
        """Run to the end, or pause at a given time or condition.

        The run ends at the scenario's `duration`. If there is none, it ends when no message, timer
        or event is left.

        Args:
            until: A time at which to pause, after everything that is due at that time. It can also
                be a function that takes the `World`. The run then pauses at the first instant at
                which the function returns true, which may be the current instant.
            progress: A function that is called from time to time with the current time and the
                end time. The end time is None if it is not known.

        Returns:
            The result so far. Expectations are checked only at the end of the run.

        Raises:
            ProtocolError: If the protocol raises an exception, or breaks a rule of the engine.
        """
        if callable(until):
            return self._run_to_condition(until, progress)
        run = self._run
        end = run.settings.duration if until is None else until
        if until is not None and not self.now <= until < math.inf:
            raise InputError(f"cannot run until {until}", f"Give a time of {self.now:g} or later.")
        if until is None and not run.begun:
            tracing.refuse_if_empty(run)
        if end is None and (refusal := self._endless()):
            if not run.recording:
                raise refusal  # not inside `working`, because the run can continue with `until`
            if not self.now:
                with run.working():  # there is nothing to save, so leave no files behind
                    raise refusal
            self._paused = True
            return self._end(f"With no `duration`, {refusal.cause}. It ended where it was paused.")
        self._paused |= until is not None
        with run.working():
            run.advance(None if end is None else max(float(end), self.now), progress)
            if until is not None:
                return run.result(final=False)
        return self._end()

    def step(self) -> bool:
        """Run everything that is due at the next instant.

        Returns:
            False if the run has no instant left, and True otherwise.
        """
        with self._run.working():
            return self._run.step()

    def finish(self) -> Result:
        """End the run at the current time, check its expectations, and write the folder `out`.

        Returns:
            The final result.
        """
        self._paused = True
        return self._end()

    def fork(self, *, out: str | PathLike[str] | None = None, trace: Trace = False) -> "Simulation":
        """Make an independent copy of this simulation, for example to try another fault.

        The copy is made by repeating the run so far, so it takes as long as that run did.

        Args:
            out: A folder for the results of the copy.
            trace: What to record in that folder, as for `Simulation`.

        Returns:
            A simulation at the same time and in the same state as this one.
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
        """Add a new node to the network.

        Args:
            node: The id of the new node.
            neighbors: The nodes that it links to, or that it follows if the graph is directed.
                By default, it links to the nodes in radio range.
            weight: The weight of its edges. The default is 1.
            position: Its coordinates.
            attrs: Its attributes, which its protocol finds in `node.attrs`.
        """
        neighbors = None if neighbors is None else list(neighbors)
        self._changes.make(
            add_node=node, neighbors=neighbors, weight=weight, position=position, attrs=attrs
        )

    def remove_node(self, node: Nodes) -> None:
        """Remove one or more nodes permanently, together with their links."""
        self._changes.make(remove_node=node)

    def crash(self, node: Nodes) -> None:
        """Stop one or more nodes. They lose all their state, except for `node.storage`."""
        self._changes.make(crash=node)

    def recover(self, node: Nodes) -> None:
        """Restart crashed nodes. Each gets a new protocol object, and gets its links back."""
        self._changes.make(recover=node)

    def pause(self, node: Nodes) -> None:
        """Freeze one or more nodes. They keep their state, and their messages and timers wait."""
        self._changes.make(pause=node)

    def resume(self, node: Nodes) -> None:
        """Let paused nodes continue. They first handle the messages and timers that waited."""
        self._changes.make(resume=node)

    def add_edge(self, a: NodeId, b: NodeId, weight: float | None = None) -> None:
        """Add an edge, with a weight of 1 by default. In a directed graph, `a` follows `b`."""
        self._changes.make(add_edge=[a, b], weight=weight)

    def remove_edge(self, a: NodeId, b: NodeId) -> None:
        """Remove the edge from `a` to `b`."""
        self._changes.make(remove_edge=[a, b])

    def set_weight(self, a: NodeId, b: NodeId, weight: float) -> None:
        """Change the weight of the edge from `a` to `b`."""
        self._changes.make(set_weight=[a, b], weight=weight)

    def cut(self, sender: NodeId, receiver: NodeId) -> None:
        """Drop all messages from `sender` to `receiver`. The other direction still works."""
        self._changes.make(cut=[sender, receiver])

    def mend(self, sender: NodeId, receiver: NodeId) -> None:
        """Undo the `cut` from `sender` to `receiver`."""
        self._changes.make(mend=[sender, receiver])

    def move(self, node: NodeId, position: Sequence[float]) -> None:
        """Put a node at a new position. It is then linked to the nodes in radio range there."""
        self._changes.make(move=node, position=list(position))

    def partition(self, sides: Iterable[Iterable[NodeId]]) -> None:
        """Split the network into sides that cannot hear each other, in place of any earlier split.

        Args:
            sides: A list of nodes for each side. The nodes that are not named form one more side,
                so `[[1, 2]]` separates nodes 1 and 2 from all the others.
        """
        self._changes.make(partition=[sorted(side, key=str) for side in sides])

    def heal(self) -> None:
        """End the partition, and undo every `cut`."""
        self._changes.make(heal=True)

    def set_loss(self, loss: float) -> None:
        """Change `links.loss`, the probability that a receiver misses a message."""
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
                    failure = error  # the run is consistent between instants, so it can continue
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
        """Bring this new simulation to the same time and state as `parent`."""
        run, self._paused = self._run, paused
        with run.working():
            self._changes.repeat(changes)
            if parent.settled:
                run.advance(parent.now)
            if run.fingerprint() != parent.fingerprint():
                raise InputError(
                    f"this run cannot be forked, because repeating it to time {parent.now:g} gave "
                    "a different state",
                    "Draw random numbers only from node.rng. Do not keep state in globals or "
                    "classes, and do not change a protocol object or an input file during a run.",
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
        """Return an error if this run has no duration and could never end."""
        self._settle()  # the stacked protocols are known only after the nodes have started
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
    """Run a scenario to its end.

    ```python
    import simnet

    result = simnet.run("karate", overrides={"links.loss": 0.2}, seed=3)
    print(result.converged, result.heads, result.messages.sent)
    ```

    Args:
        scenario: The path of a YAML file or of a result folder, the name of a bundled scenario,
            or a dict with the keys of a scenario.
        graph: A networkx graph or the path of a graph file, to use as the topology.
        protocol: A protocol class or name, to use in place of the scenario's.
        seed: A seed to use in place of the scenario's.
        overrides: New values for dotted keys, as `--set` gives them: `{"links.loss": 0.2}`.
        out: A folder for the results. Without it, nothing is written.
        trace: True to record every message and event in the folder `out`. To record fewer, give
            a dict with any of the keys `nodes`, `start` and `stop`.

    Returns:
        The result. An expectation that does not hold raises no exception, but is listed in the
        result's `failures`.

    Raises:
        InputError: If the scenario, one of its files or an argument is not valid.
        ProtocolError: If the protocol raises an exception, or breaks a rule of the engine.
    """
    with rare_collections():  # otherwise, each phase of the run would end with a collection
        simulation = Simulation(
            scenario,
            graph=graph,
            protocol=protocol,
            seed=seed,
            overrides=overrides,
            out=out,
            trace=trace,
        )
        return simulation.run()


def check(scenario: Source, overrides: Mapping[str, Any] | None = None) -> Result:
    """Build a run and simulate its first instant, to raise any input error that it has."""
    trial = Run(load(scenario, overrides))
    with trial.working():
        trial.advance(0.0)
        result = trial.result(final=False)
    trial.refuse_if_endless()
    # The judges' warnings about the first instant do not mean that the scenario is wrong.
    result.warnings = list(trial.assembly.warnings)
    return result


def check_without_running(scenario: Source, graph: Any = None) -> None:
    """Build a run to raise its input errors, without calling any handler of the protocol."""
    Run(load(scenario), graph).refuse_if_endless()
