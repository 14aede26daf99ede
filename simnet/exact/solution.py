"""Runs the steps of the algorithm in order, and holds their results."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from simnet.errors import InputError
from simnet.exact.arrays import Floats, Ints, Mask, best_columns, largest
from simnet.exact.hierarchy import parents, tree_depths
from simnet.exact.leaders import contest_scores, group_heads, winners
from simnet.exact.links import Links
from simnet.exact.mass import walk_mass
from simnet.exact.membership import memberships
from simnet.exact.threads import one_blas_thread
from simnet.exact.walk import Walk


@dataclass(eq=False)
class Solution:
    """The results, as arrays indexed by node. The value -1 means "none" in all of them."""

    mass: Floats
    leader: Mask
    heads: Ints  # In id order.
    community: Ints  # The head's node index.
    membership: csr_array  # Column c belongs to heads[c].
    error_bound: float  # The largest possible error of any entry of `membership`, stored or not.
    _links: Links = field(repr=False)
    _strongest: Mask = field(repr=False)
    _column: Ints = field(repr=False)
    _rank: Ints = field(repr=False)

    @cached_property
    def influence(self) -> Floats:
        return self.mass / (self.mass.sum() or 1)

    @cached_property
    def parent(self) -> Ints:
        return parents(self._links, self._tree[1], self.mass, self._rank)

    @property
    def depth(self) -> Ints:
        """Each node's number of hops to the root of its tree, following the parents."""
        return self._tree[0]

    @cached_property
    def component(self) -> Ints:
        """Labels of the weakly connected components."""
        return connected_components(self._links.matrix, directed=False)[1]

    def mean_steps(self) -> float:
        """The largest mean length of a walk. It ends at a leader, or where it can reach none."""
        return float(self.steps(1e-4).max(initial=0))

    def steps(self, error: float) -> Floats:
        """The mean length of a walk from each node, within a relative `error`. 0 for a leader."""
        walk, steps = Walk(self._links, self._column), np.zeros(len(self.mass))
        steps[walk.nodes] = walk.steps(error)
        return steps

    def is_plane_like(self) -> bool:
        """Whether the followers can be cut apart about as easily as the nodes of a flat field."""
        walk = Walk(self._links, self._column)
        return walk.size == 0 or walk.narrow

    def contests(self, i: int) -> list[tuple[int, float, float]]:
        """For each node j that i follows most strongly, a tuple of j, i's score and j's score."""
        start, end = self._links.matrix.indptr[i : i + 2]
        which = start + np.flatnonzero(self._strongest[start:end])
        which = which[np.argsort(self._rank[self._links.target[which]])]
        own, other = contest_scores(self._links, self.mass, which)
        rivals = self._links.target[which]
        return list(zip(rivals.tolist(), own.tolist(), other.tolist(), strict=True))

    @cached_property
    def _tree(self) -> tuple[Ints, Mask]:
        return tree_depths(self._links, self.heads, self.community)


def solve(
    matrix: csr_array,
    *,
    directed: bool,
    rank: Ints | None = None,
    triangles: bool = True,
    restart: float = 0.05,
    chosen: Sequence[int] | None = None,
    elect: bool = False,
    frozen: Sequence[int] | None = None,
    accuracy: float | None = None,
) -> Solution:
    """Find the leaders and memberships of a matrix from `adjacency` or `check_matrix`.

    `rank[i]` is node i's position in id order. Each of the `chosen` nodes leads its own community,
    and there are then no contests unless `elect` is set. If `frozen` is given, those nodes take the
    place of the winners of the contests.

    If the graph is too large to solve directly, each membership entry is within `accuracy` of the
    exact value. The default is 1e-4, or 0.01 on the largest graphs. An `accuracy` of 0 forces the
    direct solve, which needs a dense array with a row per node and a column per community.
    """
    if accuracy is not None and not 0 <= accuracy < 1:
        raise InputError(
            f"{accuracy} is out of range", "Use 0 or a small fraction.", key="accuracy"
        )
    if not matrix.has_sorted_indices:
        matrix = matrix.sorted_indices()
    links = Links(matrix, directed, triangles)
    size = links.size
    rank = np.arange(size) if rank is None else np.asarray(rank, np.intp)
    with one_blas_thread(size):
        mass = walk_mass(links, restart)
    strongest = largest(links.source, links.strong, size)

    if frozen is None and (chosen is None or elect):
        elected = winners(links, mass, strongest)
    else:
        elected = _mask(frozen, size)
    appointed = _mask(chosen, size)
    leader = elected | appointed
    head = group_heads(links, strongest, elected & ~appointed, rank)
    heads = np.flatnonzero(leader & (head == np.arange(size)))
    heads = heads[np.argsort(rank[heads])]
    column = np.full(size, -1)
    column[heads] = np.arange(len(heads))
    column = column[head]

    with one_blas_thread(size):
        membership, bound = memberships(Walk(links, column), column, accuracy)
    # Columns are in id order, so the first of several tied columns has the smallest id. The column
    # -1 selects the appended -1, which means no community.
    community = np.append(heads, -1)[best_columns(membership)]
    return Solution(
        mass, leader, heads, community, membership, bound, links, strongest, column, rank
    )


def _mask(nodes: Sequence[int] | None, size: int) -> Mask:
    mask = np.zeros(size, bool)
    for node in () if nodes is None else nodes:
        if not 0 <= node < size:
            raise IndexError(f"leader {node} is not one of the {size} node indices")
        mask[node] = True
    return mask
