"""The `topology` block, and the network that it describes."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from simnet.dynamics.contacts import Change, link_changes, time_zero
from simnet.dynamics.mobility import Area, somewhere
from simnet.engine.site import Box, Position
from simnet.errors import InputError
from simnet.formats.graphs import memory
from simnet.formats.limits import MAX_EDGES, MAX_NODES
from simnet.formats.sources import add_attributes, as_graph
from simnet.graph import Graph
from simnet.ids import NodeId
from simnet.randomness import stream
from simnet.scenario.generators import area_of, generate, in_natural_order
from simnet.settings import Count, Id, Integer, NonNegative, Number, Point, Positive, Settings
from simnet.wireless.radio import Radio, RadioSettings

FILE_OPTIONS = ("format", "source", "target", "header", "relation")


class Positions(Settings):
    """A file of `id x y [z]`, or one of these."""

    bare = "file"
    one_of = ("file", "random", "values")
    belongs_to: ClassVar = {"area": ("random",)}

    file: str | None = None
    """A table of positions."""
    random: Annotated[Count, Field(le=MAX_NODES)] | None = None
    """This many nodes, placed uniformly."""
    area: Area = ((0.0, 100.0), (0.0, 100.0))
    """Where they are placed: `[[x0, x1], [y0, y1]]`, with a third range for 3D."""
    values: dict[Id, Point] | None = None
    """A position for each node."""


class Topology(Settings):
    """The network at time 0, from exactly one of the first five keys."""

    one_of = ("generator", "file", "edges", "positions", "trace")
    belongs_to: ClassVar = {
        "args": ("generator",),
        "time_limit": ("generator",),
        "first_id": ("generator", "positions"),
        "nodes": ("edges",),
        **dict.fromkeys(FILE_OPTIONS, ("file",)),
        **dict.fromkeys(("window", "time_scale", "start", "stop"), ("trace",)),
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
    """A contact trace to replay. Every node is there from the start."""
    directed: StrictBool | None = None
    """Whether an edge from a to b means only that a follows b. By default, as the source says."""
    weight: StrictBool | str | None = None
    """The attribute that holds weights, or false for none. By default `weight`."""
    attributes: str | None = None
    """A table of node attributes, such as labels or `x` and `y`."""
    encoding: str | None = None
    """The encoding of these files, where it cannot be told."""
    range: Positive | None = None
    """The radio's range. For `random_geometric` it is the radius."""
    args: dict[str, Any] | None = None
    """Generator: its arguments."""
    time_limit: Positive | None = None
    """Generator: the CPU seconds after which it is stopped. By default only LFR has a limit."""
    first_id: Integer | None = None
    """Generator or random positions: number the nodes from here."""
    nodes: list[Id] | None = None
    """Edges: more nodes, which need have none."""
    format: str | None = None
    """File: its format, where it cannot be told."""
    source: Id | None = None
    """File: the column of first ends."""
    target: Id | None = None
    """File: the column of second ends."""
    header: bool | None = None
    """File: whether a table's first row names the columns."""
    relation: Id | None = None
    """File: the one Pajek relation to read."""
    window: NonNegative | None = None
    """Trace: how long a link lasts after a contact, in trace time. Needed for `t i j` lists."""
    time_scale: Positive | None = None
    """Trace: simulated seconds for each second of it. By default 1."""
    start: Number | None = None
    """Trace: the trace time that becomes time 0. By default 0, or the first Unix time stamp."""
    stop: Number | None = None
    """Trace: the trace time after which links stay as they are."""

    @model_validator(mode="before")
    @classmethod
    def _nodes_alone(cls, data: Any) -> Any:
        alone = isinstance(data, dict) and "nodes" in data and data.keys().isdisjoint(cls.one_of)
        return {**data, "edges": []} if alone else data

    @model_validator(mode="after")
    def _field_is_whole(self) -> Self:
        if self.positions and not self.positions.random and self.first_id is not None:
            raise ValueError("these positions have ids of their own. Remove first_id.")
        if self.positions and self.range is None:
            raise ValueError("positions need a radio range. Add `range`.")
        return self


@dataclass
class Layout:
    graph: Graph
    positions: dict[NodeId, Position] = field(default_factory=dict)
    radio: Radio | None = None
    contacts: list[Change] = field(default_factory=list)
    area: Box | None = None  # where the nodes were placed at random


