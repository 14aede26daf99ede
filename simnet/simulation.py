"""One run of a scenario."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simnet.assembly import assemble, refuse_if_endless
from simnet.collector import rare_collections
from simnet.dynamics.events import Event
from simnet.engine.guards import watchdog
from simnet.engine.protocol import Protocol
from simnet.errors import InputError
from simnet.ids import NodeId
from simnet.observe.ceilings import ceilings
from simnet.observe.invariants import Invariants
from simnet.observe.observer import Observer
from simnet.observe.panel import Panel
from simnet.observe.summary import gather
from simnet.observe.world import World
from simnet.plain import plain
from simnet.protocols import DEFAULT
from simnet.results.publishing import Publisher
from simnet.results.result import Result
from simnet.scenario import user_files
from simnet.scenario.code import find_judges, with_names
from simnet.scenario.loader import Scenario, Source, load
from simnet.scenario.merging import assign
from simnet.scenario.problems import validate

if TYPE_CHECKING:
    from simnet.observe.recording import Recording

# A node, a list of them, or a rule such as {"pick": "leaders", "count": 2}.
Nodes = NodeId | Sequence[NodeId] | Mapping[str, Any]
Progress = Callable[[float, float | None], None]


class Simulation:
    """A run that can be paused and changed. Its verbs are those of a scenario's `events`.

    `scenario` is a path, a bundled name or a dict; `overrides` maps dotted keys to values, as
    `--set` does. `graph` (networkx, or a path) and `protocol` replace the scenario's own. With
    `out`, the run is written to that folder when `run()` reaches its end, or on `finish()`.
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
        trace: bool = False,
    ) -> None:
        if trace and out is None:
            raise InputError("a trace needs a folder", "Add --out DIR.")
        source = {} if scenario is None else scenario
        self._scenario = load(source, overrides, seed=seed, protocol=protocol)
        settings = self._scenario.settings
        self._own_graph = graph is not None
        self._by_hand: list[dict[str, Any]] = []
        self._recording: Recording | None = None
        self._begun = self._paused = False
        self._settled = False  # nodes have reacted to every change made from Python
        self._over = ""  # why it cannot go on
        self._modules: dict[str, Any] = {}
        with self._working():
            self._assembly = assemble(self._scenario, graph)
            self._modules = user_files.siblings()
            self._network = network = self._assembly.network
            self._invariants = Invariants(network)
            judge = Panel(network, find_judges(network.protocol))
            if out is not None:
                from simnet.observe import recording

                publisher = _publisher(self._scenario, graph, Path(out))
                self._recording = recording.Recording(publisher, network, trace)
            folder = self._recording.path if self._recording else None
            horizon = self._assembly.horizon
            self._observer = Observer(network, judge, settings.observe, horizon, folder)
            if self._recording:
                self._recording.follow(self._observer)

    @property
    def now(self) -> float:
        return self._network.scheduler.now

    @property
    def world(self) -> World:
        """The live network and every node's report, as they are now."""
        with self._working():
            self._advance(self.now)
        return World(self._network)

    def run(
        self,
        until: float | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Run up to and including `until`; by default to `duration`, or until nothing is left.

        `progress` is called now and then with the time and the end, if that is known.
        """
        end = self._scenario.settings.duration if until is None else until
        if until is not None and not self.now <= until < math.inf:
            raise InputError(f"cannot run until {until}", f"Give a time from {self.now:g} on.")
        if end is None and (refusal := self._endless()):
            if not self._recording:
                raise refusal  # outside `_working`, since the run can still go on with `until`
            if not self.now:
                with self._working():  # there is nothing to save, so leave no files behind
                    raise refusal
            return self._end(f"With no `duration`, {refusal.cause}. It ended at its pause.")
        self._paused |= until is not None
        with self._working():
            self._advance(None if end is None else max(float(end), self.now), progress)
            if until is not None:
                return self._result(final=False)
        return self._end()

    def finish(self) -> Result:
        """End the run where it stands: check `expect`, and write the folder `out`."""
        self._paused = True
        return self._end()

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
        self._do(add_node=node, neighbors=neighbors, weight=weight, position=position, attrs=attrs)

    def remove_node(self, node: Nodes) -> None:
        self._do(remove_node=node)

    def crash(self, node: Nodes) -> None:
        self._do(crash=node)

    def recover(self, node: Nodes) -> None:
        self._do(recover=node)

    def pause(self, node: Nodes) -> None:
        self._do(pause=node)

    def resume(self, node: Nodes) -> None:
        self._do(resume=node)

    def add_edge(self, a: NodeId, b: NodeId, weight: float | None = None) -> None:
        self._do(add_edge=[a, b], weight=weight)

    def remove_edge(self, a: NodeId, b: NodeId) -> None:
        self._do(remove_edge=[a, b])

    def set_weight(self, a: NodeId, b: NodeId, weight: float) -> None:
        self._do(set_weight=[a, b], weight=weight)

    def cut(self, sender: NodeId, receiver: NodeId) -> None:
        self._do(cut=[sender, receiver])

    def mend(self, sender: NodeId, receiver: NodeId) -> None:
        self._do(mend=[sender, receiver])

    def move(self, node: NodeId, position: Sequence[float]) -> None:
        self._do(move=node, position=list(position))

    def partition(self, sides: Iterable[Iterable[NodeId]]) -> None:
        self._do(partition=[sorted(side, key=str) for side in sides])

    def heal(self) -> None:
        self._do(heal=True)

    def set_loss(self, loss: float) -> None:
        self._do(set_loss=loss)

    def _end(self, *warnings: str) -> Result:
        with self._working():
            self._advance(self.now)
            result = self._result(final=True)
            result.warnings += warnings
            if self._recording:
                graph = self._assembly.layout.graph if self._own_graph else None
                attrs = [event.get("attrs") for event in self._by_hand]
                if repr(attrs) != repr(plain(attrs)):
                    result.warnings.append(
                        "A newcomer's attributes are saved as plain lists, numbers and text, "
                        "which they were not. A repeat may differ."
                    )
                data = self._as_run()
                self._recording.save(result, with_names(data), graph, data != self._scenario.data)
                self._close("it has ended, and is saved")
        return result

    def _as_run(self) -> dict[str, Any]:
        """The scenario that repeats this run, with what was done to it from Python."""
        data, settings = dict(self._scenario.data), self._scenario.settings
        if self._by_hand:
            data["events"] = [*data.get("events", []), *plain(self._by_hand)]
        if self._paused and self.now != settings.duration:
            data["duration"] = self.now
        # These defaults depend on the events and the duration, which are no longer the same.
        if data != self._scenario.data:
            data = assign(data, ["observe", "horizon"], self._assembly.horizon)
        arrivals = settings.churn.arrivals
        if self._by_hand and arrivals and arrivals.first_id is None:
            data = assign(data, ["churn", "arrivals", "first_id"], self._assembly.first_free_id)
        return data

    def _do(self, **keys: Any) -> None:
        self._require_running()
        given = {key: self._with_ids(key, v) for key, v in keys.items() if v is not None}
        event = validate(Event, {"at": self.now, **given})
        if not self._begun:
            with self._working():
                self._advance(0.0)  # as with a scripted event at 0, nodes boot first
        event.check_region(self._network)
        event.check_weight(self._scenario.settings.links)
        if len(event.singly()) > 1:  # all or nothing
            event.rehearse(deepcopy(self._network.wiring))
        self._assembly.script.apply(event)
        settled = {"settled": True} if self._settled else {}
        self._by_hand.append({"at": self.now, **given, **settled})
        self._settled = False

    def _with_ids(self, key: str, value: Any) -> Any:
        """A node such as a grid's (0, 1) has that text as its id, and is not a list of nodes."""
        if key in ("position", "attrs") or not isinstance(value, list | tuple):
            return value
        if isinstance(value, tuple) and (key == "add_node" or str(value) in self._network.boots):
            return str(value)
        return [self._with_ids("", item) for item in value]

    def _endless(self) -> InputError | None:
        """Why a run with no duration could never end, if it could not."""
        with self._working():
            self._advance(self.now)  # which protocols are stacked is known only then
        try:
            self._refuse_if_endless()
        except InputError as error:
            return error
        return None

    def _refuse_if_endless(self) -> None:
        if self._scenario.settings.duration is None:
            with self._scenario.located():
                refuse_if_endless(self._scenario, self._network, self._begun)

    def _close(self, reason: str) -> None:
        self._over = reason
        for host in self._network.hosts.values() if hasattr(self, "_network") else ():
            host.end_processes()  # or their `finally` blocks would write to a closed trace

    def _require_running(self) -> None:
        if self._over:
            raise InputError(f"this simulation cannot go on: {self._over}", "Start a new one.")

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Anything that goes wrong in here ends the simulation, and leaves no files behind."""
        self._require_running()
        try:
            limit = self._scenario.settings.handler_limit
            with (
                self._scenario.located(),
                rare_collections(),
                watchdog(self._pulse, limit),
                user_files.using(self._modules),
            ):
                yield
        except BaseException:
            self._close("it failed, or was interrupted")
            if self._recording:
                self._recording.discard()
            raise

    def _advance(self, end: float | None, progress: Progress | None = None) -> None:
        """To `end`, or with None until nothing is left, pausing wherever the observer asks."""
        scheduler, observer, script = self._network.scheduler, self._observer, self._assembly.script
        settings = self._scenario.settings

        def finished() -> bool:
            return end is None and scheduler.idle and script.next_pause == math.inf

        while not (finished() and self._begun):
            stop = min(observer.next_stop, script.next_pause) if self._begun else 0.0
            stop = stop if end is None else min(stop, end)
            if scheduler.peek() <= stop:
                self._invariants.advance(stop)
                observer.active_at = scheduler.now
            if not finished():
                self._invariants.jump(stop)
            observer.stop()
            if not self._begun and settings.expect:
                # A misspelt metric is refused now, not after the run.
                settings.expect.check_names(self._result(final=False).numbers())
            self._begun = self._settled = True
            if script.next_pause == scheduler.now:
                script.play_settled()
                continue
            if progress:
                progress(scheduler.now, end)
            if stop == end or finished():
                break
            # Only on leaving an instant, since the user may yet change the network in it.
            observer.sample_if_due()

    def _pulse(self) -> object:
        """The same only while one and the same call of a handler runs."""
        network = getattr(self, "_network", None)
        if network is None:
            return None
        if network.reporting is not None:
            return network.reporting, network.scheduler.now, network.signals
        busy = network.scheduler.active_process and not network.observing
        return (network.transport.delivered, network.signals) if busy else None

    def _result(self, final: bool) -> Result:
        settings, assembly = self._scenario.settings, self._assembly
        result = gather(self._observer)
        name = self._scenario.data.get("protocol", DEFAULT)
        name = name if isinstance(name, str) else name.get("name", DEFAULT)
        result.protocol, result.seed = Path(name).name, settings.seed
        result.read_as = assembly.layout.graph.read_as
        arrivals = bool(settings.churn.arrivals)
        result.ceilings = ceilings(result, self._network, settings.duration, arrivals)
        result.warnings += assembly.warnings
        for key in self._network.effects.unknown:
            result.warnings.append(
                f"Some links that were used had no value for links.{key}, so they were as if it "
                f"were not set. Give links.{key} a `default`."
            )
        if skipped := assembly.script.skipped:
            count = f"{len(skipped)} scripted event{'s' * (len(skipped) > 1)}"
            result.warnings.append(f"{count} could not happen. First, {skipped[0]}.")
        if late := [e.at for e in settings.events if final and e.at > self.now]:
            result.warnings.append(f"The run ended before the event at time {min(late):g}.")
        self._invariants.add_to(result)
        if final and settings.expect:
            result.failures += settings.expect.failures(
                result.converged, result.heads, result.numbers()
            )
        return result


def _publisher(scenario: Scenario, graph: Any, out: Path) -> Publisher:
    reads = [*scenario.reads(), *[graph] * isinstance(graph, str | PathLike)]
    in_place = graph is None and scenario.is_file(out / "scenario.yaml")
    return Publisher(out, "run", ("detect",), reads, ["scenario.yaml"] * in_place)


def run(
    scenario: Source | None = None,
    *,
    graph: Any = None,
    protocol: type[Protocol] | str | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    trace: bool = False,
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
    simulation = Simulation(scenario, overrides=overrides)
    result = simulation.run(until=0)
    simulation._refuse_if_endless()  # noqa: SLF001
    # What a judge has to say of the first instant is no fault of the scenario.
    result.warnings = list(simulation._assembly.warnings)  # noqa: SLF001
    return result


def check_without_running(scenario: Source, graph: Any = None) -> None:
    """Build a run, to raise its input errors. No handler runs, so none can fail here."""
    Simulation(scenario, graph=graph)._refuse_if_endless()  # noqa: SLF001
