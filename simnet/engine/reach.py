"""Reachability in the live network. Observers and controls may use this, but protocols may not."""

from simnet.engine.network import Network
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
        side = network.wiring.sides.get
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
            sides.setdefault(network.wiring.sides.get(node), []).append(node)
        return list(sides.values())
    found: list[list[NodeId]] = []
    seen: set[NodeId] = set()
    for node in network.hosts:
        if node not in seen:
            found.append(list(hops_from(network, node)))
            seen.update(found[-1])
    return found


__getattr__ = former_names(__name__)
