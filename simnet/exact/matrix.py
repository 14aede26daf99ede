"""The solver's input: a sorted float matrix whose entry (i, j) says how much i follows j."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from simnet.errors import InputError
from simnet.exact.arrays import TIE, at_least, from_rows, rows_of
from simnet.graph import Graph


def adjacency(graph: Graph) -> csr_array:
    """The graph's weights, with an undirected edge entered both ways."""
    source, target, weight = graph.source, graph.target, graph.weight
    if not graph.directed:
        source, target = np.concatenate([source, target]), np.concatenate([target, source])
        weight = np.concatenate([weight, weight])
    size = len(graph.ids)
    ends = np.asarray(source, np.int32), np.asarray(target, np.int32)
    return csr_array((np.asarray(weight, np.float64), ends), shape=(size, size))


def check_matrix(
    matrix: Any, *, directed: bool | None = None, weighted: bool = True
) -> tuple[csr_array, bool]:
    """Copy any scipy sparse matrix into the form that `solve` takes, and say if it is directed.

    Loops and zeros are dropped. By default, a matrix is directed if it is asymmetric. With
    `directed=False`, a pair that is given in one direction, or in both with the same weight, is one
    edge. Two different weights are added.
    """
    links = _float_copy(matrix)
    _check_weights(links)
    if links.diagonal().any() or not links.data.all():
        row = rows_of(links)
        keep = (row != links.indices) & (links.data > 0)
        links = from_rows(row[keep], links.indices[keep], links.data[keep], links.shape)
    if not weighted or matrix.dtype == bool:
        links.data[:] = 1
    if directed:
        return links, True

    back = links.T.tocsr()
    if np.array_equal(links.indptr, back.indptr) and np.array_equal(links.indices, back.indices):
        if np.array_equal(links.data, back.data):
            return links, False
        # Rounding in the caller's arithmetic does not give a link a direction.
        if at_least(links.data, back.data).all():
            return links.maximum(back), False
    if directed is None:
        return links, True
    high, low = links.maximum(back), links.minimum(back)
    return high + low.multiply(high - low > TIE * high), False


def _float_copy(matrix: Any) -> csr_array:
    if not issparse(matrix):
        raise InputError(
            f"expected a scipy sparse array, not {type(matrix).__name__}",
            "Convert it with scipy.sparse.csr_array.",
        )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"the matrix has shape {matrix.shape}, which is not square",
            "Give one row and one column for each node.",
        )
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix holds {matrix.dtype} values", "Give real weights.")
    # scipy's astype would add up repeated entries in the caller's own matrix, and in its original
    # type, which may overflow.
    if matrix.format == "csr":
        parts = matrix.data.astype(np.float64), matrix.indices.copy(), matrix.indptr.copy()
        links = csr_array(parts, shape=matrix.shape)
    else:
        entries = matrix.tocoo()
        ends = entries.row, entries.col
        links = csr_array((entries.data.astype(np.float64), ends), shape=matrix.shape)
    links.sum_duplicates()
    return links


def _check_weights(links: csr_array) -> None:
    bad = np.flatnonzero(~np.isfinite(links.data) | (links.data < 0))
    if len(bad):
        at = bad[0]
        raise InputError(
            f"entry ({rows_of(links)[at]}, {links.indices[at]}) of the matrix is {links.data[at]}",
            "Give weights that are finite and not negative.",
        )
