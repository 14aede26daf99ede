"""Stanoev, Smilkov and Kocarev's community detection, by messages. One file a step."""

from simnet.protocols.influence.protocol import Influence

__all__ = ["Influence"]

PROTOCOLS = {"influence": "protocol:Influence"}
JUDGES = ("judge:InfluenceJudge", "judge:Memberships")
