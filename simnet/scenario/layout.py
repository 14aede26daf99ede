"""Builds the network at time 0 from the `topology` block, and lists the later changes to it."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simnet.dynamics.availability import Switch
from simnet.dynamics.contacts import Change, link_changes
from simnet.dynamics.mobility import somewhere
from simnet.dynamics.movement import Playback
from simnet.dynamics.timed_files import Account, in_seconds
from simnet.engine.effects import Reception
from simnet.engine.site import Box, Position
from simnet.errors import InputError
from simnet.formats.graphs import memory
from simnet.formats.limits import MAX_EDGES
from simnet.formats.sources import add_attributes, as_graph
from simnet.formats.text.decoding import counted
from simnet.graph import Graph
from simnet.ids import NodeId
from simnet.randomness import stream
from simnet.scenario.generators import area_of, generate, in_natural_order
from simnet.scenario.measured import MeasuredLinks, k7_as_contacts, playback_of
from simnet.scenario.topology import FILE_OPTIONS, POSITION_OPTIONS, TABLE_OPTIONS, Topology
from simnet.wireless.radio import Radio, RadioSettings


@dataclass
class Layout:
    graph: Graph
    positions: dict[NodeId, Position] = field(default_factory=dict)
    radio: Radio | None = None
    contacts: list[Change] = field(default_factory=list)
    area: Box | None = None  # where the nodes were placed at random
    account: Account = field(default_factory=Account)
    centre: tuple[float, float] | None = None  # set only if positions were given in degrees
    switches: list[Switch] = field(default_factory=list)  # from an availability log
    given: Graph | None = None  # the unchanged graph from Python, which a fork lays out again
    measured: MeasuredLinks | None = None
    playback: Playback | None = None

    @property
    def last_changes(self) -> list[float]:
        """When each file that is replayed changes the network for the last time."""
        measured = self.measured.changes if self.measured else []
        ends = [changes[-1][0] for changes in (self.contacts, self.switches, measured) if changes]
        return [*ends, self.playback.end] if self.playback else ends


def lay_out(
    topology: Topology | None,
    given: Any,
    radio: RadioSettings,
    seed: int,
    reception: Reception | None = None,
) -> Layout:
    """`given` is a graph from Python, which takes the place of the topology's own source."""
    if topology is None and given is None:
        fix = "Add a topology, such as `topology: {generator: karate_club}`."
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
        first = layout.given = given if isinstance(given, Graph) else as_graph(given, **options)
        layout.graph = replace(first, node_attrs={**first.node_attrs}, warnings=[*first.warnings])
    elif topology.generator is not None:
        layout.graph = _generated(topology, seed, options)
        layout.area = area_of(topology.generator, topology.args or {})
    elif topology.file is not None:
        extra = topology.model_dump(include={*FILE_OPTIONS, "encoding"})
        layout.graph = as_graph(topology.file, **options, **extra)
    elif topology.edges is not None:
        layout.graph = _inline(topology)
    elif topology.positions:
        _place(topology, layout, seed)
    elif topology.movement is not None:
        playback = layout.playback = playback_of(topology, layout.account)
        layout.positions = {node: playback.position(node, 0.0) for node in playback.movement.tracks}
        layout.centre = playback.movement.centre
        _link_by_radio(topology, layout)
    else:
        _any_trace(topology, layout, reception.attribute if reception else None)
    if topology.attributes:
        placed = layout.graph.positions()
        chosen = topology.attributes_key, topology.attributes_sheet
        add_attributes(layout.graph, topology.attributes, topology.encoding, *chosen)
        if not layout.positions and layout.graph.positions() != placed:
            layout.area = None  # the table has put the nodes elsewhere
    layout.positions = layout.positions or layout.graph.positions()
    in_field = given is None and (topology.positions or layout.playback)
    if radio.model != "unit_disc" and not in_field:
        fix = "Use topology.positions, or else set `radio: unit_disc`."
        raise InputError("this radio model needs a field of nodes with positions", fix, key="radio")
    return layout


def _generated(topology: Topology, seed: int, options: dict[str, Any]) -> Graph:
    assert topology.generator is not None
    made = generate(topology.generator, topology.args or {}, seed, topology.time_limit)
    graph = memory.from_networkx(made, **options)
    for name, column in graph.node_attrs.items():
        # LFR gives each node the set of its community's members. The smallest one is the label.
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
        from simnet.formats.positions import read_places

        given = positions.model_dump(include={*POSITION_OPTIONS})
        try:
            places = read_places(
                positions.file, reach=topology.range, encoding=topology.encoding, **given
            )
        except InputError as error:
            if re.search(rf"(`|options? )({'|'.join(given)})\b", error.fix):
                error.fix += (
                    " Write options next to the file name, as in `positions: {file: FILE, ...}`."
                )
            raise
        layout.positions, layout.centre = places.positions, places.centre
        layout.account.add(positions.file, places.read_as, places.warnings)
    elif positions.random:
        rng, first = stream(seed, "topology"), topology.first_id or 0
        ids = range(first, first + positions.random)
        layout.positions = {node: somewhere(positions.area, rng) for node in ids}
        layout.area = positions.area
    else:
        layout.positions = dict(positions.values or {})
        if len(set(map(str, layout.positions))) < len(layout.positions):
            cause = "an id is given both as a number and as text"
            raise InputError(cause, "Keep only one of the two.", key="topology.positions")
    _link_by_radio(topology, layout)


