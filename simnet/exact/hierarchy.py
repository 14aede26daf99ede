"""The tree of parents in each community, whose root is the head."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from simnet.exact.arrays import Floats, Ints, Mask, from_rows, largest, pick
from simnet.exact.links import Links


def tree_depths(links: Links, heads: Ints, community: Ints) -> tuple[Ints, Mask]:
    """Each node's depth or -1, and the links that lead one level up."""
    source, target = links.source, links.target
    usable = community[source] == community[target]
    depth = _hops(links, usable, heads)
    stray = (depth < 0) & (community >= 0)
    if stray.any():
        # A node with no path to its head inside its community may take any neighbour as its parent.
        # The other nodes must not use it as a shortcut.
        usable = stray[source] | (usable & ~stray[target])
        depth = _hops(links, usable, heads)
    return depth, usable & (depth[source] > 0) & (depth[target] == depth[source] - 1)


def parents(links: Links, upward: Mask, mass: Floats, rank: Ints) -> Ints:
    """Choose among the neighbours one level up: by strongest link, most mass, then smallest id."""
    which = np.flatnonzero(upward)
    which = which[largest(links.source[which], links.strong[which], links.size)]
    which = which[largest(links.source[which], mass[links.target[which]], links.size)]
    return pick(links.source[which], links.target[which], rank, links.size)


def _hops(links: Links, usable: Mask, heads: Ints) -> Ints:
    if not len(heads):
        return np.full(links.size, -1)
    ones = np.ones(usable.sum())
    graph = from_rows(links.source[usable], links.target[usable], ones, links.matrix.shape)
    hops = dijkstra(graph.T, indices=heads, min_only=True)
    return np.where(np.isfinite(hops), hops, -1).astype(int)
