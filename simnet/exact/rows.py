"""A sparse matrix whose rows can be replaced at a cost that does not depend on its size."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from simnet.exact.arrays import Floats, Ints

# Where each row starts and how long it is, and then the column and the value of every entry.
Pool = tuple[Ints, Ints, Ints, Floats]


class Rows:
    """A new version of a row is appended to a pool. Old versions go when the pool is full."""

    def __init__(self) -> None:
        self._start, self._length = np.zeros(0, np.intp), np.zeros(0, np.intp)
        self._columns, self._values = np.zeros(0, np.int32), np.zeros(0)
        self._used = 0

    def __len__(self) -> int:
        return len(self._start)

    @property
    def pool(self) -> Pool:
        """The rows as they are stored, for compiled loops to read."""
        return self._start, self._length, self._columns, self._values

    def grow(self, size: int) -> None:
        """Add empty rows until there are `size` of them. The matrix is always square."""
        self._start, self._length = padded(self._start, size), padded(self._length, size)

    def row(self, row: int) -> tuple[Ints, Floats]:
        """The columns and the values of one row."""
        start = self._start[row]
        span = slice(start, start + self._length[row])
        return self._columns[span], self._values[span]

    def columns(self, rows: Ints) -> Ints:
        """The column of every entry in these rows."""
        return self._columns.take(self._positions(rows)[0])

    def take(self, rows: Ints) -> csr_array:
        positions, starts = self._positions(rows)
        parts = self._values.take(positions), self._columns.take(positions), starts
        return csr_array(parts, shape=(len(rows), len(self)))

    def put(self, rows: Ints, matrix: csr_array) -> None:
        """Replace these rows with the rows of `matrix`."""
        count = matrix.nnz
        if self._used + count > len(self._values):
            self._length[rows] = 0
            kept = self.take(np.arange(len(self)))
            room = 2 * (kept.nnz + count)
            self._columns, self._values = padded(kept.indices, room), padded(kept.data, room)
            self._start, self._used = kept.indptr[:-1].astype(np.intp), kept.nnz
        span = slice(self._used, self._used + count)
        self._columns[span], self._values[span] = matrix.indices, matrix.data
        self._start[rows] = self._used + matrix.indptr[:-1].astype(np.intp)
        self._length[rows] = np.diff(matrix.indptr)
        self._used += count

    def _positions(self, rows: Ints) -> tuple[Ints, Ints]:
        """Where the entries of these rows are in the pool, and where each row begins among them."""
        lengths, starts = self._length[rows], np.zeros(len(rows) + 1, np.int32)
        np.cumsum(lengths, out=starts[1:])
        positions = np.repeat(self._start[rows] - starts[:-1], lengths)
        positions += np.arange(len(positions))
        return positions, starts


def padded(array: NDArray[Any], size: int) -> NDArray[Any]:
    """A copy of `array` that is filled up to `size` with zeros."""
    longer = np.zeros(size, array.dtype)
    longer[: len(array)] = array
    return longer
