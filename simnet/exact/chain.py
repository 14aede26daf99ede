"""Absorbing random walks, and the direct solution of their linear systems."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import SuperLU, splu

from simnet.exact.arrays import Floats, from_rows
from simnet.exact.elimination import Elimination

# How far the computed probability of absorption may be from 1. This is much less than a tie.
_DRIFT = 1e-10
# The number of columns to solve at once. A small block stays in the cache, and BLAS seldom starts
# threads for it.
BLOCK = 16


@dataclass
class Chain:
    """A walk that steps from i to j with probability `moves[i, j]`, or ends with `exits[i]`.

    The walk must be able to end from every node. `exits` is given explicitly, because computing it
    as one minus the sum of a row would round a small probability to 0.
    """

    moves: csr_array
    exits: Floats

    @property
    def size(self) -> int:
        return len(self.exits)

    def collect(self, rewards: Floats) -> Floats:
        """Solve y = moves y + rewards: the expected total reward of a walk from each node."""
        return self._factors.solve(rewards, "N")

    def visits(self, starts: Floats) -> Floats:
        """Solve x = x moves + starts: how often each node is visited."""
        return self._factors.solve(starts, "T")

    @cached_property
    def _factors(self) -> "SuperLU | Elimination":
        nodes = np.arange(self.size)
        identity = from_rows(nodes, nodes, np.ones(self.size), self.moves.shape)
        try:
            # The diagonal dominates, so pivoting on it is safe and keeps the ordering.
            factors = splu(
                (identity - self.moves).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                relax=1,
                panel_size=1,
                options={"SymmetricMode": True},
            )
            if np.abs(factors.solve(self.exits) - 1).max(initial=0) <= _DRIFT:
                return factors
        except RuntimeError:  # The matrix is singular, but only because of rounding.
            pass
        return Elimination(self.moves, self.exits)
