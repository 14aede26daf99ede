"""The graph of views, for observers. It is computed on demand, and not after every change."""

from collections.abc import Iterator, Mapping

from simnet.engine.host import Host
from simnet.ids import NodeId

Row = dict[NodeId, float]


class Knows(Mapping[NodeId, Row]):
    """For each live node, the other live nodes in its view."""

    def __init__(self, hosts: Mapping[NodeId, Host]) -> None:
        self._hosts = hosts

    def __getitem__(self, node: NodeId) -> Row:
        hosts = self._hosts
        return {n: 1.0 for n in hosts[node].node.neighbors if n in hosts and n != node}

    def __contains__(self, node: object) -> bool:
        return node in self._hosts

    def __iter__(self) -> Iterator[NodeId]:
        return iter(self._hosts)

    def __len__(self) -> int:
        return len(self._hosts)


class KnownBy(Knows):
    """For each live node, the other live nodes that have it in their views."""

    _rows: dict[NodeId, Row] | None = None

    def forget(self) -> None:
        """A view has changed, or a node has come or gone."""
        self._rows = None

    def __getitem__(self, node: NodeId) -> Row:
        if self._rows is None:
            self._rows = {id: {} for id in self._hosts}
            for id in self._hosts:
                for other in super().__getitem__(id):
                    self._rows[other][id] = 1.0
        return self._rows[node]
