"""Traces of measured links: k7 files, and tables of `time,src,dst,pdr`.

A k7 file is such a table, often with a column of channels, under one line of JSON.
"""

import json
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.columns import dates
from simnet.formats.columns.names import exactly, named_pair, names_contacts
from simnet.formats.columns.roles import Choice, Columns
from simnet.formats.columns.times import Times, find_time, read_times
from simnet.formats.text.decoding import FilePath, counted, reading, shown
from simnet.formats.text.opening import Content, read_content, table_in
from simnet.formats.text.tables import Table
from simnet.formats.text.values import as_ids
from simnet.ids import NodeId, id_order

_JSON = re.compile(r'\s*(\{\s*["\'].*)')


@dataclass
class LinkTrace:
    ids: list[NodeId]
    # In order of time: seconds, sender, receiver, channel (None for all), and the share received.
    rows: list[tuple[float, NodeId, NodeId, int | None, float]]
    channels: list[int]
    times: Times
    read_as: str
    warnings: list[str]


def is_k7(path: FilePath, encoding: str | None, sheet: Choice) -> bool:
    return bool(_JSON.match(read_content(path, encoding, sheet).text))


def read_link_trace(
    path: FilePath,
    *,
    reception: str | None = None,
    encoding: str | None = None,
    sheet: Choice = None,
    source: Choice = None,
    target: Choice = None,
    time: Choice = None,
    time_unit: str | None = None,
    date_order: str | None = None,
) -> LinkTrace:
    """`reception` names the column of ratios, which is `pdr` by default."""
    with reading(path):
        content = read_content(path, encoding, sheet)
        facts = _take_json(content)
        table = table_in(content, names_contacts)
        columns = Columns(table, source=source, target=target, time=time, reception=reception)
        _find_roles(columns)
        _drop_rows_without_ends(columns)
        times = read_times(columns, time_unit, date_order)
        _start_at(times, (facts or {}).get("start_date"), table)
        ends = as_ids(table.ids(columns.roles["source"]) + table.ids(columns.roles["target"]))
        senders, receivers = ends[: len(table.rows)], ends[len(table.rows) :]
        each = zip(
            times.seconds.tolist(), senders, receivers, _channels(columns), _shares(columns),
            strict=True,
        )  # fmt: skip
        rows = [(t, a, b, c, share) for t, a, b, some, share in each if a != b for c in some]
        rows.sort(key=lambda row: row[0])
        ids = _all_nodes(sorted(set(ends), key=id_order), (facts or {}).get("node_count"), table)
        channels = sorted({row[3] for row in rows if row[3] is not None})
        summary = (
            f"{'link trace' if facts is None else 'k7 trace'} ({columns.describe()}): "
            f"{counted(len(ids), 'node')}, {counted(len(rows), 'measurement')} {times.span()}"
        )
        read_as = "; ".join([summary, *columns.notes()])
        return LinkTrace(ids, rows, channels, times, read_as, table.warnings)


def _take_json(content: Content) -> dict[str, Any] | None:
    """Blank out the first line of a k7 file, so that the other lines keep their numbers."""
    found = _JSON.match(content.text)
    if not found:
        return None
    above = content.text[: found.start(1)]
    try:
        facts: dict[str, Any] = json.JSONDecoder().raw_decode(found[1])[0]
    except (ValueError, RecursionError):
        fix = "A k7 trace starts with one JSON object, on one line. Correct it."
        raise InputError("this line is not JSON", fix, line=above.count("\n") + 1) from None
    content.text = above + content.text[found.end(1) :]
    return facts


def _find_roles(columns: Columns) -> None:
    for role, column in zip(("source", "target"), named_pair(columns.table.names) or ()):  # noqa: B905
        columns.roles.setdefault(role, column)
    columns.by_name("reception", exactly("pdr", "prr", "reception"))
    columns.by_name("channel", exactly("channel", "channels"))
    find_time(columns)
    for role in ("time", "source", "target", "reception"):
        if role not in columns.roles:
            raise InputError(
                f"no column holds the {role}. The columns are: {columns.listed()}",
                "Name the columns datetime, src, dst and pdr in a header.",
            )


def _drop_rows_without_ends(columns: Columns) -> None:
    """Drop the rows that lack a node. k7 uses them for facts about the whole network."""
    table = columns.table
    ends = zip(*(table.cells(columns.roles[end]) for end in ("source", "target")), strict=True)
    whole = [row for row, pair in enumerate(ends) if all(pair)]
    if not whole:
        raise InputError("no row names both ends of a link", "Fill in src and dst.")
    if skipped := len(table.rows) - len(whole):
        table.warnings.append(f"{counted(skipped, 'row')} left out, because src or dst is missing.")
        table.keep(whole)


def _shares(columns: Columns) -> list[float]:
    table = columns.table
    shares = table.numbers(columns.roles["reception"], "reception ratio")
    for row in np.flatnonzero((shares < 0) | (shares > 1))[:1]:
        cause = f"the reception ratio {shares[row]:g} is not between 0 and 1"
        raise InputError(
            cause, "Write a fraction such as 0.95, not a percentage.", line=table.lines[row]
        )
    return [float(share) for share in shares]


def _channels(columns: Columns) -> list[list[int | None]]:
    """Return the channels of each row.

    An empty cell or -1 means all channels. Older files have lists such as [11;12].
    """
    table = columns.table
    if "channel" not in columns.roles:
        return [[None]] * len(table.rows)
    cells = table.cells(columns.roles["channel"])
    meaning: dict[str, list[int | None]] = {"": [None], "-1": [None]}
    for cell in dict.fromkeys(cells):
        parts = [part.strip().removesuffix(".0") for part in re.split("[;,]", cell.strip("[]"))]
        if all(re.fullmatch("[0-9]{1,9}", part) for part in parts):
            meaning[cell] = [int(part) for part in parts]
        elif cell not in meaning:
            cause, line = f"the channel is {shown(cell)}", table.lines[cells.index(cell)]
            raise InputError(cause, "Write a whole number, such as 26.", line=line)
    return [meaning[cell] for cell in cells]


def _start_at(times: Times, start_date: Any, table: Table) -> None:
    """Count from the header's `start_date`, if that is before the first row."""
    if times.origin is None or not (isinstance(start_date, str) and dates.is_date(start_date)):
        return
    lead = times.origin - float(dates.parse_dates([start_date], [1], None)[0])
    if 0 < lead < math.inf:
        times.origin, times.seconds = times.origin - lead, np.round(times.seconds + lead, 6)
        table.notes.append("counted from start_date")


def _all_nodes(ids: list[NodeId], count: Any, table: Table) -> list[NodeId]:
    """Add the nodes that are in no row, if ids count from 0 and the header gives their number."""
    if type(count) is not int or count == len(ids):
        return ids
    if ids[0] == 0 and isinstance(ids[-1], int) and ids[-1] < count:
        limits.check_size(count, line=1)
        return list(range(count))
    table.warnings.append(f"node_count is {count:,}, but the rows name {len(ids):,} nodes.")
    return ids
