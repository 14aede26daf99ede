"""Step 6: each node's place in its community's tree."""

from collections.abc import Mapping

from simnet.ids import NodeId, id_order
from simnet.protocols.influence.state import Path, State, largest
from simnet.protocols.influence.triangles import Tie


def offers(
    me: NodeId, ties: Mapping[NodeId, Tie], heard: Mapping[NodeId, State]
) -> dict[NodeId, State]:
    """The followed neighbours that have a way to a head which does not pass through this node."""
    return {
        j: state
        for j, state in heard.items()
        if state.path and ties[j].outward and me not in state.path
    }


def place(
    me: NodeId, community: NodeId | None, ties: Mapping[NodeId, Tie], offered: dict[NodeId, State]
) -> tuple[Path, bool]:
    """This node's path from a head, and whether it stays inside the node's community."""
    if not offered:
        return (), False
    inside = {j: s for j, s in offered.items() if s.inside and s.community == community}
    pool = inside or offered
    depth = min([len(state.path) for state in pool.values()])
    best = [j for j, state in pool.items() if len(state.path) == depth]
    if len(best) > 1:
        best = largest({j: ties[j].outward for j in best})
    if len(best) > 1:
        best = [min(largest({j: pool[j].mass for j in best}), key=id_order)]
    return (*pool[best[0]].path, me), bool(inside)
