"""Records each disturbance, and how long the network takes to be correct again after it."""

import statistics
from array import array
from collections.abc import Sequence, Set
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.observe.judge import Numbers
from simnet.observe.panel import Panel
from simnet.observe.spread import Spread
from simnet.plain import Row
from simnet.results.tables import Table

COLUMNS = (
    *("time", "event", "target", "events", "status"),
    *("repair_time", "messages", "total_messages", "nodes_changed", "hops"),
)
_ABSENT = object()


@dataclass
class Disturbance:
    """Everything that happens to the live network at one instant."""

    time: float
    sent: int
    events: dict[tuple[str, str], None] = field(default_factory=dict)
    touched: dict[NodeId, None] = field(default_factory=dict)


class Tally:
    def __init__(self) -> None:
        self.count = self.cut_short = 0
        self.times, self.messages = array("d"), array("d")
        # A disturbance counts as recovered at the end of the next finished repair, even if its own
        # repair was cut short.
        self.recovered, self.waited = 0, 0.0
        self._waiting_since = 0.0  # the sum of the times of the disturbances not yet recovered

    def add(self, row: Row) -> None:
        self.count += 1
        self.cut_short += row["status"] == "cut_short"
        self._waiting_since += row["time"]
        if row["status"] == "repaired":
            self.times.append(row["repair_time"])
            self.messages.append(row["messages"])
            waiting = self.count - self.recovered
            self.waited += waiting * (row["time"] + row["repair_time"]) - self._waiting_since
            self.recovered, self._waiting_since = self.count, 0.0


class Repairs:
    def __init__(self, network: Network, judge: Panel, table: Table, warmup: float) -> None:
        self.network, self.judge, self.table, self.warmup = network, judge, table, warmup
        self.verdict: bool | None = None
        self.since: float | None = None  # when the current period of agreement began
        self.sent_by_then = 0
        self.open: Disturbance | None = None
        self._agreed_for = 0.0
        self._tally, self._spread = Tally(), Spread(network)
        self._before: dict[NodeId, Any] = {}  # the snapshot from just before the open disturbance
        self.active: set[NodeId] = set()  # the nodes that have run a handler since then

    def note(self, verdict: bool | None, time: float) -> None:
        """Record a verdict that has held since `time`."""
        self.verdict = verdict
        if verdict and self.since is None:
            self.since, self.sent_by_then = time, self.network.transport.sent
        elif not verdict:
            self._end_spell(time)

    def disturb(self, verb: str, target: str, nodes: Sequence[NodeId]) -> None:
        """Called just before the network changes."""
        now = self.network.scheduler.now
        if not self.open or self.open.time != now:
            if self.open:
                candidates, snapshot = self._snapshot()
                row = self._row("cut_short", snapshot)
                self.table.add(row)
                if row["time"] >= self.warmup:
                    self._tally.add(row)
                self._before.update(snapshot)
                for node in candidates - snapshot.keys():
                    self._before.pop(node, None)
            else:
                self._before = dict(self.judge.snapshot())
            self.active.clear()
            self.open = Disturbance(now, self.network.transport.sent)
        self._end_spell(now)
        self.extend(verb, target, nodes)

    def extend(self, verb: str, target: str, nodes: Sequence[NodeId]) -> None:
        """Count a change as part of the latest disturbance."""
        assert self.open
        self.open.events[verb, target] = None
        self.open.touched.update(dict.fromkeys(nodes))
        self._spread.touch(nodes)

    def _snapshot(self) -> tuple[Set[NodeId], dict[NodeId, Any]]:
        """The nodes that may have changed or gone, and the present state of those that run."""
        assert self.open
        nodes = self.active.union(self.open.touched)
        if (part := self.judge.snapshot_of(nodes)) is not None:
            return nodes, part
        return self._before.keys(), self.judge.snapshot()

    def _row(self, if_not_repaired: str, snapshot: dict[NodeId, Any]) -> Row:
        """The row of the latest disturbance. It counts as repaired only if the network still
        agrees.
        """
        last = self.open
        assert last
        before = self._before.get
        changed = {node for node, state in snapshot.items() if state != before(node, _ABSENT)}
        targets = [target for _, target in last.events if target]
        status = "unchecked" if self.verdict is None else if_not_repaired
        return {
            "time": last.time,
            "event": "+".join(dict.fromkeys(verb for verb, _ in last.events)),
            "target": "; ".join(targets[:5]) + "; ..." * (len(targets) > 5),
            "events": len(last.events),
            "status": status if self.since is None else "repaired",
            "repair_time": None if self.since is None else self.since - last.time,
            "messages": None if self.since is None else self.sent_by_then - last.sent,
            "total_messages": self.network.transport.sent - last.sent,
            "nodes_changed": len(changed),
            "hops": self._spread.hops(last.touched, changed),
        }

    def last_row(self) -> Row | None:
        return self._row("unfinished", self._snapshot()[1]) if self.open else None

    def metrics(self, last: Row | None) -> Numbers:
        tally = deepcopy(self._tally)
        if last and last["time"] >= self.warmup:
            tally.add(last)
        times, messages = tally.times, tally.messages
        now = self.network.scheduler.now
        agreed = self._agreed_for + self._spell(now)
        judged = self.verdict is not None and now > self.warmup
        return {
            "agreement_share": agreed / (now - self.warmup) if judged else None,
            "disturbances": tally.count,
            "repairs": len(times),
            "repairs_cut_short": tally.cut_short,
            "repair_time_mean": statistics.fmean(times) if times else None,
            "repair_time_median": statistics.median(times) if times else None,
            "recovery_time_mean": tally.waited / tally.recovered if tally.recovered else None,
            "repair_messages_median": statistics.median(messages) if messages else None,
        }

    def _spell(self, time: float) -> float:
        return 0.0 if self.since is None else max(time - max(self.since, self.warmup), 0.0)

    def _end_spell(self, time: float) -> None:
        self._agreed_for += self._spell(time)
        self.since = None
