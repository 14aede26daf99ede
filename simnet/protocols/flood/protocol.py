"""The simplest protocol: each node forwards a message once."""

from typing import Any

from simnet.engine.protocol import FIRST_NODE, Params, Protocol
from simnet.ids import NodeId
from simnet.settings import Id


class FloodParams(Params):
    node_lists = ("sources",)

    sources: tuple[Id, ...] = (FIRST_NODE,)
    """The nodes that start the flood. The default is the node with the smallest id."""


class Flood(Protocol):
    """Each node rebroadcasts the first message that it receives, until all nodes have it."""

    Params = FloodParams
    hops: int | None = None

    def on_start(self) -> None:
        if self.node.id in self.params.sources:
            self.on_message(self.node.id, 0)

    def on_message(self, sender: NodeId, message: int) -> None:
        if self.hops is None:
            self.hops = message
            self.node.broadcast(message + 1)

    def report(self) -> dict[str, Any]:
        return {"seen": self.hops is not None, "hops": self.hops}

    @classmethod
    def error(cls, world: Any) -> float:
        """The fraction of nodes that the flood has not reached."""
        return sum(not report["seen"] for report in world.reports.values()) / max(len(world), 1)
