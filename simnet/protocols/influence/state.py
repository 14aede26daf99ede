"""What a node announces, and how numbers are compared."""

from collections.abc import Mapping
from typing import NamedTuple

from simnet.engine.messages import FrozenDict
from simnet.ids import NodeId

Weights = Mapping[NodeId, float]
Path = tuple[NodeId, ...]

_ALMOST = 1 - 1e-9


def at_least(a: float, b: float) -> bool:
    """`a >= b` for non-negative values. Values within a relative 1e-9 count as equal."""
    return a >= b * _ALMOST


def largest(values: Weights) -> list[NodeId]:
    """The keys that tie for the largest value."""
    if not values:
        return []
    enough = max(values.values()) * _ALMOST
    return [key for key, value in values.items() if value >= enough]


class Claim(NamedTuple):
    """A leader's statement of which node is the head of its group."""

    strength: float  # the sum of the head's incoming weights, without triangles
    path: Path  # from the head to this leader
    favorites: Path  # this leader's Γ


class State(NamedTuple):
    follows: FrozenDict[NodeId, float]
    followers: FrozenDict[NodeId, float] | None  # None on undirected links, where it is `follows`
    ready: bool  # the node has heard from every neighbour, so its numbers are not just estimates
    mass: float
    out: float
    claim: Claim | None  # None unless the node is a leader that may join a group
    vector: FrozenDict[NodeId, float]
    community: NodeId | None
    path: Path  # from a head to this node, or empty if the node cannot reach a head
    inside: bool  # whether that path stays inside the node's community
