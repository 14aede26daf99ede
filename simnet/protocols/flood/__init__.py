"""Flooding, the simplest protocol family."""

from simnet.protocols.flood.protocol import Flood, FloodParams

__all__ = ["Flood", "FloodParams"]

PROTOCOLS = {"flood": "protocol:Flood"}
JUDGES = ("judge:FloodJudge",)
