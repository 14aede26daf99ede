"""Logs of nodes going up and down: `time,node,state`."""

from dataclasses import dataclass

import numpy as np

from simnet.errors import InputError
from simnet.formats.columns.names import names_role
from simnet.formats.columns.roles import Choice, Columns
from simnet.formats.columns.times import Times, find_time, read_times
from simnet.formats.text.decoding import FilePath, counted, reading
from simnet.formats.text.opening import open_table
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Row
from simnet.formats.text.values import as_ids, is_number
from simnet.ids import NodeId


@dataclass
class AvailabilityLog:
    events: list[tuple[float, NodeId, bool]]  # in order of time: seconds, node, whether it is up
    times: Times
    read_as: str
    warnings: list[str]


def read_availability(
    path: FilePath,
    *,
    time: Choice = None,
    node: Choice = None,
    state: Choice = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: Choice = None,
) -> AvailabilityLog:
    with reading(path):
        table = open_table(path, _is_header, encoding=encoding, sheet=sheet, header=header)
        if not table.names or table.delimiter == SPACES:
            table.require_even_rows()
        columns = Columns(table, time=time, node=node, state=state)
        _find_roles(columns)
        times = read_times(columns, time_unit, date_order)
        if columns.by_name("node") is None:
            if len(columns.free) != 1:
                raise _unclear(columns)
            columns.roles["node"] = columns.free[0]
        nodes, ups = as_ids(table.ids(columns.roles["node"])), columns.states("node").tolist()
        seconds = times.seconds.tolist()
        order = np.argsort(times.seconds, kind="stable").tolist()
        summary = (
            f"availability log ({columns.describe()}): {counted(len(set(nodes)), 'node')}, "
            f"{counted(len(nodes), 'event')} {times.span()}"
        )
        events = [(seconds[row], nodes[row], ups[row]) for row in order]
        return AvailabilityLog(
            events, times, "; ".join([summary, *columns.notes()]), table.warnings
        )


def _is_header(row: Row) -> bool:
    named = names_role(row, "node") or names_role(row, "state")
    return named and names_role(row, "time") and not any(map(is_number, row))


def _find_roles(columns: Columns) -> None:
    if columns.find_state(expected=True) is None:
        raise InputError(
            f"no column says `up` or `down`: {columns.listed()}",
            "Write a row `time,node,state` for each change. If a column of 1 and 0 holds the "
            "state, name it with the option state.",
        )
    for role in "end", "duration":
        for column in columns.named_as(role):
            raise InputError(
                f"{columns.label(column)} makes each row an interval, where a change is expected",
                "Write a row `time,node,state` for each start and for each end.",
            )
    columns.by_name("node")
    if find_time(columns) is not None:
        return
    numeric = [column for column in columns.free if columns.look(column).numeric]
    fractional = [column for column in numeric if columns.look(column).fractional]
    if len(numeric) == 2 and not fractional:
        # A node comes up again and again, so a rising column of more values is the time.
        looks = sorted(numeric, key=lambda column: len(columns.look(column).values))
        few, many = map(columns.look, looks)
        numeric = looks[1:] if many.rises and len(many.values) > len(few.values) else []
    if len(fractional or numeric) != 1:
        raise _unclear(columns)
    columns.roles["time"] = (fractional or numeric)[0]


def _unclear(columns: Columns) -> InputError:
    missing = [role for role in ("time", "node") if role not in columns.roles]
    guess = dict(zip(missing, columns.free, strict=False))
    return InputError(
        f"it is not clear which column holds the {' and which the '.join(missing)}",
        f"Name them with options, as in {columns.options(**guess)}."
        if len(guess) == len(missing)
        else "Write a row `time,node,state` for each change.",
        line=columns.table.lines[0],
    )
