"""The paper's scheme: readings go up a tree to each community's head, and from there to the sink.

The first half of an epoch is used within the communities, and the second half for the tree to the
sink.
"""

import math
from collections.abc import Hashable, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

from pydantic import StrictBool

from simnet.engine.messages import FrozenDict
from simnet.ids import NodeId
from simnet.protocols.aggregation.base import RegionalParams
from simnet.protocols.aggregation.collection import Collection, Inbox, Report, SlottedParams
from simnet.protocols.aggregation.partial import Partial
from simnet.protocols.aggregation.tree import CommunityTree, Tree
from simnet.protocols.influence.protocol import Influence, InfluenceParams

# A node updates its announced battery level when it has fallen to this fraction of the last level.
# With more frequent updates, the aggregator would change in every epoch.
_SPENT = 0.75
_MAINS = 1e12  # the joules assumed for a node without a battery


class CommunityParams(SlottedParams, RegionalParams, InfluenceParams):
    code_keys = SlottedParams.code_keys
    node_lists = InfluenceParams.node_lists

    compact: StrictBool = True
    """Whether communities are found by the compact form of `influence`."""
    aggregators: Literal["heads", "battery"] = "heads"
    """Which node merges a community's readings: its head, or the member with the most energy
    left."""
    uplink: Literal["tree", "direct"] = "tree"
    """With `tree`, the communities' values are merged along a tree to the sink. With `direct`, each
    value is transmitted straight to a base station."""


class Upward(NamedTuple):
    to_head: bool  # False for a report that goes from the heads to the sink
    report: Report


class CommunityAggregation(Collection):
    """Merges the readings inside each community that `influence` finds. It then merges the values
    of the communities on their way to the sink."""

    Params = CommunityParams

    def on_start(self) -> None:
        params, node = self.params, self.node
        own = {key: getattr(params, key) for key in InfluenceParams.model_fields}
        self.influence = node.stack(Influence, **own | self._pace())
        self.local = node.stack(CommunityTree, **self._pace())
        self._hops = params.uplink == "tree"
        if self._hops:
            self.grow_tree()
        self._members, self._heads = Inbox(params.memory), Inbox(params.memory)
        self._charge = min(node.energy, _MAINS)
        self._carried = False
        self._sent_in: int | None = None  # the last epoch in which it reported to a parent
        self._wait_for_sink()
        if not node.is_sink:
            self._wait_for_head()

    def on_message(self, sender: NodeId, message: Upward) -> None:
        (self._members if message.to_head else self._heads).put(sender, message.report)

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        self._members.forget(neighbor)
        self._heads.forget(neighbor)

    def on_timer(self, name: Any) -> None:
        if self._resent(name):
            return
        if name == "to_sink":
            self._report_to_sink()
            self._review()
            self._wait_for_sink()
            return
        if self.local.parent is not None:
            self._sent_in = self.epoch
            self.pass_on(self.local.parent, Upward(True, Report(self.epoch, self._subtree())))
        self._wait_for_head()

    def report(self) -> dict[str, Any]:
        aggregator = (self.local.state.path or (self.node.id,))[0]
        own = {"parent": self.local.parent, "aggregator": aggregator}
        return {**super().report(), **self.influence.report(), **own}

    def _subtree(self) -> Partial:
        members = self._members.take(self.node.id, self.local.heard, self._closing_epoch)
        partial = self.merge(self.lift(), *members)
        if not self.node.is_sink:
            self.answer(partial)
        return partial

    def _report_to_sink(self) -> None:
        node, community = self.node, self.local.group
        assert node.sink
        # A node sends its reading only once per epoch, even if the tree has changed since it did.
        own = Partial() if self._sent_in == self.epoch else self._subtree()
        others = self._heads.take(
            node.id, self.tree.heard if self._hops else {}, self._closing_epoch
        )
        value: Partial | Mapping[NodeId, Partial]
        if self.params.by == "network":
            value = self.merge(own, *others)
        else:
            value = self._by_region({node.id if community is None else community: own}, *others)
        if node.is_sink:
            self.answer(value) if isinstance(value, Partial) else self.answer_regions(value)
        elif value or self._carried:  # a single empty report cancels the previous one
            to = self.tree.parent if self._hops else node.sink.id
            self.pass_on(to, Upward(False, Report(self.epoch, value)))
        self._carried = bool(value)

    def _by_region(self, *tables: Mapping[NodeId, Partial]) -> FrozenDict[NodeId, Partial]:
        """Merge the values region by region. Values of different communities stay separate."""
        parts: dict[NodeId, list[Partial]] = {}
        for table in tables:
            for region, partial in table.items():
                if partial:
                    parts.setdefault(region, []).append(partial)
        return FrozenDict({region: self.merge(*each) for region, each in parts.items()})

    def _review(self) -> None:
        node, community = self.node, self.influence.community
        rank: int | None = int(community != node.id)
        if self.params.aggregators == "battery":
            if 0 < node.energy < _SPENT * self._charge:
                self._charge = node.energy
            rank = int(community != node.id) - 2 * round(4 * math.log2(self._charge))
        elif node.is_sink and rank:
            rank = None  # the sink relays nothing, or values would travel in a circle
        self.local.join(community, rank)
        self.local.review()
        if self._hops:
            self.tree.review()

    def _wait_for_head(self) -> None:
        slots = self.params.slots
        self._wait_in("to_head", *_member_slot((self.local.depth - 1) % slots + 1, slots))

    def _wait_for_sink(self) -> None:
        slots, level = self.params.slots, self.tree.depth if self._hops else 1
        self._wait_in("to_sink", (1 + -level % slots / slots) / 2, 1 / slots / 2)

    def _describe(self, message: Any) -> tuple[Hashable, Report | None, Tree | None]:
        if not isinstance(message, Upward):
            return None, None, None
        tree = self.local if message.to_head else self.tree if self._hops else None
        return message.to_head, message.report, tree

    def _size_of(self, message: Any) -> int | None:
        """A message with the values of several regions takes `size` bytes for each of them."""
        size, value = self.params.size, message.report.partial
        return size and size * (max(len(value), 1) if isinstance(value, Mapping) else 1)


@cache
def _member_slot(depth: int, slots: int) -> tuple[float, float]:
    """A slot's start and length. Most members are near their head, so lengths fall as 1 / depth."""
    lengths = [1 / level for level in range(1, slots + 1)]
    scale = 0.5 / math.fsum(lengths)
    return scale * math.fsum(lengths[depth:]), scale * lengths[depth - 1]
