"""Array idioms that the steps share, and the one meaning of a tie."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

TIE = 1e-9


def at_least(a: Floats, b: Floats) -> Mask:
    """a >= b for values that are not negative, where those within a relative TIE are equal."""
    return a >= b * (1 - TIE)


def sum_by(owner: Ints, values: Floats, size: int) -> Floats:
    # bincount answers in integers when it is given nothing.
    return np.bincount(owner, values, size).astype(np.float64, copy=False)


def largest(owner: Ints, values: Floats, size: int) -> Mask:
    """Which values tie with the largest that has the same owner."""
    top = np.zeros(size)
    np.maximum.at(top, owner, values)
    return at_least(values, top[owner])


def pick(owner: Ints, node: Ints, rank: Ints, size: int) -> Ints:
    """For each owner, its node with the smallest id, or -1 where it has none."""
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
    """A matrix from entries that are already in row order, which spares scipy's sort."""
    index = np.int32 if max(len(row), *shape) < 2**31 else np.int64
    starts = np.zeros(shape[0] + 1, index)
    np.cumsum(np.bincount(row, minlength=shape[0]), out=starts[1:])
    return csr_array((values, column.astype(index, copy=False), starts), shape=shape)
