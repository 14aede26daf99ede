"""Step 6: each node's place in its community's tree."""

import math
from collections.abc import Mapping

from simnet.ids import NodeId, id_order
from simnet.protocols.influence.state import Path, State, largest
from simnet.protocols.influence.triangles import Tie


def offers(
    me: NodeId, ties: Mapping[NodeId, Tie], heard: Mapping[NodeId, State]
) -> dict[NodeId, State]:
    """The followed neighbours whose path from a head does not pass through this node."""
    return {
        j: state
        for j, state in heard.items()
        if state.path and ties[j].outward and me not in state.path
    }


def place(
    me: NodeId, community: NodeId | None, ties: Mapping[NodeId, Tie], offered: dict[NodeId, State]
) -> tuple[Path, bool]:
    """This node's path from a head, and whether that path stays inside the node's community."""
    if not offered:
        return (), False
    # Find the shortest paths inside the community or, if there are none, the shortest of all.
    best: list[NodeId] = []
    inside, depth = False, math.inf
    for j, state in offered.items():
        if state.inside and state.community == community:
            if not inside:
                inside, depth = True, math.inf
        elif inside:
            continue
        length = len(state.path)
        if length < depth:
            best, depth = [j], length
        elif length == depth:
            best.append(j)
    if len(best) > 1:
        best = largest({j: ties[j].outward for j in best})
    if len(best) > 1:
        best = [min(largest({j: offered[j].mass for j in best}), key=id_order)]
    return (*offered[best[0]].path, me), inside
