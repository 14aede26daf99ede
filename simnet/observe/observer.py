"""Follows one run: asks its judges, and keeps the timeline, the repairs and the metrics."""

import math
from collections.abc import Collection, Hashable, Sequence
from copy import copy
from functools import partial
from pathlib import Path
from typing import NamedTuple

from simnet.engine.listener import Calls, Listener
from simnet.engine.network import Network
from simnet.errors import InputError, suggest
from simnet.ids import NodeId
from simnet.observe import energy, partitions, radio, repairs
from simnet.observe.judge import Numbers, Partition
from simnet.observe.panel import Panel
from simnet.observe.settings import Observe
from simnet.plain import Row, plain
from simnet.results.tables import Table
from simnet.wireless.batteries import Batteries

_SAMPLES = 200
_CROWD = 500  # nodes
# Samples fall on round times, as scripted events and epochs do, so their mean would be biased.
# Averages come from one extra probe in each interval instead. The probe's position in the interval
# advances by the golden ratio each time.
_GOLDEN = (math.sqrt(5) - 1) / 2


class Findings(NamedTuple):
    """What the observer has found so far."""

    converged: bool | None
    converged_at: float | None
    metrics: Numbers
    last_rows: dict[str, list[Row]]  # by table; these rows are provisional, and not yet stored


