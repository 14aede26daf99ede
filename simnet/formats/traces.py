"""Contact traces: `t i j` lists, and The ONE's `t CONN i j up` events."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats.graphs.draft import Indices, indices
from simnet.formats.graphs.edge_columns import ENDS
from simnet.formats.text.decoding import FilePath, counted, read_text, reading, shown
from simnet.formats.text.tables import Row, Table
from simnet.formats.text.values import TIME_WORDS, as_ids, is_number, parse_times, plain_name, typed
from simnet.ids import NodeId, id_order

_PAIRS = [("i", "j"), ("a", "b"), ("u", "v"), ("node1", "node2"), ("id1", "id2"), *ENDS]
_STATES = {"up": True, "down": False}
# The ONE's events about messages, which say nothing of links.
_MESSAGE_EVENTS = ("C", "S", "DE", "A", "DR", "R")
_HEADER_FIX = "Add a header that names the columns, with `time`, `i` and `j` among them."


@dataclass
class Trace:
    """Contacts in order of time. `a` and `b` index `ids`."""

    ids: list[NodeId]
    time: NDArray[np.float64]
    a: Indices
    b: Indices
    # Whether each event opens or closes a link; None where each row is just a contact.
    up: NDArray[np.bool_] | None = None
    node_attrs: dict[str, list[Any]] = field(default_factory=dict)
    read_as: str = ""


def read_trace(path: FilePath, *, encoding: str | None = None) -> Trace:
    with reading(path):
        table = Table.parse(read_text(path, encoding))
        table.drop_title(_is_header)
        first = table.rows[0]
        if _is_header(first) or (not any(map(is_number, first)) and table.text_above_numbers()):
            table.take_header()
        elif not table.take_commented_header(_is_header):
            _drop_message_events(table)
            table.require_even_rows()
        time, a, b, state, groups = _columns(table)
        times = parse_times(table.cells(time), table.lines, table.delimiter)
        ends = as_ids(table.ids(a) + table.ids(b))
        ids = sorted(set(ends), key=id_order)
        position = {node: index for index, node in enumerate(ids)}
        at = indices([position[node] for node in ends]).reshape(2, -1)
        if not table.names and state is None:
            _check_time_is_first(table, times)

        order = np.argsort(times, kind="stable")
        order = order[(at[0] != at[1])[order]]
        if not len(order):
            raise InputError("no contact joins two different nodes", _HEADER_FIX)
        if loops := len(times) - len(order):
            table.notes.append(f"{counted(loops, 'loop')} dropped")
        trace = Trace(ids, times[order], at[0][order], at[1][order])
        if state is not None:
            trace.up = _states(table, state)[order]
        if groups:
            trace.node_attrs["group"] = _groups(table, groups, at, ids)
        kind, noun = ("contact list", "contact") if state is None else ("link events", "event")
        summary = (
            f"{kind}: {counted(len(ids), 'node')}, {counted(len(order), noun)} "
            f"from {trace.time[0]:.12g} s to {trace.time[-1]:.12g} s"
        )
        trace.read_as = "; ".join([summary, *table.notes])
        return trace


def _named_pair(names: Row) -> tuple[int, int] | None:
    words = [plain_name(name) for name in names]
    found = [(words.index(a), words.index(b)) for a, b in _PAIRS if a in words and b in words]
    return found[0] if found else None


def _is_header(row: Row) -> bool:
    timed = any(plain_name(name) in TIME_WORDS for name in row)
    return timed and not any(map(is_number, row)) and _named_pair(row) is not None


def _drop_message_events(table: Table) -> None:
    kinds = table.cells(1)
    if "CONN" in kinds and any(kind in _MESSAGE_EVENTS for kind in kinds):
        kept = [row for row, kind in enumerate(kinds) if kind not in _MESSAGE_EVENTS]
        table.notes.append(f"{counted(len(kinds) - len(kept), 'message event')} skipped")
        table.rows, table.lines = [table.rows[i] for i in kept], [table.lines[i] for i in kept]


def _columns(table: Table) -> tuple[int, int, int, int | None, list[int]]:
    """The columns of the time, the two nodes, `up` or `down`, and the two nodes' groups."""
    first = [cell.lower() for cell in table.rows[0]]
    rest = list(range(table.first_column(), table.width))
    time = table.find(TIME_WORDS) if table.names else 0
    if time is None:
        raise InputError(f"no column is named `time`: {', '.join(table.names[:12])}", _HEADER_FIX)
    state = next((c for c, cell in enumerate(first) if c > 2 and cell in _STATES), None)
    marks = [c for c in rest if "CONN" in table.cells(c)[:100]]
    if marks and state is None:
        state = min(marks[0] + 3, table.width - 1)  # a slip in the first row, reported later
    for column in marks:
        for cell, line in zip(table.cells(column), table.lines, strict=True):
            if cell.lower() != "conn":
                fix = "Write each event as `time CONN a b up` or `time CONN a b down`."
                raise InputError(f"the event {shown(cell)} is not CONN", fix, line=line)
    rest = [column for column in rest if column not in (time, state, *marks)]
    pair = _named_pair(table.names)
    if pair is None and len(rest) not in ((2, 4) if state is None else (2, 2 + len(marks))):
        raise InputError(
            f"a contact is `time i j`, with both groups or none, not {table.width} columns",
            _HEADER_FIX,
            line=table.lines[0],
        )
    a, b = pair or rest[:2]
    rest = [column for column in rest if column not in (a, b)]
    if table.find(("end", "stop", "duration", "endtime")) is not None:
        fix = "Write a row `time CONN i j up` for each start, and one with `down` for each end."
        raise InputError("contacts with an end or a duration cannot be read", fix)
    return time, a, b, state, rest if len(rest) == 2 and state is None else []


def _check_time_is_first(table: Table, times: NDArray[np.float64]) -> None:
    """SNAP and others write `i j t`. The columns of nodes are the two that share their values."""
    first, second, third = (set(table.cells(column)) for column in range(3))
    if (np.diff(times) < 0).any() and len(first & second) > 2 * len(second & third) + 1:
        cause = "the first two columns look like nodes, where the time should come first"
        raise InputError(cause, _HEADER_FIX, line=table.lines[0])


def _states(table: Table, column: int) -> NDArray[np.bool_]:
    states = [_STATES.get(cell.lower()) for cell in table.cells(column)]
    if None in states:
        row = states.index(None)
        cause = f"the link's state is {shown(table.cells(column)[row])}"
        raise InputError(cause, "Write `up` or `down`.", line=table.lines[row])
    return np.array(states, dtype=bool)


def _groups(table: Table, columns: list[int], at: Indices, ids: list[NodeId]) -> list[Any]:
    groups = [""] * len(ids)
    for column, nodes in zip(columns, at.tolist(), strict=True):
        for node, group, line in zip(nodes, table.cells(column), table.lines, strict=True):
            if group and groups[node] not in ("", group):
                raise InputError(
                    f"node {shown(ids[node])} is in the group {shown(group)} here, and in "
                    f"{shown(groups[node])} elsewhere",
                    "Keep only the columns `time i j`, unless the other two are the nodes' groups.",
                    line=line,
                )
            groups[node] = group or groups[node]
    return typed(groups)