def _link_by_radio(topology: Topology, layout: Layout) -> None:
    assert layout.radio
    dimensions = {len(place) for place in layout.positions.values()}
    if len(dimensions) != 1:
        fix = "Give every node two coordinates, or every node three."
        raise InputError(
            "the positions are missing, or are a mix of 2D and 3D", fix, key="topology.positions"
        )
    if layout.radio.count_pairs(layout.positions) > MAX_EDGES:
        cause = f"with this range, the network would exceed the limit of {MAX_EDGES:,} edges"
        raise InputError(cause, "Use a shorter range.", key="topology.range")
    model = layout.radio.settings.model.replace("_", " ")
    pairs = layout.radio.pairs(layout.positions)
    layout.graph = _mutual(list(layout.positions), pairs, bool(topology.directed))
    size = f"{counted(len(layout.positions), 'node')}, {counted(len(pairs), 'link')}"
    layout.graph.read_as = f"{min(dimensions)}D field, {model}, range {topology.range:g}: {size}"


def _mutual(ids: list[NodeId], pairs: list[tuple[NodeId, NodeId]], directed: bool) -> Graph:
    """A graph of radio links or contacts, which always work in both directions."""
    index = {node: place for place, node in enumerate(ids)}
    ends = np.array([index[node] for pair in pairs for node in pair], dtype=int).reshape(-1, 2)
    ends = np.concatenate([ends, ends[:, ::-1]]) if directed else ends
    return Graph(ids, ends[:, 0], ends[:, 1], np.ones(len(ends)), directed)


def _any_trace(topology: Topology, layout: Layout, reception: str | None) -> None:
    from simnet.formats.link_traces import is_k7

    assert topology.trace is not None
    k7 = is_k7(topology.trace, topology.encoding, topology.sheet)
    if topology.window is None and (k7 or reception is not None):
        measured = layout.measured = MeasuredLinks(topology, reception, layout.account)
        layout.graph = _mutual(measured.ids, measured.pairs, bool(topology.directed))
        layout.graph.read_as = measured.read_as
    elif topology.channel is not None and not k7:
        cause = "only a trace of reception ratios has channels, and this trace is read as contacts"
        fix = "Remove `channel`, or name the column of ratios in links.reception."
        raise InputError(cause, fix, key="topology.channel")
    else:
        _replay(topology, layout, k7)


def _replay(topology: Topology, layout: Layout, k7: bool) -> None:
    from simnet.formats.columns.times import UNITS
    from simnet.formats.traces import read_trace

    assert topology.trace is not None
    options = topology.model_dump(include={*TABLE_OPTIONS, "encoding", "weight"})
    trace = k7_as_contacts(topology) if k7 else read_trace(topology.trace, **options)
    assert trace.times
    unit, scale = trace.times.unit, topology.time_scale or 1.0
    if (
        topology.time_scale
        and not k7
        and unit != "s"
        and not topology.time_unit
        and trace.times.origin is None
    ):
        if math.isclose(scale, UNITS[unit]):  # the scenario converts the unit itself
            options["time_unit"] = "s"
            trace = read_trace(topology.trace, **options)
            trace.read_as += f"; these are {unit}, which time_scale turns into seconds"
        else:
            trace.warnings.append(
                f"its times were converted from {unit} to seconds before time_scale was applied. "
                f"Set `time_unit: {unit}` to confirm this, or `time_unit: s` to prevent it."
            )
    assert trace.times
    if trace.up is None and trace.end is None and not topology.window:
        fix = "Add `window`, the number of seconds that a link lasts after a contact, such as 3600."
        raise InputError("a list of contacts needs a window", fix, key="topology.trace")
    start = layout.account.zero(topology.trace, trace.times, topology.start)
    stop = in_seconds(topology.stop, trace.times)
    if stop is not None and stop < start:
        raise InputError(
            "stop is before start", "Give both as times in the trace.", key="topology.stop"
        )
    changes = link_changes(trace, topology.window or 0.0, start, stop, scale)
    at_start = [(a, b) for time, a, b, _ in changes if time == 0]
    layout.graph = _mutual(trace.ids, at_start, bool(topology.directed))
    layout.graph.node_attrs = trace.node_attrs
    if topology.window and trace.exact_ends:
        trace.read_as += f"; links last at least {topology.window:g} s"
    elif topology.window and trace.up is not None:
        trace.read_as += f"; links last {topology.window:g} s after a contact ends"
    layout.graph.read_as = f"{trace.read_as}; time 0 is trace time {start:.13g}"
    layout.account.add(topology.trace, "", trace.warnings)
    layout.contacts = [change for change in changes if change[0] > 0]
