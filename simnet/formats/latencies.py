"""A square table of latencies, with or without names for its rows and columns."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats.graphs.matrices import Grid, find_grid
from simnet.formats.text.decoding import FilePath, counted, reading, shown
from simnet.formats.text.opening import read_content
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Table
from simnet.formats.text.values import MISSING, as_ids, is_number, parse_numbers, respelled_ids
from simnet.ids import NodeId

_GAPS = MISSING | {"-"}
_SQUARE = (
    "Give one row and one column for each node, with the same names for both, or with no names at "
    "all."
)


@dataclass
class Latencies:
    ids: list[NodeId] | None  # None if the file names no nodes
    values: NDArray[np.float64]  # from the row's node to the column's, or NaN if unknown
    notes: list[str]
    warnings: list[str]


def read_latencies(
    path: FilePath, *, encoding: str | None = None, sheet: str | int | None = None
) -> Latencies:
    """Read a matrix of latencies.

    A missing or negative value is copied from the other direction. On the diagonal, it becomes 0.
    """
    with reading(path):
        content = read_content(path, encoding, sheet)
        table = Table.parse(content.text)
        table.drop_title(lambda row: False)
        grid, named = _grid(table)
        values = _values(grid, table.delimiter)
    notes = content.notes + table.notes
    if filled := int((np.isnan(values) & ~np.isnan(values.T)).sum()):
        notes.append(f"{counted(filled, 'gap')} filled from the other direction")
    values = np.where(np.isnan(values), values.T, values)
    np.fill_diagonal(values, np.nan_to_num(values.diagonal()))
    return Latencies(as_ids(grid.names) if named else None, values, notes, content.warnings)


def _grid(table: Table) -> tuple[Grid, bool]:
    """The cells, and whether the file names the nodes."""
    used = {column for row in table.rows for column, cell in enumerate(row) if cell}
    blank = set(range(1, table.width)) - used if table.width > len(table.rows) else set()
    rows = [[cell for n, cell in enumerate(row) if n not in blank] for row in table.rows]
    # A number in the corner is a latency, even if the first row and column look like ids.
    bare = is_number(rows[0][0]) and len(rows) == max(map(len, rows))
    # Only the names decide the shape. A bad value is then reported as a bad value, with its line.
    spelled = respelled_ids({*rows[0][1:], *(row[0] for row in rows[1:])} - {""})
    top = [spelled.get(cell, cell) for cell in rows[0]]
    below = [[spelled.get(row[0], row[0]), *["1"] * (len(row) - 1)] for row in rows[1:]]
    outline = replace(table, rows=[top, *below], notes=[])
    try:
        grid = find_grid(outline, told=True, header=False if bare else None)
    except InputError as error:
        raise InputError(error.cause, _SQUARE, line=error.line) from None
    if grid is None:
        cause = f"this {len(rows)} × {table.width} table is not a matrix of latencies"
        raise InputError(cause, _SQUARE, line=table.lines[0])
    for name, count in Counter(grid.names).items():
        if count > 1 or not name:
            cause = f"the name {shown(name)} is empty or repeated"
            raise InputError(cause, _SQUARE, line=grid.lines[0])
    pairs = zip(rows[-len(grid.rows) :], grid.rows, strict=True)
    cells = [row[len(row) - len(part) :] for row, part in pairs]
    return grid._replace(rows=cells), grid.rows is not outline.rows


def _values(grid: Grid, delimiter: str) -> NDArray[np.float64]:
    size = len(grid.names)
    triangle = all(len(row) in (number, number + 1) for number, row in enumerate(grid.rows))
    cells, lines, known = [], [], np.zeros((size, size), bool)
    for number, (row, line) in enumerate(zip(grid.rows, grid.lines, strict=True)):
        # If spaces separate the cells, there is no way to tell which cell a short row lacks.
        if len(row) > size or (len(row) < size and delimiter == SPACES and not triangle):
            cause = f"the row has {len(row)} values, but the matrix needs {size}"
            raise InputError(
                cause, "Give a value for every node, or NA if it is unknown.", line=line
            )
        given = [cell not in _GAPS for cell in row]
        known[number, : len(row)] = given
        cells += [cell for cell in row if cell not in _GAPS]
        lines += [line] * sum(given)
    values = np.full((size, size), np.nan)
    values[known] = parse_numbers(cells, lines, "latency", delimiter)
    if grid.order:
        values = values[:, np.argsort(grid.order)]
    values[values < 0] = np.nan
    above = np.triu(np.ones((size, size), bool), 1)
    for half, other in (above, above.T), (above.T, above):
        if size > 2 and not values[half].any() and values[other].any():
            values[half] = np.nan  # a triangle that was padded with zeros
    return values
