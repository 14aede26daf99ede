"""Tables of sensor readings: a row for each reading, a column for each node, or constants."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError, suggest
from simnet.formats.columns.names import names_role
from simnet.formats.columns.roles import Choice, Columns
from simnet.formats.columns.times import Times, find_time, read_times
from simnet.formats.node_tables import names_nodes, open_node_table
from simnet.formats.text.decoding import FilePath, counted, reading, shown
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Row, Table
from simnet.formats.text.values import MISSING, as_ids, is_number, parse_numbers, respelled_ids
from simnet.ids import NodeId, match_id

Series = tuple[list[float], list[float]]

# The Intel Berkeley Research Lab's log has no header. These are the names that its page gives.
_INTEL_LAB = ["date", "time", "epoch", "moteid", "temperature", "humidity", "light", "voltage"]
_GAP_CODES = {-99.0, -99.9, -200.0, -999.0, -999.9, -9999.0, -32768.0, 999.9, 9999.0, 99999.0}


@dataclass
class ReadingLog:
    series: dict[NodeId, Series]  # each node's times, in order, and its values at them
    times: Times | None  # None for constants
    read_as: str
    warnings: list[str]


def read_readings(path: FilePath, **options: Any) -> dict[NodeId, Series]:
    """Each node's times, in order, and its values at them. Empty cells are skipped."""
    return read_reading_log(path, **options).series


def read_reading_log(
    path: FilePath,
    *,
    known: Collection[NodeId] | None = None,
    column: Choice = None,
    time: Choice = None,
    node: Choice = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: Choice = None,
) -> ReadingLog:
    """With `known` nodes, the readings of any others are skipped and counted."""

    def is_header(row: Row) -> bool:
        chosen = isinstance(time, str) and not is_number(time) and time in row
        return chosen or names_nodes(row) or names_role(row, "time")

    with reading(path):
        table = open_node_table(path, is_header, encoding=encoding, header=header, sheet=sheet)
        _name_intel_labs_columns(table)
        columns = Columns(table, time=time, node=node, column=column)
        if "column" in columns.roles:
            columns.roles["value"] = columns.roles.pop("column")
        # pandas writes the name of the columns' index, such as `sensor_id`, above the dates.
        if not (columns.named_as("node") == [0] and columns.look(0).date):
            columns.by_name("node")
        columns.by_name("value")
        timed = _find_time(columns)
        if table.delimiter == SPACES or not table.names:
            _allow_short_rows(columns)
        if not timed and (time_unit or date_order):
            fix = "Name the column with the option time, or leave time_unit and date_order out."
            raise InputError("the table has no column of times", fix)
        times = read_times(columns, time_unit, date_order) if timed else None
        if timed and table.names and columns.roles.keys().isdisjoint(("node", "value")):
            names, rows, cells = _wide(columns)
            layout, notes = f"{columns.describe()}, a column per node", table.notes
        else:
            names, rows, cells = _long(columns, timed)
            layout, notes = columns.describe(), None
        seconds = np.zeros(len(table.rows)) if times is None else times.seconds
        series = _series(table, names, rows, cells, seconds, known)
        count = sum(len(values) for _, values in series.values())
        summary = (
            f"readings ({layout}): {counted(count, 'value')} of {counted(len(series), 'node')}"
        )
        summary += f" {times.span()}" if times else ", constant"
        read_as = "; ".join([summary, *(columns.notes() if notes is None else notes)])
        return ReadingLog(series, times, read_as, table.warnings)


def _name_intel_labs_columns(table: Table) -> None:
    if not table.names and table.delimiter == SPACES and table.width == len(_INTEL_LAB):
        looks = list(map(Columns(table).look, range(5)))
        if looks[0].date and looks[1].clock and looks[2].whole and looks[3].whole:
            table.names = list(_INTEL_LAB)
            table.notes.append("columns named as in Intel Lab's log")


