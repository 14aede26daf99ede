"""A node as its protocol sees it: the whole of what it can know and do."""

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
    base: bool  # a base station, which is no sensor and may be beyond every radio's range


class Node:
    """What a protocol finds in `self.node`."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self.id = host.id
        self.incarnation = host.incarnation  # how often this id has booted before
        self.directed = host.network.directed
        self.neighbors: tuple[NodeId, ...] = ()
        self.out_weights = self.in_weights = _NO_WEIGHTS

    @property
    def now(self) -> float:
        return self._host.scheduler.now

    @lazy
    def rng(self) -> random.Random:
        return stream(self._host.network.seed, "node", self.id, self.incarnation)

    @lazy
    def attrs(self) -> dict[str, Any]:
        return duplicate(self._host.network.attrs.get(self.id, {}))

    @lazy  # and so it can be replaced, as programs for version 0.1 may do
    def env(self) -> simpy.Environment:
        """A SimPy environment. Its processes pause with this node, and end when it stops."""
        return self._host.env

    @property
    def storage(self) -> dict[Any, Any]:
        """What is put here survives a crash."""
        return self._host.storage(None)

    @storage.setter
    def storage(self, contents: dict[Any, Any]) -> None:
        self._host.store(None, contents)

    @property
    def position(self) -> tuple[float, ...] | None:
        return self._host.network.positions.get(self.id)

    @property
    def reading(self) -> float | None:
        return self._host.network.reading(self.id)

    @property
    def energy(self) -> float:
        """Joules left; infinite without a battery."""
        return self._host.network.supply.left(self.id)

    @property
    def sink(self) -> Sink | None:
        """Where answers should go. Every node is told this when it is installed."""
        network = self._host.network
        if network.sink is None:
            return None
        return Sink(network.sink, network.positions.get(network.sink), network.sink_is_base)

    @property
    def is_sink(self) -> bool:
        return self.id == self._host.network.sink

    @property
    def area(self) -> tuple[tuple[float, float], ...] | None:
        """The lowest and highest value on each axis of the field. It is told on installation."""
        return self._host.network.field

    @property
    def beacon_interval(self) -> float | None:
        """The seconds between this node's beacons at their fastest, if they estimate links."""
        return self._host.network.discovery.estimating_interval

    def link_quality(self, neighbor: NodeId) -> float | None:
        """The share of a neighbour's beacons that this node hears, by its own estimate.

        None unless heartbeats estimate links, and this node has an estimate of that one.
        """
        quality = self._host.network.discovery.quality(self.id, neighbor)
        return quality.inbound if quality else None

    def expected_transmissions(self, neighbor: NodeId) -> float | None:
        """ETX: the tries until a frame and its acknowledgement pass, by both ends' estimates."""
        quality = self._host.network.discovery.quality(self.id, neighbor)
        if quality and quality.inbound and quality.outbound:
            return 1 / (quality.inbound * quality.outbound)
        return None

    def send(
        self, to: NodeId, message: Any, size: int | None = None, control: bool = False
    ) -> None:
        """Send to one neighbour. `size` is in bytes; `control` marks upkeep rather than data."""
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
        """One transmission, which every node on a working link receives."""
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
        """An event, whose value is what `on_request` returns at `to`, or None after `timeout`."""
        host = self._host
        if not host.network.answers_requests:
            raise cannot_answer(host.network.protocol)
        exchange = host.own_exchange or host.exchange(None, self)
        return exchange.request(to, message, timeout, size, control, reply_size)

    def receive(self, timeout: float | None = None) -> simpy.Event:
        """An event, whose value is the next `(sender, message)`, or None after `timeout`."""
        return self._host.exchange(None, self).mailbox.receive(timeout)

    def set_neighbors(self, ids: Iterable[NodeId]) -> None:
        """On an overlay: replace this node's view, which is `neighbors`."""
        raise ValueError("set_neighbors works only on an overlay. Add `overlay: true`")

    def random_peer(self) -> NodeId | None:
        """On an overlay: another live node, drawn uniformly. None if there is no other."""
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
        """Turn the radio up, to reach the node `to` or all nodes within `distance`."""
        if (to is None) == (distance is None):
            raise ValueError("transmit takes either `to` or `distance`")
        if distance is not None and not 0 <= distance < math.inf:
            raise ValueError(f"a distance must be finite and not negative, but is {distance!r}")
        self._host.transmit(to, distance, message, size, control)

    def fuse(self, signals: int, size: int) -> None:
        """Pay for merging `signals` values of `size` bytes each."""
        if signals < 0 or size < 0:
            raise ValueError("signals and size must not be negative")
        if self._host.alive:
            self._host.network.supply.fuse(self.id, signals * size * 8)

    def sleep(self, duration: float) -> None:
        """Turn the receiver off for a while; 0 turns it on. Timers and sending still work."""
        self._host.sleep(_checked(duration))

    def set_timer(self, name: Hashable, delay: float) -> None:
        """Call `on_timer(name)` after `delay`. This replaces a running timer of that name."""
        self._host.set_timer(name, _checked(delay))

    def cancel_timer(self, name: Hashable) -> None:
        self._host.cancel_timer(name)

    def stack(self, protocol: type[P], name: str | None = None, **params: Any) -> P:
        """Start another protocol on this node, with messages and timers of its own."""
        layer = self._host.stack(protocol, name or protocol.__name__, params)
        return layer  # type: ignore[return-value]


def silence(node: Node, stand_in: Any) -> None:
    """From now on, a stopped node's actions do nothing. Its `finally` blocks may yet try some."""
    node._host = stand_in  # noqa: SLF001


def _checked(delay: float) -> float:
    if not 0 <= delay < math.inf:
        raise ValueError(f"a delay must be finite and not negative, but is {delay!r}")
    return float(delay)
