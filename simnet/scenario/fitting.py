"""Checks a protocol and its parameters against the network, whether it is stacked or not."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from simnet.engine.network import Network
from simnet.engine.protocol import FIRST_NODE, Protocol
from simnet.engine.site import Site
from simnet.errors import InputError, suggest
from simnet.ids import NodeId, id_order, match_id
from simnet.scenario.code import check_protocol, find_object, with_code
from simnet.scenario.problems import validate

_EXAMPLES = {
    "positions": "Use topology.positions.",
    "readings": "Add readings, such as `readings: {uniform: [0, 100]}`.",
    "sink": "Add a sink, such as `sink: {node: 1}`.",
    "overlay": "Add `overlay: true`.",
}


class Fitting:
    """`founders` are the topology's nodes. `known` are all the nodes that the scenario names."""

    def __init__(
        self,
        founders: Mapping[NodeId, Any],
        known: dict[NodeId, Any],
        site: Site,
        has_readings: bool,
        overlay: bool = False,
    ) -> None:
        self._first = [min(founders or known, key=id_order)] if known else []
        self._known = known
        self._present = {
            # This is checked when the run starts, since `run(until=...)` can also supply it.
            "duration": True,
            "positions": bool(site.positions),
            "readings": has_readings,
            "sink": site.sink is not None,
            "overlay": overlay,
        }
        # These are cached, because every node stacks the same few protocols.
        self._check: Callable[[Any], type[Protocol]] = cache(check_protocol)
        self._find = cache(find_object)

    def params(self, protocol: type[Protocol], params: Any) -> Any:
        """The scenario's parameters, with each node id converted to the type that the network
        uses."""
        return self._fit(protocol, params, self._known, "protocol")

    def stacked_params(
        self, network: Network, protocol: type[Protocol], given: dict[str, Any]
    ) -> Any:
        name = self._check(protocol).__name__
        params = validate(protocol.Params, with_code(protocol, given, self._find), (name,))
        return self._fit(protocol, params, ChainMap(self._known, network.boots), name)

    def _fit(
        self, protocol: type[Protocol], params: Any, known: Mapping[NodeId, Any], place: str
    ) -> Any:
        matched = {}
        for key in getattr(params, "node_lists", ()):
            nodes = getattr(params, key)
            nodes = self._first if nodes == (FIRST_NODE,) else nodes
            if nodes is not None:
                matched[key] = tuple(dict.fromkeys(match_id(node, known) for node in nodes))
                for node in matched[key]:
                    if node not in known:
                        cause = f"there is no node {node!r}"
                        raise InputError(cause, suggest(node, known), key=f"{place}.{key}")
        if self._present["overlay"] and protocol.needs_links is True:
            cause = "this protocol needs two-way links and neighbour discovery"
            raise InputError(f"{cause}, and an overlay has neither", "Remove `overlay`.", key=place)
        for need in protocol.needs:
            if not self._present.get(need):
                fix = _EXAMPLES.get(need) or suggest(need, self._present)
                raise InputError(f"this protocol needs `{need}`", fix, key=place)
        return params.model_copy(update=matched) if matched else params