class Observer(Listener):
    def __init__(
        self, network: Network, judge: Panel, settings: Observe, horizon: float, folder: Path | None
    ) -> None:
        self.network, self.judge, self.settings = network, judge, settings
        self.tables = {
            "timeline": Table(folder and folder / "timeline.csv", 1_000),
            "repairs": Table(folder and folder / "repairs.csv", 10_000, repairs.COLUMNS),
            "communities": Table(folder and folder / "communities.csv", 10_000, partitions.COLUMNS),
        }
        self.repairs = repairs.Repairs(network, judge, self.tables["repairs"], settings.warmup)
        for each in judge.judges:
            each.warmup = settings.warmup
        self.batteries = network.stage(Batteries)
        self.active_at: float | None = None  # the time of the last activity since the last sample

        self.interval = settings.interval or _round_up(horizon / _SAMPLES)
        self._next = 0  # the next sample is at this many intervals
        self._next_probe = math.inf
        self._weight = 1  # a probe's weight: the interval divided by the first interval
        self._sums: dict[str, tuple[float, float]] = {}
        self._history = partitions.History()
        self._stale = True  # whether the live network has changed since the judges last saw it
        # What happened in that time: where the network changed, and which nodes ran a handler.
        self._touched: dict[NodeId, None] = {}
        self._missed: dict[NodeId, None] = {}
        self._in_step = False  # whether `_history` has the true partition that they last gave
        self._edges: int | None = None  # counted once after each change
        self._active = self.repairs.active
        self._grouped = False  # whether a change was counted as part of an earlier disturbance
        self._check_labels()
        if settings.enabled:
            network.listen(self)
            if judge.continuous:
                network.listen(Calls(after_signal=self._after_handler))
            if any(each.follows_messages for each in judge.continuous):
                network.listen(Calls(after_message=self._after_handler))
            network.scheduler.call_at(0.0, self._renew)

    @property
    def next_stop(self) -> float:
        """When the run must pause for `stop`. Pausing adds no event, so it changes no result."""
        return min(self.judge.next_stop(), self._next_sample, self._next_probe)

    @property
    def _verdict_since(self) -> float:
        """The time from which a sampled verdict is taken to hold.

        That is the time of the last activity. If nothing has happened since the last sample, only
        the correct answer can have changed, for example with the readings. The verdict then counts
        from now, however long the network has been silent.
        """
        return self.network.scheduler.now if self.active_at is None else self.active_at

    @property
    def _next_sample(self) -> float:
        return float(f"{self._next * self.interval:.15g}") if self.settings.enabled else math.inf

    def stop(self) -> None:
        if self.network.scheduler.now == self.judge.next_stop():
            self.judge.stop()
            if self.settings.enabled:
                self._renew()

    def findings(self) -> Findings:
        """This changes nothing, so a run can be inspected before it ends."""
        network, judge, settings = self.network, self.judge, self.settings
        tracker = copy(self.repairs)
        if not settings.enabled:
            judge.renew()
        if judge.needs_samples or not settings.enabled:
            tracker.note(judge.agrees(remember=False), self._verdict_since)
        partition = judge.partition()
        measures = self._measures(partition, for_result=True)
        metrics = dict(measures)
        last: dict[str, list[Row]] = {name: [] for name in self.tables}
        if settings.enabled:
            for name in measures:
                total, weight = self._sums.get(name, (0.0, 0.0))
                metrics[f"{name}_avg"] = total / weight if weight else None
            repair = tracker.last_row()
            metrics |= tracker.metrics(repair)
            last["timeline"] = [self._row(measures, tracker.verdict)]
            last["repairs"] = [repair] if repair else []
            metrics["time_resolution"] = 0.0 if judge.exact else self.interval
            if judge.true_partition() is None:
                last["communities"] = self._history.preview(partition or {}, network.scheduler.now)
        metrics["sent_per_node"] = network.transport.sent / _mean_nodes(network)
        if self.batteries:
            metrics |= energy.lifetime(self.batteries)
        metrics |= {name: n for name, n in radio.metrics(network).items() if name not in metrics}
        since = tracker.since if settings.enabled else None
        return Findings(tracker.verdict, since, metrics | judge.metrics(), last)

    def warnings(self) -> list[str]:
        note = (
            f"On an overlay of more than {_CROWD} nodes, changes within {self.interval:g} s "
            "(observe.interval) of a disturbance count as part of it. That happened in this run, "
            "and affects repairs.csv, `disturbances` and the repair times."
        )
        return [note] if self._grouped else []

    def close(self) -> None:
        for table in self.tables.values():
            table.close()

    def before_change(self, verb: str, target: str, nodes: Sequence[NodeId]) -> None:
        scheduler = self.network.scheduler
        self._touched.update(dict.fromkeys(nodes))
        self._edges = None
        if self._joins_the_last_disturbance():
            self._grouped = True
            self.repairs.extend(verb, target, nodes)
            if not self._stale:
                self._stale = True
                scheduler.call_at(scheduler.now, partial(self._renew, ask=False))
            return
        if not self._stale:
            if self.judge.needs_samples:
                self.repairs.note(self.judge.agrees(), scheduler.now)
            # Judge after everything else that is due now, so that all the changes of one instant
            # are solved together.
            self._stale = True
            scheduler.call_at(scheduler.now, self._renew)
        self.repairs.disturb(verb, target, nodes)

    def _joins_the_last_disturbance(self) -> bool:
        """A large overlay can have hundreds of changes per sample, too many to judge one by one."""
        network, last = self.network, self.repairs.open
        crowded = network.overlay and len(network.hosts) > _CROWD and not self.judge.continuous
        return bool(crowded and last and 0 < network.scheduler.now - last.time < self.interval)

    def _renew(self, ask: bool = True) -> None:
        network, judge = self.network, self.judge
        newest = next(reversed(network.hosts.values()), None)  # nodes start in this order
        if newest and not newest.started:
            network.scheduler.call_at(network.scheduler.now, partial(self._renew, ask))
            return
        self._stale = False
        moved = judge.renew_around(self._touched, self._missed)
        self._touched, self._missed = {}, {}
        if not ask:
            self._in_step = False
            return
        self.repairs.note(judge.agrees(), network.scheduler.now)
        if (partition := judge.true_partition()) is not None:
            self._follow(partition, moved if self._in_step else None)
        self._in_step = partition is not None

    def _after_handler(self, node: NodeId) -> None:
        self._active.add(node)
        if self._stale:
            self._missed[node] = None
        elif self.judge.changed(node):
            self.repairs.note(self.judge.agrees(), self.network.scheduler.now)

    def sample_if_due(self) -> None:
        now, judge = self.network.scheduler.now, self.judge
        if now not in (self._next_sample, self._next_probe):
            return
        partition = judge.partition()
        if judge.needs_samples:
            self.repairs.note(judge.agrees(), self._verdict_since)
        self.active_at = None
        if judge.true_partition() is None:
            self._follow(partition)
        measures = self._measures(partition)
        if now == self._next_probe:
            self._next_probe = math.inf
            for name, value in measures.items():
                if value is not None:
                    total, weight = self._sums.get(name, (0.0, 0.0))
                    self._sums[name] = total + value * self._weight, weight + self._weight
            return
        self.tables["timeline"].add(self._row(measures, self.repairs.verdict))
        for listener in self.network.listeners.on_sample:
            listener()
        if self.settings.interval is None and self._next == 2 * _SAMPLES:
            # The run is longer than expected.
            self._next, self.interval = _SAMPLES, 2 * self.interval
            self._weight *= 2
        self._next += 1
        probe = now + self.interval * (self._next * _GOLDEN % 1)
        if self.settings.warmup <= probe and now < probe < self._next_sample:
            self._next_probe = probe

    def _measures(self, partition: Partition | None, for_result: bool = False) -> Numbers:
        network = self.network
        if self._edges is None or network.overlay or not self.settings.enabled:
            self._edges = network.edge_count()
        measures: Numbers = {"nodes": len(network.hosts), "edges": self._edges}
        measures["communities"] = None if partition is None else len({*partition.values()} - {None})
        measures |= self.judge.measure(for_result)
        if self.settings.labels:
            measures |= partitions.likeness(partition or {}, self._labels())
        if self.batteries:
            measures["energy_left"] = energy.energy_left(self.batteries)
        return measures

    def _row(self, measures: Numbers, verdict: bool | None) -> Row:
        transport = self.network.transport
        return {
            "time": self.network.scheduler.now,
            **measures,
            "converged": verdict,
            "sent": transport.sent,
            "delivered": transport.delivered,
            "dropped": transport.dropped.total(),
            "bytes": transport.bytes,
            "beacons": transport.beacons,
        }

    def _follow(self, partition: Partition | None, nodes: Collection[NodeId] | None = None) -> None:
        for row in self._history.follow(partition or {}, self.network.scheduler.now, nodes):
            self.tables["communities"].add(row)

    def _labels(self) -> dict[NodeId, Hashable]:
        name, attrs = self.settings.labels, self.network.attrs
        return {node: str(plain(own[name])) for node, own in attrs.items() if name in own}

    def _check_labels(self) -> None:
        name = self.settings.labels
        if name is not None and not self._labels():
            known = dict.fromkeys(key for own in self.network.attrs.values() for key in own)
            fix = suggest(name, known) if known else "Add attributes with topology.attributes."
            raise InputError(f"no node has the attribute {name!r}", fix, key="observe.labels")


def _mean_nodes(network: Network) -> float:
    """The mean number of running nodes. If that is 0, the number of nodes that ever started."""
    mean = network.mean_nodes()
    return mean if mean > 1e-9 else max(len(network.boots), 1)


def _round_up(value: float) -> float:
    """Round up to 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(max(value, 1e-6)))
    return next(
        float(f"{power * step:.3g}") for step in (1, 2, 5, 10) if power * step >= value * 0.999
    )
