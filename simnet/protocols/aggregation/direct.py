"""The baseline: every reading is sent separately, and only the sink merges them."""

from collections.abc import Hashable
from typing import Any

from simnet.ids import NodeId
from simnet.protocols.aggregation.collection import Collection, Inbox, Report
from simnet.protocols.aggregation.tree import Tree


class Direct(Collection):
    """Sends each reading straight to the sink, or hop by hop if the nodes have no positions."""

    long_range = True

    def on_start(self) -> None:
        assert self.node.sink
        self._sink = self.node.sink.id
        self._in_field = bool(self.node.position and self.node.sink.position)
        if not self._in_field:
            self.grow_tree()
        self._inbox = Inbox(self.params.memory)
        self._relayed: dict[NodeId, int] = {}
        self._wait()

    def on_message(self, sender: NodeId, message: tuple[NodeId, Report]) -> None:
        origin, report = message
        if self.node.is_sink:
            self._inbox.put(origin, report)
        elif report.epoch > self._relayed.get(origin, -1):  # a tree under repair may have a loop
            self._relayed[origin] = report.epoch
            self._forward(message)

    def on_timer(self, name: Any) -> None:
        if self._resent(name):
            return
        if not self._in_field:
            self.tree.review()
        partial = self.merge(self.lift(), *self._inbox.take(self.node.id, {}))
        self.answer(partial)
        if partial and not self.node.is_sink:
            self._forward((self.node.id, Report(self.epoch, partial)))
        self._wait()

    def pass_on(self, to: NodeId | None, message: Any) -> None:
        if self._in_field:
            self.node.transmit(message, to=to, size=self.params.size)
        else:
            super().pass_on(to, message)

    def _forward(self, message: tuple[NodeId, Report]) -> None:
        self.pass_on(self._sink if self._in_field else self.tree.parent, message)

    def _describe(self, message: Any) -> tuple[Hashable, Report | None, Tree | None]:
        origin, report = message
        return origin, report, None if self._in_field else self.tree

    def _wait(self) -> None:
        share = 1.0 if self.node.is_sink else self.node.rng.uniform(0.01, 0.8)
        self.set_epoch_timer("report", share)
