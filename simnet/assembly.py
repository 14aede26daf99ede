"""Builds a network from a scenario: each block's settings go to the part that obeys them."""

import math
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simnet.dynamics.contacts import replay
from simnet.dynamics.events import Script, check_script
from simnet.engine.energy import Batteries
from simnet.engine.links import Effects, Links
from simnet.engine.medium import Medium
from simnet.engine.network import Network
from simnet.engine.protocol import FIRST_NODE
from simnet.engine.wiring import Wiring
from simnet.errors import InputError, suggest
from simnet.graph import Graph
from simnet.ids import NodeId, id_order, is_plain_integer, match_id
from simnet.scenario.loader import Scenario
from simnet.scenario.schema import Schema
from simnet.scenario.topology import Layout, lay_out

if TYPE_CHECKING:
    from simnet.dynamics.traffic import Traffic

BASE_STATION = "sink"


@dataclass
class Assembly:
    network: Network
    layout: Layout
    script: Script
    traffic: "Traffic | None"
    horizon: float  # about how long the run will be, for spacing its samples
    warnings: list[str]


def assemble(scenario: Scenario, graph: Any = None) -> Assembly:
    settings, seed = scenario.settings, scenario.settings.seed
    layout = lay_out(settings.topology, graph, settings.radio, seed)
    wiring, warnings = Wiring(layout.graph), list[str]()
    sink = _place_sink(settings, layout, wiring)
    newcomers = [event.add_node for event in settings.events if event.add_node is not None]
    known = {**wiring.out, **dict.fromkeys(newcomers)}
    network = Network(
        wiring,
        scenario.protocol,
        _with_known_ids(scenario.params, known),
        seed=seed,
        effects=Effects(settings.links, seed, _link_values(settings.links, layout.graph)),
        discovery=settings.discovery,
    )
    network.sink, network.radio, network.positions = sink, layout.radio, dict(layout.positions)
    network.sink_is_base = bool(settings.sink and settings.sink.position)
    network.attrs = layout.graph.attrs_by_node()
    _check_needs(scenario, network)

    transport = network.transport
    if settings.medium:
        transport.medium = Medium(settings.medium, transport, seed)
    if settings.energy:
        bitrate = settings.medium.bitrate if settings.medium else None
        transport.batteries = Batteries(settings.energy, network, bitrate)
        if settings.energy.model == "first_order" and not network.positions:
            warnings.append(
                "Nodes have no positions, so the amplifier was charged for no distance."
            )
    if settings.readings:
        read = settings.readings.reader(network, known)
        station = sink if network.sink_is_base else None
        network.reading = lambda node: None if node == station else read(node)

    models = settings.churn.models()
    for index, event in enumerate(settings.events):
        event.check_region(network, f"events.{index}")
    if settings.events:
        certain = not (models or layout.contacts or settings.energy)
        check_script(settings.events, deepcopy(wiring), certain, "arrivals" in models)
    network.start()
    script = Script(settings.events, network)
    replay(layout.contacts, network)
    numbers = [int(node) for node in known if is_plain_integer(str(node))] if models else []
    for model in models.values():
        model.begin(network, max(numbers, default=-1) + 1)

    ends = [event.at for event in settings.events] + [model.end for model in models.values()]
    ends += [change[0] for change in layout.contacts[-1:]]
    shortest = 200.0 * max(1, len(known) / 10_000)  # a sample of a huge network is slow
    horizon = settings.duration or max([shortest, *(end for end in ends if end < math.inf)])
    traffic = None
    if scenario.protocol._wants_test_packets:
        from simnet.dynamics.traffic import Traffic

        traffic = Traffic(network)
    return Assembly(network, layout, script, traffic, horizon, warnings)


