"""The random-walk mass x, which solves x = (1 − α) x p + α in."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from simnet.errors import InputError
from simnet.exact.arrays import Floats, from_rows, largest, pick, sum_by
from simnet.exact.chain import Chain
from simnet.exact.links import Links

_KEY = "protocol.walk.restart"
# The LU factors of a larger graph can be dense, while the series takes about 30 / α steps at any
# size.
_FACTOR_NODES = 500
_SERIES_RESTART = 1e-3


def walk_mass(links: Links, restart: float) -> Floats:
    if not 0 <= restart <= 1:
        raise InputError(f"{restart} is not a probability", "Give a number from 0 to 1.", key=_KEY)
    if not links.directed or not len(links.weight):
        return links.into
    chance = links.strong / links.out[links.source]
    if restart == 0:
        return _stationary(links, chance)
    moves = links.with_values((1 - restart) * chance)
    if links.size <= _FACTOR_NODES or restart < _SERIES_RESTART:
        return Chain(moves, np.where(links.degree > 0, restart, 1.0)).visits(restart * links.into)

    # Start from x = in, and pass the imbalance along the links. Once the imbalance is a small share
    # of every node's restart term, the remaining change is at most the same share of its mass.
    inflow = moves.T.tocsr()
    mass = links.into.copy()
    change = inflow @ mass - (1 - restart) * mass
    negligible = np.maximum(1e-13 * restart * links.into, np.finfo(float).tiny)
    while (np.abs(change) > negligible).any():
        mass += change
        change = inflow @ change
    return mass


def _stationary(links: Links, chance: Floats) -> Floats:
    """Without restarts, mass is proportional to a node's visits between two visits to a root."""
    size, source, target = links.size, links.source, links.target
    count, label = connected_components(links.matrix, connection="strong")
    if (label[source] != label[target]).any():
        raise InputError(
            "a walk with no restart needs every component to be strongly connected",
            "Use a restart above 0, such as 0.05.",
            key=_KEY,
        )
    busiest = np.flatnonzero(largest(label, links.into, count))
    root = np.zeros(size, bool)
    root[pick(label[busiest], busiest, np.arange(size), count)] = True
    on = ~root[target]
    moves = from_rows(source[on], target[on], chance[on], (size, size))
    exits = sum_by(source[~on], chance[~on], size) + (links.degree == 0)
    visits = Chain(moves, exits).visits(root.astype(float))
    return visits / sum_by(label, visits, count)[label] * sum_by(label, links.into, count)[label]
