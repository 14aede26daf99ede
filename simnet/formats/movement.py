"""Where nodes are over time: ns-2 movement files, and tables of `time,id,x,y`."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.columns.names import names_role
from simnet.formats.columns.roles import Choice, Columns
from simnet.formats.columns.times import Times, find_time, read_times
from simnet.formats.ns2 import Track, is_ns2, read_ns2
from simnet.formats.positions import find_axes, read_points
from simnet.formats.text.decoding import FilePath, counted, reading, shown
from simnet.formats.text.opening import read_content, table_in
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Row
from simnet.formats.text.values import as_ids, is_number
from simnet.ids import NodeId, id_order

Point = tuple[float, ...]


@dataclass
class Movement:
    tracks: dict[NodeId, Track]  # in id order
    times: Times
    read_as: str
    warnings: list[str]
    spacing: float | None = None  # the usual seconds between a node's rows, in a table
    centre: tuple[float, float] | None = None  # in degrees, if the positions were in degrees


def position_at(track: Track, time: float) -> Point:
    """Before its first point and after its last, a node stands still."""
    after = bisect_right(track, time, key=itemgetter(0))
    if after in (0, len(track)):
        return track[max(after - 1, 0)][1]
    (start, here), (end, there) = track[after - 1], track[after]
    done = (time - start) / (end - start)
    return tuple(a + (b - a) * done for a, b in zip(here, there, strict=True))


def read_movement(
    path: FilePath,
    *,
    reach: float | None = None,
    encoding: str | None = None,
    sheet: Choice = None,
    header: bool | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    **given: Choice,
) -> Movement:
    """`given` names columns by role: time, node, x, y, z, latitude and longitude."""
    with reading(path):
        content = read_content(path, encoding, sheet)
        if is_ns2(content.text):
            options = {**given, "header": header, "time_unit": time_unit, "date_order": date_order}
            for name in (name for name, value in options.items() if value is not None):
                raise InputError(f"the option {name} does not apply to ns-2 files", "Leave it out.")
            tracks = read_ns2(content.text)
            times = Times(np.array([t for track in tracks.values() for t, _ in track]), "seconds")
            summary = f"ns-2 movement: {counted(len(tracks), 'node')} {times.span()}"
            return Movement(tracks, times, summary, content.warnings)

        table = table_in(content, _is_header, header=header)
        if not table.names or table.delimiter == SPACES:
            table.require_even_rows()
        columns = Columns(table, **given)
        axes = _find_roles(columns)
        times = read_times(columns, time_unit, date_order)
        _find_nodes(columns)
        points, centre = read_points(columns, axes, reach)
        tracks = _tracks(columns, times, [tuple(point) for point in points.tolist()])
        gaps = np.concatenate([np.diff([t for t, _ in track]) for track in tracks.values()])
        if not len(gaps):
            table.warnings.append(
                "no node has two rows, so no node moves. Check the column of ids."
            )
        summary = (
            f"movement ({columns.describe()}): {counted(len(tracks), 'node')}, "
            f"{counted(len(points), 'position')} {times.span()}"
        )
        spacing = float(f"{np.median(gaps):.6g}") if len(gaps) else None
        read_as = "; ".join([summary, *columns.notes()])
        return Movement(tracks, times, read_as, table.warnings, spacing, centre)


def _is_header(row: Row) -> bool:
    placed = names_role(row, "x") or names_role(row, "latitude")
    return placed and names_role(row, "time") and not any(map(is_number, row))


def _find_roles(columns: Columns) -> list[str]:
    table = columns.table
    if not table.names and not columns.given:
        if columns.width not in (4, 5):
            raise InputError(
                f"a row must be `time id x y` or `time id x y z`, but this one has {columns.width} "
                "values",
                "Add a header that names the columns, or give an ns-2 movement file.",
                line=table.lines[0],
            )
        # BonnMotion and others put the id first. Only the values can show that the time is first.
        first, second = columns.look(0), columns.look(1)
        if not (first.fractional or first.date or first.clock or not second.numeric):
            raise InputError(
                "without a header, the first two columns may be `time id` or `id time`",
                "Set `time: 1, node: 2` or `node: 1, time: 2`.",
                line=table.lines[0],
            )
        columns.roles.update(time=0, node=1)
    columns.by_name("node", lambda name: 0 if re.fullmatch(r"(?i)vehicle_?id", name) else None)
    columns.by_name("node")
    if find_time(columns) is None:
        cause = f"no column holds the time. The columns are: {columns.listed()}"
        raise InputError(cause, "Name the column with the option time.")
    if not table.names and columns.given >= {"x", "y"}:
        return [axis for axis in "xyz" if axis in columns.roles]
    return find_axes(columns)


def _find_nodes(columns: Columns) -> None:
    if "node" not in columns.roles:
        if len(columns.free) != 1:
            cause = (
                f"it is not clear which column names the nodes. The columns are: {columns.listed()}"
            )
            raise InputError(cause, "Name the column with the option node.")
        columns.roles["node"] = columns.free[0]


def _tracks(columns: Columns, times: Times, points: list[Point]) -> dict[NodeId, Track]:
    table, seconds = columns.table, times.seconds.tolist()
    rows: dict[NodeId, dict[float, int]] = {}
    for row, node in enumerate(as_ids(table.ids(columns.roles["node"]))):
        first = rows.setdefault(node, {}).setdefault(seconds[row], row)
        if points[first] != points[row]:
            raise InputError(
                f"node {shown(node)} has a different position for the same time on line "
                f"{table.lines[first]}",
                "Keep one row for each node and time.",
                line=table.lines[row],
            )
    limits.check_size(len(rows))
    return {
        node: [(time, points[row]) for time, row in sorted(rows[node].items())]
        for node in sorted(rows, key=id_order)
    }
