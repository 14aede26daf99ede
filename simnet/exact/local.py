"""The solution of an undirected graph with elected leaders, updated only around each change."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from simnet.exact.arrays import TIE, Floats, Ints, rows_of, sum_by
from simnet.exact.local_kernels import largest_gaps, lead
from simnet.exact.local_leaders import LocalLeaders, Weights
from simnet.exact.local_membership import PER_STEP, LocalMemberships, NotLocal, without_dust
from simnet.exact.mappings import as_matrix
from simnet.exact.rows import padded
from simnet.exact.solution import Solution
from simnet.exact.threads import one_blas_thread
from simnet.ids import NodeId, id_order

# Each near tie needs a small solve of its own. This many in one update cost as much as a full one.
_MOST_TIES = 50
# The full solve refuses weights that are extreme, so it must see any that might be.
_WEIGHTS = 1e-100, 1e100


class Update(NamedTuple):
    """The nodes for which an update has changed the answer."""

    roles: list[NodeId]  # those that started or stopped leading, or whose group has another head
    vectors: list[NodeId]  # those whose vector must be compared again
    communities: list[NodeId]  # those that have another community
    vacated: list[int]  # the numbers of those that have gone


class LocalSolution:
    """Starts from a `solution` of `links`, whose rows are the nodes `ids`.

    The solution must be accurate to within RESIDUAL. The caller goes on to change `links`, and
    calls `update` after each change. Both the constructor and `update` can raise `NotLocal`.
    """

    def __init__(
        self,
        links: Weights,
        ids: Sequence[NodeId],
        solution: Solution,
        *,
        triangles: bool = True,
        chosen: Collection[NodeId] = (),
    ) -> None:
        self._links = links
        self._leaders, self._shares = LocalLeaders(links, triangles, chosen), LocalMemberships()
        self.leaders, self.heads = self._leaders.head.keys(), self._leaders.groups.keys()
        self.community: dict[NodeId, NodeId | None] = {}
        self.index = {node: number for number, node in enumerate(ids)}
        self.mass = np.zeros(len(ids))  # by number, and 0 for a number that is not in use
        self._ids = np.array([*ids, None], dtype=object)[:-1]
        self._free: list[int] = []
        self._best = np.full(len(ids), -1)  # the number of each node's head
        self._ties: dict[int, Ints] = {}  # for each near tie, the nodes that were read to settle it

        shares, everyone, found = self._shares, np.arange(len(ids)), solution.membership
        shares.grow(len(ids))
        parts = found.data, solution.heads[found.indices], found.indptr
        vectors = csr_array(parts, shape=(len(ids), len(ids)), copy=True)
        shares.vectors.put(everyone, without_dust(vectors).sorted_indices())
        shares.bound[:] = PER_STEP * solution.steps(0.01)
        self._restructure(ids)
        if not shares.is_sound():
            raise NotLocal
        with one_blas_thread(len(ids)):
            self._assign(everyone, _MOST_TIES + len(ids) // 50)

    def update(self, touched: Collection[NodeId]) -> Update:
        """Take in a change. `touched` has each node that came, went, or has different links."""
        # In id order, so that the numbers given to newcomers do not depend on the order of a set.
        touched = sorted((n for n in touched if n in self._links or n in self.index), key=id_order)
        for node in touched:
            if node not in self.index:
                self._admit(node)
        roles, edited = self._restructure(touched)
        vacated = [self._release(node) for node in touched if node not in self._links]
        shares = self._shares
        with one_blas_thread(len(self.mass)):
            rewritten = shares.repair(np.union1d(edited, shares.moves.columns(edited)))
            rewritten = np.union1d(rewritten, edited[~np.isin(edited, vacated)])
            changed = np.zeros(len(self.mass), bool)
            changed[rewritten] = True
            ties = [node for node, read in self._ties.items() if changed[read].any()]
            moved = self._assign(np.union1d(rewritten, np.array(ties, np.intp)), _MOST_TIES)
        present = sorted(filter(self.index.__contains__, roles), key=id_order)
        return Update(present, self._ids[rewritten].tolist(), moved, vacated)

    def rows(self, numbers: Ints) -> csr_array:
        """The vectors of these nodes. The column of a community is the number of its head."""
        return self._shares.vectors.take(numbers)

    def bounds(self, numbers: Ints) -> Floats:
        """For each of these nodes, a bound on the error of every entry in its vector."""
        return self._shares.bound[numbers]

    def gaps(self, numbers: Ints, vectors: csr_array) -> Floats:
        """For each of these nodes, the largest difference between its vector and a given one."""
        given = vectors.data, vectors.indices, vectors.indptr
        width = max(vectors.shape[1], len(self.mass))
        return largest_gaps(self._shares.vectors.pool, numbers, given, width)

    def lead(self, node: NodeId, head: Any) -> tuple[float, float]:
        """A node's entry for its community minus its entry for `head`, and the bound of each."""
        number, shares = self.index[node], self._shares
        gap = lead(shares.vectors.pool, number, self._best[number], self.index.get(head, -1))
        return gap, float(shares.bound[number])

    def vector(self, node: NodeId, floor: float = 0.0) -> tuple[dict[Any, float], float]:
        """A node's entries of at least `floor`, by head, and a bound on the error of each."""
        number = self.index[node]
        columns, shares = self._shares.vectors.row(number)
        return self._named(columns, shares, floor), float(self._shares.bound[number])

    def finer_vectors(
        self, node: NodeId, floor: float = 0.0
    ) -> Iterator[tuple[dict[Any, float], float]]:
        """As `vector`, with smaller and smaller bounds. The last is as good as a direct solve."""
        estimates = self._shares.estimates(self.index[node])
        while True:
            with one_blas_thread(len(self.mass)):
                found = next(estimates, None)
            if found is None:
                return
            yield self._named(found.columns, found.shares, floor), found.bound

    def _named(self, columns: Ints, shares: Floats, floor: float) -> dict[Any, float]:
        large = shares >= floor
        return dict(zip(self._ids[columns[large]].tolist(), shares[large].tolist(), strict=True))

    def _admit(self, node: NodeId) -> None:
        if not self._free:
            size = len(self.mass) + len(self.mass) // 8 + 8
            self._free = list(range(size - 1, len(self.mass) - 1, -1))
            self._ids = np.append(self._ids, [None] * len(self._free))
            self._best = np.append(self._best, [-1] * len(self._free))
            self.mass = padded(self.mass, size)
            self._shares.grow(size)
        number = self.index[node] = self._free.pop()
        self._ids[number] = node

    def _release(self, node: NodeId) -> int:
        number = self.index.pop(node)
        self._ids[number], self._best[number], self.mass[number] = None, -1, 0.0
        self._ties.pop(number, None)
        self.community.pop(node, None)
        self._free.append(number)
        return number

    def _restructure(self, touched: Sequence[NodeId]) -> tuple[set[NodeId], Ints]:
        """Update all but the followers' vectors.

        Returns the nodes whose role changed, and the numbers of all nodes that were edited.
        """
        links, index, shares, head = self._links, self.index, self._shares, self._leaders.head
        weights = as_matrix([links.get(node, {}) for node in touched], index, len(self.mass))
        if not ((_WEIGHTS[0] < weights.data) & (weights.data < _WEIGHTS[1])).all():
            raise NotLocal
        owner = rows_of(weights)
        weights.data /= sum_by(owner, weights.data, len(touched))[owner]
        shares.moves.put(self._numbers(touched), weights)

        weighed, roles = self._leaders.update(touched)
        self.mass[self._numbers(weighed)] = [self._leaders.mass[node] for node in weighed]
        edited = sorted({*touched, *roles}, key=index.__getitem__)
        numbers = self._numbers(edited)
        shares.follower[numbers] = [node in links and node not in head for node in edited]
        fixed = [node for node in edited if node in head or node not in links]
        vectors = [{head[node]: 1.0} if node in head else {} for node in fixed]
        shares.vectors.put(self._numbers(fixed), as_matrix(vectors, index, len(self.mass)))
        shares.bound[self._numbers(fixed)] = 0
        return roles, numbers

    def _assign(self, numbers: Ints, most_ties: int) -> list[NodeId]:
        """Find the community of each of these nodes. Returns the nodes for which it is new."""
        vectors = self.rows(numbers)
        lengths = np.diff(vectors.indptr)
        if not lengths.all():
            raise NotLocal
        enough = np.maximum.reduceat(vectors.data, vectors.indptr[:-1]) * (1 - TIE)
        rivals = np.flatnonzero(
            vectors.data >= np.repeat(enough - 2 * self.bounds(numbers), lengths)
        )
        first = np.searchsorted(rivals, vectors.indptr)
        best, tied = vectors.indices[rivals[first[:-1]]], np.flatnonzero(np.diff(first) > 1)
        if len(tied) > most_ties:
            raise NotLocal
        for number in self._ties.keys() & numbers.tolist():
            del self._ties[number]
        for place, number in zip(tied, numbers[tied].tolist(), strict=True):
            best[place], self._ties[number] = self._settle(number)
        new = best != self._best[numbers]
        self._best[numbers] = best
        moved = self._ids[numbers[new]].tolist()
        self.community.update(zip(moved, self._ids[best[new]].tolist(), strict=True))
        return moved

    def _settle(self, number: int) -> tuple[int, Ints]:
        """The head of a node whose largest entries are too close for its stored vector to tell."""
        for found in self._shares.estimates(number):
            rivals = found.columns[found.shares >= found.shares.max() * (1 - TIE) - 2 * found.bound]
            if len(rivals) == 1:
                break
        return min(rivals.tolist(), key=lambda head: id_order(self._ids[head])), found.read

    def _numbers(self, nodes: Collection[NodeId]) -> Ints:
        return np.fromiter(map(self.index.__getitem__, nodes), np.intp, len(nodes))
