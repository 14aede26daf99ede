"""The exact solution of the live network by node id, and how far a node's state is from it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Set
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from simnet.engine.messages import FrozenDict
from simnet.engine.network import Network
from simnet.errors import InputError
from simnet.exact import Solution, solve
from simnet.exact.arrays import Floats, Ints, rows_of
from simnet.exact.mappings import as_matrix
from simnet.ids import NodeId, id_order
from simnet.protocols.influence.contest import Contest

if TYPE_CHECKING:  # the local update needs numba, which is slow to load
    from simnet.exact.local import Update

Vector = Mapping[Any, float]

# The accuracies of a graph that is too large to solve exactly. The errors of a settled network are
# not much larger than the first one, so a result needs the second.
_COARSE, _FINE = 1e-4, 1e-7
_FLOOR = 1e-6  # smaller entries are left out when one node is looked at
_LARGE = 0.005  # less than any slack in a verdict
_KEPT = 5_000  # the largest number of nodes whose vectors are kept as dicts
_DENSE = 2_000_000  # the largest number of entries that are kept as a dense array


class _Exact(NamedTuple):
    """One node's exact vector, in the form that is quickest to compare."""

    shares: Vector
    large: list[tuple[Any, float]]  # the entries above _LARGE
    doubt: float  # the most by which a difference of two entries can be wrong

    @classmethod
    def of(cls, shares: Vector, bound: float) -> "_Exact":
        large = [entry for entry in shares.items() if entry[1] > _LARGE]
        return cls(shares, large, _doubt(bound))


class Answer:
    """The comparisons that are the same for a full solve and for a locally updated one."""

    index: Mapping[NodeId, int]  # each node's place in arrays
    leaders: Set[NodeId]
    heads: Set[NodeId]
    community: dict[NodeId, NodeId | None]

    def __init__(self) -> None:
        self._exact: dict[NodeId, _Exact] = {}
        self.errors: dict[NodeId, float] = {}  # the largest error of any entry in a node's vector

    @property
    def mass(self) -> Floats:
        raise NotImplementedError

    def within(self, node: NodeId, vector: Vector, slack: float) -> bool:
        """Whether every entry of `vector` is within `slack` of this node's exact entry."""
        return self._decide(node, _is_within, vector, slack)

    def nearly_best(self, node: NodeId, head: NodeId | None, slack: float) -> bool:
        """Whether this node's exact entry for `head` is within `slack` of its largest one."""
        return self._decide(node, _is_near, (self.community[node], head), slack)

    def compare(self, vectors: Mapping[NodeId, Vector]) -> None:
        """Bring `errors` up to date for these nodes."""
        if vectors:
            places = np.fromiter(map(self.index.__getitem__, vectors), np.intp, len(vectors))
            errors = self._largest_errors(places, list(vectors.values()))
            self.errors.update(zip(vectors, errors.tolist(), strict=True))

    def influence_error(self, masses: Floats) -> float:
        """The largest relative error of any node's share of the mass."""
        mine, exact = self._normal(masses), self._normal(self.mass)
        return float((np.abs(mine - exact) / np.maximum(exact, 1e-300)).max(initial=0))

    def _decide(self, node: NodeId, test: Callable[..., bool], given: Any, slack: float) -> bool:
        """Apply a test to a node's exact vector. If rounding off could decide it, look closer."""
        exact = self._exact.get(node)
        if exact is None:
            if len(self._exact) >= _KEPT:
                self._exact.clear()
            exact = self._exact[node] = _Exact.of(*self._vector(node))
        if test(exact, given, slack - exact.doubt):
            return True
        if not exact.doubt or not test(exact, given, slack + exact.doubt):
            return False
        for finer in self._finer_vectors(node):
            exact = _Exact.of(*finer)
            if test(exact, given, slack - exact.doubt) == test(exact, given, slack + exact.doubt):
                break
        return test(exact, given, slack)

    def _normal(self, masses: Floats) -> Floats:
        return masses / (masses.sum() or 1.0)

    def _vector(self, node: NodeId) -> tuple[Vector, float]:
        """A node's entries by head, and a bound on their error that `_finer_vectors` can reduce."""
        raise NotImplementedError

    def _finer_vectors(self, node: NodeId) -> Iterator[tuple[Vector, float]]:
        return iter(())

    def _largest_errors(self, places: Ints, vectors: Sequence[Vector]) -> Floats:
        raise NotImplementedError


