"""What a node announces, and how numbers are compared."""

from collections.abc import Mapping
from typing import NamedTuple

from simnet.engine.messages import FrozenDict
from simnet.ids import NodeId

Weights = Mapping[NodeId, float]
Path = tuple[NodeId, ...]

_ALMOST = 1 - 1e-9


def at_least(a: float, b: float) -> bool:
    """`a >= b` for values that are not negative, where those within a relative 1e-9 are equal."""
    return a >= b * _ALMOST


def largest(values: Weights) -> list[NodeId]:
    """The keys that tie for the largest value."""
    if not values:
        return []
    enough = max(values.values()) * _ALMOST
    return [key for key, value in values.items() if value >= enough]


class Claim(NamedTuple):
    """A leader's word on who heads its group."""

    strength: float  # the head's plain in-weight
    path: Path  # from the head to this leader
    favorites: Path  # this leader's Γ


class State(NamedTuple):
    follows: FrozenDict[NodeId, float]
    followers: FrozenDict[NodeId, float] | None  # None if links are undirected: it is `follows`
    ready: bool  # it has heard from all its neighbours once, so its numbers are more than a guess
    mass: float
    out: float
    claim: Claim | None  # only of a leader that may join a group
    vector: FrozenDict[NodeId, float]
    community: NodeId | None
    path: Path  # from a head to this node; empty if it reaches none
    inside: bool  # whether that path stays in its own community
