"""The running network: its nodes and links, kept in step with the wiring as that changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from simnet.engine.discovery import Discovery, Heartbeats, Instant
from simnet.engine.guards import FAILURES, blame
from simnet.engine.links import Effects, Link
from simnet.engine.node import Node
from simnet.engine.protocol import Protocol
from simnet.engine.radio import Position, Radio
from simnet.engine.scheduler import Scheduler
from simnet.engine.transport import Transport
from simnet.engine.wiring import Pair, Weights, Wiring
from simnet.errors import InputError
from simnet.ids import NodeId

# Called with the verb, its target and the nodes it touches, just before the live network changes.
Listener = Callable[[str, str, Sequence[NodeId]], None]


class Network:
    def __init__(
        self,
        wiring: Wiring,
        protocol: type[Protocol],
        params: Any,
        *,
        seed: int,
        effects: Effects,
        discovery: Discovery,
    ) -> None:
        self.wiring, self.protocol, self.params, self.seed = wiring, protocol, params, seed
        self.scheduler = Scheduler(_bucket_width(effects))
        self.transport = Transport(self, effects)
        self.discovery = (
            Heartbeats(self, discovery.heartbeat) if discovery.heartbeat else Instant(self)
        )
        # The live network: running nodes, and the links that work both ways.
        self.nodes: dict[NodeId, Node] = {}
        self.out: Weights = {}
        self.into: Weights = {} if wiring.directed else self.out

        self.attrs: dict[NodeId, dict[str, Any]] = {}
        self.positions: dict[NodeId, Position] = {}
        self.radio: Radio | None = None
        self.sink: NodeId | None = None
        self.sink_is_base = False
        self.reading: Callable[[NodeId], float | None] = lambda node: None

        self.before_change: Listener | None = None
        self.after_signal: Callable[[NodeId], None] | None = None
        self.on_join: list[Callable[[NodeId], None]] = []
        self.on_links: list[Callable[[list[Pair]], None]] = []  # pairs that may be newly linked
        self.never_gives_up = protocol.never_gives_up  # or one that is stacked on it does
        self.reporting: NodeId | None = None
        self.signals = 0  # handlers run for anything but a message
        self.observing = False  # `after_signal` is running, which is not the protocol's time
        self._boots: dict[NodeId, int] = {}
        self._cause = "start", ""

    def start(self) -> None:
        """Boot every node. The optional parts above are set before this."""
        wiring = self.wiring
        self.transport.refresh()
        for id in wiring.out:
            self._boot(id)
            self.out[id].update(wiring.out[id])
            self.into[id].update(wiring.into[id])
        nodes = self.nodes
        for id, node in nodes.items():
            node._links = {other: Link(id, nodes[other]) for other in wiring.around(id)}
        self.scheduler.instant_limit += 100 * (len(nodes) + self.edge_count())

    @property
    def nodes_ever(self) -> int:
        return len(self._boots)

    def edge_count(self) -> int:
        arcs = sum(map(len, self.out.values()))
        return arcs if self.wiring.directed else arcs // 2

    def edges(self) -> list[tuple[NodeId, NodeId, float]]:
        """The live edges; an undirected one once."""
        rank, directed = {node: place for place, node in enumerate(self.out)}, self.wiring.directed
        return [
            (a, b, weight)
            for a, weights in self.out.items()
            for b, weight in weights.items()
            if directed or rank[a] < rank[b]
        ]

    def protocols(self) -> dict[NodeId, Protocol]:
        """Of the nodes that have booted."""
        return {id: node._protocol for id, node in self.nodes.items() if node._started}

    def reports(self) -> dict[NodeId, dict[str, Any]]:
        reports = {}
        for id, protocol in self.protocols().items():
            self.reporting = id
            try:
                reports[id] = {**protocol.report()}
            except FAILURES as error:
                raise blame(error, f"the report of node {id!r}", self.scheduler.now) from error
        self.reporting = None
        return reports

    def distance(self, a: NodeId, b: NodeId) -> float:
        """0 where a position is not known."""
        positions = self.positions
        return math.dist(positions[a], positions[b]) if a in positions and b in positions else 0.0

    def within(self, sender: NodeId, distance: float) -> list[Node]:
        """The nodes that a radio turned up to `distance` reaches."""
        here, positions = self.positions[sender], self.positions
        return [
            node
            for id, node in self.nodes.items()
            if id != sender
            and id in positions
            and math.dist(here, positions[id]) <= distance
            and not self.wiring.obstacle(sender, id)
        ]

    def add_node(
        self,
        node: NodeId,
        neighbors: Iterable[NodeId] | None = None,
        weight: float = 1.0,
        position: Sequence[float] | None = None,
        attrs: dict[str, Any] | None = None,
    ) -> None:
        """With a position and no `neighbors`, the radio finds them."""
        place = None if position is None else tuple(map(float, position))
        if place and len(place) != len(next(iter(self.positions.values()), place)):
            raise InputError("the position has the wrong number of coordinates", "Match the rest.")
        by_radio = neighbors is None
        if by_radio and place and self.radio:
            others = {id: self.positions[id] for id in self.wiring.out if id in self.positions}
            neighbors = self.radio.neighbors(node, place, others)
        pairs = self.wiring.add_node(node, neighbors or (), weight)
        if by_radio and self.wiring.directed:
            for _, other in pairs:
                self.wiring.add_edge(other, node, weight)
        self.positions.pop(node, None)  # an earlier node may have had this id
        if place:
            self.positions[node] = place
        self.attrs[node] = dict(attrs or {})
        if self.transport.batteries:
            self.transport.batteries.install(node)
        links = [other for _, other in pairs]
        self._apply(
            "add_node", [node], pairs, boot=node, neighbors=links, weight=weight, position=place
        )
        for listener in self.on_join:
            listener(node)

    def remove_node(self, node: NodeId) -> None:
        node = self.wiring.find(node)
        self._apply("remove_node", [node], self.wiring.remove_node(node), stop=node)

    def crash(self, node: NodeId, cause: str = "crash") -> None:
        node = self.wiring.find(node)
        self._apply(cause, [node], self.wiring.crash(node), stop=node)

    def recover(self, node: NodeId) -> None:
        """A node whose battery is flat stays down."""
        node = self.wiring.find(node)
        batteries = self.transport.batteries
        if not (batteries and batteries.left(node) <= 0):
            self._apply("recover", [node], self.wiring.recover(node), boot=node)

    def change_link(self, verb: str, a: NodeId, b: NodeId, *args: Any, cause: str = "") -> None:
        """A wiring verb on a pair: add_edge, remove_edge, set_weight, cut, mend, flap."""
        if verb != "flap":
            a, b = self.wiring.find(a), self.wiring.find(b)
        pairs = getattr(self.wiring, verb)(a, b, *args)
        self._apply(
            cause or verb, [a, b], pairs, **({"weight": args[0]} if args and verb != "flap" else {})
        )

    def set_link(self, a: NodeId, b: NodeId, up: bool, cause: str) -> None:
        """Make or break a link both ways, whatever of it there is now."""
        for source, target in ((a, b), (b, a)):
            if up and target not in self.wiring.out[source]:
                self.wiring.add_edge(source, target, 1.0)
            elif not up and target in self.wiring.out[source]:
                self.wiring.remove_edge(source, target)
        self._apply(cause, [a, b], [(a, b)], up=up)

    def partition(self, groups: Sequence[Sequence[NodeId]]) -> None:
        self._apply("partition", [], self.wiring.partition(groups), sides=groups)

    def heal(self) -> None:
        self._apply("heal", [], self.wiring.heal())

    def set_loss(self, loss: float) -> None:
        if not 0 <= loss <= 1:
            raise InputError(f"a loss of {loss!r} is no probability", "Give one from 0 to 1.")
        self.transport.effects.loss, self.transport.effects.own_losses = loss, False
        self.transport.refresh()
        if self.transport.trace:
            self.transport.trace({"event": "set_loss", "loss": loss})

    def _apply(
        self,
        verb: str,
        targets: list[NodeId],
        pairs: list[Pair],
        boot: NodeId | None = None,
        stop: NodeId | None = None,
        **details: Any,
    ) -> None:
        self._cause = verb, " ".join(map(str, targets))
        if self.transport.trace:
            self.transport.trace({"event": verb, "nodes": targets, **details})
        if boot is not None:
            self._announce(boot)
            self._boot(boot)
        if stop in self.nodes:
            self._announce(stop)
            self.nodes[stop]._stop()
        for a, b in pairs:
            self._sync(a, b)
        if stop in self.nodes:
            if self.transport.batteries:
                self.transport.batteries.switch(stop, on=False)
            del self.nodes[stop], self.out[stop]
            self.into.pop(stop, None)
        for listener in self.on_links:
            listener(pairs)

    def _announce(self, *touched: Any) -> None:
        if self.before_change:
            self.before_change(*self._cause, touched)

    def _boot(self, id: NodeId) -> None:
        self._boots[id] = self._boots.get(id, -1) + 1
        node = self.nodes[id] = Node(self, id, self._boots[id])
        self.out[id] = {}
        self.into.setdefault(id, {})
        if id in self.transport.asleep_until:
            self.transport.asleep_until[id] = 0.0
        if self.transport.batteries:
            self.transport.batteries.switch(id, on=True)
        node._signal(node._start)

    def _sync(self, a: NodeId, b: NodeId) -> None:
        """Make the links between two nodes, and the live network, what the wiring now says."""
        if a not in self.nodes or b not in self.nodes:
            return
        works = all([self._sync_direction(a, b), self._sync_direction(b, a)])
        wiring = self.wiring
        forth, back = (wiring.out[a].get(b), wiring.out[b].get(a)) if works else (None, None)
        if (forth, back) == (self.out[a].get(b), self.out[b].get(a)):
            return
        self._announce(a, b)
        for source, target, weight in ((a, b, forth), (b, a, back)):
            if weight is None:
                self.out[source].pop(target, None)
                self.into[target].pop(source, None)
            else:
                self.out[source][target] = self.into[target][source] = weight
        self.discovery.changed(a, b)

    def _sync_direction(self, sender: NodeId, receiver: NodeId) -> bool:
        node, wiring = self.nodes[sender], self.wiring
        reason = wiring.obstacle(sender, receiver)
        if not reason and not wiring.linked(sender, receiver):
            reason = "link_down"
        if reason:
            # A link cut this way from the start counts too: the other way may be answered.
            if receiver in node._links or wiring.linked(sender, receiver):
                node._former.add(receiver)
            if receiver in node._links:
                self.transport.close(node._links.pop(receiver), reason)
        elif receiver not in node._links:
            node._links[receiver] = Link(sender, self.nodes[receiver])
        return not reason


def _bucket_width(effects: Effects) -> float:
    """Narrower than most latencies, so that few messages land in the bucket that is open."""
    latency = effects.links.latency
    mean = 0.01 if latency.attribute else latency.mean
    return min(max(mean / 8, 1e-4), 1.0)
