"""Finds the nodes that the flood has missed. The overall verdict comes from `Flood.error`."""

from collections.abc import Collection
from typing import Any, ClassVar, cast

from simnet.engine.network import Network
from simnet.ids import NodeId, id_order
from simnet.observe.judge import Judge, Reports
from simnet.protocols.flood.protocol import Flood

_MOST_SHOWN = 10


class FloodJudge(Judge):
    upper_limits: ClassVar[dict[str, float]] = {"error": 1.0}

    @classmethod
    def applies(cls, network: Network) -> bool:
        return network.protocol is Flood  # a subclass may have a different goal

    def wrong(self) -> list[NodeId]:
        return [node for node in self.network.hosts if not self.is_right(node)]

    def is_right(self, node: NodeId) -> bool:
        return cast(Flood, self.network.hosts[node].protocol).hops is not None

    def exact(self, nodes: Collection[NodeId]) -> Reports:
        """`hops` has no single correct value, since the first copy may take a longer path."""
        return {node: {"seen": True} for node in nodes}

    def evidence(self, node: NodeId) -> dict[str, Any]:
        around = sorted({*self.network.out[node], *self.network.into[node]}, key=id_order)
        return {"reached_neighbors": [other for other in around if self.is_right(other)]}

    def explain(self, node: NodeId) -> list[str]:
        if self.is_right(node):
            return []
        if not (reached := self.evidence(node)["reached_neighbors"]):
            return ["The flood has not reached any of its neighbours."]
        names = ", ".join(map(str, reached[:_MOST_SHOWN])) + ", ..." * (len(reached) > _MOST_SHOWN)
        return [f"These neighbours have the message, but each forwards it only once: {names}."]

    def describe(self, message: Any) -> str:
        return f"the flood, at hop {message}"
