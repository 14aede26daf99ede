"""Tables of positions: coordinates in a plane or in space, or latitude and longitude."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats.columns.names import names_role, words
from simnet.formats.columns.roles import Choice, Columns
from simnet.formats.earth import to_metres
from simnet.formats.node_tables import first_rows, open_node_table
from simnet.formats.text.decoding import FilePath, reading
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Row
from simnet.formats.text.values import is_number
from simnet.ids import NodeId

Points = NDArray[np.float64]
_PLANE, _DEGREES = ("x", "y"), ("latitude", "longitude")
_METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}


@dataclass
class Places:
    positions: dict[NodeId, tuple[float, ...]]
    read_as: str
    warnings: list[str]
    centre: tuple[float, float] | None = None  # latitude and longitude, if the file has those


def read_positions(path: FilePath, **options: Any) -> dict[NodeId, tuple[float, ...]]:
    """Two or three coordinates for each node. Rows without ids are numbered from 0."""
    return read_places(path, **options).positions


def read_places(
    path: FilePath,
    *,
    reach: float | None = None,
    encoding: str | None = None,
    sheet: Choice = None,
    header: bool | None = None,
    node: Choice = None,
    x: Choice = None,
    y: Choice = None,
    z: Choice = None,
    latitude: Choice = None,
    longitude: Choice = None,
) -> Places:
    """`reach` is the radio's range, which can show that unnamed coordinates are degrees."""
    with reading(path):
        table = open_node_table(path, _is_header, encoding=encoding, header=header, sheet=sheet)
        if table.delimiter == SPACES or not table.names:
            table.require_even_rows()
        columns = Columns(table, node=node, x=x, y=y, z=z, latitude=latitude, longitude=longitude)
        axes = find_axes(columns)
        _find_ids(columns)
        points, centre = read_points(columns, axes, reach)
        if "node" in columns.roles:
            fix = "" if table.names else " If the rows have no ids, set `x: 1, y: 2, z: 3`."
            rows = first_rows(table, columns.roles["node"], fix)
        else:
            rows = {row: row for row in range(len(points))}
            table.notes.append("nodes numbered from 0")
        listed = points.tolist()
        positions = {node: tuple(listed[row]) for node, row in rows.items()}
        size = " × ".join(
            f"{side:,.0f}" if side > 1000 else f"{side:.4g}" for side in np.ptp(points, axis=0)
        )
        summary = f"positions ({columns.describe()}) spanning {size}{' m' if centre else ''}"
        return Places(positions, "; ".join([summary, *columns.notes()]), table.warnings, centre)


def find_axes(columns: Columns) -> list[str]:
    """The roles that hold the coordinates: x and y, or latitude and longitude, and perhaps z."""
    roles = columns.roles
    chosen = [pair for pair in (_PLANE, _DEGREES) if not columns.given.isdisjoint(pair)]
    if len(chosen) > 1:
        raise InputError(
            "x and y cannot be used together with latitude and longitude",
            "Give only one of the two pairs.",
        )
    for pair in chosen or (_PLANE, _DEGREES):
        if all(axis in roles or columns.named_as(axis) for axis in pair):
            for axis in pair:
                columns.by_name(axis)
            height = columns.named_as("z")
            if height and columns.look(height[0]).values:
                columns.by_name("z")
            return [*pair, *(["z"] if "z" in roles else [])]
    if columns.table.names or chosen or "z" in roles:
        raise InputError(
            f"there are no columns x and y. The columns are: {columns.listed()}",
            "Name them with the options x and y, or latitude and longitude.",
        )
    return _unnamed_axes(columns)


def read_points(
    columns: Columns, axes: list[str], reach: float | None
) -> tuple[Points, tuple[float, float] | None]:
    """Return each row's coordinates. Degrees become metres from a centre, which is returned too."""
    table = columns.table
    points = np.column_stack([table.numbers(columns.roles[axis], "coordinate") for axis in axes])
    if axes[2:]:
        _convert_heights(columns, points, "m" if axes[0] != "x" else _unit(columns, "x"))
    if axes[0] == "x":
        if reach is not None and "x" not in columns.given:
            _refuse_degrees(columns, points[:, :2], reach)
        if (unit := _unit(columns, "x")) not in (None, "m"):
            table.warnings.append(f"the coordinates are in {unit}, so `range` is in the same unit.")
        return points, None
    for axis, values, limit in zip(axes, points.T, (90, 360), strict=False):
        for row in np.flatnonzero(np.abs(values) > limit)[:1]:
            cause = f"the {axis} {values[row]:g} is not between -{limit} and {limit}"
            fix = "Give decimal degrees, and check that the two columns are not swapped."
            raise InputError(cause, fix, line=table.lines[row])
    nowhere = np.flatnonzero(~points[:, :2].any(axis=1))
    if len(nowhere) and np.abs(np.median(points[:, :2], axis=0)).max() > 5:
        table.warnings.append(
            f"line {table.lines[nowhere[0]]} has latitude 0 and longitude 0, which often means "
            "that the position is not known."
        )
    metres, centre, note = to_metres(points)
    table.notes.append(note)
    return metres, centre


def _unit(columns: Columns, axis: str) -> str | None:
    return next(
        (word for word in words(columns.name(columns.roles[axis])) if word in _METRES), None
    )


