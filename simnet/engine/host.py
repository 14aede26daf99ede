"""The engine's record of a running node: its SimPy process, its timers and its protocols."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Hashable, Sequence
from typing import TYPE_CHECKING, Any

from simnet.engine.backlog import Backlog
from simnet.engine.environment import Environment
from simnet.engine.exchange import Exchange, needs_exchange
from simnet.engine.ghost import Ghost
from simnet.engine.guards import FAILURES, blame
from simnet.engine.messages import Envelope, FrozenDict, Reply, Request, duplicate
from simnet.engine.node import Node, silence
from simnet.engine.process import Process, launch
from simnet.engine.protocol import Protocol, build
from simnet.engine.scheduler import Entry, Target
from simnet.engine.stack import Layer, LayerTimer
from simnet.engine.stage import Packet
from simnet.ids import NodeId, id_order

if TYPE_CHECKING:
    from simnet.engine.links import Link
    from simnet.engine.network import Network

_NO_LAYERS: dict[str, Any] = FrozenDict()


class _Urgent(tuple[Any, ...]):
    """A call that continues what has just run, and that a pause therefore does not delay."""


class Host:
    """A node from its start until it crashes or leaves. Its protocol sees only `node`."""

    __slots__ = (
        *("id", "incarnation", "network", "transport", "scheduler", "links", "inbox", "node"),
        *("started", "alive", "drained", "asleep_until", "backlog", "protocol", "layers"),
        *("own_exchange", "_exchanges", "_env", "_storage", "_timers", "_on_message"),
    )

    node_class = Node

    def __init__(self, network: Network, id: NodeId, incarnation: int) -> None:
        self.id = id
        self.incarnation = incarnation  # how often this id has booted before
        self.network = network
        self.transport = network.transport
        self.scheduler = network.scheduler
        self.links = network.links.near[id]  # the real links, whatever the node believes
        self.started = False
        self.alive = True
        self.drained = False  # its battery is empty, but the crash is still to come at this instant
        self.asleep_until = 0.0
        self.protocol: Protocol
        self.layers: dict[str, Protocol] = _NO_LAYERS  # the stacked protocols, by name
        self.backlog: Backlog | None = None  # while it is paused
        # These are made on first use, since most nodes never need them.
        self.own_exchange: Exchange | None = None
        self._exchanges: dict[str, Exchange] = _NO_LAYERS  # those of the stacked protocols
        self._env: Environment | None = None
        self._storage = network.storage.pop(id, None)
        self.node = self.node_class(self)
        self._timers: dict[Hashable, Entry] = {}
        self._on_message: Callable[[NodeId, Any], None]
        self.inbox: Target = self.scheduler.spawn(self._live())

    def signal(self, function: Callable[..., None], *args: Any) -> None:
        """Have the node's own process call `function`, at this instant."""
        self.scheduler.post(self.scheduler.now, self.inbox, (function, *args))

    def signal_first(self, function: Callable[..., None], *args: Any) -> None:
        """Like `signal`, but before everything else that is due."""
        self.scheduler.post_first(self.inbox, _Urgent((function, *args)))

    @property
    def env(self) -> Environment:
        self._env = self._env or Environment(self)
        return self._env

    @property
    def has_processes(self) -> bool:
        return self._env is not None

    def exchange(self, layer: str | None, node: Any) -> Exchange:
        """The exchange of a stacked protocol, or with None that of the node's own protocol."""
        exchange = self.own_exchange if layer is None else self._exchanges.get(layer)
        if exchange is None:
            exchange = Exchange(self, layer, node)
            if layer is None:
                self.own_exchange = exchange
            else:
                self._exchanges = {**self._exchanges, layer: exchange}
            self.route_messages()
        return exchange

    def exchanges(self) -> list[Exchange]:
        return [each for each in (self.own_exchange, *self._exchanges.values()) if each]

    def storage(self, layer: str | None) -> dict[Any, Any]:
        self._storage = self._storage or {}
        return self._storage.setdefault(layer, {})

    def store(self, layer: str | None, contents: dict[Any, Any]) -> None:
        self._storage = {**(self._storage or {}), layer: contents}

    def start(self) -> None:
        self.started = True
        self.network.discovery.boot(self)
        self.protocol = build(self.network.protocol, self.node, self.network.params)
        self.route_messages()
        launch(self.protocol)

    def route_messages(self) -> None:
        """Choose the shortest way from an arrival to its handler."""
        if self.backlog:
            self._on_message = self.backlog.keep_message
        elif self.own_exchange and not self.layers:
            self._on_message = self.own_exchange.deliver
        elif self.layers or needs_exchange(self.network.protocol):
            self._on_message = self.sort_message
        elif self.started:
            self._on_message = self.protocol.on_message

    def pause(self) -> None:
        self.backlog = self.backlog or Backlog(self)
        self.backlog.paused = True
        self.route_messages()

    def stop(self) -> None:
        self.alive = False
        for name in list(self._timers):
            self.cancel_timer(name)
        if self._storage and self.id in self.network.wiring.out:
            try:  # a copy, as on a disk, so that no live object survives the crash
                self.network.storage[self.id] = duplicate(self._storage)
            except FAILURES as error:
                cause = TypeError(f"node.storage must hold data that can be copied ({error})")
                raise self._blame(cause) from error
        self.end_processes()

    def end_processes(self) -> None:
        if self._env:
            self.alive = False
            silence(self.node, Ghost(self))
            for exchange in self.exchanges():
                exchange.end()
            self._env.end()

    def set_timer(self, name: Hashable, delay: float) -> None:
        if name in self._timers:
            self.cancel_timer(name)
        time = self.scheduler.now + delay
        self._timers[name] = self.scheduler.post(time, self.inbox, (None, name))

    def cancel_timer(self, name: Hashable) -> None:
        if name in self._timers:
            self.scheduler.cancel(self._timers.pop(name))

    def sleep(self, duration: float) -> None:
        self.asleep_until = self.scheduler.now + duration
        self.network.supply.sleep(self.id, self.asleep_until)

    def send_unlinked(self, to: NodeId, message: Any, size: int | None, control: bool) -> None:
        """`send` to a node that no link leads to. For a former neighbour, this counts as a drop."""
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
        network, me = self.network, self.id
        positions, radio = network.positions, network.radio
        if me not in positions:
            raise ValueError("transmit needs positions, and this node has none")
        if to is not None:
            if to == me or to not in positions:
                raise ValueError(f"there is no other node {to!r} with a position to transmit to")
            distance = math.dist(positions[me], positions[to])
        assert distance is not None
        far = radio.turned_up(distance) if radio else distance
        if to is None:
            links = network.links.reach_all(me, network.within(me, distance))
            self.transport.send(self, links, message, size, control, True, far)
            return
        link = network.links.find(me, to)  # an obstacle would have closed it
        if link is None:
            if network.wiring.obstacle(me, to):
                return self.transport.miss(self, to, message, size, control, far)
            link = network.links.reach(me, network.hosts[to])
        self.transport.send(self, (link,), message, size, control, False, far)

    def stack(self, protocol: type[Protocol], name: str, params: dict[str, Any]) -> Protocol:
        if name in self.layers:
            raise ValueError(f"{name} is stacked already. Give the second one a `name`")
        network, view = self.network, Layer(self.node, name, self)
        layer = build(protocol, view, network.stacked_params(protocol, params))
        self.layers = {**self.layers, name: layer}
        network.never_gives_up |= protocol.never_gives_up
        network.never_stops |= "duration" in protocol.needs
        network.stacked.setdefault(name, protocol)
        self.route_messages()
        launch(layer)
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
        """Record what discovery reports about one link, and tell the protocol of any change."""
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

    def send_failed(self, to: NodeId, message: Any) -> None:
        """Tell the protocol that sent `message` that the medium has stopped trying to send it."""
        protocol = self.protocol
        if type(message) is Envelope:
            protocol, message = self.layers[message.layer], message.message
        protocol.on_send_failed(
            to, message.message if type(message) in (Request, Reply) else message
        )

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
                    self._handle(payload, entry)
            elif type(payload) is Packet or self.asleep_until > time or self.drained:
                self._receive(source, payload, time)
            else:
                transport.delivered += 1
                handler = self._on_message  # CPython calls a local faster than an attribute
                try:
                    handler(source.sender, payload)
                except FAILURES as error:
                    raise self._blame(error) from error
            entry = yield idle

    def _receive(self, link: Link, packet: Any, time: float) -> None:
        """Take in a packet, or lose a bare message that has found the node asleep or drained."""
        transport = self.transport
        if self.asleep_until > time:
            packet = packet if type(packet) is Packet else None
            if not (packet and packet.frame):  # the medium knows who was awake for its frames
                return transport.lose(packet, link, "asleep")
        elif type(packet) is not Packet:
            return transport.lose(None, link, "battery")
        for receive in transport.receive_hooks:
            if reason := receive(packet, link):
                return transport.lose(packet, link, reason)
        if packet.beacon:
            return self._handle((packet.beacon, self, link.sender, packet.message))
        if listeners := self.network.listeners.on_deliver:
            for listener in listeners:
                listener(packet, link)
        transport.delivered += 1
        message = packet.message if packet.frozen else duplicate(packet.message)
        handler = self._on_message
        try:
            handler(link.sender, message)
        except FAILURES as error:
            raise self._blame(error) from error
        if after := self.network.listeners.after_message:
            self._tell(after)

    def _handle(self, call: tuple[Any, ...], entry: Any = None) -> None:
        """Run anything but `on_message`. A call with no function is the timer of `entry`."""
        if self.backlog and self.started and type(call) is not _Urgent:
            self.backlog.calls.append(call if call[0] else (self._ring, call[1], entry))
            return
        network = self.network
        network.signals += 1
        try:
            if call[0] is None:
                self._ring(call[1], entry)
            else:
                call[0](*call[1:])
        except FAILURES as error:
            raise self._blame(error) from error
        if listeners := network.listeners.after_signal:
            self._tell(listeners)

    def _tell(self, listeners: Sequence[Callable[[NodeId], None]]) -> None:
        self.network.observing = True
        for listener in listeners:
            listener(self.id)
        self.network.observing = False

    def _blame(self, error: BaseException) -> Exception:
        who = f"{self.network.protocol.__name__} on node {self.id!r}"
        return blame(error, who, self.scheduler.now)

    def _ring(self, name: Any, entry: Entry) -> None:
        if self._timers.get(name) is not entry:
            return  # cancelled at the very instant that it was due
        del self._timers[name]
        if type(name) is LayerTimer:
            name.handler(name.name)
        else:
            self.protocol.on_timer(name)

    def sort_message(self, sender: NodeId, message: Any) -> None:
        """Hand a message to the protocol that it is for, through its exchange if it needs one."""
        layer, protocol, exchange = None, self.protocol, self.own_exchange
        if type(message) is Envelope:
            layer, message = message
            if layer not in self.layers:
                return
            protocol, exchange = self.layers[layer], self._exchanges.get(layer)
        if exchange:
            exchange.deliver(sender, message)
        elif type(message) in (Request, Reply) or isinstance(protocol, Process):
            self.exchange(layer, protocol.node).deliver(sender, message)
        else:
            protocol.on_message(sender, message)


def _with(weights: dict[NodeId, float], key: NodeId, weight: float | None) -> dict[NodeId, float]:
    changed = dict(weights)
    if weight is None:
        changed.pop(key, None)
    else:
        changed[key] = weight
    return changed
