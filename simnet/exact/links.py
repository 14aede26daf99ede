"""A graph's links as parallel arrays, with their triangle weights."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from simnet.errors import InputError
from simnet.exact.arrays import Floats, Ints, rows_of, sum_by

# Up to the first number of comparisons, dense arrays are faster than scipy. Up to the second, scipy
# is faster than loading numba.
_DENSE_WORK = 100_000
_SCIPY_WORK = 40_000_000
# The number of links whose neighbour lists are compared at once. This limits the memory.
_BATCH = 10_000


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
        # Row j lists the nodes that follow j.
        self.followers: csr_array = matrix
        flipped = self.weight[self._by_target], numbered.indices, numbered.indptr
        if directed:
            self.followers = csr_array(flipped, shape=matrix.shape)
        elif not all(map(np.array_equal, flipped, (matrix.data, matrix.indices, matrix.indptr))):
            raise ValueError("an undirected matrix must be symmetric: see check_matrix")

        with np.errstate(over="ignore"):
            self.shared = self._shared()
            self.strong: Floats = self.weight + self.shared if triangles else self.weight
            total = self.strong.sum()
        if not np.isfinite(total):
            raise InputError("the weights are too large to add up", "Scale them down.")
        if self.weight.min(initial=np.inf) < 1e-300 * max(total, 1):
            raise InputError(
                f"a weight of {self.weight.min():.3g} is too small to compute with",
                "Remove the weakest edges, or scale the weights towards 1.",
            )
        self.out = sum_by(self.source, self.strong, self.size)
        self.into = sum_by(self.target, self.strong, self.size) if directed else self.out

    def with_values(self, values: Floats | Ints) -> csr_array:
        """The matrix that holds one of `values` for each link."""
        return csr_array((values, self.matrix.indices, self.matrix.indptr), shape=self.matrix.shape)

    @cached_property
    def reverse(self) -> Ints:
        """For each link, the link in the opposite direction, or -1."""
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
        if self.size * (self.size + len(self.weight)) <= _DENSE_WORK:
            dense = self.matrix.toarray()
            return np.minimum(dense[self.source], dense.T[self.target]).sum(axis=1)
        in_degree = np.diff(self.followers.indptr)
        if self.degree[self.source].sum() + in_degree[self.target].sum() > _SCIPY_WORK:
            return self._shared_compiled()
        shared = np.zeros(len(self.weight))
        todo = np.flatnonzero(self.directed | (self.source < self.target))
        for start in range(0, len(todo), _BATCH):
            batch = todo[start : start + _BATCH]
            both = self.matrix[self.source[batch]].minimum(self.followers[self.target[batch]])
            shared[batch] = both @ np.ones(self.size)
        return shared if self.directed else shared + shared[self.reverse]

    def _shared_compiled(self) -> Floats:
        from simnet.exact.kernels import shared_from_longer_rows

        shared = shared_from_longer_rows(self.matrix, self.followers)
        back = shared_from_longer_rows(self.followers, self.matrix) if self.directed else shared
        shared[self._by_target] = np.maximum(shared[self._by_target], back)
        return shared