def refuse_if_endless(scenario: Scenario, network: Network, begun: bool) -> None:
    """For a run with no duration. A stacked protocol is known only once the run has begun."""
    settings, links = scenario.settings, scenario.settings.links
    script = sorted(settings.events, key=lambda event: event.at)
    to_come = [event for event in script if not begun or event.at > network.scheduler.now]
    losses = [event.set_loss for event in to_come if event.set_loss is not None]
    effects = network.transport.effects
    own = [values.get("loss") for values in (effects.defaults, *effects.values.values())]
    stuck = links.burst and links.burst.p > 0 and links.burst.r == 0 and links.burst.loss == 1
    total_loss = [effects.loss, *losses][-1] == 1 or stuck
    total_loss = total_loss or (1 in own and effects.own_losses and not losses)
    reasons = {
        "discovery": settings.discovery.heartbeat and "heartbeats never stop",
        "links": total_loss and network.never_gives_up and "with total loss, retries never stop",
        "protocol": "duration" in scenario.protocol.needs and "this protocol never stops",
    }
    for name, model in settings.churn.models().items():
        reasons[f"churn.{name}"] = model.stop is None and "this churn has no `stop`"
    for key, reason in reasons.items():
        if reason:
            raise InputError(f"the run could never end: {reason}", "Add a `duration`.", key=key)


def _place_sink(settings: Schema, layout: Layout, wiring: Wiring) -> NodeId | None:
    if not settings.sink:
        return None
    try:
        if settings.sink.position is None:
            return wiring.find(settings.sink.node)  # type: ignore[arg-type]
        place, positions = settings.sink.position, layout.positions
        if not positions or len(next(iter(positions.values()))) != len(place):
            fix = "Give the nodes positions with as many coordinates, or use sink.node."
            raise InputError("a base station needs a field to stand in", fix)
        near = layout.radio.neighbors(BASE_STATION, place, positions) if layout.radio else []
        wiring.add_node(BASE_STATION, sorted(near, key=id_order), 1.0)
        for node in near if wiring.directed else ():
            wiring.add_edge(node, BASE_STATION, 1.0)
        positions[BASE_STATION] = place
        layout.graph.read_as += f"; a base station, in range of {len(near):,}"
    except InputError as error:
        error.key = "sink"
        raise
    return BASE_STATION


def _with_known_ids(params: Any, known: Mapping[NodeId, Any]) -> Any:
    matched = {}
    for key in getattr(params, "node_lists", ()):
        nodes = getattr(params, key)
        if nodes == (FIRST_NODE,):
            nodes = sorted(known, key=id_order)[:1]
        if nodes is not None:
            matched[key] = tuple(dict.fromkeys(match_id(node, known) for node in nodes))
            for node in matched[key]:
                if node not in known:
                    cause = f"there is no node {node!r}"
                    raise InputError(cause, suggest(node, known), key=f"protocol.{key}")
    return params.model_copy(update=matched)


def _check_needs(scenario: Scenario, network: Network) -> None:
    present = {
        "duration": True,  # checked when the run starts, since `run(until=...)` does as well
        "positions": bool(network.positions),
        "readings": bool(scenario.settings.readings),
        "sink": network.sink is not None,
    }
    examples = {
        "positions": "Use topology.positions.",
        "readings": "Add some, such as `readings: {uniform: [0, 100]}`.",
        "sink": "Add one, such as `sink: {node: 1}`.",
    }
    for need in scenario.protocol.needs:
        if not present.get(need):
            fix = examples.get(need) or suggest(need, present)
            raise InputError(f"this protocol needs `{need}`", fix, key="protocol")


def _link_values(links: Links, graph: Graph) -> dict[Any, dict[str, float]]:
    """Latency, loss and bandwidth from edge attributes, by (sender, receiver)."""
    values: dict[Any, dict[str, Any]] = {}
    for key, setting in links.per_link().items():
        name, place = setting.attribute, f"links.{key}"
        columns: dict[Any, list[Any]] = dict(graph.edge_attrs)
        if (graph.weight != 1).any():  # or else they may be no one's figures
            columns["weight"] = graph.weight.tolist()
        if name not in columns:
            raise InputError(
                f"no edge has the attribute {name!r}", suggest(name, columns), key=place
            )
        for a, b, value in zip(graph.source, graph.target, columns[name], strict=True):
            pair = graph.ids[a], graph.ids[b]
            value = setting.default if value is None else value
            highest = 1 if key == "loss" else math.inf
            usable = isinstance(value, int | float) and 0 <= value <= highest and value < math.inf
            if not usable or (key == "bandwidth" and not value):
                fix = "Add a `default`." if value is None else "Correct the value."
                raise InputError(f"the edge {list(pair)} has the {key} {value!r}", fix, key=place)
            values.setdefault(pair, {})[key] = value
            values.setdefault(pair[::-1], {}).setdefault(key, value)
    return values
