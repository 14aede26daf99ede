"""Memberships on large graphs, one community at a time, with a guaranteed bound on the error.

A community's column solves y = Q y + b. If an estimate leaves the residual r, its error is G r,
where G = (I − Q)⁻¹ has no negative entry. Now take any u for which slack = (I − Q) u is above 0.
If the residual is within the slack, then the error is within u. This holds however u and the
estimate were found.
"""

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from simnet.exact.arrays import Floats, Ints, best_columns, from_dense, from_rows
from simnet.exact.chain import BLOCK
from simnet.exact.kernels import in_parallel, push, rows
from simnet.exact.krylov import iterate
from simnet.exact.walk import Walk

# The shares of the allowed error that go to residuals, and to entries that are too small to store.
# The rest is a margin for rounding errors, which stay far below a slack of _LEAST_SLACK.
_RESIDUALS, _FLOOR = 0.95, 0.02
_LEAST_SLACK = 1e-12
# A push is abandoned once it has cost about as much as a solve over the whole graph.
_SWEEPS = 4
_BATCHES = 16
# Extra digits are cheap with iteration, so it may use only this share of the slack.
_ITERATED = 0.05

# The numbers of some rows of `walk.arrivals`, and a matrix with the solution for each as a row.
Part = tuple[Ints, csr_array]


def bounded_vectors(walk: Walk, accuracy: float) -> csr_array:
    """The vectors of the walk's nodes, with every entry within `accuracy`."""
    floor = _FLOOR * accuracy
    error = _allowed_error(walk, _RESIDUALS * accuracy)
    slack = error - walk.moves @ error
    parts: list[Part] = []
    if slack.min() > _LEAST_SLACK:
        parts += _pushed(walk, slack, floor)
        if not walk.narrow:
            parts += _iterated(walk, _left(walk, parts), error, slack, floor)
    left = _left(walk, parts)
    for start in range(0, len(left), BLOCK):
        block = left[start : start + BLOCK]
        dense = walk.collect(walk.arrivals[block].toarray().T).T
        parts.append((block, from_dense(dense, dense > floor)))

    # These are separate statements, so that at most two copies are in memory at once.
    order = np.argsort(np.concatenate([done for done, _ in parts]))
    vectors = vstack([found for _, found in parts], format="csr")
    parts.clear()
    vectors = vectors[order]
    vectors = vectors.T.tocsr()
    return _fill_empty(walk, vectors, floor)


def _allowed_error(walk: Walk, most: float) -> Floats:
    # Any concave function of the mean walk length is a valid u. With a logarithm, a small region of
    # long walks does not force a tiny slack on the whole graph.
    steps = walk.steps(0.25)
    u = np.log1p(steps / (4 * np.median(steps)))
    return u * (most / u.max())


def _left(walk: Walk, parts: list[Part]) -> Ints:
    left = np.ones(len(walk.reached), bool)
    for done, _ in parts:
        left[done] = False
    return np.flatnonzero(left)


def _pushed(walk: Walk, slack: Floats, floor: float) -> list[Part]:
    """Solve the communities that stay local, by pushing shares outwards from their leaders."""
    order = walk.order
    followers = rows(_renumbered(walk.moves[order], walk.place).T.tocsr())
    arrivals = _renumbered(walk.arrivals, walk.place)
    slack = slack[order]
    budget = _SWEEPS * (walk.moves.nnz + walk.size)

    def work(batch: Ints) -> Part:
        data, at, ends, given_up = push(followers, rows(arrivals[batch]), slack, floor, budget)
        done = batch[~given_up]
        ends = ends[np.append(True, ~given_up)].astype(np.int32)
        return done, csr_array((data, order[at], ends), shape=(len(done), walk.size))

    # Neighbouring communities are solved one after another, while their nodes are in the cache.
    queue = np.argsort(arrivals.indices[arrivals.indptr[:-1]], kind="stable")
    return in_parallel(work, np.array_split(queue, min(_BATCHES, len(queue))))


def _iterated(walk: Walk, todo: Ints, error: Floats, slack: Floats, floor: float) -> list[Part]:
    """Solve the communities that spread over the whole graph, if iteration converges for them."""
    slack, error = _ITERATED * slack, _ITERATED * error

    def work(c: int) -> Part | None:
        y = iterate(walk.moves, walk.arrivals[[c]].toarray()[0], slack, walk.patience)
        if y is None:
            return None
        # Underestimate, as a push does, so that no vector sums to more than 1.
        low = (y - error)[None, :]
        return np.array([c]), from_dense(low, low > floor)

    return [part for part in in_parallel(work, todo) if part]


def _renumbered(matrix: csr_array, place: Ints) -> csr_array:
    return csr_array((matrix.data, place[matrix.indices], matrix.indptr), shape=matrix.shape)


def _fill_empty(walk: Walk, vectors: csr_array, floor: float) -> csr_array:
    """If all of a node's entries were too small, give it the community of the nearest other node.

    That is the nearest node that has a community, so the walk does reach this community. The new
    entry is `floor`, which is within the error bound, just as 0 was.
    """
    empty = np.diff(vectors.indptr) == 0
    if not empty.any():
        return vectors
    best = best_columns(vectors)
    best[empty] = best_columns(walk.arrivals.T.tocsr())[empty]
    known = np.flatnonzero(best >= 0)
    *_, nearest = dijkstra(
        walk.moves.T, indices=known, min_only=True, unweighted=True, return_predecessors=True
    )
    nodes = np.flatnonzero(empty)
    guesses = from_rows(nodes, best[nearest[nodes]], np.full(len(nodes), floor), vectors.shape)
    return vectors + guesses
