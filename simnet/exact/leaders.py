"""Leader contests, and the groups that leaders form."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from simnet.exact.arrays import Floats, Ints, Mask, at_least, from_rows, largest, pick, sum_by
from simnet.exact.links import Links


def contest_scores(links: Links, mass: Floats, which: Ints) -> tuple[Floats, Floats]:
    """For each of these links i → j, the score of i, p(j, i) x(i), and of j, p(i, j) x(j)."""
    i, j, back = links.source[which], links.target[which], links.reverse[which]
    returned = np.divide(links.strong[back], links.out[j], out=np.zeros(len(j)), where=back >= 0)
    return returned * mass[i], links.strong[which] / links.out[i] * mass[j]


def winners(links: Links, mass: Floats, strongest: Mask) -> Mask:
    """The nodes that lose no contest along their strongest links."""
    which = np.flatnonzero(strongest)
    lost = ~at_least(*contest_scores(links, mass, which))
    winner = np.ones(links.size, bool)
    winner[links.source[which[lost]]] = False
    return winner


def group_heads(links: Links, strongest: Mask, elected: Mask, rank: Ints) -> Ints:
    """The head of each elected leader's group. Every other node is its own head."""
    size = links.size
    which = np.flatnonzero(strongest & elected[links.source] & elected[links.target])
    i, j, back = links.source[which], links.target[which], links.reverse[which]
    triangle = (links.shared[which] > 0) | (links.shared[back] > 0)
    alone = (links.degree[i] == 1) & (links.degree[j] == 1)
    together = (back >= 0) & strongest[back] & (triangle | alone)
    if not together.any():
        return np.arange(size)
    pairs = from_rows(i[together], j[together], np.ones(together.sum()), (size, size))
    # Pairs are listed both ways, and the search for strong components needs no transpose.
    count, group = connected_components(pairs, connection="strong")
    followed = np.flatnonzero(largest(group, sum_by(links.target, links.weight, size), count))
    return pick(group[followed], followed, rank, count)[group]
