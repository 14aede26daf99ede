"""A node: one SimPy process, and the whole of what its protocol can see and do."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Generator, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from simnet.engine.guards import FAILURES, blame
from simnet.engine.messages import FIXED_SIZES, Envelope, FrozenDict, duplicate
from simnet.engine.protocol import Protocol, build
from simnet.engine.scheduler import Entry
from simnet.engine.stack import Layer, LayerTimer
from simnet.ids import NodeId, id_order
from simnet.randomness import stream

if TYPE_CHECKING:
    from simnet.engine.links import Link
    from simnet.engine.network import Network

P = TypeVar("P", bound=Protocol)
_NO_WEIGHTS: FrozenDict[NodeId, float] = FrozenDict()


class Sink(NamedTuple):
    id: NodeId
    position: tuple[float, ...] | None
    base: bool  # a base station, which is no sensor and may be beyond every radio's range


class Node:
    """Names with a leading underscore belong to the engine; a protocol uses only the others."""

    def __init__(self, network: Network, id: NodeId, incarnation: int) -> None:
        self.id = id
        self.incarnation = incarnation  # how often this id has booted before
        self.directed = network.wiring.directed
        self.neighbors: tuple[NodeId, ...] = ()
        self.out_weights = self.in_weights = _NO_WEIGHTS

        self._network = network
        self._transport = network.transport
        self._clock = network.scheduler
        self._links: dict[NodeId, Link] = {}  # what really carries, whatever the node believes
        self._former: set[NodeId] = set()
        self._timers: dict[Hashable, Entry] = {}
        self._layers: dict[str, Protocol] = {}
        self._started = False
        self._alive = True
        self._protocol: Protocol
        self._on_message: Callable[[NodeId, Any], None]
        self._inbox = self._clock.spawn(self._live())

    @property
    def now(self) -> float:
        return self._clock.now

    @cached_property
    def rng(self) -> random.Random:
        return stream(self._network.seed, "node", self.id, self.incarnation)

    @cached_property
    def attrs(self) -> dict[str, Any]:
        return duplicate(self._network.attrs.get(self.id, {}))

    @property
    def position(self) -> tuple[float, ...] | None:
        return self._network.positions.get(self.id)

    @property
    def reading(self) -> float | None:
        return self._network.reading(self.id)

    @property
    def energy(self) -> float:
        """Joules left; infinite without a battery."""
        batteries = self._transport.batteries
        return batteries.left(self.id) if batteries else math.inf

    @property
    def sink(self) -> Sink | None:
        """Where answers should go. Every node is told this when it is installed."""
        network = self._network
        if network.sink is None:
            return None
        return Sink(network.sink, network.positions.get(network.sink), network.sink_is_base)

    @property
    def is_sink(self) -> bool:
        return self.id == self._network.sink

    def send(
        self, to: NodeId, message: Any, size: int | None = None, control: bool = False
    ) -> None:
        """Send to one neighbour. `size` is in bytes; `control` marks upkeep rather than data."""
        transport, link = self._transport, self._links.get(to)
        fixed = FIXED_SIZES.get(type(message))
        if link is None:
            if to not in self._former:
                raise ValueError(f"node {to!r} never was a neighbor of node {self.id!r}")
            transport.miss(self, to, message, size, control, turned_up=False)
        elif fixed and size is None and not control and transport.plain:
            # The commonest call of all, so it skips what `Transport.send` would find unneeded.
            transport.sent += 1
            transport.bytes += fixed
            self._clock.post_after(transport.latency(), link, message)
        else:
            transport.send(self, (link,), message, size, control)

    def broadcast(self, message: Any, size: int | None = None, control: bool = False) -> None:
        """One transmission, which every node on a working link receives."""
        self._transport.send(self, self._links.values(), message, size, control, broadcast=True)

    def transmit(
        self,
        message: Any,
        *,
        to: NodeId | None = None,
        distance: float | None = None,
        size: int | None = None,
        control: bool = False,
    ) -> None:
        """Turn the radio up, to reach the node `to` or all nodes within `distance`."""
        if (to is None) == (distance is None):
            raise ValueError("transmit takes either `to` or `distance`")
        if distance is not None and not 0 <= distance < math.inf:
            raise ValueError(f"a distance must be finite and not negative, but is {distance!r}")
        self._transport.transmit(self, to, distance, message, size, control)

    def fuse(self, signals: int, size: int) -> None:
        """Pay for merging `signals` values of `size` bytes each."""
        if signals < 0 or size < 0:
            raise ValueError("signals and size must not be negative")
        if self._transport.batteries:
            self._transport.batteries.fuse(self.id, signals * size * 8)

    def sleep(self, duration: float) -> None:
        """Turn the receiver off for a while; 0 turns it on. Timers and sending still work."""
        self._transport.sleep(self.id, self.now + _checked(duration))

    def set_timer(self, name: Hashable, delay: float) -> None:
        """Call `on_timer(name)` after `delay`. This replaces a running timer of that name."""
        time = self._clock.now + _checked(delay)
        if name in self._timers:
            self.cancel_timer(name)
        self._timers[name] = self._clock.post(time, self._inbox, (None, name))

    def cancel_timer(self, name: Hashable) -> None:
        if name in self._timers:
            self._clock.cancel(self._timers.pop(name))

    def stack(self, protocol: type[P], name: str | None = None, **params: Any) -> P:
        """Start another protocol on this node, with messages and timers of its own."""
        name = name or protocol.__name__
        if name in self._layers:
            raise ValueError(f"{name} is stacked already. Give the second one a `name`")
        layer = build(protocol, Layer(self, name), protocol.Params(**params))
        self._layers[name] = layer
        self._network.never_gives_up |= protocol.never_gives_up
        self._on_message = self._sort_message
        layer.on_start()
        return layer  # type: ignore[return-value]

    def _live(self) -> Generator[Any, Entry, None]:
        """The node's process. Every handler of its protocol runs in here."""
        idle, transport, network = self._clock.event(), self._transport, self._network
        entry = yield idle
        inbox = self._inbox
        while True:
            _, source, payload = entry
            if source is not inbox:
                transport.delivered += 1
                try:
                    self._on_message(source.sender, payload)  # type: ignore[attr-defined]
                except FAILURES as error:
                    raise self._blame(error) from error
            elif self._alive:
                network.signals += 1
                try:
                    if payload[0] is None:
                        self._ring(entry)
                    else:
                        payload[0](*payload[1:])
                except FAILURES as error:
                    raise self._blame(error) from error
                if network.after_signal:
                    network.observing = True
                    network.after_signal(self.id)
                    network.observing = False
            entry = yield idle

    def _blame(self, error: BaseException) -> Exception:
        return blame(error, f"{self._network.protocol.__name__} on node {self.id!r}", self.now)

    def _signal(self, function: Callable[..., None], *args: Any) -> None:
        """Have the node's own process call `function`, at this instant."""
        self._clock.post(self._clock.now, self._inbox, (function, *args))

    def _start(self) -> None:
        self._started = True
        self._network.discovery.boot(self)
        self._protocol = build(self._network.protocol, self, self._network.params)
        self._on_message = self._sort_message if self._layers else self._protocol.on_message
        self._protocol.on_start()

    def _stop(self) -> None:
        self._alive = False
        for name in list(self._timers):
            self.cancel_timer(name)

    def _ring(self, entry: Entry) -> None:
        name = entry[2][1]
        if self._timers.get(name) is not entry:
            return  # cancelled at the very instant that it was due
        del self._timers[name]
        if type(name) is LayerTimer:
            name.handler(name.name)
        else:
            self._protocol.on_timer(name)

    def _sort_message(self, sender: NodeId, message: Any) -> None:
        if type(message) is not Envelope:
            self._protocol.on_message(sender, message)
        elif message.layer in self._layers:
            self._layers[message.layer].on_message(sender, message.message)

    def _see(self, out_weights: dict[NodeId, float], in_weights: dict[NodeId, float]) -> None:
        self.out_weights = FrozenDict(out_weights)
        self.in_weights = FrozenDict(in_weights) if self.directed else self.out_weights
        known = {**out_weights, **in_weights} if self.directed else out_weights
        try:
            self.neighbors = tuple(sorted(known))
        except TypeError:
            self.neighbors = tuple(sorted(known, key=id_order))

    def _learn(self, other: NodeId, out_weight: float | None, in_weight: float | None) -> None:
        """Take in what discovery says of one link, and tell the protocol if it is news."""
        old = self.out_weights.get(other), self.in_weights.get(other)
        if old == (out_weight, in_weight):
            return
        self._see(
            _with(self.out_weights, other, out_weight), _with(self.in_weights, other, in_weight)
        )
        for protocol in (*self._layers.values(), self._protocol):
            if old == (None, None):
                protocol.on_neighbor_up(other)
            elif out_weight is None and in_weight is None:
                protocol.on_neighbor_down(other)
            else:
                protocol.on_link_change(other)


def _with(weights: dict[NodeId, float], key: NodeId, weight: float | None) -> dict[NodeId, float]:
    changed = dict(weights)
    if weight is None:
        changed.pop(key, None)
    else:
        changed[key] = weight
    return changed


def _checked(delay: float) -> float:
    if not 0 <= delay < math.inf:
        raise ValueError(f"a delay must be finite and not negative, but is {delay!r}")
    return float(delay)
