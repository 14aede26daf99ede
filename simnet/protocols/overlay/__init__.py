"""Gossip on overlays: a peer sampler, and aggregation on top of it."""

from simnet.protocols.overlay.cyclon import Cyclon

__all__ = ["Cyclon"]

PROTOCOLS = {
    "cyclon": "cyclon:Cyclon",
    "push_pull": "push_pull:PushPull",
    "network_size": "size:NetworkSize",
}
JUDGES = ("judge:Views", "judge:CyclonJudge", "judge:Variance", "judge:SizeJudge")
