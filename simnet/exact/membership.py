"""Membership vectors. This module chooses a method, and holds the direct method."""

import numpy as np
from scipy.sparse import csr_array

from simnet.exact.arrays import Ints, from_dense
from simnet.exact.chain import BLOCK
from simnet.exact.walk import Walk

# Smaller entries are dropped. The limit is relative to the row's largest entry, so that a node
# that barely reaches a leader keeps its entry.
_DUST = 1e-12
# The most entries that a larger graph may have and still be solved directly.
_DIRECT_ENTRIES = 2_000_000
# Up to this many links between followers, two more digits of accuracy cost little time.
_FINE_LINKS = 200_000


def memberships(walk: Walk, column: Ints, accuracy: float | None) -> tuple[csr_array, float]:
    """Every node's vector, and a bound on an entry's error. `column` is each leader's community."""
    if accuracy is None:
        accuracy = 1e-4 if walk.moves.nnz <= _FINE_LINKS else 0.01
    few = walk.size * walk.arrivals.shape[0] <= _DIRECT_ENTRIES
    if accuracy == 0 or walk.small or (few and walk.narrow):
        vectors, bound = _direct(walk), 0.0
    else:
        from simnet.exact.large import bounded_vectors

        vectors, bound = bounded_vectors(walk, accuracy), accuracy
    return _with_leaders(vectors, walk, column), bound


def _direct(walk: Walk) -> csr_array:
    dense = walk.arrivals.toarray()
    for start in range(0, len(dense), BLOCK):
        dense[start : start + BLOCK] = walk.collect(dense[start : start + BLOCK].T).T
    return from_dense(dense.T, (dense > _DUST * dense.max(axis=0, initial=0)).T)


def _with_leaders(vectors: csr_array, walk: Walk, column: Ints) -> csr_array:
    """Spread the walk's vectors over all nodes and communities, and give each leader its 1."""
    nodes, indices = walk.nodes, vectors.indices
    communities = column.max(initial=-1) + 1
    if len(walk.reached) < communities:
        indices = walk.reached.astype(indices.dtype)[indices]
    leaders = np.flatnonzero(column >= 0)
    lengths = np.zeros(len(column) + 1, vectors.indptr.dtype)
    lengths[nodes + 1] = np.diff(vectors.indptr)
    lengths[leaders + 1] = 1
    at = vectors.indptr[np.searchsorted(nodes, leaders)]
    parts = (
        np.insert(vectors.data, at, 1.0),
        np.insert(indices, at, column[leaders]),
        np.cumsum(lengths, dtype=lengths.dtype),
    )
    return csr_array(parts, shape=(len(column), communities))