def _find_time(columns: Columns) -> bool:
    table = columns.table
    if list(columns.roles) == ["node"] and len(columns.free) == 1:
        columns.roles["value"] = columns.free[0]  # even if it has a name such as `hours`
    if find_time(columns) is not None:
        return True
    stamped = [c for c in range(columns.width) if columns.look(c).absolute]
    stamped = [column for column in stamped if column not in columns.roles.values()]
    if table.names and not table.names[0] and stamped[:1] == [0]:  # an index of pandas
        columns.roles["time"] = 0
    elif stamped and "value" in columns.roles:
        table.warnings.append(
            f"{columns.label(stamped[0])} is not used. If it holds the times, set "
            f"{columns.options(time=stamped[0])}."
        )
    return "time" in columns.roles


def _allow_short_rows(columns: Columns) -> None:
    """Accept rows whose end a logger has cut off, if the remaining cells are not ambiguous."""
    table = columns.table
    if "time" not in columns.roles or not (table.names or "value" in columns.roles):
        table.require_even_rows()
    elif "node" not in columns.roles and "value" not in columns.roles:
        table.require_even_rows()  # with a column per node, a gap would shift the other nodes
    elif short := sum(len(row) < columns.width for row in table.rows):
        table.notes.append(f"{counted(short, 'short row')} assumed to lack the last cells")
        needed = max(column for role, column in columns.roles.items() if role != "value")
        whole = [index for index, row in enumerate(table.rows) if len(row) > needed]
        _skip_others(table, whole, "with no time or node")


def _skip_others(table: Table, kept: list[int], why: str) -> None:
    if not kept:
        raise InputError("the file has no readings", "Check that it was saved completely.")
    if len(kept) < len(table.rows):
        table.notes.append(f"{counted(len(table.rows) - len(kept), 'row')} {why} skipped")
        table.keep(kept)


def _wide(columns: Columns) -> tuple[list[str], list[int], list[str]]:
    """The node, the row and the cell of each reading."""
    table = columns.table
    others = [c for c in columns.free if not names_role([columns.name(c)], "time")]
    if unused := [column for column in columns.free if column not in others]:
        table.notes.append(f"not used: {columns.listed(unused)}")
    respelled, height = respelled_ids(list(map(table.name, others))), len(table.rows)
    names = [respelled.get(name, name) for name in map(table.name, others) for _ in range(height)]
    cells = [cell for column in others for cell in table.cells(column)]
    return names, list(range(height)) * len(others), cells


def _long(columns: Columns, timed: bool) -> tuple[list[str], list[int], list[str]]:
    table, roles = columns.table, columns.roles
    if "node" not in roles:
        _find_nodes(columns, timed)
    if "value" not in roles:
        others = [c for c in columns.free if not names_role([columns.name(c)], "time")]
        if len(others) != 1:
            example = f", as in {columns.options(column=others[0])}" if others else ""
            raise InputError(
                "it is not clear which column holds the readings "
                f"({columns.listed(others) or 'there is none'})",
                f"Name the column with the option column{example}.",
            )
        roles["value"] = others[0]
    for column in columns.named_as("end") + columns.named_as("duration"):
        warning = f"{columns.label(column)} is not used: a reading holds until the node's next one."
        table.warnings.append(warning)
    cells = table.cells(roles["value"])
    rows = [row for row, cell in enumerate(cells) if cell not in MISSING]
    # A row without a value needs no node.
    valued = Table([table.rows[r] for r in rows], [table.lines[r] for r in rows], table.delimiter)
    if gaps := len(cells) - len(rows):
        table.notes.append(f"{counted(gaps, 'row')} without a value skipped")
    return valued.ids(roles["node"]) if rows else [], rows, [cells[row] for row in rows]


def _find_nodes(columns: Columns, timed: bool) -> None:
    table, free = columns.table, columns.free
    if not timed and not table.names and "value" not in columns.roles and columns.width != 2:
        raise InputError(
            f"without a header the columns must be `id value`, but there are {columns.width}",
            "Name them with options, as in `time: 1, node: 2, column: 3`, or add a header: "
            "`time,node,value`, or `time` and then a column for each node.",
            line=table.lines[0],
        )
    if not timed and "value" not in columns.roles and all(map(is_number, table.names[1:] or "x")):
        raise InputError(
            "the columns look like nodes, but no column is named `time`",
            "If the first column holds the times, set `time: 1`.",
        )
    ids = [column for column in free if not columns.look(column).fractional]
    if not timed and 0 not in columns.roles.values():
        columns.roles["node"] = 0
    elif not table.names and len(ids) == 1:
        columns.roles["node"] = ids[0]
    else:
        example = f", as in {columns.options(node=ids[0])}" if ids else ""
        raise InputError(
            "no column names the nodes",
            f"Name the column with the option node{example}. If each column is a node, give the "
            "table a "
            "header, and leave the option column out.",
        )


