"""Reachability in the live network. Observers and controls may use this, but protocols may not."""

from typing import Any

from simnet.engine.listener import Listener
from simnet.engine.network import Network
from simnet.engine.wiring import Pair
from simnet.ids import NodeId
from simnet.moved import former_names


def hops_from(network: Network, source: NodeId, until: NodeId | None = None) -> dict[NodeId, int]:
    """The number of hops from `source` to each node that it can reach, ignoring link directions.

    The search may stop early once it has found `until`.
    """
    hops, queue = {source: 0}, [source]
    sides = (network.out, network.into) if network.directed else (network.out,)
    for node in queue:
        if until in hops:
            break
        for side in sides:
            for other in side[node]:
                if other not in hops:
                    hops[other] = hops[node] + 1
                    queue.append(other)
    return hops


def component_of(network: Network, source: NodeId) -> set[NodeId]:
    """The nodes in the same component as `source`. Much faster than `hops_from`, but unordered."""
    if network.overlay:
        side = network.sides.get
        return {node for node in network.hosts if side(node) == side(source)}
    sides = (network.out, network.into) if network.directed else (network.out,)
    found, frontier = {source}, {source}
    while frontier:
        frontier = set[NodeId]().union(*[side[node] for node in frontier for side in sides]) - found
        found |= frontier
    return found


def components(network: Network) -> list[list[NodeId]]:
    """The connected components. On an overlay, only a partition keeps nodes apart."""
    if network.overlay:
        sides: dict[int | None, list[NodeId]] = {}
        for node in network.hosts:
            sides.setdefault(network.sides.get(node), []).append(node)
        return list(sides.values())
    found: list[list[NodeId]] = []
    seen: set[NodeId] = set()
    for node in network.hosts:
        if node not in seen:
            found.append(list(hops_from(network, node)))
            seen.update(found[-1])
    return found


class HiddenFromSink(Listener):
    """Keeps in `nodes` the running nodes that an obstacle stops from transmitting to the sink.

    A judge is asked for one last verdict just before the live network changes. The wiring already
    contains the change at that moment, so `nodes` is updated only when the change is complete.
    """

    def __init__(self, network: Network, sink: NodeId) -> None:
        self._network, self._sink = network, sink
        self.nodes: set[NodeId] = set()
        self._touched: set[NodeId] = {sink}  # the sink stands for every node
        self.on_links([])
        network.listen(self)

    def on_event(self, verb: str, details: dict[str, Any]) -> None:
        everyone = verb in ("partition", "heal")
        self._touched.update([self._sink] if everyone else details.get("nodes", ()))

    def on_links(self, pairs: list[Pair]) -> None:
        hosts, wiring, sink = self._network.hosts, self._network.wiring, self._sink
        touched, self._touched = self._touched, set()
        if sink in hosts and not wiring.has_link_faults:
            self.nodes = set()
            return
        if sink in touched:
            touched.update(hosts)
        self.nodes -= touched
        self.nodes |= {node for node in touched if node in hosts and wiring.obstacle(node, sink)}


__getattr__ = former_names(__name__)
