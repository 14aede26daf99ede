"""A node as its protocol sees it. This is everything that a protocol can know and do."""

from __future__ import annotations

import math
import random
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from simnet.engine.exchange import cannot_answer
from simnet.engine.lazy import lazy
from simnet.engine.messages import FLOAT_SIZE, FrozenDict, duplicate, examine
from simnet.engine.protocol import Protocol
from simnet.engine.transport import whole_size
from simnet.ids import NodeId
from simnet.randomness import stream

if TYPE_CHECKING:
    import simpy

    from simnet.engine.host import Host

P = TypeVar("P", bound=Protocol)
_NO_WEIGHTS: FrozenDict[NodeId, float] = FrozenDict()


class Sink(NamedTuple):
    id: NodeId
    position: tuple[float, ...] | None
    base: bool  # whether it is a base station, which has no sensor and may be out of radio range


class Node:
    """The interface between a protocol and its node. A protocol finds it in `self.node`."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self.id = host.id
        """The node's id, which is an integer or a string."""
        self.incarnation = host.incarnation
        """How many times a node with this id has started before. It is 0 until the first crash."""
        self.directed = host.network.directed
        """Whether the network is directed."""
        self.neighbors: tuple[NodeId, ...] = ()
        """The ids of the nodes that this node believes to be its neighbours, in sorted order."""
        self.out_weights = _NO_WEIGHTS
        """The weight of the edge to each neighbour, as a read-only mapping."""
        self.in_weights = _NO_WEIGHTS
        """The weight of the edge from each neighbour. It differs only in a directed network."""

    @property
    def now(self) -> float:
        """The simulated time, in seconds."""
        return self._host.scheduler.now

    @lazy
    def rng(self) -> random.Random:
        """This node's own random stream. Use it for all randomness, to keep runs repeatable."""
        return stream(self._host.network.seed, "node", self.id, self.incarnation)

    @lazy
    def attrs(self) -> dict[str, Any]:
        """A copy of the attributes that the topology gives this node."""
        return duplicate(self._host.network.attrs.get(self.id, {}))

    @lazy  # not a property, because programs written for version 0.1 may assign to it
    def env(self) -> simpy.Environment:
        """A SimPy environment. Its processes pause with this node, and end when it stops."""
        return self._host.env

    @property
    def storage(self) -> dict[Any, Any]:
        """A dict whose contents survive a crash, like a disk."""
        return self._host.storage(None)

    @storage.setter
    def storage(self, contents: dict[Any, Any]) -> None:
        self._host.store(None, contents)

    @property
    def position(self) -> tuple[float, ...] | None:
        """The node's current coordinates, or None if it has no position."""
        return self._host.network.positions.get(self.id)

    @property
    def reading(self) -> float | None:
        """The current value of the node's sensor, or None if it has no reading."""
        return self._host.network.reading(self.id)

    @property
    def energy(self) -> float:
        """The joules left in the battery. The value is infinite if the node has no battery."""
        return self._host.network.supply.left(self.id)

    @property
    def sink(self) -> Sink | None:
        """The node or base station that collects the answers, or None if the scenario has none.

        This is not an id. It has the fields `id`, `position` and `base`, which is True for a base
        station.
        """
        network = self._host.network
        if network.sink is None:
            return None
        return Sink(network.sink, network.positions.get(network.sink), network.sink_is_base)

    @property
    def is_sink(self) -> bool:
        """Whether this node is the sink."""
        return self.id == self._host.network.sink

    @property
    def area(self) -> tuple[tuple[float, float], ...] | None:
        """The lowest and highest coordinate on each axis of the field, or None if there is none."""
        return self._host.network.field

    @property
    def beacon_interval(self) -> float | None:
        """The shortest time between this node's beacons, or None unless they estimate links."""
        return self._host.network.discovery.estimating_interval

    def link_quality(self, neighbor: NodeId) -> float | None:
        """The share of a neighbour's beacons that this node hears, by its own estimate.

        The result is None if links are not estimated, or if this link has no estimate yet.
        """
        quality = self._host.network.discovery.quality(self.id, neighbor)
        return quality.inbound if quality else None

    def expected_transmissions(self, neighbor: NodeId) -> float | None:
        """The link's ETX: the mean number of tries until a frame and its acknowledgement arrive.

        It is computed from the estimates of both ends, and is None unless both are known.
        """
        quality = self._host.network.discovery.quality(self.id, neighbor)
        if quality and quality.inbound and quality.outbound:
            return 1 / (quality.inbound * quality.outbound)
        return None

    def send(
        self, to: NodeId, message: Any, size: int | None = None, control: bool = False
    ) -> None:
        """Send a message to one neighbour or, on an overlay, to any node.

        The receiver gets its own copy. `size` is in bytes, and by default it is estimated from the
        content. With `control=True`, the message is counted as control traffic and not as data.
        """
        host = self._host
        link, transport = host.links.get(to), host.transport
        if link is None:
            return host.send_unlinked(to, message, size, control)
        if not transport.direct:
            transport.send(host, (link,), message, size, control)
            return
        # The rest is the direct path of `Transport.send`, for one link. It is repeated here
        # because this is the commonest call, and that method is much slower for a single message.
        if type(message) is float:
            estimate = FLOAT_SIZE
        else:
            estimate, copier = examine(message)
            if copier:
                message = copier(message)
        transport.bytes += estimate if size is None else whole_size(size)
        transport.sent += 1
        if control:
            transport.control += 1
        if transport.loss and next(transport.chances) < transport.loss:
            transport.dropped["loss"] += 1
        else:
            host.scheduler.post_after(next(transport.latencies), link, message)

    def broadcast(self, message: Any, size: int | None = None, control: bool = False) -> None:
        """Send a message to all neighbours in one transmission. The options are those of `send`."""
        host = self._host
        host.transport.send(host, host.links.values(), message, size, control, True)

    def request(
        self,
        to: NodeId,
        message: Any,
        timeout: float | None = None,
        *,
        size: int | None = None,
        control: bool = False,
        reply_size: int | None = None,
    ) -> simpy.Event:
        """Send a request, and return a SimPy event that happens when the reply arrives.

        The event's value is what `on_request` returns on the node `to`. It is None if no reply
        comes within `timeout` seconds. `size` and `reply_size` are in bytes.
        """
        host = self._host
        if not host.network.answers_requests:
            raise cannot_answer(host.network.protocol)
        exchange = host.own_exchange or host.exchange(None, self)
        return exchange.request(to, message, timeout, size, control, reply_size)

    def receive(self, timeout: float | None = None) -> simpy.Event:
        """Return a SimPy event that happens when the next message arrives.

        The event's value is `(sender, message)`, or None if nothing comes within `timeout` seconds.
        """
        return self._host.exchange(None, self).mailbox.receive(timeout)

    def set_neighbors(self, ids: Iterable[NodeId]) -> None:
        """Replace this node's view, which is `neighbors`. This works only on an overlay."""
        raise ValueError("set_neighbors works only on an overlay. Add `overlay: true`")

    def random_peer(self) -> NodeId | None:
        """Draw another live node uniformly at random. This works only on an overlay.

        The result is None if this is the only live node.
        """
        raise ValueError("random_peer exists only on an overlay. Add `overlay: true`")

    def transmit(
        self,
        message: Any,
        *,
        to: NodeId | None = None,
        distance: float | None = None,
        size: int | None = None,
        control: bool = False,
    ) -> None:
        """Send with enough power to reach the node `to`, or all nodes within `distance`."""
        if (to is None) == (distance is None):
            raise ValueError("transmit takes either `to` or `distance`")
        if distance is not None and not 0 <= distance < math.inf:
            raise ValueError(f"a distance must be finite and not negative, but is {distance!r}")
        self._host.transmit(to, distance, message, size, control)

    def fuse(self, signals: int, size: int) -> None:
        """Charge the battery for merging `signals` values of `size` bytes each."""
        if signals < 0 or size < 0:
            raise ValueError("signals and size must not be negative")
        if self._host.alive:
            self._host.network.supply.fuse(self.id, signals * size * 8)

    def sleep(self, duration: float) -> None:
        """Turn the receiver off for `duration` seconds. A duration of 0 turns it on again.

        A sleeping node misses messages, but its timers still run and it can still send.
        """
        self._host.sleep(_checked(duration))

    def set_timer(self, name: Hashable, delay: float) -> None:
        """Call `on_timer(name)` after `delay`. This replaces a running timer of that name."""
        valid = type(delay) is float and 0.0 <= delay < math.inf  # saves a call in the usual case
        self._host.set_timer(name, delay if valid else _checked(delay))

    def cancel_timer(self, name: Hashable) -> None:
        """Stop the timer of this name. Nothing happens if there is none."""
        self._host.cancel_timer(name)

    def stack(self, protocol: type[P], name: str | None = None, **params: Any) -> P:
        """Start another protocol on this node, with messages and timers of its own."""
        layer = self._host.stack(protocol, name or protocol.__name__, params)
        return layer  # type: ignore[return-value]


def silence(node: Node, stand_in: Any) -> None:
    """Make a stopped node's actions do nothing, because its `finally` blocks may still try some."""
    node._host = stand_in  # noqa: SLF001


def _checked(delay: float) -> float:
    if not 0 <= delay < math.inf:
        raise ValueError(f"a delay must be finite and not negative, but is {delay!r}")
    return float(delay)
