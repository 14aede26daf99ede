"""The exact solution of the live network, by node id."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from simnet.engine.network import Network
from simnet.errors import InputError
from simnet.exact import solve
from simnet.ids import NodeId, id_order


class Truth:
    def __init__(self, network: Network, frozen: list[NodeId] | None) -> None:
        params = network.params
        self.ids = ids = sorted(network.nodes, key=id_order)
        self.index = index = {node: place for place, node in enumerate(ids)}
        self._by_component = params.walk.restart == 0
        chosen = params.leaders
        if chosen is not None:
            chosen = [index[n] for n in chosen if n in index and (frozen is None or n in frozen)]
        try:
            self.solution = solution = solve(
                _matrix([network.out[node] for node in ids], index),
                directed=network.wiring.directed,
                triangles=params.triangles,
                restart=params.walk.restart,
                chosen=chosen,
                elect=params.elect,
                frozen=None if frozen is None else [index[node] for node in frozen],
                accuracy=1e-4,
            )
        except InputError as error:
            if network.scheduler.now:
                error.cause = f"at time {network.scheduler.now:g}, {error.cause}"
            raise
        named = np.array([*ids, None], dtype=object)  # so that the index -1 names no one
        self._columns = named[solution.heads]
        self.heads = set(self._columns.tolist())
        self.leaders = set(named[:-1][solution.leader].tolist())
        self.community = dict(zip(ids, named[solution.community].tolist(), strict=True))
        self._starts = solution.membership.indptr.tolist()

    def vector(self, node: NodeId) -> dict[Any, float]:
        matrix, place = self.solution.membership, self.index[node]
        row = slice(self._starts[place], self._starts[place + 1])
        heads = self._columns[matrix.indices[row]].tolist()
        return dict(zip(heads, matrix.data[row].tolist(), strict=True))

    def error(self, node: NodeId, vector: Mapping[NodeId, float]) -> float:
        """The largest error of any entry."""
        gaps = self.vector(node)
        exact = gaps.get
        for head, value in vector.items():
            gaps[head] = exact(head, 0.0) - value
        return max(max(gaps.values()), -min(gaps.values())) if gaps else 0.0

    def influence_error(self, masses: NDArray[np.float64]) -> float:
        """The largest relative error. With no restart, only shares of a component mean anything."""
        mine, exact = self._shares(masses), self._shares(self.solution.mass)
        return float((np.abs(mine - exact) / np.maximum(exact, 1e-300)).max(initial=0))

    def _shares(self, masses: NDArray[np.float64]) -> NDArray[np.float64]:
        if not self._by_component:
            return masses / (masses.sum() or 1.0)
        component = self.solution.component
        totals = np.bincount(component, masses)[component]
        return masses / np.where(totals > 0, totals, 1.0)


def _matrix(rows: list[dict[NodeId, float]], index: dict[NodeId, int]) -> csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.fromiter(map(index.__getitem__, chain.from_iterable(rows)), np.int32, starts[-1])
    weights = np.fromiter(chain.from_iterable(map(dict.values, rows)), float, starts[-1])
    matrix = csr_array((weights, columns, starts.astype(np.int32)), shape=(len(rows), len(rows)))
    matrix.sort_indices()
    return matrix
