"""The community detection of Stanoev, Smilkov and Kocarev, as a message-passing protocol.

Each step of the method has its own file, and `protocol.py` joins the steps.
"""

from simnet.protocols.influence.protocol import Influence

__all__ = ["Influence"]

PROTOCOLS = {"influence": "protocol:Influence"}
JUDGES = ("judge:InfluenceJudge", "judge:Memberships")
