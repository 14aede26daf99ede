"""Keeps the masses, leaders and heads of an undirected graph current as its links change.

A node's mass and its strongest links depend only on its own links and those of its neighbours. Its
contests depend on the masses of its neighbours. So this update is exact, and needs no error bound.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping

from simnet.exact.arrays import TIE
from simnet.ids import NodeId, id_order

Weights = Mapping[NodeId, Mapping[NodeId, float]]


class LocalLeaders:
    """`links` is the caller's own graph. The caller changes it, and then calls `update`."""

    def __init__(self, links: Weights, triangles: bool, chosen: Collection[NodeId]) -> None:
        self._links, self._triangles, self._chosen = links, triangles, frozenset(chosen)
        self.mass: dict[NodeId, float] = {}
        self.head: dict[NodeId, NodeId] = {}  # for each leader
        self.groups: dict[NodeId, list[NodeId]] = {}  # the leaders of each community, by its head
        self._strongest: dict[NodeId, tuple[NodeId, ...]] = {}

    def update(self, touched: Collection[NodeId]) -> tuple[set[NodeId], set[NodeId]]:
        """Take in a change. `touched` has each node that came, went, or has different links.

        Returns the nodes whose mass was recomputed, and the nodes whose entry in `head` changed.
        """
        for node in touched:
            if node not in self._links:
                self.mass.pop(node, None)
                self._strongest.pop(node, None)
        weighed = self._with_neighbors(touched)
        for node in weighed:
            self._weigh(node)
        contested = self._with_neighbors(weighed)

        # A group that loses one member can fall apart, so all of its members are grouped again.
        before: dict[NodeId, NodeId] = {}
        for node in (*contested, *touched):
            for member in self.groups.pop(self.head[node], ()) if node in self.head else ():
                before[member] = self.head.pop(member)
        candidates = contested | {node for node in before if node in self._links}
        for node in candidates:
            if node not in self.head and (node in self._chosen or self._wins(node)):
                self._form_group(node, before)
        changed = {n for n in (*candidates, *before) if before.get(n) != self.head.get(n)}
        return weighed, changed

    def _with_neighbors(self, nodes: Iterable[NodeId]) -> set[NodeId]:
        present = [node for node in nodes if node in self._links]
        return set(present).union(*map(self._links.__getitem__, present))

    def _weigh(self, node: NodeId) -> None:
        own = self._links[node]
        strong = dict(own)
        for other in own if self._triangles else ():
            theirs = self._links[other]
            shared = [w if w < theirs[k] else theirs[k] for k, w in own.items() if k in theirs]
            strong[other] += sum(shared)
        enough = max(strong.values(), default=0.0) * (1 - TIE)
        self.mass[node] = sum(strong.values())
        self._strongest[node] = tuple(other for other, w in strong.items() if w >= enough)

    def _wins(self, node: NodeId) -> bool:
        """On an undirected link, the two scores of a contest have the ratio (x(i) / x(j))²."""
        mass, mine = self.mass, self.mass[node]
        return all(mine / mass[j] >= mass[j] / mine * (1 - TIE) for j in self._strongest[node])

    def _form_group(self, first: NodeId, before: dict[NodeId, NodeId]) -> None:
        """Find the group of one leader. Any group that it absorbs is noted in `before`."""
        group, found = [first], {first}
        for node in group if first not in self._chosen else ():
            for partner in self._partners(node):
                if partner not in found:
                    found.add(partner)
                    group.append(partner)
        weight = {node: sum(self._links[node].values()) for node in group}
        enough = max(weight.values()) * (1 - TIE)
        head = min((node for node in group if weight[node] >= enough), key=id_order)
        for node in group:
            if node in self.head:
                before[node] = self.head[node]
                self.groups.pop(before[node], None)
            self.head[node] = head
        self.groups[head] = group

    def _partners(self, node: NodeId) -> Iterator[NodeId]:
        own = self._links[node]
        for other in self._strongest[node]:
            if node in self._strongest[other] and other not in self._chosen and self._wins(other):
                theirs = self._links[other]
                if len(own) == len(theirs) == 1 or not own.keys().isdisjoint(theirs):
                    yield other
