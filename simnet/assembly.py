"""Builds a network from a scenario, by passing each block's settings to the part that uses them."""

import math
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

from simnet.dynamics.availability import replay_outages
from simnet.dynamics.contacts import replay
from simnet.dynamics.events import check_script, leaves_paused
from simnet.dynamics.latencies import DistanceLatency, MatrixLatency
from simnet.dynamics.measured_links import replay_receptions
from simnet.dynamics.movement import replay_movement
from simnet.dynamics.overlay_flapping import OverlayFlapping
from simnet.dynamics.readings import Readings
from simnet.dynamics.script import Script
from simnet.dynamics.timed_files import Account
from simnet.engine.effects import Links, Reception
from simnet.engine.guarded_stage import guarded_stage
from simnet.engine.network import Network, Reader
from simnet.engine.overlay.network import Overlay, OverlayWiring
from simnet.engine.site import Site
from simnet.engine.stage import Stage
from simnet.engine.wiring import Wiring
from simnet.errors import InputError, suggest
from simnet.ids import NodeId, id_order, is_plain_integer, match_id
from simnet.scenario.code import find_stage
from simnet.scenario.fitting import Fitting
from simnet.scenario.layout import Layout, lay_out
from simnet.scenario.link_values import LinkValues, link_values, without_ratios
from simnet.scenario.loader import Scenario
from simnet.scenario.overlays import check_overlay
from simnet.scenario.problems import validate
from simnet.scenario.schema import Schema
from simnet.wireless.building import channel_stages, check_batteries, node_stages
from simnet.wireless.unused import unused_settings

BASE_STATION = "sink"


@dataclass
class Assembly:
    network: Network
    layout: Layout
    script: Script
    horizon: float  # the estimated length of the run, which decides the spacing of samples
    first_free_id: int  # for arrivals
    warnings: list[str]


def assemble(scenario: Scenario, graph: Any = None) -> Assembly:
    settings, seed = scenario.settings, scenario.settings.seed
    if settings.overlay:
        check_overlay(settings)
    layout = lay_out(settings.topology, graph, settings.radio, seed, settings.links.reception)
    if layout.playback and settings.churn.mobility:
        cause = "topology.movement already moves the nodes"
        raise InputError(cause, "Remove one of the two.", key="churn.mobility")
    wired = without_ratios(layout.graph, settings.links, settings.topology)
    wiring, warnings = (OverlayWiring if settings.overlay else Wiring)(wired), list[str]()
    sink = _place_sink(settings, layout, wiring)
    newcomers = [event.add_node for event in settings.events if event.add_node is not None]
    known = {**wiring.out, **dict.fromkeys(newcomers)}
    is_base = bool(settings.sink and settings.sink.position)
    attrs = layout.graph.attrs_by_node()
    site = Site(dict(layout.positions), attrs, layout.radio, sink, is_base, layout.area)
    site.spared = _spared(settings, known)
    fitting = Fitting(wiring.out, known, site, bool(settings.readings), settings.overlay)
    params = fitting.params(scenario.protocol, scenario.params)
    links, values = _links(settings.links, layout, warnings)
    readings = settings.readings
    if settings.energy:
        own = {node: attrs.get(node, {}) for node in wiring.out}
        added = [(e.add_node, e.attrs or {}) for e in settings.events if e.add_node is not None]
        check_batteries(settings.energy.initial, own, added, bool(settings.churn.arrivals), sink)
    network = (Overlay if settings.overlay else Network)(
        wiring,
        scenario.protocol,
        params,
        seed=seed,
        site=site,
        links=links,
        link_values=values,
        discovery=settings.discovery,
        stacked_params=fitting.stacked_params,
        stages=[*_pair_stages(settings, layout, known), *_stages(settings, layout)],
        readings=partial(_reader, readings, known, layout.account) if readings else None,
    )
    if settings.energy and settings.energy.model == "first_order" and not site.positions:
        warnings.append(
            "The nodes have no positions, so the amplifier's energy was computed for a distance "
            "of 0."
        )
    warnings += unused_settings(settings.radio, settings.medium, settings.energy)

    models, log = settings.churn.models(), settings.churn.availability
    layout.switches = log.switches(known, layout.account) if log else []
    layout.switches = [switch for switch in layout.switches if switch[1] not in site.spared]
    layout.graph.read_as = "; ".join([layout.graph.read_as, *layout.account.lines])
    warnings += layout.graph.warnings + layout.account.warnings
    for index, event in enumerate(settings.events):
        event.check_region(network, f"events.{index}")
        event.check_weight(settings.links, f"events.{index}")
    links_move = bool(layout.contacts or layout.playback or layout.measured) or "mobility" in models
    if settings.events:
        certain = not (models or log or links_move or settings.energy)
        check_script(settings.events, deepcopy(wiring), certain, "arrivals" in models)
    script = Script(settings.events, network, links_move)
    replay(layout.contacts, network)
    if layout.measured:
        replay_receptions(layout.measured.changes, network)
    if layout.playback:
        replay_movement(layout.playback, network)
    replay_outages(layout.switches, network)
    numbers = [int(node) for node in known if is_plain_integer(str(node))] if models else []
    first_free_id = max(numbers, default=-1) + 1
    for model in models.values():
        model.begin(network, first_free_id)
        warnings += model.warnings(network)

    ends = [event.at for event in settings.events] + [model.end for model in models.values()]
    ends += layout.last_changes
    shortest = 200.0 * max(1, len(known) / 10_000)  # sampling a huge network is slow
    horizon = settings.duration or max([shortest, *(end for end in ends if end < math.inf)])
    horizon = settings.observe.horizon or horizon
    return Assembly(network, layout, script, horizon, first_free_id, warnings)


