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
    """The positions of the nodes. Give exactly one of `file`, `random` and `values`."""

    bare = "file"
    one_of = ("file", "random", "values")
    belongs_to: ClassVar = {"area": ("random",), **dict.fromkeys(POSITION_OPTIONS, ("file",))}

    file: str | None = None
    """A table of positions, with the columns `id x y [z]`, or with latitudes and longitudes."""
    random: Annotated[Count, Field(le=MAX_NODES)] | None = None
    """The number of nodes to place uniformly at random."""
    area: Area = ((0.0, 100.0), (0.0, 100.0))
    """With `random`: the area in which the nodes are placed, as `[[x0, x1], [y0, y1]]`. Add a third
    range for 3D."""
    values: dict[Id, Point] | None = None
    """A mapping from each node's id to its position."""
    node: Id | None = None
    """With `file`: the column of node ids, by name or by number counted from 1."""
    x: Id | None = None
    """With `file`: the column of x coordinates. If you set it, the coordinates are not read as
    degrees."""
    y: Id | None = None
    """With `file`: the column of y coordinates."""
    z: Id | None = None
    """With `file`: the column of heights."""
    latitude: Id | None = None
    """With `file`: the column of latitudes, in degrees. Positions and `range` are then in
    metres."""
    longitude: Id | None = None
    """With `file`: the column of longitudes."""
    header: bool | None = None
    """With `file`: whether the first row names the columns."""
    sheet: Id | None = None
    """With `file`: the sheet of a workbook, by name or by number counted from 1."""


class Topology(Settings):
    """The network at time 0. Give exactly one of `generator`, `file`, `edges`, `positions`, `trace`
    and `movement`."""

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
    """The name of a networkx graph generator, with or without `_graph`. Its seed is derived from
    the scenario's seed."""
    file: str | None = None
    """A graph file."""
    edges: list[list[Any]] | None = None
    """A list of edges, each written as `[a, b]` or `[a, b, weight]`."""
    positions: Positions | None = None
    """The positions of the nodes in a field. The radio links the nodes that are within `range` of
    each other."""
    trace: str | None = None
    """A contact trace or a k7 trace to replay. All of its nodes exist from the start of the run."""
    movement: str | None = None
    """An ns-2 movement file, or a table with the columns `time,id,x,y`. The radio links the nodes
    that are within `range` of each other."""
    directed: StrictBool | None = None
    """Whether the graph is directed, so that an edge from a to b means only that a follows b. By
    default, the file or the generator decides."""
    weight: Annotated[StrictBool | str | None, BeforeValidator(_column_number)] = None
    """The attribute or column that contains the edge weights, or false to ignore weights. The
    default is `weight`."""
    attributes: str | None = None
    """A table of node attributes, such as labels or `x` and `y`."""
    attributes_key: Id | None = None
    """The column of node ids in the `attributes` table, by name or by number counted from 1."""
    attributes_sheet: Id | None = None
    """The sheet that contains the `attributes` table, if the file is a workbook."""
    encoding: str | None = None
    """The text encoding of the topology's files. Set it if simnet cannot detect the encoding."""
    range: Positive | None = None
    """The range of the radio. For `random_geometric`, the default is the generator's radius."""
    args: dict[str, Any] | None = None
    """With `generator`: the generator's arguments."""
    time_limit: Positive | None = None
    """With `generator`: the CPU time, in seconds, after which the generator is stopped. The default
    grows with the size of the graph."""
    first_id: Integer | None = None
    """With `generator` or random positions: the id of the first node. The other nodes are numbered
    upwards from it."""
    nodes: list[Id] | None = None
    """With `edges`: more nodes to include. They do not need to have any edges."""
    format: str | None = None
    """With `file`: the file's format. Set it if simnet cannot detect the format."""
    source: Id | None = None
    """With `file` or `trace`: the column with the first node of each pair, by name or by number
    counted from 1."""
    target: Id | None = None
    """With `file` or `trace`: the column with the second node of each pair."""
    header: bool | None = None
    """With `file` or `trace`: whether a table's first row names the columns."""
    sheet: Id | None = None
    """With `file` or `trace`: the sheet of a workbook, by name or by number counted from 1."""
    ignore: list[Id] | None = None
    """With `file` or `trace`: ids that are placeholders and not real nodes, such as -1. Their rows
    are left out."""
    time: Id | None = None
    """With `file` or `trace`: the column of the times at which contacts start."""
    end: Id | None = None
    """With `file` or `trace`: the column of the times at which contacts end."""
    duration: Id | None = None
    """With `file` or `trace`: the column of the durations of contacts."""
    state: Id | None = None
    """With `file` or `trace`: the column of link states, which are `up` and `down`, or 1 and 0."""
    time_unit: TimeUnit | None = None
    """With `file` or `trace`: the unit of the times, if the file does not show it."""
    date_order: DateOrder | None = None
    """With `file` or `trace`: the order of day, month and year in dates such as 01/02/2024."""
    relation: Id | None = None
    """With `file`: which relation to read from a Pajek or UCINET file."""
    window: NonNegative | None = None
    """With `trace`: the number of seconds that a link lasts after a `t i j` contact. In a trace of
    intervals, it is the minimum length of an interval."""
    time_scale: Positive | None = None
    """With `trace` or `movement`: the number of simulated seconds per second in the file. The
    default is 1."""
    start: Number | None = None
    """With `trace` or `movement`: the time in the file, in seconds, that becomes time 0 of the run.
    The default is 0, or the first time in the file if the times are Unix timestamps."""
    stop: Number | None = None
    """With `trace` or `movement`: the time in the file, in seconds, at which the replay stops.
    After it, the links stay as they are."""
    channel: Integer | None = None
    """With a k7 trace: the channel to use. By default, the mean of all channels is used."""
    step: Annotated[Positive, Field(ge=1e-6)] | None = None
    """With `movement`: the number of seconds between updates of positions and links. The default is
    1, or less if the rows of a table are closer together in time."""
    node: Id | None = None
    """With a `movement` table: the column of node ids, by name or by number counted from 1."""
    x: Id | None = None
    """With a `movement` table: the column of x coordinates. If you set it, the coordinates are not
    read as degrees."""
    y: Id | None = None
    """With a `movement` table: the column of y coordinates."""
    z: Id | None = None
    """With a `movement` table: the column of heights."""
    latitude: Id | None = None
    """With a `movement` table: the column of latitudes. Positions and `range` are then in
    metres."""
    longitude: Id | None = None
    """With a `movement` table: the column of longitudes."""

    @model_validator(mode="before")
    @classmethod
    def _nodes_alone(cls, data: Any) -> Any:
        alone = isinstance(data, dict) and "nodes" in data and data.keys().isdisjoint(cls.one_of)
        return {**data, "edges": []} if alone else data

    @model_validator(mode="after")
    def _field_is_whole(self) -> Self:
        if self.positions and not self.positions.random and self.first_id is not None:
            raise ValueError("these positions already have node ids. Remove first_id.")
        if (self.positions or self.movement is not None) and self.range is None:
            raise ValueError("positions need a radio range. Add `range`.")
        if not self.attributes and (self.attributes_key, self.attributes_sheet) != (None, None):
            raise ValueError("attributes_key and attributes_sheet need a table. Add `attributes`.")
        return self


__getattr__ = former_names(__name__)
