"""Step 2: each node's share of a random walk's mass."""

from collections.abc import Mapping
from math import fsum

from simnet.ids import NodeId
from simnet.protocols.influence.state import State
from simnet.protocols.influence.triangles import Tie


def step(
    ties: Mapping[NodeId, Tie], heard: Mapping[NodeId, State], restart: float, guess: float
) -> float:
    """x(i) = (1 − α) Σ_j w'(j, i) x(j) / out(j) + α in(i).

    `guess` stands in for x / out of a neighbour that has not said. On undirected links that ratio
    starts at 1, and this form then gives x = in to the last bit: ties hold, and nothing ripples.
    """
    inflow = fsum(
        tie.inward * (state.mass / state.out if (state := heard.get(j)) and state.out else guess)
        for j, tie in ties.items()
    )
    return inflow + restart * (fsum(tie.inward for tie in ties.values()) - inflow)


def differs(old: float, new: float, tolerance: float) -> bool:
    return abs(new - old) > tolerance * max(old, new)
