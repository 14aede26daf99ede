"""The compiled loops of the local update. Importing this module loads numba, which is slow.

They read rows where they are stored. Copying the rows into a scipy matrix first would take several
times as long as the arithmetic.
"""

from typing import Any

import numpy as np

from simnet.exact.arrays import Floats, Ints, Mask
from simnet.exact.kernels import compiled
from simnet.exact.rows import Pool


@compiled
def rings(moves: Pool, follower: Mask, sources: Ints, size: int) -> tuple[Ints, int]:
    """Search outwards through followers, one whole ring at a time, until `size` nodes are found.

    Returns each node's ring, and the number of nodes before the last ring. The sources are ring 1,
    and a node that was not found has 0.
    """
    start, length, targets, _ = moves
    ring, queue = np.zeros(len(follower), np.intp), np.empty(len(follower), np.intp)
    first, found = 0, len(sources)
    for place in range(found):
        queue[place], ring[sources[place]] = sources[place], 1
    while first < found < size:
        outermost, first = queue[first:found], found
        for node in outermost:
            for other in targets[start[node] : start[node] + length[node]]:
                if follower[other] and not ring[other]:
                    queue[found], ring[other] = other, ring[node] + 1
                    found += 1
    return ring, first


@compiled
def write_dense(rows: Pool, nodes: Ints, place: Ints, out: Floats) -> None:
    """Write the rows of `nodes` into `out`. An entry in column c goes to the column `place[c]`."""
    start, length, columns, values = rows
    for row, node in enumerate(nodes):
        for entry in range(start[node], start[node] + length[node]):
            out[row, place[columns[entry]]] = values[entry]


@compiled
def residuals(moves: Pool, nodes: Ints, place: Ints, values: Floats) -> Floats:
    """For each node, the mean of its neighbours' rows minus its own. Node i has row `place[i]`."""
    start, length, targets, chances = moves
    out = np.zeros((len(nodes), values.shape[1]))
    for row, node in enumerate(nodes):
        total, own = out[row], values[place[node]]
        for entry in range(start[node], start[node] + length[node]):
            chance, theirs = chances[entry], values[place[targets[entry]]]
            for column in range(len(total)):
                total[column] += chance * theirs[column]
        for column in range(len(total)):
            total[column] -= own[column]
    return out


@compiled
def corrected(rows: Pool, nodes: Ints, changed: Ints, change: Floats, dust: float) -> Any:
    """The rows of `nodes` plus `change`, as the three arrays of a CSR matrix.

    `changed` lists the columns of `change`. That list and every row must be sorted by column.
    Changes and entries that are not larger than `dust` are left out.
    """
    start, length, columns, values = rows
    room = len(nodes) * len(changed)
    for node in nodes:
        room += length[node]
    data, indices = np.empty(room), np.empty(room, np.int32)
    starts, used = np.zeros(len(nodes) + 1, np.int32), 0
    for row, node in enumerate(nodes):
        old, end, new = start[node], start[node] + length[node], 0
        while old < end or new < len(changed):
            if new == len(changed) or (old < end and columns[old] < changed[new]):
                column, value = columns[old], values[old]
                old += 1
            else:
                column, value = changed[new], change[row, new]
                value = value if abs(value) > dust else 0.0
                new += 1
                if old < end and columns[old] == column:
                    value += values[old]
                    old += 1
            if value > dust:
                indices[used], data[used] = column, value
                used += 1
        starts[row + 1] = used
    return data[:used], indices[:used], starts


@compiled
def largest_gaps(rows: Pool, nodes: Ints, others: tuple[Floats, Ints, Ints], width: int) -> Floats:
    """For each node, the largest difference between its row and one row of a CSR matrix."""
    start, length, columns, values = rows
    data, indices, starts = others
    gap, largest = np.zeros(width), np.zeros(len(nodes))
    for row, node in enumerate(nodes):
        most = 0.0
        for entry in range(starts[row], starts[row + 1]):
            gap[indices[entry]] = data[entry]
        for entry in range(start[node], start[node] + length[node]):
            most = max(most, abs(gap[columns[entry]] - values[entry]))
            gap[columns[entry]] = 0
        for entry in range(starts[row], starts[row + 1]):
            most = max(most, abs(gap[indices[entry]]))
            gap[indices[entry]] = 0
        largest[row] = most
    return largest


@compiled
def lead(rows: Pool, node: int, first: int, second: int) -> float:
    """A node's entry in the column `first`, minus its entry in the column `second`."""
    start, length, columns, values = rows
    difference = 0.0
    for entry in range(start[node], start[node] + length[node]):
        if columns[entry] == first:
            difference += values[entry]
        if columns[entry] == second:
            difference -= values[entry]
    return difference