class Truth(Answer):
    """A full solve. `frozen` lists the leaders, if `freeze_leaders` has ended the contests."""

    def __init__(
        self, network: Network, frozen: list[NodeId] | None, accuracy: float = _COARSE
    ) -> None:
        super().__init__()
        self._network, self._frozen = network, frozen
        self._finer: Truth | None = None
        self.ids = ids = sorted(network.hosts, key=id_order)
        self.index = {node: place for place, node in enumerate(ids)}
        self._by_component = network.params.walk.restart == 0
        self.solution = solution = _solve(network, self.index, frozen, accuracy)
        named = np.array([*ids, None], dtype=object)  # so that the index -1 gives None
        self._columns = named[solution.heads]
        self.heads = set(self._columns.tolist())
        self.leaders = set(named[:-1][solution.leader].tolist())
        self.community = dict(zip(ids, named[solution.community].tolist(), strict=True))

    @property
    def mass(self) -> Floats:
        return self.solution.mass

    def finest(self) -> "Truth":
        """The most accurate solve that is affordable. The network must not have changed."""
        if self._finer is None and self.solution.error_bound and self.solution.is_plane_like():
            self._finer = Truth(self._network, self._frozen, _FINE)
        return self._finer or self

    def vector(self, node: NodeId) -> dict[Any, float]:
        matrix, place = self.solution.membership, self.index[node]
        row = slice(matrix.indptr[place], matrix.indptr[place + 1])
        shown = matrix.data[row] >= _FLOOR
        heads, shares = self._columns[matrix.indices[row][shown]], matrix.data[row][shown]
        return dict(zip(heads.tolist(), shares.tolist(), strict=True))

    def report(self, node: NodeId) -> dict[str, Any]:
        """What `Influence.report` should give. Any parent that leads to a head is correct too."""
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

    def _normal(self, masses: Floats) -> Floats:
        """For a walk with no restart, only a node's share of its own component has a meaning."""
        if not self._by_component:
            return super()._normal(masses)
        component = self.solution.component
        totals = np.bincount(component, masses)[component]
        return masses / np.where(totals > 0, totals, 1.0)

    def _vector(self, node: NodeId) -> tuple[Vector, float]:
        return self.vector(node), 0.0

    def _largest_errors(self, places: Ints, vectors: Sequence[Vector]) -> Floats:
        found = _in_columns(vectors, zip(self._columns, count()), len(self.heads))
        # The first comparison does without the dense array, since a change may follow at once.
        if not self.errors or len(self.ids) * found.shape[1] > _DENSE:
            return _largest_gaps(found, self.solution.membership[places])
        gaps = np.zeros(found.shape)
        gaps[:, : len(self.heads)] = self._dense[places]
        gaps[rows_of(found), found.indices] -= found.data
        return np.abs(gaps, out=gaps).max(axis=1)

    @cached_property
    def _dense(self) -> Floats:
        return self.solution.membership.toarray()


class LocalTruth(Answer):
    """Takes over from a full solve, and is then updated around each change.

    It is for undirected links and elected leaders. It raises `NotLocal` if it cannot start.
    """

    def __init__(self, network: Network, start: Truth) -> None:
        from simnet.exact.local import LocalSolution
        from simnet.exact.local_membership import RESIDUAL, NotLocal

        super().__init__()
        solution, params = start.solution, network.params
        if not solution.is_plane_like():
            raise NotLocal
        if solution.error_bound > RESIDUAL:
            solution = _solve(network, start.index, None, accuracy=RESIDUAL)
        self._local = local = LocalSolution(
            network.out,
            start.ids,
            solution,
            triangles=params.triangles,
            chosen=params.leaders or (),
        )
        self.index, self.community = local.index, local.community
        self.leaders, self.heads = local.leaders, local.heads
        # The nodes with a verdict so close that even a change too small to store can reverse it.
        self._close_calls: set[NodeId] = set()

    @property
    def mass(self) -> Floats:
        return self._local.mass

    def nearly_best(self, node: NodeId, head: NodeId | None, slack: float) -> bool:
        # Two stored entries nearly always decide this, and then no dict needs to be made.
        lead, bound = self._local.lead(node, head)
        if abs(lead - slack) > _doubt(bound) + _FLOOR:
            return lead < slack
        return super().nearly_best(node, head, slack)

    def update(self, touched: Collection[NodeId]) -> "Update":
        """Raises `NotLocal` if the change reaches too far. This object is then of no more use."""
        update = self._local.update(touched)
        again = set(filter(self.index.__contains__, self._close_calls)).difference(update.vectors)
        update.vectors.extend(sorted(again, key=id_order))
        self._close_calls = set()
        for table in self._exact, self.errors:
            for node in (*touched, *update.vectors):
                table.pop(node, None)
        return update

    def _vector(self, node: NodeId) -> tuple[Vector, float]:
        return self._local.vector(node, _FLOOR)

    def _finer_vectors(self, node: NodeId) -> Iterator[tuple[Vector, float]]:
        self._close_calls.add(node)
        return self._local.finer_vectors(node, _FLOOR)

    def _largest_errors(self, places: Ints, vectors: Sequence[Vector]) -> Floats:
        columns = ((head, self.index[head]) for head in self.heads)
        return self._local.gaps(places, _in_columns(vectors, columns, len(self.mass)))


