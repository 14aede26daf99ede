"""Follows one node through a run: its verdicts, the disturbances, and the messages sent to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simnet.engine.links import Link
from simnet.engine.listener import Listener
from simnet.engine.network import Network
from simnet.engine.stage import Packet
from simnet.ids import NodeId, match_id
from simnet.observe.panel import Panel
from simnet.observe.world import passing_report
from simnet.plain import Row

RIGHT, WRONG, UNJUDGED, DOWN = "right", "wrong", "unjudged", "down"


@dataclass
class Sent:
    """A message to the node that had not arrived by the time in question."""

    sender: NodeId
    time: float
    message: Any
    arrived: float | None = None
    dropped: float | None = None
    reason: str | None = None


class Watcher(Listener):
    """Call `look` after every instant. Only the messages sent up to time `at` are followed."""

    def __init__(self, network: Network, judge: Panel, node: NodeId, at: float) -> None:
        self._network, self._judge, self._at = network, judge, at
        self.node = match_id(node, network.boots)
        self.spells: list[tuple[float, str]] = []  # when each verdict began
        self.disturbances: dict[float, dict[tuple[str, str], None]] = {}
        self.messages: dict[int, Sent] = {}
        self._report: Row | None = None
        self._ran = self._disturbed = True

    def look(self, anyway: bool = False) -> None:
        """A judge that is not continuous is slow, so it is asked only when there is a reason."""
        before = self._report
        if self._ran:
            self._report = passing_report(self._network, self.node)
        reason = anyway or self._disturbed or self._report != before
        self._ran = self._disturbed = False
        if self._judge.needs_samples and not reason:
            return
        verdict = DOWN
        if self.node in self._network.hosts:
            verdict = {True: RIGHT, False: WRONG, None: UNJUDGED}[self._judge.is_right(self.node)]
        if not self.spells or self.spells[-1][1] != verdict:
            self.spells.append((self._now, verdict))

    def on_sample(self) -> None:
        self.look(anyway=True)

    def on_event(self, verb: str, details: dict[str, Any]) -> None:
        if verb == "add_node":  # a new node's id also matches whether it is typed as 1 or as "1"
            self.node = match_id(self.node, details["nodes"])

    def before_change(self, verb: str, target: str, nodes: Sequence[NodeId]) -> None:
        self._disturbed = True
        if self._now <= self._at:
            self.disturbances.setdefault(self._now, {})[verb, target] = None

    def after_signal(self, node: NodeId) -> None:
        self._ran = self._ran or node == self.node

    after_message = after_signal

    def on_send(self, packet: Packet) -> None:
        if packet.beacon or self._now > self._at:
            return
        if packet.to == self.node or any(link.receiver == self.node for link in packet.links):
            self.messages[packet.id] = Sent(packet.sender, self._now, packet.message)

    def on_deliver(self, packet: Packet, link: Link) -> None:
        if link.receiver == self.node and (sent := self.messages.get(packet.id)):
            if self._now <= self._at:
                del self.messages[packet.id]
            elif sent.arrived is None:
                sent.arrived = self._now

    def on_drop(self, packet: Packet | None, sender: NodeId, receiver: NodeId, reason: str) -> None:
        if receiver == self.node and packet and (sent := self.messages.get(packet.id)):
            sent.dropped, sent.reason = self._now, reason

    def missed(self, since: float) -> dict[int, Sent]:
        """The messages lost between `since` and `at`, and those in flight at `at`, keyed by id."""
        return {
            id: sent
            for id, sent in self.messages.items()
            if sent.arrived is not None or sent.dropped is None or sent.dropped >= since
        }

    @property
    def _now(self) -> float:
        return self._network.scheduler.now
