"""Judges routing by following each node's choice of next hop, and reports on the test packets."""

import math
from itertools import islice

from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.observe.judge import Judge, Numbers
from simnet.protocols.routing.protocol import Packet, Routing
from simnet.protocols.routing.traffic import KINDS, Traffic, fingerprint, random_pairs, routers_of
from simnet.randomness import stream

_CHECKED = 100  # the number of pairs of each kind that are checked for the verdict


class RoutingJudge(Judge):
    traffic: Traffic
    _verdict: tuple[object, bool] | None = None

    @classmethod
    def applies(cls, network: Network) -> bool:
        return issubclass(network.protocol, Routing)

    def start(self) -> None:
        self.traffic = Traffic(self.network)

    def renew(self) -> None:
        self._verdict = None

    def agrees(self) -> bool:
        """Whether a sample of connected pairs could reach each other now, if nothing were lost."""
        network, routers = self.network, routers_of(self.network)
        # A route also depends on announcements since the last computation, and on one-way links.
        known = [(*r.heard.items(), *network.links.near[id]) for id, r in routers.items()]
        version = fingerprint(network), known
        if self._verdict is None or self._verdict[0] != version:
            rng = stream(network.seed, "routes")
            pairs = (
                p for kind in KINDS for p in islice(random_pairs(network, kind, rng), _CHECKED)
            )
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

    def warnings(self) -> list[str]:
        traffic, packets = self.traffic, self.network.params.packets
        if packets and not traffic.rounds:
            return ["No test packet was sent. Run longer, or set an earlier protocol.start."]
        if traffic.rounds < packets or (traffic.under_way and self.network.transport.in_flight()):
            return ["The run ended during the test traffic. Packets still in flight count as lost."]
        return []

    def _arrives(self, routers: dict[NodeId, Routing], node: NodeId, target: NodeId) -> bool:
        packet = Packet(routers[target].address, None)
        while node != target:
            step = routers[node].next_hop(packet)
            if (
                step is None
                or step[0] not in routers
                or step[0] not in self.network.links.near[node]
            ):
                return False
            node, packet = step
        return True