class Solver:
    """Gives the answer for the live network after each change, in whichever way is cheaper."""

    # A smaller network is solved in full about as fast as it is updated.
    fewest_nodes = 1_500
    # Local updates begin with a costly setup. It is made only after this many small changes.
    patience = 3

    def __init__(self, network: Network) -> None:
        self._network = network
        self._local: LocalTruth | None = None
        self._patience, self._waited = self.patience, 0

    def update(self, touched: Collection[NodeId]) -> tuple[LocalTruth, "Update"] | None:
        """The locally updated answer and what changed in it, or None if a full solve is needed."""
        if self._local and self._is_small(touched):
            from simnet.exact.local_membership import NotLocal

            try:
                update = self._local.update(touched)
            except NotLocal:
                pass
            else:
                self._patience = max(self._patience - 1, self.patience)
                return self._local, update
        if self._local:
            self._give_up()
        return None

    def consider(self, truth: Truth, touched: Collection[NodeId]) -> None:
        """After a full solve: start local updates from it, if they are likely to be cheaper."""
        if len(truth.ids) < self.fewest_nodes or not touched or not self._is_small(touched):
            return
        self._waited += 1
        if self._waited >= self._patience:
            from simnet.exact.local_membership import NotLocal

            try:
                self._local = LocalTruth(self._network, truth)
            except NotLocal:
                self._give_up()

    def _is_small(self, touched: Collection[NodeId]) -> bool:
        return len(touched) <= 100 + len(self._network.hosts) // 50

    def _give_up(self) -> None:
        """Wait twice as long after each failure, so that failed attempts cost little in total."""
        self._local, self._patience, self._waited = None, 2 * self._patience, 0


def _solve(
    network: Network, index: Mapping[NodeId, int], frozen: list[NodeId] | None, accuracy: float
) -> Solution:
    params, chosen = network.params, network.params.leaders
    if chosen is not None:
        chosen = [index[n] for n in chosen if n in index and (frozen is None or n in frozen)]
    try:
        return solve(
            as_matrix([network.out[node] for node in index], index).sorted_indices(),
            directed=network.wiring.directed,
            triangles=params.triangles,
            restart=params.walk.restart,
            chosen=chosen,
            elect=params.elect,
            frozen=None if frozen is None else [index[node] for node in frozen],
            accuracy=accuracy,
        )
    except InputError as error:
        if network.scheduler.now:
            error.cause = f"at time {network.scheduler.now:g}, {error.cause}"
        raise


def _doubt(bound: float) -> float:
    return bound and 2 * bound + _FLOOR


def _is_within(exact: _Exact, vector: Vector, slack: float) -> bool:
    for head, share in exact.large:
        if share > slack and head not in vector:
            return False
    share_of = exact.shares.get
    for head, share in vector.items():  # noqa: SIM110, as `all` is slower
        if not -slack <= share_of(head, 0.0) - share <= slack:
            return False
    return True


def _is_near(exact: _Exact, heads: tuple[Any, Any], slack: float) -> bool:
    return exact.shares.get(heads[0], 0.0) - exact.shares.get(heads[1], 0.0) <= slack


def _in_columns(vectors: Sequence[Vector], columns: Any, width: int) -> csr_array:
    """The vectors as rows. A former head gets an extra column, in which the exact value is 0."""
    extra = count(width)
    found = as_matrix(vectors, defaultdict(extra.__next__, columns))
    return csr_array((found.data, found.indices, found.indptr), (len(vectors), next(extra) + 1))


def _largest_gaps(found: csr_array, exact: csr_array) -> Floats:
    gaps = found - csr_array((exact.data, exact.indices, exact.indptr), found.shape)
    errors, filled = np.zeros(found.shape[0]), np.diff(gaps.indptr) > 0
    errors[filled] = np.maximum.reduceat(np.abs(gaps.data), gaps.indptr[:-1][filled])
    return errors
