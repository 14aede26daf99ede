"""The compiled loops for large graphs. Importing this module loads numba, which is slow.

The loops release the GIL, and run on ordinary threads that end with the call. numba's own thread
pools are not used: depending on the platform, they are unsafe after a fork or when two threads call
them.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numba import njit
from scipy.sparse import csr_array

from simnet.exact.arrays import Floats, Ints, Mask

Job = TypeVar("Job")
Result = TypeVar("Result")
Rows = tuple[Ints, Ints, Floats]


def in_parallel(work: Callable[[Job], Result], jobs: Iterable[Job]) -> list[Result]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(min(cores or 1, 8))
    try:
        return list(pool.map(work, jobs))
    finally:
        pool.shutdown(cancel_futures=True)


def rows(matrix: csr_array) -> Rows:
    """The matrix's arrays, always in the same types, so that each loop is compiled only once.

    The indices are unsigned, which saves numba's check for negative indices.
    """
    indices = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
    return matrix.indptr.astype(np.uint64), indices, np.ascontiguousarray(matrix.data, float)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return njit(function, nogil=True, cache=True)
    except RuntimeError:  # There is nowhere to write the cache.
        return njit(function, nogil=True)


def shared_from_longer_rows(near: csr_array, far: csr_array) -> Floats:
    """For each link i → j of `near`, the sum over k of min(near[i, k], far[j, k]).

    The result is 0 where j's row is longer than i's. A second pass computes those links from the
    other end, so that a hub's long row is not read once for each of its neighbours.
    """
    shared = np.zeros(near.nnz)
    both = rows(near), rows(far)
    cuts = np.linspace(0, near.shape[0], 9).astype(int).tolist()
    in_parallel(lambda span: _shared(*both, *span, shared), pairwise(cuts))
    return shared


@compiled
def _shared(near: Rows, far: Rows, first: int, last: int, shared: Floats) -> None:
    starts, targets, weights = near
    far_starts, far_targets, far_weights = far
    marks = np.zeros(len(starts))
    for i in range(first, last):
        begin, end = starts[i], starts[i + 1]
        for e in range(begin, end):
            marks[targets[e]] = weights[e]
        for e in range(begin, end):
            low, high = far_starts[targets[e]], far_starts[targets[e] + 1]
            if high - low <= end - begin:
                total = 0.0
                for f in range(low, high):
                    total += min(marks[far_targets[f]], far_weights[f])
                shared[e] = total
        for e in range(begin, end):
            marks[targets[e]] = 0.0


@compiled
def push(
    followers: Rows, arrivals: Rows, slack: Floats, floor: float, budget: int
) -> tuple[Floats, Ints, Ints, Mask]:
    """Spread each row of `arrivals` to followers, until no node holds more than its `slack`.

    Returns the entries above `floor` as the three arrays of a CSR matrix, and a mask of abandoned
    rows. A row is abandoned, and left empty, once it has used `budget` links.
    """
    starts, sources, chances = followers
    seed_starts, seeds, seed_values = arrivals
    size, count = len(slack), len(seed_starts) - 1
    passed, held = np.zeros(size), np.zeros(size)
    # Each array has a spare place, because a node is always written first and then counted only if
    # it belongs there. That is much faster than a branch that the processor cannot predict.
    met = np.empty(size + 1, np.uint32)
    queue, later = np.empty(size + 1, np.uint32), np.empty(size + 1, np.uint32)
    known = np.zeros(size, np.bool_)
    data, indices = np.empty(size + 1), np.empty(size + 1, np.int32)
    ends, given_up = np.zeros(count + 1, np.int64), np.zeros(count, np.bool_)
    stored = 0

    for c in range(count):
        # A node is in the queue exactly when it holds more than its slack, and never twice.
        seen = waiting = work = 0
        for e in range(seed_starts[c], seed_starts[c + 1]):
            i = seeds[e]
            held[i], known[i] = seed_values[e], True
            met[seen] = queue[waiting] = i
            seen += 1
            waiting += held[i] > slack[i]
        while waiting and work < budget:
            queued = 0
            for q in range(waiting):
                j = queue[q]
                amount = held[j]
                passed[j] += amount
                held[j] = 0.0
                for e in range(starts[j], starts[j + 1]):
                    work += 1
                    i = sources[e]
                    before = held[i]
                    held[i] = after = before + chances[e] * amount
                    met[np.uint64(seen)] = later[np.uint64(queued)] = i
                    seen += not known[i]
                    known[i] = True
                    queued += (before <= slack[i]) & (after > slack[i])
            queue, later, waiting = later, queue, queued

        given_up[c] = waiting > 0
        if stored + seen > len(data):
            data, indices = np.concatenate((data, data)), np.concatenate((indices, indices))
        for q in range(seen):
            i = met[q]
            # The amount that a node still holds is part of its share. Adding it reduces the error.
            total = passed[i] + held[i]
            if total > floor and not waiting:
                data[stored], indices[stored] = total, i
                stored += 1
            passed[i], held[i], known[i] = 0.0, 0.0, False
        ends[c + 1] = stored
    return data[:stored].copy(), indices[:stored].copy(), ends, given_up
