"""Sends the test packets for `routing`, and records what happens to them."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import cast

from simnet.engine.network import Network
from simnet.engine.reach import components, hops_from
from simnet.ids import NodeId
from simnet.protocols.routing.protocol import Packet, Probe, Routing
from simnet.randomness import stream

KINDS = ("inside", "between")
# The longest wait for silence, in intervals. It lets a run without a duration end.
_LONGEST_WAIT = 10_000.0


def routers_of(network: Network) -> dict[NodeId, Routing]:
    return cast(dict[NodeId, Routing], network.protocols())


def random_pairs(
    network: Network, kind: str, rng: random.Random
) -> Iterator[tuple[NodeId, NodeId]]:
    """Yield random connected pairs forever, if any exist. The source is drawn first."""
    routers = routers_of(network)
    choices = []
    for piece in components(network):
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
    """The application that sends test packets. It gives a source its target's address for free."""

    def __init__(self, network: Network) -> None:
        self.network, self.params = network, network.params
        self.tallies = {kind: Tally() for kind in KINDS}
        self.rounds = 0  # each round sends one packet of each kind
        self._rng = stream(network.seed, "traffic")
        self.under_way: dict[Probe, tuple[str, int]] = {}  # the kind, and the fewest possible hops
        self._pairs: dict[str, Iterator[tuple[NodeId, NodeId]]] = {}
        self._drawn_at: object = None
        if self.params.packets:
            first = self._wait if self.params.start is None else self._send
            network.scheduler.call_at(self.params.start or 0.0, first)

    def _wait(self) -> None:
        routers, scheduler = routers_of(self.network).values(), self.network.scheduler
        # Nodes are also silent before the first heartbeats arrive, since they know no neighbours.
        met = all(r.node.neighbors or not self.network.out[r.node.id] for r in routers)
        if scheduler.now and met and all(r.settled and r.influence.settled for r in routers):
            self._send()
        elif scheduler.now < _LONGEST_WAIT * self.params.interval:
            scheduler.call_at(scheduler.now + self.params.interval, self._wait)

    def _send(self) -> None:
        network, routers = self.network, routers_of(self.network)
        if self._drawn_at != (version := fingerprint(network)):
            self._drawn_at = version
            self._pairs = {kind: random_pairs(network, kind, self._rng) for kind in KINDS}
        for kind, pairs in self._pairs.items():
            for source, target in islice(pairs, 1):
                shortest = hops_from(network, source, target).get(target)
                if shortest:
                    probe = Probe(sum(tally.sent for tally in self.tallies.values()))
                    self.under_way[probe] = kind, shortest
                    self.tallies[kind].sent += 1
                    routers[target].on_probe = self._arrive
                    call = routers[source].route, routers[target].address, probe
                    network.hosts[source].signal(*call)
        self.rounds += 1
        if self.rounds < self.params.packets:
            network.scheduler.call_at(network.scheduler.now + 2 / self.params.rate, self._send)

    def _arrive(self, packet: Packet) -> None:
        if packet.payload in self.under_way:  # a duplicate counts once
            kind, shortest = self.under_way.pop(packet.payload)
            self.tallies[kind].stretches.append(packet.hops / shortest)


def fingerprint(network: Network) -> object:
    """A value that changes whenever a node joins, leaves or receives new information."""
    return [
        (id, r.node.incarnation, r.computations, r.influence.computations, len(r.heard))
        for id, r in routers_of(network).items()
    ]