def _series(
    table: Table,
    names: list[str],
    rows: list[int],
    cells: list[str],
    times: NDArray[np.float64],
    known: Collection[NodeId] | None,
) -> dict[NodeId, Series]:
    distinct = list(dict.fromkeys(names))
    nodes = dict(zip(distinct, as_ids(distinct), strict=True))
    entries = [entry for entry, cell in enumerate(cells) if cell not in MISSING]
    if not entries:
        raise InputError("the file has no readings", "Check that it was saved completely.")
    if known is not None:
        nodes = _only_known(table, nodes, known, [names[entry] for entry in entries])
        entries = [entry for entry in entries if names[entry] in nodes]
    lines = [table.lines[rows[entry]] for entry in entries]
    values = parse_numbers([cells[e] for e in entries], lines, "reading", table.delimiter).tolist()
    _warn_of_gap_codes(table, values)
    moments = times[[rows[entry] for entry in entries]]
    series: dict[NodeId, Series] = {nodes[names[entry]]: ([], []) for entry in entries}
    order, clashes = np.argsort(moments, kind="stable"), []
    for index, moment in zip(order.tolist(), moments[order].tolist(), strict=True):
        node = nodes[names[entries[index]]]
        its_times, its_values = series[node]
        if not its_times or its_times[-1] != moment:
            its_times.append(moment)
            its_values.append(values[index])
        elif its_values[-1] != values[index]:
            its_values[-1] = values[index]
            clashes.append((lines[index], node, moment))
    if clashes:
        line, node, moment = min(clashes, key=lambda clash: clash[0])
        # A long log has a few such rows. If there are many, part of the time was not read.
        if len(clashes) > len(entries) / 100:
            raise InputError(
                f"node {shown(node)} has two different readings at time {moment:.13g}",
                "Keep one of them, or name the column of times with the option time.",
                line=line,
            )
        table.warnings.append(
            f"in {counted(len(clashes), 'row')}, first on line {line}, a node has a second reading "
            "at the same time. The later row is used."
        )
    return series


def _warn_of_gap_codes(table: Table, values: list[float]) -> None:
    """Loggers write a number such as -999 where they have no reading."""
    codes = _GAP_CODES.intersection(values)
    largest = max((abs(value) for value in values if value not in codes), default=np.inf)
    for code in sorted(code for code in codes if abs(code) > 2 * largest):
        table.warnings.append(
            f"{code:g} was read as a value in {counted(values.count(code), 'cell')}. If it stands "
            "for a missing reading, empty those cells."
        )


def _only_known(
    table: Table, nodes: dict[str, NodeId], known: Collection[NodeId], names: list[str]
) -> dict[str, NodeId]:
    """Keep only the known nodes. Real logs have rows whose id was corrupted in transmission."""
    matched = {name: match_id(node, known) for name, node in nodes.items()}
    matched = {name: node for name, node in matched.items() if node in known}
    strays = [name for name in names if name not in matched]
    if len(strays) == len(names):
        cause = f"none of the ids in the file, such as {shown(strays[0])}, is a node"
        fix = suggest(strays[0], known)
        if strays[0] in table.names:
            fix += (
                " If each row has one reading, name its columns with the options node and column."
            )
        raise InputError(cause, fix)
    if strays:
        skipped = f"{counted(len(strays), 'reading')} of {counted(len(set(strays)), 'unknown id')}"
        table.notes.append(f"{skipped} skipped")
        table.warnings.append(
            f"{skipped} skipped. For example, the network has no node {shown(strays[0])}."
        )
    return matched
