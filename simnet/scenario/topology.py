"""The `topology` block."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from simnet.dynamics.mobility import Area
from simnet.dynamics.timed_files import DateOrder, TimeUnit
from simnet.formats.limits import MAX_NODES
from simnet.moved import former_names
from simnet.settings import Count, Id, Integer, NonNegative, Number, Point, Positive, Settings

# The options of a table, whether it holds a graph or a trace.
TABLE_OPTIONS = (
    *("source", "target", "header", "sheet", "ignore"),
    *("time", "end", "duration", "state", "time_unit", "date_order"),
)
FILE_OPTIONS = ("format", "relation", *TABLE_OPTIONS)
POSITION_OPTIONS = ("node", "x", "y", "z", "latitude", "longitude", "header", "sheet")
MOVEMENT_OPTIONS = (*POSITION_OPTIONS, "time", "time_unit", "date_order")


def _column_number(value: Any) -> Any:
    return str(value) if type(value) is int else value


class Positions(Settings):
    """A file of `id x y [z]` or of latitudes and longitudes, or one of these."""

    bare = "file"
    one_of = ("file", "random", "values")
    belongs_to: ClassVar = {"area": ("random",), **dict.fromkeys(POSITION_OPTIONS, ("file",))}

    file: str | None = None
    """A table of positions."""
    random: Annotated[Count, Field(le=MAX_NODES)] | None = None
    """This many nodes, placed uniformly."""
    area: Area = ((0.0, 100.0), (0.0, 100.0))
    """Where they are placed: `[[x0, x1], [y0, y1]]`, with a third range for 3D."""
    values: dict[Id, Point] | None = None
    """A position for each node."""
    node: Id | None = None
    """File: the column of ids, by name or by number from 1."""
    x: Id | None = None
    """File: the column of x. Naming it also says that the coordinates are not degrees."""
    y: Id | None = None
    """File: the column of y."""
    z: Id | None = None
    """File: the column of heights."""
    latitude: Id | None = None
    """File: the column of latitudes, in degrees. Positions and `range` are then in metres."""
    longitude: Id | None = None
    """File: the column of longitudes."""
    header: bool | None = None
    """File: whether the first row names the columns."""
    sheet: Id | None = None
    """File: the sheet of a workbook, by name or by number from 1."""


class Topology(Settings):
    """The network at time 0, from exactly one of the first six keys."""

    one_of = ("generator", "file", "edges", "positions", "trace", "movement")
    belongs_to: ClassVar = {
        "args": ("generator",),
        "time_limit": ("generator",),
        "first_id": ("generator", "positions"),
        "nodes": ("edges",),
        **dict.fromkeys(("format", "relation"), ("file",)),
        **dict.fromkeys(TABLE_OPTIONS, ("file", "trace")),
        **dict.fromkeys((*MOVEMENT_OPTIONS, "step"), ("movement",)),
        **dict.fromkeys(
            sorted({*TABLE_OPTIONS} & {*MOVEMENT_OPTIONS}), ("file", "trace", "movement")
        ),
        **dict.fromkeys(("window", "channel"), ("trace",)),
        **dict.fromkeys(("time_scale", "start", "stop"), ("trace", "movement")),
    }

    generator: str | None = None
    """A networkx generator, with or without `_graph`. The scenario's seed seeds it."""
    file: str | None = None
    """A graph file."""
    edges: list[list[Any]] | None = None
    """`[a, b]` or `[a, b, weight]` for each edge."""
    positions: Positions | None = None
    """Nodes in a field, linked by the radio within `range`."""
    trace: str | None = None
    """A contact trace or a k7 trace to replay. Every node is there from the start."""
    movement: str | None = None
    """An ns-2 movement file or a table of `time,id,x,y`. The radio links nodes within `range`."""
    directed: StrictBool | None = None
    """Whether an edge from a to b means only that a follows b. By default, as the source says."""
    weight: Annotated[StrictBool | str | None, BeforeValidator(_column_number)] = None
    """The attribute or column that holds weights, or false for none. By default `weight`."""
    attributes: str | None = None
    """A table of node attributes, such as labels or `x` and `y`."""
    attributes_key: Id | None = None
    """That table's column of node ids, by name or by number from 1."""
    attributes_sheet: Id | None = None
    """That table's sheet, if it is in a workbook."""
    encoding: str | None = None
    """The encoding of these files, where it cannot be told."""
    range: Positive | None = None
    """The radio's range. For `random_geometric` it is the radius."""
    args: dict[str, Any] | None = None
    """Generator: its arguments."""
    time_limit: Positive | None = None
    """Generator: the CPU seconds after which it is stopped. The default grows with the graph."""
    first_id: Integer | None = None
    """Generator or random positions: number the nodes from here."""
    nodes: list[Id] | None = None
    """Edges: more nodes, which need have none."""
    format: str | None = None
    """File: its format, where it cannot be told."""
    source: Id | None = None
    """File or trace: the column of first ends, by name or by number from 1."""
    target: Id | None = None
    """File or trace: the column of second ends."""
    header: bool | None = None
    """File or trace: whether a table's first row names the columns."""
    sheet: Id | None = None
    """File or trace: the sheet of a workbook, by name or by number from 1."""
    ignore: list[Id] | None = None
    """File or trace: ids that stand for no node, such as -1. Their rows are left out."""
    time: Id | None = None
    """File or trace: the column of the times at which contacts start."""
    end: Id | None = None
    """File or trace: the column of the times at which contacts end."""
    duration: Id | None = None
    """File or trace: the column of how long contacts last."""
    state: Id | None = None
    """File or trace: the column of `up` and `down`, or of 1 and 0."""
    time_unit: TimeUnit | None = None
    """File or trace: the unit of the times, where the file does not show it."""
    date_order: DateOrder | None = None
    """File or trace: the order of day, month and year in dates such as 01/02/2024."""
    relation: Id | None = None
    """File: the one Pajek or UCINET relation to read."""
    window: NonNegative | None = None
    """Trace: the seconds that a link lasts after a `t i j` contact, or at least in an interval."""
    time_scale: Positive | None = None
    """Trace or movement: simulated seconds for each second of it. By default 1."""
    start: Number | None = None
    """Trace or movement: the second of it that is time 0. By default 0, or the first Unix stamp."""
    stop: Number | None = None
    """Trace or movement: its time, in seconds, after which links stay as they are."""
    channel: Integer | None = None
    """k7 trace: the one channel to use. By default, the mean of all its channels."""
    step: Annotated[Positive, Field(ge=1e-6)] | None = None
    """Movement: seconds between updates of positions and links. By default 1, or less if a table's
    rows are closer."""
    node: Id | None = None
    """Movement table: the column of ids, by name or by number from 1."""
    x: Id | None = None
    """Movement table: the column of x. Naming it also says that the coordinates are not degrees."""
    y: Id | None = None
    """Movement table: the column of y."""
    z: Id | None = None
    """Movement table: the column of heights."""
    latitude: Id | None = None
    """Movement table: the column of latitudes. Positions and `range` are then in metres."""
    longitude: Id | None = None
    """Movement table: the column of longitudes."""

    @model_validator(mode="before")
    @classmethod
    def _nodes_alone(cls, data: Any) -> Any:
        alone = isinstance(data, dict) and "nodes" in data and data.keys().isdisjoint(cls.one_of)
        return {**data, "edges": []} if alone else data

    @model_validator(mode="after")
    def _field_is_whole(self) -> Self:
        if self.positions and not self.positions.random and self.first_id is not None:
            raise ValueError("these positions have ids of their own. Remove first_id.")
        if (self.positions or self.movement is not None) and self.range is None:
            raise ValueError("positions need a radio range. Add `range`.")
        if not self.attributes and (self.attributes_key, self.attributes_sheet) != (None, None):
            raise ValueError("attributes_key and attributes_sheet need a table. Add `attributes`.")
        return self


__getattr__ = former_names(__name__)
