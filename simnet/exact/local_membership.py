"""Keeps the membership vectors of an undirected graph within a proven bound as the graph changes.

A follower's vector should be the weighted mean of its neighbours' vectors. The difference between
the two is its residual. After every update, no entry of any residual is larger than RESIDUAL. That
is checked on the stored numbers themselves, so the errors of successive updates cannot add up.
docs/guides/observing.md proves that node i's entries are then within `bound[i]` of the exact ones.

Nodes are numbered, and a community's column is the number of its head.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import SuperLU, splu

from simnet.exact.arrays import Floats, Ints, from_rows, rows_of
from simnet.exact.local_kernels import corrected, residuals, rings, write_dense
from simnet.exact.rows import Rows, padded

RESIDUAL = 1e-7
# `bound` is solved like one more column, in which a walk collects this much at every step.
PER_STEP = 2 * RESIDUAL
LARGEST_BOUND = 1e-4
# Smaller entries are not stored, and smaller corrections are not applied.
_DUST = RESIDUAL / 8
# Past any of these limits, a full solve is the cheaper way.
_MOST_NODES, _MOST_ENTRIES, _MOST_FILL, _MOST_ROUNDS = 12_000, 8_000_000, 200, 12
# The number of followers in the first region that is tried, for a large and a small correction.
_WIDE, _NARROW = 700, 150


class NotLocal(Exception):
    """A local update is not possible, or would cost too much. The object must not be used again."""


class Estimate(NamedTuple):
    columns: Ints
    shares: Floats
    bound: float  # on the error of every entry, including the entries that are left out
    read: Ints  # the nodes whose links or vectors it was computed from


class LocalMemberships:
    """The caller writes `moves`, `follower` and the leaders' `vectors`, and then calls `repair`."""

    def __init__(self) -> None:
        self.moves = Rows()  # the probability of a step from each node to each neighbour
        self.vectors = Rows()  # each row is sorted by column
        self.follower = np.zeros(0, bool)
        self.bound = np.zeros(0)  # 0 for a leader

    def grow(self, size: int) -> None:
        self.moves.grow(size)
        self.vectors.grow(size)
        self.follower, self.bound = padded(self.follower, size), padded(self.bound, size)

    def repair(self, suspects: Ints) -> Ints:
        """Make the residuals small again. Only those of `suspects` may be too large at the start.

        Returns the nodes whose vector or bound was rewritten.
        """
        size, rewritten = len(self.follower), list[Ints]()
        nodes = suspects[self.follower[suspects]]
        columns = _distinct(size, *map(self.vectors.columns, (nodes, self.moves.columns(nodes))))
        for _ in range(_MOST_ROUNDS):
            residual = self._residual(nodes, columns)
            excess = np.abs(residual)
            if (excess <= RESIDUAL).all():
                return _distinct(size, *rewritten)
            if not np.isfinite(excess).all():
                break
            # The residuals of the other columns are small, and a correction will not change them.
            large = excess > RESIDUAL / 2
            rows, active = large.any(axis=1), np.flatnonzero(large[:, :-1].any(axis=0))
            sources, columns = nodes[rows], columns[active]
            region, correction = self._correction(sources, residual[rows][:, [*active, -1]])
            self._add(region, columns, correction)
            rewritten.append(region)
            nodes = _distinct(size, sources, region, self.moves.columns(region))
            nodes = nodes[self.follower[nodes]]
        raise NotLocal

    def estimates(self, node: int) -> Iterator[Estimate]:
        """Better and better vectors for one node, without changing anything that is stored.

        A walk from the node is followed exactly until it leaves a region around the node. So only
        the stored errors at the border count, and only as far as the walk gets there.
        """
        start, size = np.array([node]), _NARROW
        yield Estimate(*self.vectors.row(node), float(self.bound[node]), start)
        while self.follower[node]:
            region, _ = self._region(start, size)
            moves, starts = self.moves.take(region), np.zeros(len(region))
            starts[0] = 1
            ends = self._factors(region, moves).solve(starts, "T") @ moves
            ends[region] = 0
            border = np.unique(moves.indices)
            border = border[~np.isin(border, region)]
            vector = ends[border] @ self.vectors.take(border)
            bound = float((ends[border] * self.bound[border]).sum())
            columns = np.flatnonzero(vector)
            yield Estimate(columns, vector[columns], bound, np.concatenate([region, border]))
            if bound < 1e-13:  # the rounding of a direct solve is about as large
                return
            size *= 3

    def is_sound(self) -> bool:
        """Check the residual of every follower, and the largest bound."""
        everyone = np.arange(len(self.follower))
        vectors = self.vectors.take(everyone)
        for nodes in np.array_split(everyone[self.follower], len(everyone) // 5_000 + 1):
            moves = self.moves.take(nodes)
            shares = (moves @ vectors - vectors[nodes]).data
            bounds = moves @ self.bound + PER_STEP - self.bound[nodes]
            if not all((np.abs(part) <= RESIDUAL).all() for part in (shares, bounds)):
                return False
        return bool(self.bound.max(initial=0) <= LARGEST_BOUND)

    def _correction(self, sources: Ints, residual: Floats) -> tuple[Ints, Floats]:
        """The nodes that must change to cancel these residuals, and the change of each one.

        The region grows until the change has faded at its edge. This is only a good guess: the
        bound rests on the check of the residuals that follows.
        """
        strength = np.abs(residual).max(axis=1)
        size = len(sources) + (_WIDE if strength.max() > 1e3 * RESIDUAL else _NARROW)
        while True:
            region, inner = self._region(sources, size)
            if len(region) > _MOST_NODES:
                raise NotLocal
            try:
                factors = self._factors(region, self.moves.take(region))
            except RuntimeError:  # singular through rounding, because the weights are very uneven
                raise NotLocal from None
            if factors.nnz > _MOST_FILL * len(region):
                raise NotLocal
            # There are usually fewer sources than columns, and then one solve per source is enough.
            few = len(sources) < residual.shape[1]
            given = np.zeros((len(region), min(residual.shape)), order="F")
            given[: len(sources)] = np.eye(len(sources)) if few else residual
            correction = factors.solve(given) @ residual if few else factors.solve(given)
            change = np.abs(correction).max(axis=1)
            if change[inner:].max(initial=0) <= RESIDUAL:
                return region[change > _DUST], correction[change > _DUST]
            size = 2 * len(region)

    def _region(self, sources: Ints, size: int) -> tuple[Ints, int]:
        """About `size` followers, nearest to the sources first, and where the last ring begins.

        The search does not pass through leaders, because a walk does not.
        """
        ring, inner = rings(self.moves.pool, self.follower, sources, size)
        region = np.flatnonzero(ring > 1)
        return np.concatenate([sources, region[np.argsort(ring[region], kind="stable")]]), inner

    def _factors(self, region: Ints, moves: csr_array) -> SuperLU:
        """The LU factors of I − Q, where Q holds the steps that stay inside the region."""
        size = len(region)
        to = _places(region, len(self.follower))[moves.indices]
        stay = to >= 0
        inside = from_rows(rows_of(moves)[stay], to[stay], moves.data[stay], (size, size))
        return splu(
            (eye_array(size, format="csr") - inside).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            relax=1,
            panel_size=1,
            options={"SymmetricMode": True},
        )

    def _residual(self, nodes: Ints, columns: Ints) -> Floats:
        """From the stored numbers: a column for each of `columns`, and a last one for the bound."""
        size = len(self.follower)
        known = _distinct(size, nodes, self.moves.columns(nodes))
        if len(known) * (len(columns) + 1) > _MOST_ENTRIES:
            raise NotLocal
        values = np.zeros((len(known), len(columns) + 1))
        # All other entries land in the last column, which is then overwritten.
        write_dense(self.vectors.pool, known, _places(columns, size, others=len(columns)), values)
        values[:, -1] = self.bound[known]
        residual = residuals(self.moves.pool, nodes, _places(known, size), values)
        residual[:, -1] += PER_STEP
        return residual

    def _add(self, region: Ints, columns: Ints, correction: Floats) -> None:
        self.bound[region] += correction[:, -1]
        if not (np.abs(self.bound[region]) <= LARGEST_BOUND).all():
            raise NotLocal
        change = np.ascontiguousarray(correction[:, :-1])
        parts = corrected(self.vectors.pool, region, columns, change, _DUST)
        self.vectors.put(region, csr_array(parts, shape=(len(region), len(self.follower))))


def without_dust(vectors: csr_array) -> csr_array:
    """Remove the entries that are too small to store, in place."""
    vectors.data[vectors.data <= _DUST] = 0
    vectors.eliminate_zeros()
    return vectors


def _distinct(size: int, *parts: Ints) -> Ints:
    """The numbers below `size` that occur, in order. This is much faster than a sort."""
    marks = np.zeros(size, bool)
    for part in parts:
        marks[part] = True
    return np.flatnonzero(marks)


def _places(numbers: Ints, size: int, others: int = -1) -> Ints:
    """For each number below `size`, its position in `numbers`, or else `others`."""
    places = np.full(size, others, np.int32)
    places[numbers] = np.arange(len(numbers))
    return places
