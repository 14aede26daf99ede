"""Steps 3 and 4: which nodes are leaders, and which leaders share a community."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from simnet.ids import NodeId, id_order
from simnet.protocols.influence.state import Claim, Path, State, at_least, largest
from simnet.protocols.influence.triangles import Tie


class Contest(NamedTuple):
    rival: NodeId
    mine: float  # p(j, i) x(i)
    theirs: float  # p(i, j) x(j)

    @property
    def lost(self) -> bool:
        return not self.mine or not at_least(self.mine, self.theirs)


def favorites(ties: Mapping[NodeId, Tie]) -> Path:
    """Γ: the followed neighbours with the largest w'."""
    return tuple(largest({j: tie.outward for j, tie in ties.items() if tie.outward}))


def contest(rival: NodeId, tie: Tie, mass: float, out: float, state: State) -> Contest:
    mine = tie.inward / state.out * mass if state.out else 0.0
    return Contest(rival, mine, tie.outward / out * state.mass)


def partners(
    me: NodeId,
    gamma: Path,
    follows_one: bool,
    ties: Mapping[NodeId, Tie],
    heard: Mapping[NodeId, State],
) -> list[Claim]:
    """The claims of the neighbouring leaders that belong to the same group as this leader."""
    return [
        state.claim
        for j in gamma
        if (state := heard.get(j))
        and state.claim
        and me in state.claim.favorites
        and (ties[j].closes_triangle or (follows_one and len(state.follows) == 1))
    ]


def claim(me: NodeId, strength: float, gamma: Path, others: Iterable[Claim]) -> Claim:
    """This leader's claim: the strongest head that it knows of, with the shortest path to it.

    A path that already contains this node is ignored, because it is this node's own claim coming
    back. Without that rule, the group would never forget a head that has left.
    """
    offers = [Claim(strength, (me,), gamma)]
    offers += [Claim(c.strength, (*c.path, me), gamma) for c in others if me not in c.path]
    if len(offers) == 1:
        return offers[0]
    strongest = max(offer.strength for offer in offers)
    return min(
        (offer for offer in offers if at_least(offer.strength, strongest)),
        key=lambda offer: (id_order(offer.path[0]), len(offer.path), [*map(id_order, offer.path)]),
    )
