"""The random walk that defines membership.

It follows links in proportion to their weights without triangles, until it reaches a leader.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, reverse_cuthill_mckee

from simnet.exact.arrays import Floats, Ints, from_rows, sum_by
from simnet.exact.chain import Chain
from simnet.exact.krylov import iterate
from simnet.exact.links import Links


class Walk(Chain):
    """A chain on `nodes`, the followers that can reach a leader. It ends when it leaves them.

    `column` holds each leader's community, and -1 for other nodes. `arrivals[c, k]` is the
    probability that one step from `nodes[k]` reaches a leader of community `reached[c]`.
    Communities without followers, such as isolated nodes, are left out of `arrivals`.
    """

    def __init__(self, links: Links, column: Ints) -> None:
        self.directed = links.directed
        self.nodes = _followers_in_reach(links, np.flatnonzero(column >= 0))
        size = len(self.nodes)
        place = np.full(links.size, -1)
        place[self.nodes] = np.arange(size)

        row, to = place[links.source], place[links.target]
        chance = links.weight / sum_by(links.source, links.weight, links.size)[links.source]
        stay = (row >= 0) & (to >= 0)
        leave = np.flatnonzero((row >= 0) & (to < 0))
        super().__init__(
            from_rows(row[stay], to[stay], chance[stay], (size, size)),
            sum_by(row[leave], chance[leave], size),
        )
        arrive = leave[column[links.target[leave]] >= 0]
        self.reached, met = np.unique(column[links.target[arrive]], return_inverse=True)
        pairs, pair = np.unique(met * size + row[arrive], return_inverse=True)
        chances = sum_by(pair, chance[arrive], len(pairs))
        self.arrivals = from_rows(pairs // size, pairs % size, chances, (len(self.reached), size))

    @property
    def small(self) -> bool:
        """Whether factorization is cheap even if the factors are completely dense."""
        return self.size <= 1500

    @cached_property
    def order(self) -> Ints:
        """The nodes in an order that keeps neighbours close together."""
        return reverse_cuthill_mckee(self._pattern, symmetric_mode=True).astype(np.int32)

    @cached_property
    def place(self) -> Ints:
        """The position of each node in `order`."""
        place = np.empty_like(self.order)
        place[self.order] = np.arange(self.size)
        return place

    @cached_property
    def narrow(self) -> bool:
        """Whether the graph has cuts about as small as a planar graph's, so factors stay sparse."""
        place = self.place
        linked = np.flatnonzero(np.diff(self._pattern.indptr))
        first = np.minimum.reduceat(place[self._pattern.indices], self._pattern.indptr[linked])
        width = np.maximum(place[linked] - first, 0.0)
        return bool(np.square(width).sum() <= (10 * self.size) ** 2)

    @property
    def patience(self) -> int:
        """How many iterations are worth trying before a factorization."""
        return 100 if self.narrow else 20_000

    def steps(self, error: float) -> Floats:
        """The mean length of the walk from each node, within a relative `error`."""
        ones = np.ones(self.size)
        steps = None if self.small else iterate(self.moves, ones, error, self.patience)
        return self.collect(ones) if steps is None else steps

    @cached_property
    def _pattern(self) -> csr_array:
        return self.moves + self.moves.T if self.directed else self.moves


def _followers_in_reach(links: Links, leaders: Ints) -> Ints:
    # A single search is enough if it starts from an extra node that every leader follows.
    size, followers = links.size, links.followers
    indices = np.concatenate([followers.indices, leaders], dtype=np.int32)
    starts = np.concatenate([followers.indptr, [len(indices)]], dtype=np.int32)
    graph = csr_array((np.ones(len(indices)), indices, starts), shape=(size + 1, size + 1))
    return np.sort(breadth_first_order(graph, size, return_predecessors=False)[1 + len(leaders) :])
