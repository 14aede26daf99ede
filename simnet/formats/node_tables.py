"""Tables with a row for each node: attributes, positions and sensor readings."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simnet.errors import InputError
from simnet.formats.text.decoding import FilePath, read_text, reading, shown
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Row, Table, unsure_of_header
from simnet.formats.text.values import (
    MISSING,
    TIME_WORDS,
    as_ids,
    find_name,
    is_number,
    parse_numbers,
    parse_times,
    plain_name,
    respelled_ids,
)
from simnet.ids import NodeId, is_plain_integer

Series = tuple[list[float], list[float]]

_THINGS = ("node", "mote", "sensor", "device", "vertex", "station")
_ID_WORDS = ("id", *(thing + end for thing in _THINGS for end in ("id", "")), "mac", "name")
_AXES = [
    (axis, f"pos{axis}", f"{axis}pos", f"{axis}coord", f"{axis}coordinate", f"{axis}m", *others)
    for axis, *others in (
        ("x", "east", "easting"),
        ("y", "north", "northing"),
        ("z", "height", "altitude", "elevation"),
    )
]
_VALUE_WORDS = ("value", "reading")
_DEGREES = ("lat", "latitude", "lon", "lng", "long", "longitude")


def read_node_table(
    path: FilePath, *, encoding: str | None = None, header: bool | None = None
) -> dict[str, dict[NodeId, Any]]:
    """Each column's values by node. A node whose cell is empty is left out of that column."""
    with reading(path):
        table = _open(path, encoding, _names_nodes, header)
        if table.width < 2:
            raise InputError(
                "the table has one column only",
                "Give each node's id and then its values, separated by commas, tabs or spaces.",
                line=table.lines[0],
            )
        key = table.find(_ID_WORDS[:-1])
        key = 0 if key is None else key
        first_rows = _first_rows(table, key)
        columns = {}
        for column in range(table.first_column(), table.width):
            if column != key:
                values = table.values(column)
                columns[table.name(column)] = {
                    node: values[row] for node, row in first_rows.items() if values[row] is not None
                }
        return columns


def read_positions(
    path: FilePath, *, encoding: str | None = None
) -> dict[NodeId, tuple[float, ...]]:
    """Two or three coordinates for each node. Rows without ids are numbered from 0."""
    with reading(path):
        table = _open(path, encoding, _names_axes, None)
        key, axes = _named_axes(table) if table.names else _unnamed_axes(table)
        coordinates = [table.numbers(column, "coordinate").tolist() for column in axes]
        points = list(zip(*coordinates, strict=True))
        if key is None:
            return dict(enumerate(points))
        return {node: points[row] for node, row in _first_rows(table, key).items()}


def read_readings(
    path: FilePath, *, column: str | None = None, encoding: str | None = None
) -> dict[NodeId, Series]:
    """Each node's times, in order, and its values at them. Empty cells are skipped."""
    with reading(path):
        table = _open(path, encoding, lambda row: _names_nodes(row) or _has(row, TIME_WORDS), None)
        if not table.names and (table.width < 2 or (table.width > 2 and column is None)):
            raise InputError(
                f"without a header the columns must be `id value`, but there are {table.width}",
                "Add a header: `time,node,value`, or `time` and then a column for each node.",
                line=table.lines[0],
            )
        time, key = table.find(TIME_WORDS), table.find(_ID_WORDS)
        times = [0.0] * len(table.rows) if time is None else _times(table, time)
        others = [c for c in range(table.first_column(), table.width) if c not in (time, key)]
        others = [c for c in others if plain_name(table.name(c)) not in TIME_WORDS]
        long = column is not None or table.find(_VALUE_WORDS) is not None
        if time is not None and key is None and not long:
            names = [table.name(other) for other in others]
            respelled = respelled_ids(names)
            nodes = as_ids(respelled.get(name, name) for name in names)
            cells = [
                (node, row, cell)
                for node, other in zip(nodes, others, strict=True)
                for row, cell in enumerate(table.cells(other))
            ]
            return _series(table, cells, times)
        if key is None and time is not None:
            fix = "Name it `node`. If each column is a node, leave the option column out."
            raise InputError("no column names the nodes", fix)
        key = 0 if key is None else key
        value = _value_column(table, [other for other in others if other != key], column)
        rows = range(len(table.rows))
        cells = list(zip(as_ids(table.ids(key)), rows, table.cells(value), strict=True))
        return _series(table, cells, times)


def _has(row: Row, words: tuple[str, ...]) -> bool:
    return any(plain_name(name) in words for name in row)


def _names_nodes(row: Row) -> bool:
    return len(row) > 1 and _has(row, _ID_WORDS) and not any(map(is_number, row))


def _names_axes(row: Row) -> bool:
    return _has(row, _DEGREES) or (_has(row, _AXES[0]) and _has(row, _AXES[1]))


def _open(
    path: FilePath, encoding: str | None, is_header: Callable[[Row], bool], header: bool | None
) -> Table:
    table = Table.parse(read_text(path, encoding))
    if header is not False:
        # Prose has words such as `node` and `time` too; a header also spans the table.
        spaced = table.delimiter == SPACES
        width = len(table.rows[-1])
        table.drop_title(
            lambda row: is_header(row) and len(row) > 1 and (not spaced or len(row) == width)
        )
        if header or _has_header(table, is_header):
            table.take_header()
        else:
            table.take_commented_header(is_header)
    if table.delimiter == SPACES or (not table.names and is_header is not _names_nodes):
        table.require_even_rows()
    return table


