"""A message's way: the sender's battery, the medium, the link's effects, and the receiver.

Every copy is accounted for: addressed + duplicated = delivered + dropped + in flight.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from simnet.engine.links import Effects, Link
from simnet.engine.messages import duplicate, measure
from simnet.engine.scheduler import Entry, Target
from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.engine.energy import Batteries
    from simnet.engine.medium import Medium
    from simnet.engine.network import Network
    from simnet.engine.node import Node


@dataclass(slots=True)
class Packet:
    sender: Node
    message: Any
    size: int
    frozen: bool = True
    control: bool = False
    # A beacon's handler. Beacons meet the same faults as messages, but are counted apart.
    beacon: Callable[..., None] | None = None
    far: float | None = None  # how far the radio was turned up


class Transport:
    def __init__(self, network: Network, effects: Effects) -> None:
        self.network = network
        self.scheduler = network.scheduler
        self.effects = effects
        self.latency = effects.latency
        self.batteries: Batteries | None = None
        self.medium: Medium | None = None
        self.trace: Callable[[dict[str, Any]], None] | None = None
        self.asleep_until: dict[NodeId, float] = {}
        self.plain = False  # set by `refresh`

        self.sent = self.control = self.beacons = self.bytes = 0
        self.delivered = self.duplicated = 0
        self.fan_out = 0  # receivers addressed, less transmissions
        self.dropped: Counter[str] = Counter()
        self._arrivals = Target(self._arrive)

    def refresh(self) -> None:
        """Choose the short way if no feature is on. Both ways give the same results."""
        radio = self.network.radio
        extras = self.batteries, self.medium, self.trace, self.asleep_until, radio and radio.lossy
        self.plain = self.effects.plain and not any(extras)

    def sleep(self, node: NodeId, until: float) -> None:
        if self.batteries:
            self.batteries.settle(node)
        first = not self.asleep_until
        self.asleep_until[node] = until
        if self.batteries:
            self.batteries.plan(node)
        if first:
            self.refresh()
            self._divert_plain_messages()

    def in_flight(self) -> int:
        """Counted from the queue itself, so that the sum above is a real check."""
        waiting = self.medium.waiting() if self.medium else 0
        return waiting + sum(
            isinstance(target, Link) or (target is self._arrivals and not payload[1].beacon)
            for _, target, payload in self.scheduler.pending()
        )

    def send(
        self,
        node: Node,
        links: Collection[Link],
        message: Any,
        size: int | None,
        control: bool,
        broadcast: bool = False,
        far: float | None = None,
    ) -> None:
        estimate, frozen = measure(message)
        if size is None:
            size = estimate
        elif not 0 <= size < math.inf or size != int(size):
            raise ValueError(f"a size must be a whole number of bytes, but is {size!r}")
        self.sent += 1
        self.bytes += int(size)
        self.control += control
        self.fan_out += len(links) - 1
        if not self.plain or far is not None:
            message = message if frozen else duplicate(message)
            self._launch(
                Packet(node, message, int(size), frozen, control, far=far), links, broadcast
            )
        elif frozen:
            self.scheduler.post_each(links, self.latency, message)
        else:
            for link in links:
                self.scheduler.post_after(self.latency(), link, duplicate(message))

    def miss(
        self, node: Node, to: NodeId, message: Any, size: int | None, control: bool, turned_up: bool
    ) -> None:
        """Send to a former neighbour, or to a far node that is not there: it costs, and is lost."""
        distance, radio = self.network.distance(node.id, to), self.network.radio
        if radio and not turned_up:
            distance = min(distance, radio.range)
        self.send(node, (), message, size, control, far=distance)
        self.fan_out += 1
        self.drop(node.id, to, "no_link")

    def transmit(
        self,
        node: Node,
        to: NodeId | None,
        distance: float | None,
        message: Any,
        size: int | None,
        control: bool,
    ) -> None:
        network = self.network
        if node.position is None:
            raise ValueError("transmit needs positions, and this node has none")
        if to is None:
            assert distance is not None
            receivers = network.within(node.id, distance)
        elif to == node.id or to not in network.positions:
            raise ValueError(f"there is no other node {to!r} with a position to transmit to")
        elif to in network.nodes and not network.wiring.obstacle(node.id, to):
            receivers, distance = [network.nodes[to]], network.distance(node.id, to)
        else:
            return self.miss(node, to, message, size, control, turned_up=True)
        links = [node._links.get(other.id) or Link(node.id, other) for other in receivers]
        return self.send(node, links, message, size, control, far=distance)

    def beacon(self, node: Node, message: Any, size: int, hear: Callable[..., None]) -> None:
        self.beacons += 1
        packet = Packet(node, message, size, control=True, beacon=hear)
        self._launch(packet, node._links.values(), broadcast=True)

    def close(self, link: Link, reason: str) -> None:
        link.closed, link.process = reason, None
        link.resume = partial(self._drop_entry, reason)

    def drop(self, sender: NodeId, receiver: NodeId, reason: str) -> None:
        self.dropped[reason] += 1
        if self.trace:
            self.trace({"event": "drop", "from": sender, "to": receiver, "reason": reason})

    def lose(self, packet: Packet, link: Link, reason: str) -> None:
        if not packet.beacon:
            self.drop(link.sender, link.receiver.id, reason)

    def cross(self, packet: Packet, link: Link, frames: int = 1) -> None:
        """Put a packet on one link. It is lost if any of its frames is."""
        effects, radio = self.effects, self.network.radio
        departure = effects.departure(link, self.scheduler.now, packet.size)
        for _ in range(frames):
            reason = effects.lost(link)
            # A radio that was turned up is taken to be loud enough.
            if not reason and radio and radio.lossy and packet.far is None:
                ends = link.sender, link.receiver.id
                reason = radio.fades(*ends, self.network.distance(*ends))
            if reason:
                return self.lose(packet, link, reason)
        self.scheduler.post(effects.arrival(link, departure), self._arrivals, (link, packet))
        if effects.duplicated():
            self.duplicated += not packet.beacon
            self.scheduler.post(effects.arrival(link, departure), self._arrivals, (link, packet))
        return None

    def _launch(self, packet: Packet, links: Collection[Link], broadcast: bool) -> None:
        sender = packet.sender.id
        if self.trace:
            self.trace(
                {
                    "event": "beacon" if packet.beacon else "send",
                    "from": sender,
                    "to": [link.receiver.id for link in links],
                    "size": packet.size,
                    "message": packet.message,
                }
            )
        reach = self._reach(packet, links, broadcast) if self.batteries else 0.0
        if self.medium:
            self.medium.submit(packet, list(links), reach)
        elif self.batteries and not self.batteries.transmit(packet, packet.size, reach):
            for link in links:
                self.lose(packet, link, "battery")
        else:
            for link in links:
                self.cross(packet, link)

    def _reach(self, packet: Packet, links: Collection[Link], broadcast: bool) -> float:
        """The distance that the sender's amplifier pays for."""
        if packet.far is not None:
            return packet.far
        if broadcast and self.network.radio:
            return self.network.radio.range
        distances = (self.network.distance(link.sender, link.receiver.id) for link in links)
        return max(distances, default=0.0)

    def _arrive(self, entry: Entry) -> None:
        link, packet = entry[2]
        receiver = link.receiver
        reason = link.closed or self._deaf(receiver, packet)
        if reason:
            self.lose(packet, link, reason)
        elif packet.beacon:
            call = packet.beacon, receiver, link.sender, packet.message
            self.scheduler.wake(receiver._inbox, call)
        else:
            if self.trace:
                self.trace({"event": "deliver", "from": link.sender, "to": receiver.id})
            self.scheduler.wake(
                link, packet.message if packet.frozen else duplicate(packet.message)
            )

    def _deaf(self, receiver: Node, packet: Packet) -> str | None:
        if not receiver._alive:
            return "node_down"
        if self.asleep_until and self.asleep_until.get(receiver.id, 0.0) > self.scheduler.now:
            return "asleep"
        if self.batteries:
            size = self.medium.on_air(packet.size) if self.medium else packet.size
            if not self.batteries.receive(receiver.id, packet, size):
                return "battery"
        return None

    def _drop_entry(self, reason: str, entry: Entry) -> None:
        self.dropped[reason] += 1

    def _divert_plain_messages(self) -> None:
        """Messages already on the short way must meet the first sleeper too."""

        def divert(entry: Entry) -> Entry:
            time, link, message = entry
            if not isinstance(link, Link):
                return entry
            return time, self._arrivals, (link, Packet(link.receiver, message, 0))

        self.scheduler.rewrite(divert)
