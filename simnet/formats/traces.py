"""Contact traces: lists of contacts, intervals, and links going up and down."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.columns.contacts import (
    drop_interfaces,
    drop_message_events,
    find_contact_roles,
    konect_kind,
    settle_leftovers,
)
from simnet.formats.columns.markers import marker_warning, spelling_notes, without_ignored
from simnet.formats.columns.names import may_name_contacts, names_contacts
from simnet.formats.columns.roles import Choice, Columns
from simnet.formats.columns.times import Times, checked_ends, read_times
from simnet.formats.text.decoding import FilePath, counted, reading, shown
from simnet.formats.text.opening import open_table
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Table
from simnet.formats.text.values import as_ids, typed
from simnet.ids import NodeId, id_order

Indices = NDArray[np.int64]


@dataclass
class Trace:
    """Contacts in order of time, which is in seconds. `a` and `b` index `ids`."""

    ids: list[NodeId]
    time: NDArray[np.float64]
    a: Indices
    b: Indices
    # Whether each event opens or closes a link; None where each row is just a contact.
    up: NDArray[np.bool_] | None = None
    node_attrs: dict[str, list[Any]] = field(default_factory=dict)
    read_as: str = ""
    end: NDArray[np.float64] | None = None  # of each contact, where the rows are intervals
    times: Times | None = None  # how the file wrote its times
    rows: Indices | None = None  # the table's row of each contact
    warnings: list[str] = field(default_factory=list)
    # Whether links end exactly when the file says. After The ONE's events, they end one window
    # later.
    exact_ends: bool = False


def read_trace(
    path: FilePath,
    *,
    encoding: str | None = None,
    sheet: Choice = None,
    header: bool | None = None,
    source: Choice = None,
    target: Choice = None,
    time: Choice = None,
    end: Choice = None,
    duration: Choice = None,
    state: Choice = None,
    weight: str | bool | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    ignore: Collection[NodeId] | None = None,
) -> Trace:
    """The trace in a file. An option left as None means "as the file says"."""
    given = {"source": source, "target": target, "time": time, "end": end, "duration": duration}
    given |= {"state": state, "weight": weight if isinstance(weight, str) else None}
    if weight == "weight":  # this is the name of the default
        given["weight"] = None
    wanted = {str(name).casefold() for name in given.values() if not str(name or 0).isdecimal()}

    def is_header(row: list[str]) -> bool:
        named = bool(wanted) and wanted <= {cell.casefold() for cell in row}
        return named or names_contacts(row)

    with reading(path):
        table = open_table(path, is_header, encoding=encoding, sheet=sheet, header=header)
        if not table.names:
            if header is not False:
                table.take_commented_header(may_name_contacts)
            drop_message_events(table)
            drop_interfaces(table)
        if not table.names or table.delimiter == SPACES:
            table.require_even_rows()
        columns = Columns(table, **given)
        find_contact_roles(columns)
        times = read_times(columns, time_unit, date_order)
        if settle_leftovers(columns):
            times = read_times(columns, time_unit, date_order)
        trace = trace_from(columns, times, ignore or (), weight is not False)
        if "weight" in columns.roles and weight is not False:
            _warn_of_weights(columns)
        if trace.up is not None:
            _settle_repeated_ups(trace, table)
        assert trace.times
        kind, noun = ("contact list", "contact") if trace.up is None else ("link events", "event")
        kind = kind if trace.end is None else "contact intervals"
        summary = (
            f"{kind} ({columns.describe()}): {counted(len(trace.ids), 'node')}, "
            f"{counted(len(trace.time), noun)} {trace.times.span()}"
        )
        trace.read_as, trace.warnings = "; ".join([summary, *columns.notes()]), table.warnings
        return trace


def trace_from(columns: Columns, times: Times, ignore: Collection[NodeId], weighted: bool) -> Trace:
    """The contacts of a table whose columns have their roles. Notes go to the table."""
    table, roles = columns.table, columns.roles
    limits.check_size(0, len(table.rows))
    names = table.ids(roles["source"]) + table.ids(roles["target"])
    if konect_kind(table) == "bip":  # each side is numbered from 1
        names = ["LR"[place >= len(table.rows)] + name for place, name in enumerate(names)]
        table.notes.append("two-mode, so ids start with L or R")
    distinct = without_ignored(dict.fromkeys(names), ignore, table)
    by_name = dict(zip(distinct, as_ids(distinct), strict=True))
    ordered = sorted(distinct, key=lambda name: id_order(by_name[name]))
    position = {name: index for index, name in enumerate(ordered)}
    ids = [by_name[name] for name in ordered]
    limits.check_size(len(ids))
    at = np.array([position.get(name, -1) for name in names], dtype=np.int64).reshape(2, -1)
    table.warnings += marker_warning(ids)
    table.notes += spelling_notes(ids)

    ignored = at.min(axis=0) < 0
    dropped = [("row", "with ignored ids left out", ignored), ("loop", "dropped", at[0] == at[1])]
    if weighted and "weight" in roles:
        dropped.append(("row", "of weight 0 dropped", _weights(columns) == 0))
    kept = np.ones(len(ignored), dtype=bool)
    for noun, verb, wanted in dropped:
        if count := int((kept & wanted).sum()):
            table.notes.append(f"{counted(count, noun)} {verb}")
        kept &= ~wanted
    rows = np.argsort(times.seconds, kind="stable")
    rows = rows[kept[rows]]
    if not len(rows):
        fix = f"Check that the columns were read correctly ({columns.describe()})."
        raise InputError("no contact joins two different nodes", fix)

    trace = Trace(ids, times.seconds[rows], at[0][rows], at[1][rows], rows=rows)
    if times.ends is not None:
        trace.end = checked_ends(columns, times, "contact")[rows]
    trace.times = replace(times, seconds=trace.time, ends=trace.end)
    if "state" in roles:
        trace.up = columns.states("link")[rows]
    trace.exact_ends = trace.end is not None or ("state" in roles and "event" not in roles)
    if "source's group" in roles:
        groups = [roles["source's group"], roles["target's group"]]
        trace.node_attrs["group"] = _groups(table, groups, at, ids)
    return trace


def _weights(columns: Columns) -> NDArray[np.float64]:
    column = columns.roles["weight"]
    weights = columns.table.numbers(column, "weight", ", or set `weight: false`")
    if set(weights.tolist()) == {1, -1}:
        raise InputError(
            f"{columns.label(column)} holds 1 and -1, which may mean that links are added and "
            "removed",
            f"If it does, set {columns.options(state=column)}. If not, set `weight: false`.",
        )
    return weights


def _warn_of_weights(columns: Columns) -> None:
    column = columns.roles["weight"]
    if len(columns.look(column).values) > 1:
        columns.table.warnings.append(
            f"the weights ({columns.label(column)}) are not used, since every link of a replayed "
            "trace has the weight 1. Set `weight: false` to confirm this."
        )


def _settle_repeated_ups(trace: Trace, table: Table) -> None:
    """Handle `up` events for links that are already up.

    They are counted if each has a matching `down`. Otherwise they are ignored, as in The ONE.
    """
    assert trace.up is not None and trace.rows is not None
    pairs = np.minimum(trace.a, trace.b) * len(trace.ids) + np.maximum(trace.a, trace.b)
    ups = trace.up.tolist()
    depth: dict[int, int] = {}
    spells: dict[int, list[int]] = {}  # each pair's events since its count was last 0
    counted_ups = strays = 0
    for event, (pair, up) in enumerate(zip(pairs.tolist(), ups, strict=True)):
        if up or pair in depth:
            spells.setdefault(pair, []).append(event)
            depth[pair] = depth.get(pair, 0) + (1 if up else -1)
            if not depth[pair]:
                counted_ups += len(spells.pop(pair)) // 2 - 1
                del depth[pair]
        else:
            strays += 1
    repeats = [
        event
        for spell in spells.values()
        for before, event in pairwise(spell)
        if ups[before] and ups[event]
    ]
    if strays:
        table.notes.append(f"{counted(strays, '`down` event')} without an earlier `up` ignored")
    if strays > max(3, len(ups) / 4):
        table.warnings.append(
            f"{strays:,} of the rows say down for a link that is not up. If that column does not "
            "hold the state of the links, remove it."
        )
    if counted_ups:
        rule = "counted, since each has a matching `down`"
        table.notes.append(f"{counted(counted_ups, 'overlapping `up` event')} {rule}")
    if repeats:
        rule = "ignored, as in The ONE, since there is no matching `down`"
        table.notes.append(f"{counted(len(repeats), 'repeated `up` event')} {rule}")
        for name in "time", "a", "b", "up", "rows":
            setattr(trace, name, np.delete(getattr(trace, name), repeats))


def _groups(table: Table, columns: list[int], at: Indices, ids: list[NodeId]) -> list[Any]:
    groups = [""] * len(ids)
    for column, nodes in zip(columns, at.tolist(), strict=True):
        for node, group, line in zip(nodes, table.cells(column), table.lines, strict=True):
            if node < 0 or not group:
                continue
            if groups[node] not in ("", group):
                raise InputError(
                    f"node {shown(ids[node])} is in the group {shown(group)} here, and in "
                    f"{shown(groups[node])} elsewhere",
                    "Correct the row. If these columns are not the nodes' groups, remove them.",
                    line=line,
                )
            groups[node] = group
    return typed(groups)
