"""Label propagation (Raghavan, Albert and Kumara, 2007): the baseline for `influence`."""

from collections.abc import Mapping
from typing import Any

from simnet.ids import NodeId, id_order
from simnet.protocols.announcing import Announcing


def heaviest_labels(
    weights: Mapping[NodeId, float], labels: Mapping[NodeId, NodeId]
) -> list[NodeId]:
    votes: dict[NodeId, float] = {}
    for neighbor, weight in weights.items():
        if neighbor in labels:
            votes[labels[neighbor]] = votes.get(labels[neighbor], 0.0) + weight
    enough = max(votes.values(), default=0.0) * (1 - 1e-9)
    return sorted((label for label, total in votes.items() if total >= enough), key=id_order)


def is_stable(
    label: NodeId, weights: Mapping[NodeId, float], labels: Mapping[NodeId, NodeId]
) -> bool:
    best = heaviest_labels(weights, labels)
    return not best or label in best


class LabelPropagation(Announcing):
    """Finds communities by passing labels. Each node takes the label that has the largest total
    edge weight among the neighbours that it follows.

    In a tie, a node keeps its current label, so the network settles. A label is the id of the node
    where it started, and that node may have left since. There is no single correct answer. A run
    has converged when no node would change its label.
    """

    def compute(self) -> NodeId:
        best = heaviest_labels(self.node.out_weights, self.heard)
        if self.state is None:
            return self.node.id
        return self.state if not best or self.state in best else self.node.rng.choice(best)

    def report(self) -> dict[str, Any]:
        return {"community": self.state, "leader": self.state == self.node.id}

    @classmethod
    def error(cls, world: Any) -> float:
        """The fraction of nodes that would change their label."""
        labels = {node: report["community"] for node, report in world.reports.items()}
        restless = sum(not is_stable(labels[node], world.follows(node), labels) for node in labels)
        return restless / max(len(world), 1)
