"""Judges whether `label_propagation` is stable, and updates the verdict at every change.

This makes its convergence times exact, like those of `influence`, with which it is compared.
"""

from typing import Any, ClassVar

from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.observe.judge import Numbers
from simnet.observe.own import OwnCheck
from simnet.protocols.label_propagation.protocol import LabelPropagation, heaviest_labels, is_stable


class LabelPropagationJudge(OwnCheck):
    """Gives the same result as the protocol's own `error` method, and so replaces that method."""

    continuous = True
    follows_messages = False
    upper_limits: ClassVar[dict[str, float]] = {"error": 1.0}

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._protocols: dict[NodeId, Any] = {}
        self._labels: dict[NodeId, NodeId] = {}
        self._restless: set[NodeId] = set()

    @classmethod
    def applies(cls, network: Network) -> bool:
        return network.protocol is LabelPropagation  # a subclass may have a different rule

    def renew(self) -> None:
        self._protocols = dict[NodeId, Any](self.network.protocols())
        self._labels = {node: self._protocols[node].state for node in self._protocols}
        self._restless = {node for node in self._labels if not self._rests(node)}

    def changed(self, node: NodeId) -> bool:
        if self._labels[node] == self._protocols[node].state:
            return False
        self._labels[node] = self._protocols[node].state
        concerned = {node, *self.network.into[node]}
        self._restless -= concerned
        self._restless |= {other for other in concerned if not self._rests(other)}
        return True

    def agrees(self) -> bool:
        return not self._restless

    def measure(self) -> Numbers:
        return {"error": len(self._restless) / max(len(self._labels), 1)}

    def wrong(self) -> list[NodeId]:
        return [node for node in self._labels if node in self._restless]

    def is_right(self, node: NodeId) -> bool:
        return node not in self._restless

    def evidence(self, node: NodeId) -> dict[str, Any]:
        return {"heaviest_labels": heaviest_labels(self.network.out[node], self._labels)}

    def explain(self, node: NodeId) -> list[str]:
        labels = ", ".join(map(str, self.evidence(node)["heaviest_labels"])) or "any"
        return [f"The labels with the most weight among its neighbours are: {labels}."]

    def _rests(self, node: NodeId) -> bool:
        return is_stable(self._labels[node], self.network.out[node], self._labels)
