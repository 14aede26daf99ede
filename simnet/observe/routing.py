"""Measures routing with real test packets, and judges it by following the nodes' own choices."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import cast

from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.observe.judge import Judge, Numbers, Reports
from simnet.observe.pieces import hops_from, pieces, with_influence
from simnet.protocols.routing.protocol import Packet, Probe, Routing
from simnet.randomness import stream

KINDS = ("inside", "between")
_CHECKED = 100  # pairs of each kind behind the verdict
_LONGEST_WAIT = 10_000.0  # for silence, so that a run with no duration can still end


def _routers(network: Network) -> dict[NodeId, Routing]:
    return cast(dict[NodeId, Routing], network.protocols())


def _pairs(network: Network, kind: str, rng: random.Random) -> Iterator[tuple[NodeId, NodeId]]:
    """Connected pairs without end, if there are any: a random source, then a random target."""
    routers = _routers(network)
    choices = []
    for piece in pieces(network):
        groups: dict[NodeId, list[NodeId]] = {}
        for node in piece:
            if node in routers:
                community = routers[node].influence.community
                groups.setdefault(node if community is None else community, []).append(node)
        everyone = [node for group in groups.values() for node in group]
        for group in groups.values():
            pool = group if kind == "inside" else everyone
            for node in group:
                barred = [node] if kind == "inside" else group
                if len(pool) > len(barred):
                    choices.append((node, pool, barred))
    while choices:
        source, pool, barred = rng.choice(choices)
        while (target := rng.choice(pool)) in barred:
            pass
        yield source, target


@dataclass
class Tally:
    sent: int = 0
    stretches: list[float] = field(default_factory=list)


class Traffic:
    """The application: it tells a source its target's present address, at no cost."""

    def __init__(self, network: Network) -> None:
        self.network, self.params = network, network.params
        self.tallies = {kind: Tally() for kind in KINDS}
        self.rounds = 0  # each sends one packet of each kind
        self._rng = stream(network.seed, "traffic")
        self.under_way: dict[Probe, tuple[str, int]] = {}  # the kind, and the shortest hops
        self._pairs: dict[str, Iterator[tuple[NodeId, NodeId]]] = {}
        self._drawn_at: object = None
        if self.params.packets:
            first = self._wait if self.params.start is None else self._send
            network.scheduler.call_at(self.params.start or 0.0, first)

    def _wait(self) -> None:
        routers, scheduler = _routers(self.network).values(), self.network.scheduler
        # Nodes with no neighbours yet are silent too, until the first heartbeats have crossed.
        met = all(r.node.neighbors or not self.network.out[r.node.id] for r in routers)
        if scheduler.now and met and all(r.settled and r.influence.settled for r in routers):
            self._send()
        elif scheduler.now < _LONGEST_WAIT * self.params.interval:
            scheduler.call_at(scheduler.now + self.params.interval, self._wait)

    def _send(self) -> None:
        network, routers = self.network, _routers(self.network)
        if self._drawn_at != (version := _version(network)):
            self._drawn_at = version
            self._pairs = {kind: _pairs(network, kind, self._rng) for kind in KINDS}
        for kind, pairs in self._pairs.items():
            for source, target in islice(pairs, 1):
                shortest = hops_from(network, source, target).get(target)
                if shortest:
                    probe = Probe(sum(tally.sent for tally in self.tallies.values()))
                    self.under_way[probe] = kind, shortest
                    self.tallies[kind].sent += 1
                    routers[target].on_probe = self._arrive
                    call = routers[source].route, routers[target].address, probe
                    network.nodes[source]._signal(*call)
        self.rounds += 1
        if self.rounds < self.params.packets:
            network.scheduler.call_at(network.scheduler.now + 2 / self.params.rate, self._send)

    def _arrive(self, packet: Packet) -> None:
        if packet.payload in self.under_way:  # a duplicate counts once
            kind, shortest = self.under_way.pop(packet.payload)
            self.tallies[kind].stretches.append(packet.hops / shortest)


def _version(network: Network) -> object:
    """Differs once a node has come, gone or had news."""
    return [
        (id, r.node.incarnation, r.computations, r.influence.computations, len(r.heard))
        for id, r in _routers(network).items()
    ]


class Routes(Judge):
    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.traffic = Traffic(network)
        self._verdict: tuple[object, bool] | None = None

    def renew(self) -> None:
        self._verdict = None

    def agrees(self) -> bool:
        """Whether a sample of connected pairs could reach each other now, if nothing were lost."""
        network, version = self.network, _version(self.network)
        if self._verdict is None or self._verdict[0] != version:
            routers, rng = _routers(network), stream(network.seed, "routes")
            pairs = (p for kind in KINDS for p in islice(_pairs(network, kind, rng), _CHECKED))
            self._verdict = version, all(self._arrives(routers, *pair) for pair in pairs)
        return self._verdict[1]

    def metrics(self) -> Numbers:
        metrics: Numbers = {}
        for kind, tally in self.traffic.tallies.items():
            arrived = len(tally.stretches)
            metrics[f"packets_{kind}"] = tally.sent
            metrics[f"delivery_{kind}"] = arrived / tally.sent if tally.sent else None
            metrics[f"stretch_{kind}"] = math.fsum(tally.stretches) / arrived if arrived else None
            metrics[f"max_stretch_{kind}"] = max(tally.stretches, default=None)
        return metrics

    def reports(self) -> Reports:
        return with_influence(self.network.reports())

    def warnings(self) -> list[str]:
        traffic, packets = self.traffic, self.network.params.packets
        if packets and not traffic.rounds:
            return ["No test packet was sent. Run longer, or set an earlier protocol.start."]
        if traffic.rounds < packets or (traffic.under_way and self.network.transport.in_flight()):
            return ["The run ended amid the test packets; any on their way count as lost."]
        return []

    def _arrives(self, routers: dict[NodeId, Routing], node: NodeId, target: NodeId) -> bool:
        packet = Packet(routers[target].address, None)
        while node != target:
            step = routers[node].next_hop(packet)
            if step is None or step[0] not in routers or step[0] not in routers[node].node._links:
                return False
            node, packet = step
        return True
