"""Turns the `radio`, `medium` and `energy` blocks into stages, and checks their settings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from simnet.engine.network import Network
from simnet.engine.stage import Stage
from simnet.errors import InputError, suggest
from simnet.ids import NodeId, match_id
from simnet.wireless.access import MediumSettings
from simnet.wireless.batteries import Batteries
from simnet.wireless.energy import Energy, Initial
from simnet.wireless.medium import Medium
from simnet.wireless.radio import Fading, Radio
from simnet.wireless.states import Transceivers

Maker = Callable[[Network], Stage]


def channel_stages(radio: Radio | None, medium: MediumSettings | None) -> Iterator[Maker]:
    if radio and radio.lossy:
        full_frame = medium.frame + medium.preamble if medium else None
        yield partial(Fading, radio=radio, full_frame=full_frame)


def node_stages(
    radio: Radio | None, medium: MediumSettings | None, energy: Energy | None
) -> Iterator[Maker]:
    if medium or (energy and energy.model == "power"):
        yield partial(Transceivers, low_power=medium.low_power if medium else None)
    if energy:
        yield partial(Batteries, settings=energy, radio=radio, medium=medium is not None)
    if medium:
        yield partial(Medium, settings=medium, radio=radio)


def check_batteries(
    initial: Initial,
    attrs: Mapping[NodeId, Mapping[str, Any]],
    newcomers: Sequence[tuple[NodeId, Mapping[str, Any]]],
    arrivals: bool,
    sink: NodeId | None,
) -> None:
    """Check before the run that every node will get a battery.

    `attrs` has every node of the topology, and `newcomers` has the nodes that events add.
    """
    if initial.is_drawn:
        return
    key, everyone = "energy.initial", [*attrs.items(), *newcomers]
    known = dict(everyone)
    for node in initial.values or ():
        if match_id(node, known) not in known and not (arrivals and isinstance(node, int)):
            raise InputError(f"there is no node {node!r}", suggest(node, known), key=key)
        if match_id(node, known) == sink:
            raise InputError(
                f"node {node!r} is the sink, which has no battery", "Remove it.", key=key
            )
    names = dict.fromkeys(name for _, own in everyone for name in own)
    if initial.attribute is not None and initial.attribute not in names:
        fix = "Give the nodes attributes with topology.attributes."
        fix = suggest(initial.attribute, names) if names else fix
        raise InputError(f"no node has the attribute {initial.attribute!r}", fix, key=key)
    if arrivals and initial.default is None:
        raise InputError("nodes that arrive would have no battery", "Add a `default`.", key=key)
    for node, own in newcomers:
        if node != sink:
            initial.listed(node, own)
