"""The engine's record of a running node: its SimPy process, its timers and its protocols."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Sequence
from typing import TYPE_CHECKING, Any

from simnet.engine.guards import FAILURES, blame
from simnet.engine.messages import Envelope, FrozenDict, duplicate
from simnet.engine.node import Node
from simnet.engine.protocol import Protocol, build
from simnet.engine.scheduler import Entry, Target
from simnet.engine.stack import Layer, LayerTimer
from simnet.engine.stage import Packet
from simnet.ids import NodeId, id_order

if TYPE_CHECKING:
    from simnet.engine.links import Link
    from simnet.engine.network import Network


class Host:
    """One life of one node. Its protocol sees `node`, and never this object."""

    def __init__(self, network: Network, id: NodeId, incarnation: int) -> None:
        self.id = id
        self.incarnation = incarnation  # how often this id has booted before
        self.network = network
        self.transport = network.transport
        self.scheduler = network.scheduler
        self.links = network.links.near[id]  # what really carries, whatever the node believes
        self.started = False
        self.alive = True
        self.asleep_until = 0.0
        self.layers: dict[str, Protocol] = {}
        self.protocol: Protocol
        self.node = Node(self)
        self._timers: dict[Hashable, Entry] = {}
        self._on_message: Callable[[NodeId, Any], None]
        self.inbox: Target = self.scheduler.spawn(self._live())

    def signal(self, function: Callable[..., None], *args: Any) -> None:
        """Have the node's own process call `function`, at this instant."""
        self.scheduler.post(self.scheduler.now, self.inbox, (function, *args))

    def start(self) -> None:
        self.started = True
        self.network.discovery.boot(self)
        self.protocol = build(self.network.protocol, self.node, self.network.params)
        self._on_message = self._sort_message if self.layers else self.protocol.on_message
        self.protocol.on_start()

    def stop(self) -> None:
        self.alive = False
        for name in list(self._timers):
            self.cancel_timer(name)

    def set_timer(self, name: Hashable, delay: float) -> None:
        if name in self._timers:
            self.cancel_timer(name)
        time = self.scheduler.now + delay
        self._timers[name] = self.scheduler.post(time, self.inbox, (None, name))

    def cancel_timer(self, name: Hashable) -> None:
        if name in self._timers:
            self.scheduler.cancel(self._timers.pop(name))

    def sleep(self, duration: float) -> None:
        self.network.supply.before_sleep(self.id)
        self.asleep_until = self.scheduler.now + duration
        self.network.supply.after_sleep(self.id)

    def send_unlinked(self, to: NodeId, message: Any, size: int | None, control: bool) -> None:
        """`send` to a node that no link leads to: a counted drop, if it was ever a neighbour."""
        network = self.network
        if not network.were_linked(self.id, to):
            raise ValueError(f"node {to!r} never was a neighbor of node {self.id!r}")
        distance = network.distance(self.id, to)
        far = min(distance, network.radio.range) if network.radio else distance
        self.transport.miss(self, to, message, size, control, far)

    def transmit(
        self,
        to: NodeId | None,
        distance: float | None,
        message: Any,
        size: int | None,
        control: bool,
    ) -> None:
        network = self.network
        if self.id not in network.positions:
            raise ValueError("transmit needs positions, and this node has none")
        if to is None:
            assert distance is not None
            receivers = network.within(self.id, distance)
        elif to == self.id or to not in network.positions:
            raise ValueError(f"there is no other node {to!r} with a position to transmit to")
        else:
            distance = network.distance(self.id, to)
            if network.wiring.obstacle(self.id, to):
                self.transport.miss(self, to, message, size, control, distance)
                return
            receivers = [network.hosts[to]]
        links = [network.links.reach(self.id, other) for other in receivers]
        self.transport.send(self, links, message, size, control, to is None, distance)

    def stack(self, protocol: type[Protocol], name: str, params: dict[str, Any]) -> Protocol:
        if name in self.layers:
            raise ValueError(f"{name} is stacked already. Give the second one a `name`")
        network, view = self.network, Layer(self.node, name, self.layers)
        layer = self.layers[name] = build(protocol, view, network.stacked_params(protocol, params))
        network.never_gives_up |= protocol.never_gives_up
        network.never_stops |= "duration" in protocol.needs
        self._on_message = self._sort_message
        layer.on_start()
        return layer

    def see(self, out_weights: dict[NodeId, float], in_weights: dict[NodeId, float]) -> None:
        """Set the node's view of its links, without telling its protocol."""
        node = self.node
        node.out_weights = FrozenDict(out_weights)
        node.in_weights = FrozenDict(in_weights) if node.directed else node.out_weights
        known = {**out_weights, **in_weights} if node.directed else out_weights
        try:
            node.neighbors = tuple(sorted(known))
        except TypeError:
            node.neighbors = tuple(sorted(known, key=id_order))

    def learn(self, other: NodeId, out_weight: float | None, in_weight: float | None) -> None:
        """Take in what discovery says of one link, and tell the protocol if it is news."""
        node = self.node
        old = node.out_weights.get(other), node.in_weights.get(other)
        if old == (out_weight, in_weight):
            return
        self.see(
            _with(node.out_weights, other, out_weight), _with(node.in_weights, other, in_weight)
        )
        for protocol in (*self.layers.values(), self.protocol):
            if old == (None, None):
                protocol.on_neighbor_up(other)
            elif out_weight is None and in_weight is None:
                protocol.on_neighbor_down(other)
            else:
                protocol.on_link_change(other)

    def _live(self) -> Generator[Any, Entry, None]:
        """The node's process. Every handler of its protocol runs in here."""
        idle, transport = self.scheduler.event(), self.transport
        entry = yield idle
        inbox = self.inbox
        source: Any
        while True:
            time, source, payload = entry
            if source is inbox:
                if self.alive:
                    self._handle((self._ring, entry) if payload[0] is None else payload)
            elif type(payload) is Packet or self.asleep_until > time:
                self._receive(source, payload)
            else:
                transport.delivered += 1
                try:
                    self._on_message(source.sender, payload)
                except FAILURES as error:
                    raise self._blame(error) from error
            entry = yield idle

    def _receive(self, link: Link, payload: Any) -> None:
        packet = payload if type(payload) is Packet else None
        if not self.transport.receive(self, link, packet):
            return
        assert packet  # any other message comes this way only while the node sleeps
        if packet.beacon:
            self._handle((packet.beacon, self, link.sender, packet.message))
            return
        self.transport.delivered += 1
        message = packet.message if packet.frozen else duplicate(packet.message)
        try:
            self._on_message(link.sender, message)
        except FAILURES as error:
            raise self._blame(error) from error
        if listeners := self.network.listeners.after_message:
            self._tell(listeners)

    def _handle(self, call: tuple[Any, ...]) -> None:
        """Run anything but `on_message`."""
        self.network.signals += 1
        try:
            call[0](*call[1:])
        except FAILURES as error:
            raise self._blame(error) from error
        if listeners := self.network.listeners.after_signal:
            self._tell(listeners)

    def _tell(self, listeners: Sequence[Callable[[NodeId], None]]) -> None:
        self.network.observing = True
        for listener in listeners:
            listener(self.id)
        self.network.observing = False

    def _blame(self, error: BaseException) -> Exception:
        who = f"{self.network.protocol.__name__} on node {self.id!r}"
        return blame(error, who, self.scheduler.now)

    def _ring(self, entry: Entry) -> None:
        name = entry[2][1]
        if self._timers.get(name) is not entry:
            return  # cancelled at the very instant that it was due
        del self._timers[name]
        if type(name) is LayerTimer:
            name.handler(name.name)
        else:
            self.protocol.on_timer(name)

    def _sort_message(self, sender: NodeId, message: Any) -> None:
        if type(message) is not Envelope:
            self.protocol.on_message(sender, message)
        elif message.layer in self.layers:
            self.layers[message.layer].on_message(sender, message.message)


def _with(weights: dict[NodeId, float], key: NodeId, weight: float | None) -> dict[NodeId, float]:
    changed = dict(weights)
    if weight is None:
        changed.pop(key, None)
    else:
        changed[key] = weight
    return changed
