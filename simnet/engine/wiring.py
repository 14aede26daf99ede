"""The layout of the network and its faults. This is only state, with no clock or running nodes.

Each method that changes it checks its arguments, makes the change, and returns the pairs whose link
may have changed.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from simnet.errors import InputError, suggest
from simnet.graph import Graph
from simnet.ids import NodeId, id_order, match_id

Pair = tuple[NodeId, NodeId]
Weights = dict[NodeId, dict[NodeId, float]]

SCRIPT, BATTERY, FOR_GOOD = "script", "battery", "a model that will not bring it back"


class Wiring:
    def __init__(self, graph: Graph) -> None:
        self.directed = graph.directed
        # Everything is in id order, so that the order of lines in a file changes no result.
        ids = list(graph.ids)
        order = sorted(range(len(ids)), key=lambda index: id_order(ids[index]))
        self.out: Weights = {ids[index]: {} for index in order}
        self.into: Weights = {node: {} for node in self.out} if self.directed else self.out
        for source, target, weight in zip(*graph.edges_in(order), strict=True):
            self.out[ids[source]][ids[target]] = self.into[ids[target]][ids[source]] = weight
        self.crashed: dict[NodeId, str] = {}  # the cause: SCRIPT, BATTERY or a model's name
        self.paused: dict[NodeId, None] = {}
        self.sides: dict[NodeId, int] = {}
        self.cuts: dict[Pair, None] = {}
        self.flapped: set[Pair] = set()
        self.pinned: set[Pair] = set()  # links that a script made or removed, which models skip
        self._parked: dict[Pair, float] = {}  # the weights of links that a model has removed
        self._removals: Counter[NodeId] = Counter()

    def around(self, node: NodeId) -> dict[NodeId, float]:
        return {**self.out[node], **self.into[node]} if self.directed else self.out[node]

    def pairs(self) -> list[Pair]:
        """All linked pairs, each listed once."""
        return [(a, b) for a in self.out for b in self.around(a) if id_order(a) < id_order(b)]

    def is_up(self, node: NodeId) -> bool:
        return node in self.out and node not in self.crashed

    def life(self, node: NodeId) -> int | None:
        """A number that distinguishes successive nodes with this id, or None if none exists."""
        return self._removals[node] if node in self.out else None

    def in_outage(self, node: NodeId) -> bool:
        """Whether a model has crashed this node and will bring it back."""
        return self.crashed.get(node, SCRIPT) not in (SCRIPT, BATTERY, FOR_GOOD)

    @property
    def has_link_faults(self) -> bool:
        """If this is False, there is no obstacle between any two running nodes."""
        return bool(self.sides or self.cuts or self.flapped)

    def obstacle(self, sender: NodeId, receiver: NodeId) -> str | None:
        """Why a signal cannot pass in this direction, if it cannot. The two need not be linked."""
        if not (self.is_up(sender) and self.is_up(receiver)):
            return "node_down"
        if self.sides and self.sides.get(sender) != self.sides.get(receiver):
            return "partition"
        if (sender, receiver) in self.cuts:
            return "cut"
        return "link_down" if (sender, receiver) in self.flapped else None

    def linked(self, a: NodeId, b: NodeId) -> bool:
        return a in self.out and (b in self.out[a] or b in self.into[a])

    def find(self, node: NodeId) -> NodeId:
        found = match_id(node, self.out)
        if found not in self.out:
            raise InputError(f"there is no node {node!r}", suggest(node, self.out))
        return found

    def add_node(self, node: NodeId, neighbors: Iterable[NodeId], weight: float) -> list[Pair]:
        if match_id(node, self.out) in self.out:
            raise InputError(f"node {node!r} already exists", "Give the new node another id.")
        others = [self.find(other) for other in neighbors]
        _check_weight(weight)
        self.out[node] = {}
        self.into.setdefault(node, {})
        for other in others:
            self.out[node][other] = self.into[other][node] = float(weight)
        return [(node, other) for other in others]

    def remove_node(self, node: NodeId) -> list[Pair]:
        pairs = [(node, other) for other in self.around(node)]
        for _, other in pairs:
            self.out[other].pop(node, None)
            self.into[other].pop(node, None)
        table: dict[NodeId, Any]
        for table in (self.out, self.into, self.crashed, self.paused, self.sides):
            table.pop(node, None)
        self.cuts = {pair: None for pair in self.cuts if node not in pair}
        self.pinned = {pair for pair in self.pinned if node not in pair}
        self._parked = {pair: weight for pair, weight in self._parked.items() if node not in pair}
        self._removals[node] += 1
        return pairs

    def add_edge(self, a: NodeId, b: NodeId, weight: float) -> list[Pair]:
        if a == b:
            raise InputError(f"an edge from {a!r} to itself is not allowed", "Name two nodes.")
        if b in self.out[a]:
            raise InputError(f"the edge [{a!r}, {b!r}] already exists", "Use set_weight.")
        self.out[a][b] = self.into[b][a] = _check_weight(weight)
        return [(a, b)]

    def set_weight(self, a: NodeId, b: NodeId, weight: float) -> list[Pair]:
        self._require_edge(a, b)
        self.out[a][b] = self.into[b][a] = _check_weight(weight)
        return [(a, b)]

    def remove_edge(self, a: NodeId, b: NodeId) -> list[Pair]:
        self._require_edge(a, b)
        del self.out[a][b], self.into[b][a]
        if not self.linked(a, b):  # a later link between the two starts without cuts
            self.cuts.pop((a, b), None)
            self.cuts.pop((b, a), None)
        return [(a, b)]

    def set_link(self, a: NodeId, b: NodeId, up: bool) -> None:
        """Make or remove a link for a model. A link that returns keeps its weight and cuts."""
        for source, target in (a, b), (b, a):
            if up and target not in self.out[source]:
                self.add_edge(source, target, self._parked.pop((source, target), 1.0))
            elif not up and target in self.out[source]:
                weight = self.out[source].pop(target)
                del self.into[target][source]
                if weight != 1:
                    self.park(source, target, weight)
        if up:
            self._parked.pop((b, a), None)

    def park(self, a: NodeId, b: NodeId, weight: float) -> None:
        """Set the weight that this link will have when a model next makes it."""
        self._parked[a, b] = weight
        if not self.directed:
            self._parked[b, a] = weight

    def pin(self, a: NodeId, b: NodeId) -> None:
        self.pinned.update([(a, b), (b, a)])

    def crash(self, node: NodeId, by: str = SCRIPT) -> list[Pair]:
        if node in self.crashed and (by != SCRIPT or self.crashed[node] in (SCRIPT, BATTERY)):
            raise InputError(f"node {node!r} has already crashed", "Recover it first.")
        self.crashed[node] = by
        self.paused.pop(node, None)
        return [(node, other) for other in self.around(node)]

    def recover(self, node: NodeId) -> list[Pair]:
        if node not in self.crashed:
            raise InputError(f"node {node!r} has not crashed", "Crash it first.")
        del self.crashed[node]
        return [(node, other) for other in self.around(node)]

    def pause(self, node: NodeId) -> list[Pair]:
        if node in self.crashed:
            raise InputError(f"node {node!r} has crashed, and cannot pause", "Recover it first.")
        if node in self.paused:
            raise InputError(f"node {node!r} is already paused", "Resume it first.")
        self.paused[node] = None
        return []

    def resume(self, node: NodeId) -> list[Pair]:
        if node not in self.paused:
            raise InputError(
                f"node {node!r} is not paused", "Pause it first. A crash ends a pause."
            )
        del self.paused[node]
        return []

    def partition(self, groups: Sequence[Sequence[NodeId]]) -> list[Pair]:
        sides: dict[NodeId, int] = {}
        for side, group in enumerate(groups):
            for node in group:
                if sides.setdefault(self.find(node), side) != side:
                    raise InputError(f"node {node!r} is on two sides", "Name it once.")
        self.sides = sides
        return self.pairs()

    def heal(self) -> list[Pair]:
        self.sides, self.cuts = {}, {}
        return self.pairs()

    def cut(self, a: NodeId, b: NodeId) -> list[Pair]:
        if not self.linked(a, b):
            raise InputError(f"{a!r} and {b!r} share no link", "Name two neighbors.")
        return self.cut_pair(a, b)

    def cut_pair(self, a: NodeId, b: NodeId) -> list[Pair]:
        """Cut one direction of a pair. The cut also applies to any link that they get later."""
        self.cuts[a, b] = None
        return [(a, b)]

    def mend(self, a: NodeId, b: NodeId) -> list[Pair]:
        if (a, b) not in self.cuts:
            raise InputError(f"the direction from {a!r} to {b!r} is not cut", "Cut it first.")
        del self.cuts[a, b]
        return [(a, b)]

    def flap(self, a: NodeId, b: NodeId, down: bool) -> list[Pair]:
        change = self.flapped.update if down else self.flapped.difference_update
        change([(a, b), (b, a)])
        return [(a, b)]

    def _require_edge(self, a: NodeId, b: NodeId) -> None:
        if b not in self.out[a]:
            fix = f"It runs from {b!r} to {a!r}." if a in self.out[b] else "Add it with add_edge."
            raise InputError(f"there is no edge [{a!r}, {b!r}]", fix)


def _check_weight(weight: float) -> float:
    if not 0 < weight < math.inf:
        raise InputError(f"a weight must be above 0 and finite, not {weight!r}", "Change it.")
    return float(weight)
