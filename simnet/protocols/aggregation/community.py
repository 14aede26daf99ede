"""The paper's scheme: up each community's tree to its head, and from the heads to the sink."""

from typing import Any, NamedTuple

from simnet.ids import NodeId
from simnet.protocols.aggregation.collection import Collection, Inbox, Report, SlottedParams
from simnet.protocols.aggregation.partial import Partial
from simnet.protocols.influence.protocol import Influence, InfluenceParams


class CommunityParams(SlottedParams, InfluenceParams):
    code_keys = SlottedParams.code_keys
    node_lists = InfluenceParams.node_lists


class Upward(NamedTuple):
    to_head: bool  # or else from heads, to the sink
    report: Report


class CommunityAggregation(Collection):
    """Merges readings in each of `influence`'s communities, and then the heads' values."""

    Params = CommunityParams

    def on_start(self) -> None:
        params = self.params
        own = {key: getattr(params, key) for key in InfluenceParams.model_fields}
        self.influence = self.node.stack(Influence, **own)
        # A head reaches a base station in one loud step, and a sink node along a second tree.
        self._hops = not self.has_base_station
        if self._hops:
            self.grow_tree()
        self._members, self._heads = Inbox(params.memory), Inbox(params.memory)
        self._carried = False
        self.wait_for_slot("to_sink", self._level)
        if not self.node.is_sink:
            self.wait_for_slot("to_head", self._member_level)

    def on_message(self, sender: NodeId, message: Upward) -> None:
        (self._members if message.to_head else self._heads).put(sender, message.report)

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        self._members.forget(neighbor)
        self._heads.forget(neighbor)

    def on_timer(self, name: str) -> None:
        if name == "to_sink":
            self._report_to_sink()
            self.wait_for_slot(name, self._level)
            return
        if not self._is_root:
            report = Report(self.epoch, self._subtree())
            self.pass_on(self.influence.parent, Upward(True, report))
        self.wait_for_slot(name, self._member_level)

    def report(self) -> dict[str, Any]:
        return {"estimate": self.estimate, **self.influence.report()}

    @property
    def _is_root(self) -> bool:
        """A head, a node that reaches none, or the sink, which need not send values in a circle."""
        return self.influence.parent is None or self.node.is_sink

    @property
    def _level(self) -> int:
        return self.tree.depth if self._hops else 1

    @property
    def _member_level(self) -> int:
        # A parent is at most one hop farther from the sink, so two slots a level keep it later.
        return self._level + (1 + self._hops) * max(len(self.influence.path) - 1, 0)

    def _subtree(self) -> Partial:
        partial = self.merge(self.lift(), *self._members.take(self.node.id, self.influence.heard))
        if not self.node.is_sink:
            self.answer(partial)
        return partial

    def _report_to_sink(self) -> None:
        node = self.node
        assert node.sink
        others = self._heads.take(node.id, self.tree.heard if self._hops else {})
        partial = self.merge(self._subtree() if self._is_root else Partial(), *others)
        if node.is_sink:
            self.answer(partial)
        elif partial or self._carried:  # one empty report withdraws the last
            to = self.tree.parent if self._hops else node.sink.id
            self.pass_on(to, Upward(False, Report(self.epoch, partial)))
        self._carried = bool(partial)
