"""The path of a message, from its sender through every stage to its receiver.

Every copy is accounted for: addressed + duplicated = delivered + dropped + in flight.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any

from simnet.engine.effects import Effects
from simnet.engine.hooks import hooks
from simnet.engine.links import Link
from simnet.engine.messages import examine
from simnet.engine.scheduler import Entry
from simnet.engine.stage import Packet, Stage
from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.engine.host import Host
    from simnet.engine.network import Network


class Transport:
    """The first of `stages` is `effects`."""

    def __init__(self, network: Network, stages: Sequence[Stage], effects: Effects) -> None:
        self.network, self.scheduler = network, network.scheduler
        self.stages, self._effects = tuple(stages), effects
        self.latencies, self.chances = effects.latencies, iter(effects.chance, None)
        self._latency = effects.links.latency.drawn.constant

        self._emit = hooks(stages, Stage, "emit")
        self._copies = hooks(stages[0 if effects.links.duplicate else 1 :], Stage, "copies")
        self._arrival = hooks(stages, Stage, "arrival")
        self.receive_hooks = hooks(stages, Stage, "receive")
        self._enter: Callable[[Packet], None] = self._in_one_frame
        for send in reversed(hooks(stages, Stage, "send")):
            self._enter = _chained(send, self._enter)
        self.review()

        self.sent = self.control = self.beacons = self.bytes = 0
        self.delivered = self.duplicated = 0
        self.fan_out = 0  # the number of receivers minus the number of transmissions
        self.dropped: Counter[str] = Counter()

    def review(self) -> None:
        """Choose the shortest path that gives the same results as the full one.

        Call this when the loss changes, a stage stops being idle, or a listener is added.
        """
        effects, *others = self.stages
        simple, self.loss = self._effects.simple, self._effects.loss
        self._cross = hooks(others if effects.idle else self.stages, Stage, "cross")
        # With these two, no stage needs to be asked about each link or each arrival time.
        self._common_latency = simple and not (self._copies or hooks(others, Stage, "arrival"))
        self._common_loss = simple and not hooks(others, Stage, "cross")
        # With this, a message needs no `Packet`, and goes straight into the scheduler's queue.
        bare = simple and not self.network.listeners.follow_messages
        self.direct = bare and all(stage.idle for stage in others)
        # The same, but only for control messages.
        self._direct_control = bare and all(stage.idle_for_control for stage in others)

    def in_flight(self) -> int:
        """Count from the queue itself, so that the balance of messages is a real check."""
        return sum(stage.waiting() for stage in self.stages) + sum(
            isinstance(target, Link) and not (type(payload) is Packet and payload.beacon)
            for _, target, payload in self.scheduler.pending()
        )

    def send(
        self,
        host: Host,
        links: Collection[Link],
        message: Any,
        size: int | None,
        control: bool,
        broadcast: bool = False,
        far: float | None = None,
        to: NodeId | None = None,
    ) -> Packet | None:
        """One transmission, to the receiver of each link. Returns its packet, if it needed one."""
        estimate, copier = examine(message)
        size = estimate if size is None else whole_size(size)
        self.sent += 1
        self.bytes += size
        self.control += control
        self.fan_out += len(links) - 1
        if not (self.direct or (control and self._direct_control and not host.drained)):
            message = copier(message) if copier else message
            packet = Packet(host, tuple(links), message, size, not copier, control, broadcast, far)
            packet.to = packet.links[0].receiver if links and not broadcast else to
            packet.id = self.sent
            self._launch(packet)
            return packet
        if self.loss:
            links = self._survivors(None, links)
        if copier:
            for link in links:
                self.scheduler.post_after(next(self.latencies), link, copier(message))
        else:
            self._post(links, message)
        return None

    def miss(
        self,
        host: Host,
        to: NodeId,
        message: Any,
        size: int | None,
        control: bool,
        far: float,
        reason: str = "no_link",
    ) -> None:
        """Send to a node that no link leads to. The message has its usual cost, and is lost."""
        packet = self.send(host, (), message, size, control, far=far, to=to)
        self.fan_out += 1
        self._drop(packet, host.id, to, reason)

    def beacon(self, host: Host, message: Any, size: int, hear: Callable[..., None]) -> None:
        self.beacons += 1
        links = tuple(host.links.values())
        self._launch(Packet(host, links, message, size, control=True, broadcast=True, beacon=hear))

    # A stage that sends frames itself, as the medium does, calls the next four methods.

    def emit(self, packet: Packet, size: int) -> str | None:
        """Put one frame on the air, or say why it could not be."""
        for emit in self._emit:
            if reason := emit(packet, size):
                return reason
        return None

    def cross(self, packet: Packet, link: Link) -> str | None:
        """Carry one frame over one link, or say why it was lost."""
        for cross in self._cross:
            if reason := cross(packet, link):
                return reason
        return None

    def deliver(self, packet: Packet, link: Link) -> None:
        """Post a packet, all of whose frames have crossed the link, to its receiver."""
        if self._common_latency:
            self.scheduler.post_after(next(self.latencies), link, packet)
            return
        copies = 0
        for more in self._copies:
            copies += more(packet, link)
        if copies and not packet.beacon:
            self.duplicated += copies
        for _ in range(1 + copies):
            time = self.scheduler.now
            for arrival in self._arrival:
                time = arrival(packet, link, time)
            self.scheduler.post(time, link, packet)

    def lose(self, packet: Packet | None, link: Link, reason: str) -> None:
        if not (packet and packet.beacon):
            self._drop(packet, link.sender, link.receiver, reason)

    def lose_entry(self, reason: str, entry: Entry) -> None:
        """Count a message that arrives on a closed link as lost."""
        _, link, payload = entry
        assert isinstance(link, Link)
        self.lose(payload if type(payload) is Packet else None, link, reason)

    def _launch(self, packet: Packet) -> None:
        for listener in self.network.listeners.on_send:
            listener(packet)
        self._enter(packet)

    def _in_one_frame(self, packet: Packet) -> None:
        reason = self.emit(packet, packet.size) if self._emit else None
        if self._common_loss and self._common_latency and not reason:
            self._post(self._survivors(packet, packet.links) if self.loss else packet.links, packet)
            return
        for link in packet.links:
            if lost := reason or self.cross(packet, link):
                self.lose(packet, link, lost)
            else:
                self.deliver(packet, link)

    def _post(self, links: Collection[Link], payload: Any) -> None:
        """Apply the latency that is common to all links."""
        scheduler = self.scheduler
        if len(links) == 1:
            (link,) = links
            scheduler.post(scheduler.now + next(self.latencies), link, payload)
        elif self._latency is None:
            scheduler.post_each(links, self.latencies, payload)
        else:
            scheduler.post_all(scheduler.now + self._latency, list(links), payload)

    def _survivors(self, packet: Packet | None, links: Collection[Link]) -> list[Link]:
        """Apply the loss that is common to all links."""
        kept, chances, loss = [], self.chances, self.loss
        for link in links:
            if next(chances) < loss:
                self.lose(packet, link, "loss")
            else:
                kept.append(link)
        return kept

    def _drop(self, packet: Packet | None, sender: NodeId, receiver: NodeId, reason: str) -> None:
        self.dropped[reason] += 1
        for listener in self.network.listeners.on_drop:
            listener(packet, sender, receiver, reason)


def whole_size(size: float) -> int:
    if type(size) is int and size >= 0:
        return size
    if not 0 <= size < math.inf or size != int(size):
        raise ValueError(f"a size must be a whole number of bytes, but is {size!r}")
    return int(size)


def _chained(send: Callable[..., None], onward: Callable[..., None]) -> Callable[[Packet], None]:
    return lambda packet: send(packet, onward)
