"""Flooding, the smallest family. It needs no judge, since its protocol has an `error` method."""

from simnet.protocols.flood.protocol import Flood, FloodParams

__all__ = ["Flood", "FloodParams"]

PROTOCOLS = {"flood": "protocol:Flood"}
