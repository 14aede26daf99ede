"""Array functions that the solver's steps share, and the definition of a tie."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

TIE = 1e-9


def at_least(a: Floats, b: Floats) -> Mask:
    """a >= b for non-negative values. Values within a relative difference of TIE count as equal."""
    return a >= b * (1 - TIE)


def sum_by(owner: Ints, values: Floats, size: int) -> Floats:
    # bincount returns integers if its input is empty.
    return np.bincount(owner, values, size).astype(np.float64, copy=False)


def largest(owner: Ints, values: Floats, size: int) -> Mask:
    """Mark the values that tie with the largest value of the same owner."""
    top = np.zeros(size)
    np.maximum.at(top, owner, values)
    return at_least(values, top[owner])


def pick(owner: Ints, node: Ints, rank: Ints, size: int) -> Ints:
    """For each owner, its node with the smallest id, or -1 if it has no node."""
    place = rank[node]
    lowest = np.full(size, np.iinfo(place.dtype).max, place.dtype)
    np.minimum.at(lowest, owner, place)
    first = place == lowest[owner]
    picked = np.full(size, -1)
    picked[owner[first]] = node[first]
    return picked


def rows_of(matrix: csr_array) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def from_rows(row: Ints, column: Ints, values: Floats, shape: tuple[int, int]) -> csr_array:
    """Build a matrix from entries that are already in row order, so scipy need not sort them."""
    index = np.int32 if max(len(row), *shape) < 2**31 else np.int64
    starts = np.zeros(shape[0] + 1, index)
    np.cumsum(np.bincount(row, minlength=shape[0]), out=starts[1:])
    return csr_array((values, column.astype(index, copy=False), starts), shape=shape)


def from_dense(dense: Floats, keep: Mask) -> csr_array:
    """A sparse matrix of the marked entries. This is several times faster than scipy's way."""
    starts = np.zeros(len(dense) + 1, np.int32)
    np.cumsum(np.count_nonzero(keep, axis=1), out=starts[1:])
    columns = np.broadcast_to(np.arange(dense.shape[1], dtype=np.int32), dense.shape)
    return csr_array((dense[keep], columns[keep], starts), shape=dense.shape)


def best_columns(matrix: csr_array) -> Ints:
    """The first column that ties with each row's largest entry, or -1 for an empty row."""
    lengths = np.diff(matrix.indptr)
    filled = np.flatnonzero(lengths)
    starts = matrix.indptr[filled]
    enough = np.maximum.reduceat(matrix.data, starts) * (1 - TIE)
    ties = np.flatnonzero(matrix.data >= np.repeat(enough, lengths[filled]))
    best = np.full(len(lengths), -1)
    best[filled] = matrix.indices[ties[np.searchsorted(ties, starts)]]
    return best