def lay_out(topology: Topology | None, given: Any, radio: RadioSettings, seed: int) -> Layout:
    """`given` is a graph from Python, which takes the place of the topology's own source."""
    if topology is None and given is None:
        fix = "Add one, such as `topology: {generator: karate_club}`."
        raise InputError("there is no topology", fix, key="topology")
    topology = topology or Topology(edges=[])
    reach, norm = topology.range, 2.0
    if given is None and topology.generator in ("random_geometric", "random_geometric_graph"):
        reach = reach or (topology.args or {}).get("radius")
        norm = (topology.args or {}).get("p", norm)
    layout = Layout(memory.from_edges([]))
    if isinstance(reach, int | float) and reach > 0:
        layout.radio = Radio(radio, reach, seed, norm)
    options: dict[str, Any] = {"directed": topology.directed, "weight": topology.weight}
    if given is not None:
        layout.graph = as_graph(given, **options)
    elif topology.generator is not None:
        layout.graph = _generated(topology, seed, options)
        layout.area = (
            None if topology.attributes else area_of(topology.generator, topology.args or {})
        )
    elif topology.file is not None:
        extra = {key: getattr(topology, key) for key in (*FILE_OPTIONS, "encoding")}
        extra = {key: str(v) if type(v) is int else v for key, v in extra.items()}
        layout.graph = as_graph(topology.file, **options, **extra)
    elif topology.edges is not None:
        layout.graph = _inline(topology)
    elif topology.positions:
        _place(topology, layout, seed)
    else:
        _replay(topology, layout)
    if topology.attributes:
        add_attributes(layout.graph, topology.attributes, topology.encoding)
    layout.positions = layout.positions or layout.graph.positions()
    if radio.model != "unit_disc" and (given is not None or not topology.positions):
        raise InputError("this radio needs a field", "Use topology.positions.", key="radio")
    return layout


def _generated(topology: Topology, seed: int, options: dict[str, Any]) -> Graph:
    assert topology.generator is not None
    made = generate(topology.generator, topology.args or {}, seed, topology.time_limit)
    graph = memory.from_networkx(made, **options)
    for name, column in graph.node_attrs.items():
        # LFR gives each node its whole community; the smallest member makes a label.
        graph.node_attrs[name] = [min(v) if isinstance(v, set) else v for v in column]
    if topology.first_id is not None:
        numbers = {n: topology.first_id + i for i, n in enumerate(in_natural_order(made))}
        graph.ids = [numbers[node] for node in made]
    return replace(graph, read_as=graph.read_as.replace("networkx graph", topology.generator))


def _inline(topology: Topology) -> Graph:
    try:
        return memory.from_edges(
            topology.edges or [],
            topology.nodes or (),
            directed=bool(topology.directed),
            weight=topology.weight,
        )
    except InputError as error:
        error.key = f"topology.{error.key or 'edges'}"
        raise


def _place(topology: Topology, layout: Layout, seed: int) -> None:
    positions = topology.positions
    assert positions and layout.radio
    if positions.file is not None:
        from simnet.formats.node_tables import read_positions

        layout.positions = read_positions(positions.file, encoding=topology.encoding)
    elif positions.random:
        rng, first = stream(seed, "topology"), topology.first_id or 0
        ids = range(first, first + positions.random)
        layout.positions = {node: somewhere(positions.area, rng) for node in ids}
        layout.area = positions.area
    else:
        layout.positions = dict(positions.values or {})
        if len(set(map(str, layout.positions))) < len(layout.positions):
            cause = "an id is given both as a number and as text"
            raise InputError(cause, "Keep one.", key="topology.positions")
    dimensions = {len(place) for place in layout.positions.values()}
    if len(dimensions) != 1:
        fix = "Give every node two coordinates, or every node three."
        raise InputError("the positions are missing or mixed", fix, key="topology.positions")
    if layout.radio.count_pairs(layout.positions) > MAX_EDGES:
        cause = f"this range would pass the limit of {MAX_EDGES:,} edges"
        raise InputError(cause, "Make it shorter.", key="topology.range")
    model = layout.radio.settings.model.replace("_", " ")
    pairs = layout.radio.pairs(layout.positions)
    layout.graph = _mutual(list(layout.positions), pairs, bool(topology.directed))
    size = f"{len(layout.positions):,} nodes, {len(pairs):,} links"
    layout.graph.read_as = f"{min(dimensions)}D field, {model}, range {topology.range:g}: {size}"


def _mutual(ids: list[NodeId], pairs: list[tuple[NodeId, NodeId]], directed: bool) -> Graph:
    """Links by radio or by contact, which run both ways."""
    index = {node: place for place, node in enumerate(ids)}
    ends = np.array([index[node] for pair in pairs for node in pair], dtype=int).reshape(-1, 2)
    ends = np.concatenate([ends, ends[:, ::-1]]) if directed else ends
    return Graph(ids, ends[:, 0], ends[:, 1], np.ones(len(ends)), directed)


def _replay(topology: Topology, layout: Layout) -> None:
    from simnet.formats.traces import read_trace

    assert topology.trace is not None
    trace = read_trace(topology.trace, encoding=topology.encoding)
    if trace.up is None and not topology.window:
        fix = "Add `window`: how long a link lasts after a contact, such as 3600."
        raise InputError("a list of contacts needs a window", fix, key="topology.trace")
    start = time_zero(topology.start, float(trace.time[0]))
    if topology.stop is not None and topology.stop < start:
        raise InputError("stop is before start", "Both are trace times.", key="topology.stop")
    scale = topology.time_scale or 1.0
    changes = link_changes(trace, topology.window or 0.0, start, topology.stop, scale)
    at_start = [(a, b) for time, a, b, _ in changes if time == 0]
    layout.graph = _mutual(trace.ids, at_start, bool(topology.directed))
    layout.graph.node_attrs = trace.node_attrs
    layout.graph.read_as = f"{trace.read_as}; time 0 is trace time {start:.12g}"
    layout.contacts = [change for change in changes if change[0] > 0]
