"""One network and its observer. A `Run` advances them through time, and gathers the result."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simnet.assembly import assemble, refuse_if_endless
from simnet.collector import rare_collections
from simnet.engine.guards import watchdog
from simnet.errors import InputError
from simnet.ids import NodeId
from simnet.observe.ceilings import ceilings
from simnet.observe.invariants import Invariants
from simnet.observe.observer import Observer
from simnet.observe.panel import Panel
from simnet.observe.summary import gather
from simnet.observe.trace import TraceOptions
from simnet.plain import plain
from simnet.protocols import DEFAULT
from simnet.results.publishing import Publisher
from simnet.results.result import Result
from simnet.scenario import user_files
from simnet.scenario.code import find_judges
from simnet.scenario.loader import Scenario

if TYPE_CHECKING:
    from simnet.observe.recording import Recording

Progress = Callable[[float, float | None], None]


class Run:
    """Call `advance`, `step` and `result` only inside `working`."""

    def __init__(
        self,
        scenario: Scenario,
        graph: Any = None,
        out: Path | None = None,
        trace: TraceOptions | None = None,
    ) -> None:
        self.scenario, self.settings = scenario, scenario.settings
        self.recording: Recording | None = None
        self.begun = False
        self.settled = False  # whether nodes have reacted to every change made from Python
        self._over = ""  # the reason why the run cannot continue, if there is one
        self._modules: dict[str, Any] = {}
        with self.working():
            self.assembly = assemble(scenario, graph)
            self._modules = user_files.siblings()
            self.network = network = self.assembly.network
            self._invariants = Invariants(network)
            self.judge = Panel(network, find_judges(network.protocol))
            if out is not None:
                from simnet.observe import recording

                publisher = _publisher(scenario, graph, out)
                self.recording = recording.Recording(publisher, network, trace)
            folder = self.recording.path if self.recording else None
            horizon = self.assembly.horizon
            self.observer = Observer(network, self.judge, self.settings.observe, horizon, folder)
            # This comes after the observer, which may ask about the network as it was before a
            # change.
            network.listen(self.judge)
            if self.recording:
                self.recording.follow(self.observer)

    @property
    def now(self) -> float:
        return self.network.scheduler.now

    @contextmanager
    def working(self) -> Iterator[None]:
        """Any exception inside this context ends the simulation, and removes its files."""
        self.require_running()
        try:
            limit = self.settings.handler_limit
            with (
                self.scenario.located(),
                rare_collections(),
                watchdog(self._pulse, limit),
                user_files.using(self._modules),
            ):
                yield
        except BaseException:
            self.close("it failed, or was interrupted")
            if self.recording:
                self.recording.discard()
            raise

    def require_running(self) -> None:
        if self._over:
            raise InputError(f"this simulation cannot continue: {self._over}", "Start a new one.")

    def close(self, reason: str) -> None:
        self._over = reason
        for host in self.network.hosts.values() if hasattr(self, "network") else ():
            host.end_processes()  # otherwise their `finally` blocks would write to a closed trace

    def refuse_if_endless(self) -> None:
        if self.settings.duration is None:
            with self.scenario.located():
                refuse_if_endless(self.scenario, self.network, self.begun)

    def planned_nodes(self) -> list[NodeId] | None:
        """The nodes so far and those that the script adds, or None if others arrive at random."""
        newcomers = [event.add_node for event in self.settings.events if event.add_node is not None]
        return None if self.settings.churn.arrivals else [*self.network.boots, *newcomers]

    def next_instant(self) -> float | None:
        """The next time at which something is due. `duration` always counts as the last instant.

        Samples do not count, because stepping must not depend on how the run is observed.
        """
        if not self.begun:
            return 0.0
        due = min(self.network.scheduler.peek(), self.assembly.script.next_pause)
        end = self.settings.duration
        if end is not None and due > max(end, self.now):
            return end if self.now < end else None
        return due if due < math.inf else None

    def step(self) -> bool:
        """Run the next instant, if there is one."""
        if (time := self.next_instant()) is not None:
            self.advance(time)
        return time is not None

    def advance(self, end: float | None, progress: Progress | None = None) -> None:
        """Run until `end`, or until nothing is left if it is None. Pause when the observer asks."""
        scheduler, observer, script = self.network.scheduler, self.observer, self.assembly.script

        def finished() -> bool:
            return end is None and scheduler.idle and script.next_pause == math.inf

        while not (finished() and self.begun):
            stop = min(observer.next_stop, script.next_pause) if self.begun else 0.0
            stop = stop if end is None else min(stop, end)
            if scheduler.peek() <= stop:
                self._invariants.advance(stop)
                observer.active_at = scheduler.now
            if not finished():
                self._invariants.jump(stop)
            observer.stop()
            if not self.begun and self.settings.expect:
                # A misspelled metric is refused now, and not after the whole run.
                self.settings.expect.check_names(self.result(final=False).numbers())
            self.begun = self.settled = True
            if script.next_pause == scheduler.now:
                script.play_settled()
                continue
            if progress:
                progress(scheduler.now, end)
            if stop == end or finished():
                break
            # Sample only when leaving an instant, because the user may still change the network in
            # it.
            observer.sample_if_due()

    def result(self, final: bool) -> Result:
        settings, assembly = self.settings, self.assembly
        result = gather(self.observer)
        name = self.scenario.data.get("protocol", DEFAULT)
        name = name if isinstance(name, str) else name.get("name", DEFAULT)
        result.protocol, result.seed = Path(name).name, settings.seed
        result.read_as = assembly.layout.graph.read_as
        arrivals = bool(settings.churn.arrivals)
        result.ceilings = ceilings(result, self.network, settings.duration, arrivals)
        result.ceilings |= self.judge.upper_limits
        result.warnings += assembly.warnings
        for key in self.network.effects.unknown:
            result.warnings.append(
                f"Some links that were used had no value for links.{key}, so the setting did not "
                f"apply to them. Give links.{key} a `default`."
            )
        if skipped := assembly.script.skipped:
            count = f"{len(skipped)} scripted event{'s' * (len(skipped) > 1)}"
            result.warnings.append(f"{count} could not happen. The first was {skipped[0]}.")
        if late := [e.at for e in settings.events if final and e.at > self.now]:
            result.warnings.append(f"The run ended before the event at time {min(late):g}.")
        self._invariants.add_to(result)
        if self.recording:
            self.recording.add_to(result, final)
        if final and settings.expect:
            result.failures += settings.expect.failures(
                result.converged, result.heads, result.numbers()
            )
        return result

    def fingerprint(self) -> object:
        """A value that differs between two runs that have diverged, except in contrived cases."""
        network, transport = self.network, self.network.transport
        counts = transport.sent, transport.delivered, transport.bytes, transport.dropped
        due = sorted(time for time, _, _ in network.scheduler.pending())
        return self.now, counts, network.signals, due, network.edges(), plain(network.reports())

    def _pulse(self) -> object:
        """A value for the watchdog. It stays the same only during a single call of a handler."""
        network = getattr(self, "network", None)
        if network is None:
            return None
        if network.reporting is not None:
            return network.reporting, network.scheduler.now, network.signals
        busy = network.scheduler.active_process and not network.observing
        return (network.transport.delivered, network.signals) if busy else None


def _publisher(scenario: Scenario, graph: Any, out: Path) -> Publisher:
    reads = [*scenario.reads(), *[graph] * isinstance(graph, str | PathLike)]
    in_place = graph is None and scenario.is_file(out / "scenario.yaml")
    return Publisher(out, "run", ("detect",), reads, ["scenario.yaml"] * in_place)
