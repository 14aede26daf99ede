"""Logs of nodes going up and down: `time,node,state`, or a row for each period."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from simnet.errors import InputError, suggest
from simnet.formats.columns.names import exactly, may_be_duration, names_role
from simnet.formats.columns.roles import Choice, Columns
from simnet.formats.columns.times import Times, checked_ends, find_time, read_times
from simnet.formats.text.decoding import FilePath, counted, reading, shown
from simnet.formats.text.opening import open_table
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Row
from simnet.formats.text.values import as_ids, is_number
from simnet.ids import NodeId

Event = tuple[float, NodeId, bool]  # seconds, the node, and whether it is now up
# Column names that do not say whether 1 means up or down.
_CODES = exactly("", "event", "eventtype", "action", "type")


@dataclass
class AvailabilityLog:
    events: list[Event]  # in order of time
    times: Times
    read_as: str
    warnings: list[str]


def read_availability(
    path: FilePath,
    *,
    time: Choice = None,
    node: Choice = None,
    state: Choice = None,
    end: Choice = None,
    duration: Choice = None,
    periods: Literal["up", "down"] | None = None,
    up: str | int | None = None,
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
        columns = Columns(table, time=time, node=node, state=state, end=end, duration=duration)
        if periods and up is not None:
            raise InputError(
                "the options periods and up cannot be used together", "Remove one of them."
            )
        if up is not None:
            columns.by_name("state")
        _find_roles(columns, periods)
        times = read_times(columns, time_unit, date_order)
        if columns.by_name("node") is None:
            if len(columns.free) != 1:
                raise _unclear(columns)
            columns.roles["node"] = columns.free[0]
        nodes, ups = as_ids(table.ids(columns.roles["node"])), _states(columns, periods, up)
        events = list(zip(times.seconds.tolist(), nodes, ups, strict=True))
        noun = "event" if times.ends is None else "period"
        if times.ends is not None:
            events = _changes(events, checked_ends(columns, times, "period").tolist())
        events.sort(key=lambda event: event[0])
        for column in columns.free:
            if (
                times.ends is None
                and columns.look(column).numeric
                and may_be_duration(columns.name(column))
            ):
                table.warnings.append(
                    f"{columns.label(column)} is not used. If it is how long each state lasts, set "
                    f"{columns.options(duration=column)}."
                )
        summary = (
            f"availability log ({columns.describe()}): {counted(len(set(nodes)), 'node')}, "
            f"{counted(len(nodes), noun)} {times.span()}"
        )
        return AvailabilityLog(
            events, times, "; ".join([summary, *columns.notes()]), table.warnings
        )


def _is_header(row: Row) -> bool:
    named = names_role(row, "node") or names_role(row, "state")
    return named and names_role(row, "time") and not any(map(is_number, row))


def _states(columns: Columns, periods: str | None, up: str | int | None) -> list[bool]:
    """Whether each row says that its node is up."""
    table = columns.table
    if periods:
        table.notes.append(f"nodes are {periods} in these periods")
        return [periods == "up"] * len(table.rows)
    column = columns.roles["state"]
    if up is not None:
        cells, word = [cell.casefold() for cell in table.cells(column)], str(up).casefold()
        if word not in cells:
            cause = f"no row has the state {shown(up)}"
            raise InputError(cause, suggest(up, dict.fromkeys(table.cells(column))))
        if len(set(cells)) > 2:
            cause = f"{columns.label(column)} has {len(set(cells))} different states"
            raise InputError(cause, "Keep only the rows in which a node goes up or down.")
        return [cell == word for cell in cells]
    # The Failure Trace Archive writes 1 for up, and Google's cluster traces write 1 for down.
    if {"0", "1"} >= columns.look(column).values and _CODES(columns.name(column)) is not None:
        table.warnings.append(
            f"1 in {columns.label(column)} was read as up, and 0 as down. Set `up: 1` to confirm "
            "this, or `up: 0` if 0 means up."
        )
    return columns.states("node").tolist()


def _changes(starts: list[Event], ends: list[float]) -> list[Event]:
    """Turn periods into events.

    When a period ends, its node changes to the other state, unless another period overlaps it.
    """
    steps = [(time, 1, node, up) for time, node, up in starts]
    steps += [(end, -1, node, up) for (_, node, up), end in zip(starts, ends, strict=True)]
    steps.sort(key=lambda step: (step[0], -step[1]))
    changes, periods = [], Counter[tuple[NodeId, bool]]()
    for time, step, node, up in steps:
        periods[node, up] += step
        if step > 0 or not periods[node, up]:
            changes.append((time, node, up == (step > 0)))
    return changes


def _find_roles(columns: Columns, periods: str | None) -> None:
    roles = columns.roles
    lasting = columns.find_end()
    if periods and (not lasting or "state" in roles):
        raise InputError(
            "the option periods applies only to rows that have an end or a duration, and no state",
            "Name that column with the option end or duration, or leave periods out.",
        )
    if not periods and columns.find_state(expected=True) is None:
        fix = (
            "Write a row `time,node,state` for each change, or name the columns with the options "
            "time and node, and with state, end or duration."
        )
        if (named := columns.named_as("state")) and not lasting:
            fix = f"Use the option up to say which value of {columns.label(named[0])} means up."
        elif lasting:
            fix = "Set `periods: up` if the rows are sessions, or `periods: down` for outages."
        raise InputError(f"no column says `up` or `down`: {columns.listed()}", fix)
    columns.by_name("node")
    if find_time(columns) is not None:
        return
    numeric = [column for column in columns.free if columns.look(column).numeric]
    fractional = [column for column in numeric if columns.look(column).fractional]
    if len(numeric) == 2 and not fractional:
        # Node ids repeat. So the time is the column that rises and has more distinct values.
        looks = sorted(numeric, key=lambda column: len(columns.look(column).values))
        few, many = map(columns.look, looks)
        clear = many.rises and not few.rises and len(many.values) > len(few.values)
        numeric = looks[1:] if clear else []
    if len(fractional or numeric) != 1:
        raise _unclear(columns)
    columns.roles["time"] = (fractional or numeric)[0]


def _unclear(columns: Columns) -> InputError:
    missing = [role for role in ("time", "node") if role not in columns.roles]
    guess = dict(zip(missing, columns.free, strict=False))
    return InputError(
        f"it is not clear which column holds the {' and which holds the '.join(missing)}",
        f"Name them with options, as in {columns.options(**guess)}."
        if len(guess) == len(missing)
        else "Write a row `time,node,state` for each change.",
        line=columns.table.lines[0],
    )
