"""Tables of node attributes, and what they share with tables of positions and of readings."""

from collections.abc import Callable
from typing import Any

from simnet.errors import InputError
from simnet.formats.columns.dates import is_date
from simnet.formats.columns.names import ID_WORDS, exactly, names_role
from simnet.formats.columns.roles import Choice, Columns
from simnet.formats.text.decoding import FilePath, reading, shown
from simnet.formats.text.opening import open_table
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Row, Table, unsure_of_header
from simnet.formats.text.values import as_ids, is_number
from simnet.ids import NodeId
from simnet.moved import former_names

__getattr__ = former_names(__name__)

NodeTable = dict[str, dict[NodeId, Any]]


def read_node_table(
    path: FilePath,
    *,
    encoding: str | None = None,
    header: bool | None = None,
    key: Choice = None,
    sheet: Choice = None,
) -> NodeTable:
    """Each column's values by node. A node whose cell is empty is left out of that column."""
    with reading(path):
        return values_by_node(open_attributes(path, encoding, header, key, sheet))


def open_attributes(
    path: FilePath, encoding: str | None, header: bool | None, key: Choice, sheet: Choice
) -> Columns:
    """The table, with the role `key` given to its column of ids."""

    def is_header(row: Row) -> bool:
        return names_nodes(row) or (isinstance(key, str) and not is_number(key) and key in row)

    table = open_node_table(path, is_header, encoding=encoding, header=header, sheet=sheet)
    if table.delimiter == SPACES:
        table.require_even_rows()
    if table.width < 2:
        raise InputError(
            "the table has only one column",
            "Give each node's id and then its values, separated by commas, tabs or spaces.",
            line=table.lines[0],
        )
    columns = Columns(table, key=key)
    columns.roles.setdefault("key", [*columns.named(exactly(*ID_WORDS[:-1])), 0][0])
    return columns


def values_by_node(columns: Columns) -> NodeTable:
    table, rows = columns.table, first_rows(columns.table, columns.roles["key"])
    found = {}
    for column in columns.free:
        values = table.values(column)
        found[table.name(column)] = {
            node: values[row] for node, row in rows.items() if values[row] is not None
        }
    return found


def names_nodes(row: Row) -> bool:
    return len(row) > 1 and names_role(row, "node") and not any(map(is_number, row))


def open_node_table(path: FilePath, is_header: Callable[[Row], bool], **options: Any) -> Table:
    return open_table(
        path, is_header, has_header=lambda table: _has_header(table, is_header), **options
    )


def _has_header(table: Table, is_header: Callable[[Row], bool]) -> bool:
    first, body = table.rows[0], [row for row in table.rows[1:5000] if row != table.rows[0]]
    if is_number(first[0]):
        return False
    if body and not is_date(first[0]) and all(is_date(row[0]) for row in body[:20]):
        return True
    if not first[0] and body and all(row[0] for row in body) and all(first[1:]) and first[2:]:
        return True  # an index of pandas
    pairs = (pair for row in body for pair in zip(first[1:], row[1:], strict=False))
    if any(a == b != "" for a, b in pairs):  # its values occur again below, as data values do
        return is_header(first[:1] * 2) or (is_header(first) and table.text_above_numbers())
    if is_header(first) or not first[0] or table.text_above_numbers():
        return True
    # The first row may be a header if its class is unique, while the other classes repeat.
    classes = [row[1] for row in body if row[1:]]
    if not any(map(is_number, first)) and len(classes) >= 2 * len(set(classes)) > 0:
        raise unsure_of_header(table)
    return False


def first_rows(table: Table, key: int, fix: str = "") -> dict[NodeId, int]:
    """The row of each node. A row may be repeated, but not contradicted."""
    rows: dict[NodeId, int] = {}
    for row, node in enumerate(as_ids(table.ids(key))):
        first = rows.setdefault(node, row)
        if table.rows[first] != table.rows[row]:
            raise InputError(
                f"node {shown(node)} has different values on line {table.lines[first]}",
                f"Keep one row for each node, with its id first or in a column named `id`.{fix}",
                line=table.lines[row],
            )
    return rows
