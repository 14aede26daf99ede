"""A graph's links as parallel arrays, with their triangle weights."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from simnet.errors import InputError
from simnet.exact.arrays import Floats, Ints, rows_of, sum_by

# Neighbour-list entries that scipy compares at once; this bounds the memory.
_BATCH = 4_000_000


class Links:
    """Link e runs from `source[e]` to `target[e]`, in the order of the matrix's entries."""

    def __init__(self, matrix: csr_array, directed: bool, triangles: bool) -> None:
        self.matrix, self.directed = matrix, directed
        self.size: int = matrix.shape[0]
        self.source: Ints = rows_of(matrix)
        self.target: Ints = matrix.indices.astype(np.intp)
        self.weight: Floats = matrix.data
        self.degree: Ints = np.diff(matrix.indptr)

        numbered = self.with_values(np.arange(matrix.nnz)).tocsc()
        self._by_target: Ints = numbered.data
        # Row j lists those who follow j.
        self.followers: csr_array = matrix
        flipped = self.weight[self._by_target], numbered.indices, numbered.indptr
        if directed:
            self.followers = csr_array(flipped, shape=matrix.shape)
        elif not all(map(np.array_equal, flipped, (matrix.data, matrix.indices, matrix.indptr))):
            raise ValueError("an undirected matrix must be symmetric: see check_matrix")

        with np.errstate(over="ignore"):
            self.shared = self._shared()
            self.strong: Floats = self.weight + self.shared if triangles else self.weight
            if not np.isfinite(self.strong.sum()):
                raise InputError("the weights are too large to add up", "Scale them down.")
        self.out = sum_by(self.source, self.strong, self.size)
        self.into = sum_by(self.target, self.strong, self.size) if directed else self.out

    def with_values(self, values: Floats | Ints) -> csr_array:
        """The matrix that holds one of `values` for each link."""
        return csr_array((values, self.matrix.indices, self.matrix.indptr), shape=self.matrix.shape)

    @cached_property
    def reverse(self) -> Ints:
        """For each link, the one that runs the other way, or -1."""
        if not self.directed:
            return self._by_target
        keys = self.source * self.size + self.target
        wanted = (self.target * self.size + self.source)[self._by_target]
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        reverse = np.empty_like(found)
        reverse[self._by_target] = np.where(keys[found] == wanted, found, -1)
        return reverse

    def _shared(self) -> Floats:
        """For each link i → j, the sum over k of min(w(i, k), w(k, j))."""
        shared = np.zeros(len(self.weight))
        todo = np.flatnonzero(self.directed | (self.source < self.target))
        in_degree = np.diff(self.followers.indptr)
        work = int(
            np.square(self.degree, dtype=float).sum() + np.square(in_degree, dtype=float).sum()
        )
        for batch in np.array_split(todo, work // _BATCH + 1):
            both = self.matrix[self.source[batch]].minimum(self.followers[self.target[batch]])
            shared[batch] = both @ np.ones(self.size)
        return shared if self.directed else shared + shared[self.reverse]
