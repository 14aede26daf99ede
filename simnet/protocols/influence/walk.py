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

    `guess` replaces x / out for a neighbour that has not announced it yet. On undirected links
    that ratio starts at 1, and the order of operations below then gives x = in with no rounding
    error. So ties stay exact, and no small corrections spread through the network.
    """
    flows, weights = [], []
    for j, tie in ties.items():
        state, weight = heard.get(j), tie.inward
        flows.append(weight * (state.mass / out if state and (out := state.out) else guess))
        weights.append(weight)
    inflow = fsum(flows)
    return inflow + restart * (fsum(weights) - inflow)


def differs(old: float, new: float, tolerance: float) -> bool:
    return old != new and abs(new - old) > tolerance * max(old, new)
