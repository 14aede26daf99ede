"""The questions that can be asked about a running network. None of them changes the run."""

import math
from typing import Any

from simnet.engine.guards import FAILURES, blame
from simnet.engine.host import Host
from simnet.engine.protocol import Protocol
from simnet.engine.scheduler import Scheduler
from simnet.engine.site import Position
from simnet.engine.wiring import Weights, Wiring
from simnet.ids import NodeId


class LiveNetwork:
    """The running nodes, and the links that work both ways. `Network` keeps these up to date."""

    wiring: Wiring
    scheduler: Scheduler
    positions: dict[NodeId, Position]
    hosts: dict[NodeId, Host]
    out: Weights
    sides: dict[NodeId, int]  # only on an overlay, where no links show a partition
    reporting: NodeId | None  # the node whose `report` is running, for the watchdog
    _former: dict[NodeId, set[NodeId]]
    _extra_seconds: float

    @property
    def directed(self) -> bool:
        """Whether the live network is directed."""
        return self.wiring.directed

    def mean_nodes(self) -> float:
        """The number of running nodes, averaged over the time so far."""
        now = self.scheduler.now
        return len(self.hosts) + self._extra_seconds / now if now else len(self.hosts)

    def were_linked(self, a: NodeId, b: NodeId) -> bool:
        """Whether `a` has ever had a link to `b`, even one that never worked."""
        return self.wiring.linked(a, b) or b in self._former.get(a, ())

    def edge_count(self) -> int:
        arcs = sum(map(len, self.out.values()))
        return arcs if self.directed else arcs // 2

    def edges(self) -> list[tuple[NodeId, NodeId, float]]:
        """The live edges. An undirected edge is listed once."""
        rank, directed = {node: place for place, node in enumerate(self.out)}, self.directed
        return [
            (a, b, weight)
            for a, weights in self.out.items()
            for b, weight in weights.items()
            if directed or rank[a] < rank[b]
        ]

    def protocols(self, layer: str | None = None) -> dict[NodeId, Protocol]:
        """The protocol of each started node or, with `layer`, its stacked protocol of that name."""
        if layer is not None:
            return {id: h.layers[layer] for id, h in self.hosts.items() if layer in h.layers}
        return {id: host.protocol for id, host in self.hosts.items() if host.started}

    def reports(self, layer: str | None = None) -> dict[NodeId, dict[str, Any]]:
        return self.reports_of(self.protocols(layer))

    def reports_of(self, protocols: dict[NodeId, Protocol]) -> dict[NodeId, dict[str, Any]]:
        reports = {}
        for id, protocol in protocols.items():
            self.reporting = id
            try:
                reports[id] = {**protocol.report()}
            except FAILURES as error:
                raise blame(error, f"the report of node {id!r}", self.scheduler.now) from error
        self.reporting = None
        return reports

    def distance(self, a: NodeId, b: NodeId) -> float:
        """The distance between two nodes, or 0 if one of them has no position."""
        positions = self.positions
        return math.dist(positions[a], positions[b]) if a in positions and b in positions else 0.0

    def within(self, sender: NodeId, distance: float) -> list[Host]:
        """The nodes that a transmission with a range of `distance` reaches."""
        here, positions, wiring = self.positions[sender], self.positions, self.wiring
        found = [
            host
            for id, host in self.hosts.items()
            if id in positions and math.dist(here, positions[id]) <= distance and id != sender
        ]
        if wiring.has_link_faults:
            return [host for host in found if not wiring.obstacle(sender, host.id)]
        return found
