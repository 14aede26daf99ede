"""A tree of shortest paths that spans the network."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from simnet.ids import NodeId, id_order


class Branch(NamedTuple):
    rank: float  # the root's rank. The lowest rank wins, and ties go to the smallest id
    path: tuple[NodeId, ...]  # from the root to this node, or empty if it reaches no root


NOWHERE = Branch(math.inf, ())


def best_branch(me: NodeId, own: Branch, old: Branch, heard: Mapping[NodeId, Branch]) -> Branch:
    """The shortest path to the best root. `own` is this node's offer to be the root, or NOWHERE."""
    # A shortest path never passes through a second neighbour, so such paths are refused. This ends
    # the search for a lost root after a few detours. Otherwise, the search would try paths as long
    # as the number of nodes.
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
