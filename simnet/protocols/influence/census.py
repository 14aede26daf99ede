"""Counts what the nodes believe, for the timeline."""

from collections.abc import Callable, Iterable, Mapping

from simnet.ids import NodeId
from simnet.protocols.influence.protocol import Influence
from simnet.protocols.influence.state import Weights


class Census:
    """Visits only the nodes in `stale`, so that a sample of a quiet network costs little."""

    def __init__(self, nodes: Iterable[NodeId]) -> None:
        self.stale = dict.fromkeys(nodes)  # those whose state or exact answer has changed
        self.community: dict[NodeId, NodeId | None] = {}
        self.leading: set[NodeId] = set()
        self.wrong: dict[NodeId, None] = {}
        self.unmeasured: dict[NodeId, Weights] = {}  # vectors whose errors are still to be found

    def forget(self, node: NodeId) -> None:
        for table in (self.stale, self.community, self.wrong, self.unmeasured):
            table.pop(node, None)
        self.leading.discard(node)

    def refresh(
        self,
        protocols: Mapping[NodeId, Influence],
        exact: Mapping[NodeId, NodeId | None],
        is_close: Callable[[NodeId, NodeId | None], bool],
    ) -> None:
        """`is_close` says whether a community other than the `exact` one counts as correct."""
        communities, leading, wrong = self.community, self.leading, self.wrong
        for node in self.stale:
            protocol = protocols[node]
            community = communities[node] = protocol.community
            self.unmeasured[node] = protocol.vector
            if protocol.leader:
                leading.add(node)
            elif node in leading:
                leading.remove(node)
            if community != exact[node] and not is_close(node, community):
                wrong[node] = None
            elif node in wrong:
                del wrong[node]
        self.stale = {}
