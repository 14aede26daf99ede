"""The random graphs of the paper's two scaling figures.

networkx has an LFR generator, but it refuses the paper's community size exponent of 1.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import csr_array

MEAN_DEGREE, MAX_DEGREE, MIXING = 20, 50, 0.3
SMALLEST, LARGEST = 20, 100  # nodes in a community


def power_law(size, exponent, rng):
    """A configuration model without its loops and repeated edges.

    The degrees are the quantiles of the power law, from 1 up to size^(1 / (exponent - 1)) as in the
    paper's analysis. Random degrees would let the luck of the largest hub decide the time.
    """
    degrees = (size / np.arange(1, size + 1)) ** (1 / (exponent - 1))
    stubs = rng.permutation(np.repeat(rng.permutation(size), degrees.astype(int)))
    half = len(stubs) // 2
    return _simple_graph(stubs[:half], stubs[half : 2 * half], size)


def lfr(size, exponent, rng):
    """A graph of Lancichinetti, Fortunato and Radicchi, and the planted community of each node."""
    degrees = _degrees(size, exponent, rng)
    inside = np.floor((1 - MIXING) * degrees + rng.random(size)).astype(int)
    community = _communities(inside, rng)
    within = _wire(inside, community, lambda a, b: (community[a] == community[b]) & (a != b), rng)
    anywhere = np.zeros(size, int)
    between = _wire(degrees - inside, anywhere, lambda a, b: community[a] != community[b], rng)
    return _simple_graph(*np.divmod(np.append(within, between), size), size), community


def _degrees(size, exponent, rng):
    def quantile(share, low):
        power = 1 - exponent
        return (low**power + share * (MAX_DEGREE**power - low**power)) ** (1 / power)

    evenly = (np.arange(1000) + 0.5) / 1000
    low = brentq(lambda low: quantile(evenly, low).mean() - MEAN_DEGREE, 1, MEAN_DEGREE)
    return quantile(rng.random(size), low).round().astype(int)


def _communities(inside, rng):
    """Each node takes a random free place in a community that is larger than its inside degree."""
    size = len(inside)
    sizes = (SMALLEST * (LARGEST / SMALLEST) ** rng.random(size // SMALLEST)).round().astype(int)
    sizes = sizes[np.cumsum(sizes) <= size]
    while spare := size - sizes.sum():
        sizes[np.flatnonzero(sizes < LARGEST)[:spare]] += 1
    places = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    community = np.empty(size, int)
    for degree in np.unique(inside)[::-1]:
        nodes = np.flatnonzero(inside == degree)
        taken = rng.choice(np.flatnonzero(sizes[places] > degree), len(nodes), replace=False)
        community[nodes], places = places[taken], np.delete(places, taken)
    return community


def _wire(degrees, group, allowed, rng):
    """Pair the stubs of each group at random, and try again with those that gave no new edge.

    An edge from a to b is returned as the number a * size + b.
    """
    size, edges = len(degrees), np.zeros(0, int)
    stubs = np.repeat(np.arange(size), degrees)
    for _ in range(20):
        stubs = stubs[np.argsort(group[stubs] + rng.random(len(stubs)))]
        a, b = stubs[0:-1:2], stubs[1::2]
        keys, pairs = np.unique(np.minimum(a, b) * size + np.maximum(a, b), return_index=True)
        new = allowed(a[pairs], b[pairs]) & ~np.isin(keys, edges, assume_unique=True)
        edges = np.append(edges, keys[new])
        stubs = np.delete(stubs, np.append(2 * pairs[new], 2 * pairs[new] + 1))
    return edges


def _simple_graph(a, b, size):
    a, b = a[a != b].astype(np.int32), b[a != b].astype(np.int32)
    matrix = csr_array((np.ones(2 * len(a)), (np.append(a, b), np.append(b, a))), (size, size))
    matrix.data[:] = 1
    return matrix