def _convert_heights(columns: Columns, points: Points, unit: str | None) -> None:
    """Convert heights to the unit of the other axes, for a column such as `elevation_ft`."""
    own = _unit(columns, "z")
    if own and unit and own != unit:
        points[:, 2] *= _METRES[own] / _METRES[unit]
        columns.table.notes.append(f"heights converted from {own} to {unit}")
    elif own not in (None, "m") and not unit:
        columns.table.warnings.append(
            f"the heights are in {own}, so x and y must be in the same unit."
        )


def _is_header(row: Row) -> bool:
    return any(all(names_role(row, axis) for axis in pair) for pair in (_PLANE, _DEGREES))


def _find_ids(columns: Columns) -> None:
    if columns.by_name("node") is not None:
        return
    # A single column of different words beside the coordinates can only be the names.
    rest = [columns.look(column) for column in columns.free]
    if len(rest) == 1 and not rest[0].numeric and len(rest[0].values) == len(rest[0].cells):
        columns.roles["node"] = columns.free[0]
        return
    others = [column for column in range(columns.width) if column not in columns.roles.values()]
    others = [column for column in others if columns.look(column).values]
    if others[:1] == [0] and not columns.look(0).fractional:
        columns.roles["node"] = 0
    elif others and not columns.given:
        axes = columns.options(**columns.roles)
        raise InputError(
            f"no column names the nodes. The columns are: {columns.listed()}",
            f"Name the column with an option, as in {columns.options(node=others[0])}. To number "
            "the nodes "
            f"from 0, set {axes}.",
        )


def _unnamed_axes(columns: Columns) -> list[str]:
    table, roles = columns.table, columns.roles
    worded = [column for column in columns.free if not any(map(is_number, table.cells(column)))]
    if "node" not in roles and len(worded) == 1:
        roles["node"] = worded[0]
    elif "node" not in roles and columns.width in (3, 4) and _starts_with_ids(columns):
        roles["node"] = 0
    if len(columns.free) not in (2, 3):
        raise InputError(
            f"a position must be `id x y` or `id x y z`, but the row has {columns.width} values",
            "Name the columns with options, as in `node: 1, x: 2, y: 3`.",
            line=table.lines[0],
        )
    axes = dict(zip("xyz", columns.free, strict=False))
    roles.update(axes)
    return list(axes)


def _starts_with_ids(columns: Columns) -> bool:
    first, second, last = columns.look(0), columns.look(1), columns.look(columns.width - 1)
    axes = ", ".join(f"{axis}: {n}" for n, axis in enumerate("xyz"[: columns.width - 1], 1))
    if first.fractional:
        if columns.width == 3 and not (_counts(last.numbers) and len(last.cells) > 3):
            return False
        raise InputError(
            "the first column holds fractions, not ids",
            f"If the ids are last, set `{axes}, node: {columns.width}`."
            + (" If there are none, set `x: 1, y: 2, z: 3`." if columns.width == 3 else ""),
            line=columns.table.lines[0],
        )
    if columns.width == 3 and first.whole and second.whole and len(first.values) > 1:
        largest = max(np.abs(look.numbers).max(initial=1) for look in (second, last))
        if not _counts(first.numbers, gaps=True) and first.numbers.min() < 10 * largest:
            raise InputError(
                "the three columns may be `id x y` or `x y z`",
                "Set `node: 1, x: 2, y: 3` or `x: 1, y: 2, z: 3`.",
                line=columns.table.lines[0],
            )
    return True


def _counts(numbers: NDArray[np.float64], gaps: bool = False) -> bool:
    """Whether the numbers count up as ids do, in any order."""
    distinct = np.unique(numbers)
    if not len(numbers) or (numbers % 1).any():
        return False
    if gaps:
        return bool(np.ptp(distinct) < 2 * len(distinct))
    return bool(np.ptp(distinct) + 1 == len(distinct) == len(numbers))


def _refuse_degrees(columns: Columns, points: Points, reach: float) -> None:
    """Refuse degrees. If they were read as metres, all nodes would be in range of each other."""
    x, y = columns.roles["x"], columns.roles["y"]
    largest, size = np.abs(points).max(axis=0), float(np.hypot(*np.ptp(points, axis=0)))
    decimals = min(columns.look(x).decimals, columns.look(y).decimals)
    if (
        decimals < (1 if reach > 100 * size else 2 + (size > 2))
        or min(largest) > 90
        or max(largest) > 180
        or not 0 < size <= reach
    ):
        return
    # Coordinates in metres usually start near 0. Degrees usually cover a region far from 0, or the
    # whole world.
    away = np.hypot(*np.abs(points).min(axis=0)) > size / 2 and max(largest) > 1
    if away or (size > 2 and reach > 10 * size and points.min() < 0):
        # Maps have the longitude as x; lists without names usually start with the latitude.
        orders = [(y, x), (x, y)] if columns.table.names else [(x, y), (y, x)]
        height = {role: column for role, column in columns.roles.items() if role == "z"}
        choices = [
            columns.options(latitude=north, longitude=east, **height)
            for north, east in orders
            if largest[int(north == y)] <= 90
        ]
        raise InputError(
            f"the coordinates look like degrees, and a range of {reach:g} would cover them all",
            f"Set {' or '.join(choices)}, so that the range is in metres. If they "
            f"are not degrees, set {columns.options(x=x, y=y, **height)}.",
            line=columns.table.lines[0],
        )