def _spared(settings: Schema, known: Mapping[NodeId, Any]) -> tuple[NodeId, ...]:
    spared = tuple(match_id(node, known) for node in settings.churn.spare)
    for node in spared:
        if node not in known:
            raise InputError(f"there is no node {node!r}", suggest(node, known), key="churn.spare")
    return spared


def _pair_stages(
    settings: Schema, layout: Layout, known: Mapping[NodeId, Any]
) -> Iterator[Callable[[Network], Stage]]:
    """Effects of a link that depend on which two nodes it joins."""
    latency, churn = settings.links.latency, settings.churn
    if latency.distance:
        placed = {node: node in layout.positions for node in known}
        placed |= {e.add_node: bool(e.position) for e in settings.events if e.add_node is not None}
        yield partial(DistanceLatency, latency=latency, placed=placed)
    if latency.matrix is not None:
        arrivals, account = bool(churn.arrivals), layout.account
        yield lambda network: MatrixLatency(network, latency, known, arrivals, account)
    if settings.overlay and churn.flapping:
        yield partial(OverlayFlapping, settings=churn.flapping)


def _stages(settings: Schema, layout: Layout) -> Iterator[Callable[[Network], Stage]]:
    """The stages, in the order in which a packet passes through them after its link's effects."""
    yield from channel_stages(layout.radio, settings.medium)
    for index, choice in enumerate(settings.stages):
        kind = find_stage(choice.name, f"stages.{index}")
        params = validate(kind.Params, choice.model_extra or {}, ("stages", str(index)))
        yield partial(guarded_stage, kind, params)
    yield from node_stages(layout.radio, settings.medium, settings.energy)


def _reader(
    readings: Readings, known: Mapping[NodeId, Any], account: Account, network: Network
) -> Reader:
    read = readings.reader(network, known, account)
    station = network.sink if network.sink_is_base else None
    return lambda node: None if node == station else read(node)


def refuse_if_endless(scenario: Scenario, network: Network, begun: bool) -> None:
    """Refuses a run that has no duration and could never end.

    A stacked protocol is known only after the run has begun.
    """
    settings, links = scenario.settings, scenario.settings.links
    script = sorted(settings.events, key=lambda event: event.at)
    to_come = [event for event in script if not begun or event.at > network.scheduler.now]
    losses = [event.set_loss for event in to_come if event.set_loss is not None]
    effects = network.effects
    own = [values.get("loss") for values in (effects.defaults, *effects.values.values())]
    stuck = links.burst and links.burst.p > 0 and links.burst.r == 0 and links.burst.loss == 1
    total_loss = [effects.loss, *losses][-1] == 1 or stuck
    total_loss = total_loss or (1 in own and effects.own_losses and not losses)
    reasons = {
        "discovery": settings.discovery.heartbeat and "heartbeats never stop",
        "links": total_loss and network.never_gives_up and "with 100% loss, retries never stop",
        "events": network.never_gives_up
        and leaves_paused(to_come, network.wiring)
        and "a node may stay paused, and retries to it never stop",
        "protocol": network.never_stops and "this protocol never stops",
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
            fix = (
                "Give the nodes positions with the same number of coordinates as sink.position, "
                "or use sink.node."
            )
            raise InputError(
                "a base station needs a field of nodes with positions like its own", fix
            )
        if layout.centre and any(math.dist(place[:2], layout.centre[::way]) < 2 for way in (1, -1)):
            layout.account.warnings.append(
                "sink.position looks like degrees, but it is read as metres from the field's "
                "centre."
            )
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


def _links(links: Links, layout: Layout, warnings: list[str]) -> tuple[Links, LinkValues]:
    """The settings, and each link's own values at time 0."""
    if not layout.measured:
        return links, link_values(links, layout.graph, warnings)
    if links.reception and links.reception.attribute is None:
        cause = "this setting and the trace both give each link's reception ratio"
        raise InputError(
            cause, "Remove this setting. To add loss, use links.loss.", key="links.reception"
        )
    values = link_values(links.model_copy(update={"reception": None}), layout.graph, warnings)
    for pair, share in layout.measured.at_start.items():
        values.setdefault(pair, {})["reception"] = share
    reception = links.reception or Reception(attribute="pdr")
    return links.model_copy(update={"reception": reception}), values
