"""Membership vectors, and the community that each one names."""

import numpy as np
from scipy.sparse import csr_array

from simnet.exact.arrays import Ints, at_least, from_rows
from simnet.exact.walk import Walk

# As a share of the row's largest entry, so that a node that barely reaches a leader keeps it.
_DUST = 1e-12


def direct_vectors(walk: Walk) -> csr_array:
    """The vectors of the walk's nodes, from one factorization."""
    dense = walk.collect(walk.arrivals.toarray().T)
    keep = dense > _DUST * dense.max(axis=1, initial=0)[:, None]
    row, column = np.nonzero(keep)
    return from_rows(row, column, dense[keep], dense.shape)


def with_leaders(vectors: csr_array, nodes: Ints, column: Ints) -> csr_array:
    """Every node's vector, given those of `nodes` and each leader's `column`."""
    leaders = np.flatnonzero(column >= 0)
    lengths = np.zeros(len(column) + 1, vectors.indptr.dtype)
    lengths[nodes + 1] = np.diff(vectors.indptr)
    lengths[leaders + 1] = 1
    at = vectors.indptr[np.searchsorted(nodes, leaders)]
    parts = (
        np.insert(vectors.data, at, 1.0),
        np.insert(vectors.indices, at, column[leaders]),
        np.cumsum(lengths, dtype=lengths.dtype),
    )
    return csr_array(parts, shape=(len(column), vectors.shape[1]))


def communities(membership: csr_array, heads: Ints) -> Ints:
    """The head of each node's largest entry, or -1. Columns are in id order: the first tie wins."""
    lengths = np.diff(membership.indptr)
    filled = np.flatnonzero(lengths)
    starts = membership.indptr[filled]
    top = np.maximum.reduceat(membership.data, starts)
    ties = np.flatnonzero(at_least(membership.data, np.repeat(top, lengths[filled])))
    community = np.full(len(lengths), -1)
    community[filled] = heads[membership.indices[ties[np.searchsorted(ties, starts)]]]
    return community
