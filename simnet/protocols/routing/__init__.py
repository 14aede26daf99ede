"""Greedy routing on the hierarchy that `influence` builds."""

from simnet.protocols.routing.protocol import Address, Packet, Routing

__all__ = ["Address", "Packet", "Routing"]

PROTOCOLS = {"routing": "protocol:Routing"}
JUDGES = ("judge:RoutingJudge",)
