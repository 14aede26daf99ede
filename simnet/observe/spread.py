"""Measures how many hops a disturbance has spread over the live network."""

from collections.abc import Collection, Iterable, Set
from typing import Any

import numpy as np

from simnet.engine.network import Network
from simnet.ids import NodeId

# A search that reaches more nodes than this continues in arrays, where it is much faster.
_FEW = 1_000


class Spread:
    """Must be told of every change to the live network, through `touch`."""

    def __init__(self, network: Network) -> None:
        self._network = network
        # A copy of the links as compressed rows, made when it is first needed.
        self._index: dict[NodeId, int] = {}
        self._starts, self._targets = np.zeros(1, np.int32), np.zeros(0, np.int32)
        self._stale: set[NodeId] = set()

    def touch(self, nodes: Iterable[NodeId]) -> None:
        """These nodes are about to come, go, or get different links."""
        if self._index:
            self._stale.update(nodes)

    def hops(self, sources: Iterable[NodeId], changed: Set[NodeId]) -> int:
        """The hops to the farthest changed node that can be reached. The sources count as 1."""
        network = self._network
        out, into = network.out, network.into
        ring = first = {node for node in sources if node in out}
        reached, left, hops, farthest = set(ring), set(changed), 1, 0
        while ring and left:
            if len(reached) + len(left) > _FEW and not network.overlay:  # views change unannounced
                return self._hops_in_arrays(first, changed)
            if not left.isdisjoint(ring):
                farthest = hops
                left -= ring
            further = set().union(*map(out.__getitem__, ring))
            if into is not out:
                further.update(*map(into.__getitem__, ring))
            ring, hops = further - reached, hops + 1
            reached |= ring
        return farthest

    def _hops_in_arrays(self, sources: Collection[NodeId], changed: Collection[NodeId]) -> int:
        from scipy.sparse import csr_array  # scipy is slow to load
        from scipy.sparse.csgraph import breadth_first_order

        self._refresh()
        # One search starts from an extra node, which has a link to each source.
        extra = len(self._index)
        targets = np.concatenate([self._targets, self._numbers(sources)])
        starts = np.append(self._starts, np.int32(len(targets)))
        graph = csr_array((np.ones(len(targets)), targets, starts), shape=(extra + 1, extra + 1))
        order, previous = breadth_first_order(graph, extra)
        marked = np.zeros(extra + 1, bool)
        known = [*filter(self._index.__contains__, changed)]  # a judge may list nodes that are gone
        marked[self._numbers(known)] = marked[extra] = True
        node, hops = order[marked[order]][-1], 0
        while node != extra:
            node, hops = previous[node], hops + 1
        return hops

    def _refresh(self) -> None:
        """Bring the arrays up to date, by copying the runs of rows between the stale ones."""
        out, index, stale = self._network.out, self._index, self._stale
        if not index or len(index) > 2 * len(out):  # nodes that have left keep their numbers
            index.clear()
            self._starts, self._targets = self._starts[:1], self._targets[:0]
            stale = set(out)
        for node in stale:
            index.setdefault(node, len(index))
        starts = np.pad(self._starts, (0, len(index) + 1 - len(self._starts)), "edge")
        lengths, pieces, done = np.diff(starts), [], 0
        for node in sorted(stale, key=index.__getitem__):
            row, place = self._numbers(self._neighbors(node)), index[node]
            pieces += [self._targets[starts[done] : starts[place]], row]
            lengths[place], done = len(row), place + 1
        self._targets = np.concatenate([*pieces, self._targets[starts[done] :]])
        np.cumsum(lengths, out=starts[1:])
        self._starts, self._stale = starts, set()

    def _neighbors(self, node: NodeId) -> Collection[NodeId]:
        out, into = self._network.out, self._network.into
        if node not in out:
            return ()
        return out[node] if into is out else {*out[node], *into[node]}

    def _numbers(self, nodes: Collection[NodeId]) -> Any:
        return np.fromiter(map(self._index.__getitem__, nodes), np.int32, len(nodes))
