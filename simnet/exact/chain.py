"""Absorbing random walks, and the direct solution of their linear systems."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import SuperLU, splu

from simnet.exact.arrays import Floats, from_rows
from simnet.exact.elimination import Elimination

# How far from 1 the chance of being absorbed may come out: well inside a tie.
_DRIFT = 1e-10
# Columns to solve at once. So few stay in the cache, and seldom wake the threads of BLAS.
BLOCK = 16


@dataclass
class Chain:
    """A walk that steps from i to j with chance `moves[i, j]`, and ends with chance `exits[i]`.

    It must be able to end from anywhere. `exits` is given, not taken as one minus a row's sum,
    because that subtraction would lose a small chance altogether.
    """

    moves: csr_array
    exits: Floats

    @property
    def size(self) -> int:
        return len(self.exits)

    def collect(self, rewards: Floats) -> Floats:
        """Solve y = moves y + rewards: what a walk from each node gathers before it ends."""
        return self._factors.solve(rewards, "N")

    def visits(self, starts: Floats) -> Floats:
        """Solve x = x moves + starts: how often each node is visited."""
        return self._factors.solve(starts, "T")

    @cached_property
    def _factors(self) -> "SuperLU | Elimination":
        nodes = np.arange(self.size)
        identity = from_rows(nodes, nodes, np.ones(self.size), self.moves.shape)
        try:
            # The diagonal dominates, so it is safe to pivot on and the ordering survives.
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
        except RuntimeError:  # Singular, but only through rounding.
            pass
        return Elimination(self.moves, self.exits)
