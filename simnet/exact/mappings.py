"""Turns dicts into the rows of a sparse matrix."""

from collections.abc import Mapping, Sequence
from struct import pack_into
from typing import Any

import numpy as np
from scipy.sparse import csr_array

_BATCH = 64  # rows; so few stay in the processor's cache until they are packed


def as_matrix(
    rows: Sequence[Mapping[Any, float]], index: Mapping[Any, int], width: int | None = None
) -> csr_array:
    """A matrix with one row per mapping. `index` gives the column of each key."""
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    columns, values = np.empty(starts[-1], np.intc), np.empty(starts[-1])
    for first in range(0, len(rows), _BATCH):
        keys: list[Any] = []
        numbers: list[float] = []
        # A copy loads a whole dict into the cache at once, which is faster than entry by entry.
        for row in map(dict, rows[first : first + _BATCH]):
            keys += row
            numbers += row.values()
        # `struct` converts Python numbers about twice as fast as numpy does.
        pack_into(f"{len(keys)}i", columns[starts[first] :].data, 0, *map(index.__getitem__, keys))
        pack_into(f"{len(keys)}d", values[starts[first] :].data, 0, *numbers)
    return csr_array((values, columns, starts), shape=(len(rows), width or len(index)))
