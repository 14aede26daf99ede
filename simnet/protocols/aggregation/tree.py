"""A tree of shortest paths that repairs itself, and is silent while nothing changes."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from simnet.ids import NodeId, id_order
from simnet.protocols.announcing import Announcing


class Branch(NamedTuple):
    rank: float  # of its root: the lowest wins, and then the smallest id
    path: tuple[NodeId, ...]  # from the root to this node; empty if it reaches none


NOWHERE = Branch(math.inf, ())


def best_branch(me: NodeId, own: Branch, old: Branch, heard: Mapping[NodeId, Branch]) -> Branch:
    """The shortest way to the best root. `own` is this node as a root, or NOWHERE."""
    # A shortest path passes no other neighbour. Refusing those that do ends the search for a lost
    # root after a few detours, where it would otherwise try paths as long as the network is large.
    offers = [
        Branch(rank, (*path, me))
        for rank, path in heard.values()
        if path and me not in path and heard.keys().isdisjoint(path[:-1])
    ]
    if own.path:
        offers.append(own)

    def cost(branch: Branch) -> tuple[Any, ...]:
        parent = branch.path[-2:][0]
        moves = branch.path[-2:] != old.path[-2:]
        return branch.rank, id_order(branch.path[0]), len(branch.path), moves, id_order(parent)

    return min(offers, key=cost, default=NOWHERE)


class SinkTree(Announcing):
    """Rooted at the sink. Nodes with no links to a base station root at the one nearest to it."""

    state: Branch

    @property
    def depth(self) -> int:
        """Transmissions to the sink; 0 also where there is no way."""
        rank, path = self.state
        return len(path) - (rank < 0)

    @property
    def parent(self) -> NodeId | None:
        rank, path = self.state
        if len(path) > 1:
            return path[-2]
        return self.node.sink.id if path and rank >= 0 and self.node.sink else None

    def compute(self) -> Branch:
        node, sink, own = self.node, self.node.sink, NOWHERE
        if node.is_sink:
            own = Branch(-1.0, (node.id,))
        elif sink and sink.base and sink.position and node.position:
            own = Branch(math.dist(node.position, sink.position), (node.id,))
        branch = best_branch(node.id, own, self.state or NOWHERE, self.heard)
        return self.state if branch == self.state else branch
