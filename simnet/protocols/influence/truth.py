"""The exact solution of the live network, by node id."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from simnet.engine.messages import FrozenDict
from simnet.engine.network import Network
from simnet.errors import InputError
from simnet.exact import solve
from simnet.ids import NodeId, id_order
from simnet.protocols.influence.contest import Contest


class Truth:
    def __init__(self, network: Network, frozen: list[NodeId] | None) -> None:
        params = network.params
        self.ids = ids = sorted(network.hosts, key=id_order)
        self.index = index = {node: place for place, node in enumerate(ids)}
        self._by_component = params.walk.restart == 0
        chosen = params.leaders
        if chosen is not None:
            chosen = [index[n] for n in chosen if n in index and (frozen is None or n in frozen)]
        try:
            self.solution = solution = solve(
                _matrix([network.out[node] for node in ids], index).sorted_indices(),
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
        # Looking at one node is frequent, and entries this small cannot change a verdict.
        shown = solution.membership.copy()
        shown.data[shown.data < 1e-6] = 0
        shown.eliminate_zeros()
        self._starts, self._shares = shown.indptr.tolist(), shown.data
        self._owners = self._columns[shown.indices]

    def vector(self, node: NodeId) -> dict[Any, float]:
        place = self.index[node]
        row = slice(self._starts[place], self._starts[place + 1])
        return dict(zip(self._owners[row].tolist(), self._shares[row].tolist(), strict=True))

    def report(self, node: NodeId) -> dict[str, Any]:
        """What `Influence.report` should give. Any other parent that leads to a head will do."""
        place, vector = self.index[node], self.vector(node)
        parent = self.solution.parent[place]
        return {
            "mass": float(self.solution.mass[place]),
            "leader": node in self.leaders,
            "community": self.community[node],
            "parent": self.ids[parent] if parent >= 0 else None,
            "membership": FrozenDict({head: vector[head] for head in sorted(vector, key=id_order)}),
        }

    def contests(self, node: NodeId) -> list[Contest]:
        found = self.solution.contests(self.index[node])
        return [Contest(self.ids[rival], mine, theirs) for rival, mine, theirs in found]

    def within(self, node: NodeId, vector: Mapping[NodeId, float], slack: float) -> bool:
        """Whether every entry of one node's vector is right, give or take `slack`."""
        exact = self.vector(node)
        for head, share in vector.items():
            if not -slack <= exact.pop(head, 0.0) - share <= slack:
                return False
        return max(exact.values(), default=0.0) <= slack

    def errors(self, vectors: Sequence[Mapping[NodeId, float]]) -> NDArray[np.float64]:
        """The largest error of any entry, for each node's vector in the order of `ids`."""
        exact = self.solution.membership
        # A former head gets a column of its own, in which the right value is 0.
        columns = defaultdict(count(len(self.heads)).__next__, zip(self._columns, count()))
        found = _matrix(vectors, columns)
        shape = len(vectors), max(len(columns), 1)
        found, exact = (csr_array((m.data, m.indices, m.indptr), shape) for m in (found, exact))
        gaps = found - exact
        errors, filled = np.zeros(len(vectors)), np.diff(gaps.indptr) > 0
        errors[filled] = np.maximum.reduceat(np.abs(gaps.data), gaps.indptr[:-1][filled])
        return errors

    def influence_error(self, masses: NDArray[np.float64]) -> float:
        """The largest relative error. With no restart, only shares of a component mean anything."""
        mine, exact = self._normal(masses), self._normal(self.solution.mass)
        return float((np.abs(mine - exact) / np.maximum(exact, 1e-300)).max(initial=0))

    def _normal(self, masses: NDArray[np.float64]) -> NDArray[np.float64]:
        if not self._by_component:
            return masses / (masses.sum() or 1.0)
        component = self.solution.component
        totals = np.bincount(component, masses)[component]
        return masses / np.where(totals > 0, totals, 1.0)


def _matrix(rows: Sequence[Mapping[NodeId, float]], index: Mapping[Any, int]) -> csr_array:
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    columns = np.fromiter(map(index.__getitem__, chain.from_iterable(rows)), np.int32, starts[-1])
    values = np.fromiter(chain.from_iterable([row.values() for row in rows]), float, starts[-1])
    return csr_array((values, columns, starts), shape=(len(rows), len(index)))