def _has_header(table: Table, is_header: Callable[[Row], bool]) -> bool:
    first, body = table.rows[0], [row for row in table.rows[1:] if row != table.rows[0]]
    if is_number(first[0]):
        return False
    pairs = (pair for row in body for pair in zip(first[1:], row[1:], strict=False))
    if any(a == b != "" for a, b in pairs):  # its values come up again, as data's do
        return is_header(first[:1] * 2) or (is_header(first) and table.text_above_numbers())
    if is_header(first) or not first[0] or table.text_above_numbers():
        return True
    # A first row whose class no other node has, where every other class is shared.
    classes = [row[1] for row in body if row[1:]]
    if not any(map(is_number, first)) and len(classes) >= 2 * len(set(classes)) > 0:
        raise unsure_of_header(table)
    return False


def _first_rows(table: Table, key: int) -> dict[NodeId, int]:
    """The row of each node. A row may be repeated, but not contradicted."""
    rows: dict[NodeId, int] = {}
    for row, node in enumerate(as_ids(table.ids(key))):
        first = rows.setdefault(node, row)
        if table.rows[first] != table.rows[row]:
            raise InputError(
                f"node {shown(node)} has other values on line {table.lines[first]}",
                "Keep one row for each node, with its id first or in a column named `id`.",
                line=table.lines[row],
            )
    return rows


def _named_axes(table: Table) -> tuple[int | None, list[int]]:
    x, y, z = map(table.find, _AXES)
    if x is None or y is None:
        if _has(table.names, _DEGREES):
            raise InputError(
                "latitude and longitude are angles, so distances between them would be wrong",
                "Project them to metres, in columns named x and y.",
            )
        raise InputError(
            f"there are no columns x and y among: {', '.join(table.names[:12])}",
            "Name the columns id, x, y and, if there is a height, z.",
        )
    axes = [x, y] if z is None or not any(table.cells(z)) else [x, y, z]
    key = table.find(_ID_WORDS)
    others = [c for c in range(table.width) if c not in (x, y, z)]
    if key is None and (others[1:] or others > [0]) and 0 not in others:
        cause = f"no column names the nodes among: {', '.join(table.names[:12])}"
        raise InputError(cause, "Add a column `id`, or put the ids first.")
    return (others[0] if others else None) if key is None else key, axes


def _unnamed_axes(table: Table) -> tuple[int | None, list[int]]:
    if table.width == 2 and all(map(is_number, table.cells(0))):
        return None, [0, 1]
    if table.width not in (3, 4):
        raise InputError(
            f"a position is `id x y` or `id x y z`, but the row has {table.width} values",
            "Add a header that names the columns id, x and y.",
            line=table.lines[0],
        )
    first = table.ids(0)
    numbers = all(map(is_number, first)) and not all(map(is_plain_integer, first))
    if numbers and any(mark in cell for cell in first for mark in ".,"):
        if table.width == 3:
            return None, [0, 1, 2]
        fix = "Add a header that names the columns, such as x, y, z and id."
        raise InputError("the first column holds fractions, not ids", fix, line=table.lines[0])
    return 0, list(range(1, table.width))


def _times(table: Table, time: int) -> list[float]:
    cells, date = table.cells(time), table.find(("date",))
    if date not in (None, time) and ":" in cells[0] and "-" not in cells[0]:
        cells = [f"{day} {clock}" for day, clock in zip(table.cells(date or 0), cells, strict=True)]
    return parse_times(cells, table.lines, table.delimiter).tolist()


def _value_column(table: Table, others: list[int], wanted: str | None) -> int:
    if wanted is not None:
        return others[find_name(wanted, [table.name(other) for other in others])]
    named = table.find(_VALUE_WORDS)
    if named is None and len(others) != 1:
        names = ", ".join(table.name(other) for other in others[:12])
        raise InputError(
            f"it is not clear which column holds the readings ({names or 'there is none'})",
            "Name it with the option column.",
        )
    return others[0] if named is None else named


def _series(
    table: Table, cells: list[tuple[NodeId, int, str]], times: list[float]
) -> dict[NodeId, Series]:
    cells = [entry for entry in cells if entry[2] not in MISSING]
    if not cells:
        raise InputError("the file has no readings", "Check that it was saved whole.")
    lines = [table.lines[row] for _, row, _ in cells]
    values = parse_numbers([cell for *_, cell in cells], lines, "reading", table.delimiter).tolist()
    series: dict[NodeId, Series] = {node: ([], []) for node, _, _ in cells}
    for entry in np.argsort([times[row] for _, row, _ in cells], kind="stable").tolist():
        node, row, _ = cells[entry]
        known_times, known_values = series[node]
        if not known_times or known_times[-1] != times[row]:
            known_times.append(times[row])
            known_values.append(values[entry])
        elif known_values[-1] != values[entry]:
            raise InputError(
                f"node {shown(node)} has two different readings at time {times[row]:g}",
                "Keep one, or give the times in a column named `time`.",
                line=lines[entry],
            )
    return series
