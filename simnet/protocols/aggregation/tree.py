"""Trees of least-cost paths that repair themselves, and send nothing while nothing changes.

If links are estimated, the cost of a link is its expected number of transmissions. Otherwise it is
1. Nodes announce whole paths, so a loop cannot last and a lost root is forgotten.
"""

import math
from typing import Any, ClassVar, NamedTuple

from simnet.ids import NodeId, id_order
from simnet.moved import former_names
from simnet.protocols.announcing import Announcing
from simnet.protocols.bulletins import ADDRESS, Form, count_size, ids_size

_HOP = 8  # costs are in eighths of a transmission
_MARGIN = _HOP // 2  # a smaller gain is not worth a new parent, or an announcement
_PENALTY = 8 * _HOP  # the extra cost of a neighbour to which a send has failed
# The penalty lasts for this many reviews, or until a message from that neighbour arrives.
_DOUBT = 10
_CROWD = 2  # a node uses a sibling as its parent if this many in range report to the root
_SINK = -1  # the sink's rank


class Route(NamedTuple):
    rank: int  # the root's rank. The lowest rank wins, and ties go to the smallest id
    cost: int
    path: tuple[NodeId, ...]  # from the root to this node, or empty if it reaches no root
    group: NodeId | None = None  # all nodes of a tree are in the same group


_NO_ROUTE = Route(0, 0, ())


def _size(route: Route, whole: bool) -> int:
    """The rank includes one bit for its sign, and one bit that says whether a group follows."""
    size = count_size(4 * abs(route.rank)) + count_size(route.cost) + ids_size(len(route.path))
    return size + ADDRESS * (route.group is not None)


class Tree(Announcing):
    """Subclasses define `as_root`. The protocol that stacks a tree calls `review` every epoch."""

    _bulletin_form = Form(Route, steady=0, size=_size, gives_up=False)
    avoids_failed: ClassVar[bool] = False  # if false, a neighbour that failed is only penalized
    state: Route
    group: NodeId | None = None

    @property
    def parent(self) -> NodeId | None:
        path = self.state.path
        return path[-2] if len(path) > 1 else None

    def as_root(self) -> Route:
        """The route that this node offers as a root."""
        raise NotImplementedError

    def on_start(self) -> None:
        self._failed: dict[NodeId, int] = {}
        super().on_start()

    def on_message(self, sender: NodeId, message: Any) -> None:
        if self._failed.pop(sender, 0):
            self.recompute_soon()
        super().on_message(sender, message)

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        self._failed.pop(neighbor, None)
        super().on_neighbor_down(neighbor)

    def distrust(self, neighbor: NodeId) -> None:
        """Penalize a neighbour after a failed send, without waiting for its beacons to time out."""
        if neighbor in self.heard:
            self._failed[neighbor] = _DOUBT
            self.recompute_soon()

    def review(self) -> None:
        """Handle the changes that cause no event: new link estimates, and penalties that expire."""
        if self._failed or self.node.beacon_interval:
            self._failed = {j: left - 1 for j, left in self._failed.items() if left > 1}
            if self.compute() is not self.state:
                self.recompute_soon()

    def compute(self) -> Route:
        me, old, own = self.node.id, self.state, self.as_root()
        routes = [own] if own.path else []
        for j, (rank, cost, path, group) in self.heard.items() if self._relays() else ():
            usable = group == self.group and not (self.avoids_failed and j in self._failed)
            if usable and path and me not in path and self._is_current(rank, path):
                routes.append(Route(rank, cost + self._link_cost(j), (*path, me), group))

        def order(route: Route) -> tuple[Any, ...]:
            stays = old is not None and route.path[-2:] == old.path[-2:]
            parent = id_order(route.path[-2:][0])
            return route.rank, id_order(route.path[0]), route.cost - _MARGIN * stays, parent

        best = self._detour(min(routes, key=order, default=_NO_ROUTE), routes)
        if old and abs(best.cost - old.cost) <= _MARGIN and best._replace(cost=old.cost) == old:
            return old
        return best

    def _relays(self) -> bool:
        return True

    def _detour(self, best: Route, routes: list[Route]) -> Route:
        return best

    def _is_current(self, rank: int, path: tuple[NodeId, ...]) -> bool:
        """Whether each neighbour on a path still announces its own part of that path.

        This ends the search for a lost root after a few detours. Otherwise, the search would try
        paths as long as the number of nodes.
        """
        heard = self.heard
        return all(
            heard[node].path == path[: place + 1] and heard[node].rank == rank
            for place, node in enumerate(path[:-1])
            if node in heard
        )

    def _link_cost(self, neighbor: NodeId) -> int:
        tries = self.node.expected_transmissions(neighbor) or 1.0
        return round(_HOP * tries) + _PENALTY * (neighbor in self._failed)


class SinkTree(Tree):
    """A tree that is rooted at the sink.

    If a group of nodes has no path of links to a base station, its root is the node that is nearest
    to the base station.
    """

    @property
    def depth(self) -> int:
        """The number of transmissions needed to reach the sink, or 0 if there is no route."""
        return len(self.state.path) - (self.state.rank == _SINK)

    @property
    def parent(self) -> NodeId | None:
        sink, path = self.node.sink, self.state.path
        return sink.id if sink and len(path) == 1 and not self.node.is_sink else super().parent

    def as_root(self) -> Route:
        node, sink = self.node, self.node.sink
        if node.is_sink:
            return Route(_SINK, 0, (node.id,))
        if sink and sink.base and sink.position and node.position:
            return Route(round(100 * math.dist(node.position, sink.position)), 0, (node.id,))
        return _NO_ROUTE


class CommunityTree(Tree):
    """One tree in each connected part of a community, rooted at the member with the lowest rank."""

    # A node with no other route becomes a root, and reports to the sink itself.
    avoids_failed = True
    _rank: int | None = None

    @property
    def depth(self) -> int:
        return max(len(self.state.path) - 1, 0)

    def join(self, community: NodeId | None, rank: int | None) -> None:
        """Join a community's tree. If `rank` is None, this node does not offer to be a root."""
        if (community, rank) != (self.group, self._rank):
            self.group, self._rank = community, rank
            self.recompute_soon()

    def as_root(self) -> Route:
        return (
            _NO_ROUTE if self._rank is None else Route(self._rank, 0, (self.node.id,), self.group)
        )

    def _relays(self) -> bool:
        return self.group is not None and not self.node.is_sink

    def _detour(self, best: Route, routes: list[Route]) -> Route:
        """Report through a sibling, if enough siblings with smaller ids report to the root.

        A head is a hub, so receiving from every neighbour would drain its battery long before the
        others. The announced cost stays that of the direct link, so that nodes farther from the
        root do not all choose the siblings as parents.
        """
        if len(best.path) != 2:
            return best
        root, me = best.path
        siblings = [
            route
            for route in routes
            if len(route.path) == 3 and route.path[0] == root and route.rank == best.rank
            if id_order(route.path[1]) < id_order(me) and route.cost <= best.cost + _HOP + _MARGIN
        ]
        if len(siblings) < _CROWD:
            return best
        kept = [route for route in siblings if route.path == self.state.path]
        # Nodes farther out break ties by the smallest id, so the largest id has the fewest
        # children.
        return max(kept or siblings, key=lambda r: id_order(r.path[1]))._replace(cost=best.cost)


__getattr__ = former_names(__name__)
