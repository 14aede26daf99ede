"""Gaussian elimination without subtraction, for walks that take very long to end.

LU factorization finds each pivot as one minus the probability of returning to the node. That loses
precision when the probability is near 1. Here the pivot is the sum of the probabilities of going
elsewhere (the idea of Grassmann, Taksar and Heyman), so every result keeps its relative accuracy.
This method is slower, so it is only a fallback.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from simnet.errors import InputError
from simnet.exact.arrays import Floats, Ints, Mask, from_rows, rows_of, sum_by


class _Round(NamedTuple):
    """The removal of a set of nodes that have no links between them."""

    pivots: Floats
    gone: Ints
    kept: Ints
    to_gone: csr_array
    from_gone: csr_array


class Elimination:
    """The factors of I − moves, with the same `solve` method as scipy's SuperLU."""

    def __init__(self, moves: csr_array, exits: Floats) -> None:
        self._rounds: list[_Round] = []
        while size := len(exits):
            row = rows_of(moves)
            away = row != moves.indices
            row, column, chance = row[away], moves.indices[away], moves.data[away]
            pivots = sum_by(row, chance, size) + exits
            if pivots.min() < 1e-290:
                raise InputError(
                    "a random walk on this graph is trapped for too many steps to compute",
                    "Make the weights more similar, or choose more leaders.",
                )
            moves = from_rows(row, column, chance / pivots[row], (size, size))
            exits = exits / pivots

            going = _unlinked(row, column, size)
            gone, kept = np.flatnonzero(going), np.flatnonzero(~going)
            rest = moves[kept]
            to_gone, from_gone = rest[:, gone], moves[gone][:, kept]
            self._rounds.append(_Round(pivots, gone, kept, to_gone, from_gone))
            moves = rest[:, kept] + to_gone @ from_gone
            exits = exits[kept] + to_gone @ exits[gone]

    def solve(self, values: Floats, trans: str) -> Floats:
        flip = trans == "T"
        held = []
        for pivots, gone, kept, to_gone, from_gone in self._rounds:
            if not flip:
                values = (values.T / pivots).T
            held.append(values[gone])
            values = values[kept] + (from_gone.T if flip else to_gone) @ held[-1]
        for pivots, gone, kept, to_gone, from_gone in reversed(self._rounds):
            wider = np.empty((len(pivots), *values.shape[1:]))
            wider[kept] = values
            wider[gone] = held.pop() + (to_gone.T if flip else from_gone) @ values
            values = (wider.T / pivots).T if flip else wider
        return values


def _unlinked(row: Ints, column: Ints, size: int) -> Mask:
    """Mark the nodes with fewer links than any neighbour. Removing them adds the fewest links."""
    degree = np.bincount(row, minlength=size) + np.bincount(column, minlength=size)
    # Ties are broken at random. Breaking them by index would remove one node of a path per round.
    key = degree * size + np.random.default_rng(0).permutation(size)
    free = np.ones(size, bool)
    free[np.where(key[row] > key[column], row, column)] = False
    return free
