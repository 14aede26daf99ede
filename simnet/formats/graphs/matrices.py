"""Adjacency matrices, with or without names for their rows and columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simnet.errors import InputError
from simnet.formats.columns.contacts import konect_kind
from simnet.formats.columns.names import may_name_contacts, names_role
from simnet.formats.graphs.draft import Draft, Options, indices
from simnet.formats.graphs.edge_columns import names_any_ends, names_ends
from simnet.formats.text.decoding import shown
from simnet.formats.text.splitting import SPACES, split_line
from simnet.formats.text.tables import Row, Table
from simnet.formats.text.values import as_ids, is_number, parse_numbers, plain_name

_EMPTY = ("", "-", "NA")


class Grid(NamedTuple):
    names: list[str]
    rows: Sequence[Row]
    lines: list[int]
    # For each column, the row of the same node.
    order: list[int] | None = None


def read(text: str, options: Options) -> Draft:
    table = Table.parse(text)
    draft = read_if_matrix(table, options, told=True)
    if draft is None:
        raise not_square(len(table.rows), table.width, table.lines[0])
    return draft


def not_square(height: int, width: int, line: int) -> InputError:
    return InputError(
        f"this is a {height} × {width} table, not a square matrix",
        "An adjacency matrix has the same nodes in its rows and its columns. Save a two-mode "
        "(bipartite) table as an edge list. If this is already an edge list, name the columns "
        "with the options source and target.",
        line=line,
    )


def read_if_matrix(table: Table, options: Options, told: bool = False) -> Draft | None:
    """Read a matrix, or return None if the table looks more like an edge list.

    `told` is true if the user has said that the table is a matrix.
    """
    if not told and (len(table.rows) < 3 or any(map(names_ends, table.rows[:11]))):
        return None
    comment = (
        split_line(table.comments[-1].lstrip("#% "), table.delimiter) if table.comments else []
    )
    if not told and (
        konect_kind(table) or (may_name_contacts(comment) and names_role(comment, "time"))
    ):
        return None
    table = replace(table, notes=list(table.notes))
    table.drop_title(lambda row: False)
    grid = find_grid(table, told, options.header)
    if grid is None:
        return None
    options.weight_name([])  # refuses a name, since a matrix has no attributes
    return _draft(grid, table, options)


def find_grid(table: Table, told: bool, header: bool | None) -> Grid | None:
    grid = _with_header(table, told) if header is not False else None
    return _without_header(table, told) if grid is None and not header else grid


def _numeric(rows: Sequence[Row], start: int) -> bool:
    """Whether nearly all cells are numbers. The others are reported later, with their line."""
    cells = [cell for row in rows[:30] for cell in row[start:] if cell not in _EMPTY]
    return 10 * sum(map(is_number, cells)) >= 9 * len(cells)


def _with_header(table: Table, told: bool) -> Grid | None:
    header = table.rows[0]
    words = sum(not is_number(name) for name in header)
    if header[0] and len(header) < 5 < len(table.rows) and words < 3:
        return None  # too narrow to be a matrix, even a damaged one
    body, lines = table.rows[1:], table.lines[1:]
    size, down = len(body), [row[0] for row in body]
    shared = {name for name in header if not is_number(name)}.intersection(down)
    if not body or not (len(shared) > 2 or _numeric(body, 1)):
        return None
    widest = max(map(len, body))
    across = header if len(header) == size and (header[0] or widest > size) else header[1:]
    inner = [row[1:] for row in body]
    worded = not all(map(is_number, header))
    corner = across is not header and not is_number(header[0])
    distinct = len(set(down)) == size
    if distinct and sorted(across) == sorted(down) and (told or worded or size > 3):
        row_of = {name: row for row, name in enumerate(down)}
        return Grid(down, inner, lines, [row_of[name] for name in across])
    counting = [[str(n + start) for n in range(size)] for start in (0, 1)]
    unnamed = header[0] and len(header) == size == widest and _numeric(body, 0)
    if unnamed and (told or size > 3) and (worded or header in counting):
        grid = Grid(header, body, lines)
        return grid if told or size > 5 or _is_typical(body) else None
    if unnamed and worded and size == 3 and _is_typical(body):
        return Grid(header, body, lines)
    if worded and len(across) == size and distinct and (told or size > 2):
        # R rewrites column names: `Ann Lee` as Ann.Lee, 1 as X1, and none as V1.
        pairs = zip(map(plain_name, down), map(plain_name, across), strict=True)
        if all(b in (a, f"x{a}", f"v{n}") for n, (a, b) in enumerate(pairs, 1)) and (
            told or size > 3 or _is_typical(inner)
        ):
            return Grid(down, inner, lines)
    numbered = down in counting and len(across) <= 3  # an edge list with its row numbers
    listed = names_any_ends(header) or names_role(header, "time")
    if not told and not header[0] and not shared and listed:
        return None
    wide = len(across) > 2 and not header[0] and not numbered
    if wide or len(shared) > 2 or (corner and distinct and len(across) > 3 and _is_binary(inner)):
        if len(across) != size:
            raise not_square(size, len(across), table.lines[0])
        odd = next((name for name in across if name not in down), down[0])
        raise InputError(
            f"the rows and columns of the matrix name different nodes, such as {shown(odd)}",
            "Use the same names for the rows and the columns, once each. Save a two-mode "
            "(bipartite) table as an edge list.",
            line=table.lines[0],
        )
    return None


def _without_header(table: Table, told: bool) -> Grid | None:
    rows, size = table.rows, len(table.rows)
    width = Counter(map(len, rows[:200])).most_common(1)[0][0]
    if width == size + 1 and not is_number(rows[0][0]) and _numeric(rows, 1):
        inner = [row[1:] for row in rows]
        if told or size > 3 or (size == 3 and _is_typical(inner)):
            return Grid([row[0] for row in rows], inner, table.lines)
    if not _numeric(rows, 0) or not all(is_number(cell) for cell in rows[0] if cell not in _EMPTY):
        return None
    if width != size:
        if width > 3 and _is_binary(rows):
            raise not_square(size, width, table.lines[0])
        return None
    if not told and size <= 5 and not _is_typical(rows):
        if size <= 3:
            return None
        raise InputError(
            f"this {size} × {size} table could be an adjacency matrix or an edge list",
            "Set the option format to matrix or to edgelist.",
            line=table.lines[0],
        )
    table.notes.append("nodes numbered from 0")
    return Grid([str(node) for node in range(size)], rows, table.lines)


def _is_zero(cell: str) -> bool:
    return cell in _EMPTY or not cell.lower().partition("e")[0].strip("0.,")


def _is_binary(rows: Sequence[Row]) -> bool:
    return all(cell in ("0", "1", "") for row in rows[:200] for cell in row)


def _is_typical(rows: Sequence[Row]) -> bool:
    """Whether a small table looks like a matrix: it has no self-loops, or only 0 and 1."""
    return _is_binary(rows) or all(n >= len(row) or _is_zero(row[n]) for n, row in enumerate(rows))


def _draft(grid: Grid, table: Table, options: Options) -> Draft:
    size = len(grid.names)
    for name, count in Counter(grid.names).items():
        if count > 1 or not name:
            fix = "Give each row and column a name of its own."
            raise InputError(
                f"the name {shown(name)} is empty or repeated", fix, line=grid.lines[0]
            )
    source, target, cells, lines = [], [], [], []
    # If spaces separate the cells, short rows are an error, except in a lower triangle.
    triangle = all(len(row) in (number, number + 1) for number, row in enumerate(grid.rows))
    full = table.delimiter == SPACES or sum(len(row) < size for row in grid.rows) == 1
    gaps = triangle or any("" in row for row in grid.rows)
    for number, (row, line) in enumerate(zip(grid.rows, grid.lines, strict=True)):
        if len(row) > size or (len(row) < size and full and not gaps):
            cause = f"the row has {len(row)} values, but the matrix needs {size}"
            raise InputError(cause, "Give each row a value for every node.", line=line)
        for column, cell in enumerate(row):
            if cell != "0" and cell != "" and not (cell in _EMPTY and column == number):
                source.append(number)
                target.append(grid.order[column] if grid.order else column)
                cells.append(cell)
                lines.append(line)
    weight = parse_numbers(cells, lines, "matrix entry", table.delimiter)
    draft = Draft("adjacency matrix", as_ids(grid.names), indices(source), indices(target), weight)
    draft.lines, draft.notes = lines, table.notes
    settle_matrix(draft, options)
    # A triangle whose other half is blank, not 0, is the usual shorthand for symmetry.
    above = [cell for number, row in enumerate(grid.rows) for cell in row[number + 1 :]]
    below = (cell for number, row in enumerate(grid.rows) for cell in row[:number])
    if not any(above) or not any(below):
        draft.one_way = False
    return draft


def settle_matrix(draft: Draft, options: Options) -> None:
    """Turn the entries of a matrix into edges.

    A zero is not an edge. A symmetric matrix is undirected, and a matrix of ones is unweighted.
    """
    assert draft.weight is not None and draft.lines is not None
    a, b, weight = draft.source, draft.target, draft.weight
    kept = weight != 0
    if draft.one_way is None:
        size, values = len(draft.ids), weight[kept]
        forward, backward = (a * size + b)[kept], (b * size + a)[kept]
        one, other = np.argsort(forward, kind="stable"), np.argsort(backward, kind="stable")
        draft.one_way = not (
            np.array_equal(forward[one], backward[other])
            and np.array_equal(values[one], values[other])
        )
        if not draft.one_way:
            kept &= a <= b
    draft.source, draft.target, draft.weight = a[kept], b[kept], weight[kept]
    draft.lines = np.asarray(draft.lines)[kept].tolist()
    if options.weight is False or (draft.weight == 1).all():
        draft.weight = None
