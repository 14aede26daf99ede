"""The walk behind membership: along followed links, by their plain weights, up to a leader."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from simnet.exact.arrays import Ints, from_rows, sum_by
from simnet.exact.chain import Chain
from simnet.exact.links import Links


class Walk(Chain):
    """A chain on `nodes`, the followers that can reach a leader. It ends on leaving them.

    `column` holds each leader's community, and -1 for other nodes. `arrivals[c, k]` is the chance
    that one step from `nodes[k]` meets a leader of community c.
    """

    def __init__(self, links: Links, column: Ints, communities: int) -> None:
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
        ends = column[links.target[arrive]], row[arrive]
        self.arrivals = csr_array((chance[arrive], ends), shape=(communities, size))


def _followers_in_reach(links: Links, leaders: Ints) -> Ints:
    # One search from an extra node, which every leader follows.
    size, followers = links.size, links.followers
    indices = np.concatenate([followers.indices, leaders], dtype=np.int32)
    starts = np.concatenate([followers.indptr, [len(indices)]], dtype=np.int32)
    graph = csr_array((np.ones(len(indices)), indices, starts), shape=(size + 1, size + 1))
    return np.sort(breadth_first_order(graph, size, return_predecessors=False)[1 + len(leaders) :])
