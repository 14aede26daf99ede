"""Step 1: a link's weight grows with the triangles that it closes."""

from math import fsum
from typing import NamedTuple

from simnet.ids import NodeId
from simnet.protocols.influence.state import Weights


class Tie(NamedTuple):
    """A link as seen from one of its ends. A weight is 0 if there is no edge in that direction."""

    outward: float  # w'(i, j)
    inward: float  # w'(j, i)
    closes_triangle: bool


def detours(first_legs: Weights, second_legs: Weights) -> float:
    """Σ_k min(w(a, k), w(k, b)), from a's out-links and b's in-links."""
    if not second_legs:
        return 0.0
    # fsum is exact, so both ends of a link get the same sum, although they add in different orders.
    return fsum(
        [
            first if first < (second := second_legs[k]) else second
            for k, first in first_legs.items()
            if k in second_legs
        ]
    )


def weigh(
    neighbor: NodeId,
    mine: tuple[Weights, Weights],
    theirs: tuple[Weights, Weights],
    triangles: bool,
) -> Tie:
    """The weights of a link in both directions. `mine` and `theirs` are (follows, followers).

    The node computes both weights itself, from a single announcement of the neighbour. If it took
    one weight from the neighbour instead, the two would disagree for a while after each change.
    That error would then spread through the walk to the whole network.
    """
    (follows, followers), (its_follows, its_followers) = mine, theirs
    forth = detours(follows, its_followers)
    undirected = follows is followers and its_follows is its_followers
    back = forth if undirected else detours(its_follows, followers)
    outward = follows[neighbor] + triangles * forth if neighbor in follows else 0.0
    inward = followers[neighbor] + triangles * back if neighbor in followers else 0.0
    return tuple.__new__(Tie, (outward, inward, forth > 0 or back > 0))  # faster than Tie(...)
