"""TAG: one tree to the sink, in which each node sends its subtree's value once per epoch."""

from typing import Any

from simnet.ids import NodeId
from simnet.protocols.aggregation.collection import Collection, Inbox, Report, SlottedParams


class Tag(Collection):
    """Merges readings along one tree of least-cost paths to the sink."""

    Params = SlottedParams

    def on_start(self) -> None:
        self.grow_tree()
        self._children = Inbox(self.params.memory)
        self.wait_for_slot("report", self.tree.depth)

    def on_message(self, sender: NodeId, message: Report) -> None:
        self._children.put(sender, message)

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        self._children.forget(neighbor)

    def on_timer(self, name: Any) -> None:
        if self._resent(name):
            return
        children = self._children.take(self.node.id, self.tree.heard, self._closing_epoch)
        subtree = self.merge(self.lift(), *children)
        self.answer(subtree)
        self.pass_on(self.tree.parent, Report(self.epoch, subtree))
        self.tree.review()
        self.wait_for_slot("report", self.tree.depth)

    def report(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "parent": self.tree.parent}
