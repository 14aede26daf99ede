"""The whole network at one moment, as a protocol's `error`, `check` and `measure` see it."""

import warnings
from functools import cached_property
from typing import Any

from simnet.engine.guards import FAILURES
from simnet.engine.listener import Listener
from simnet.engine.messages import duplicate
from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.plain import Row, plain


class Oracle(Listener):
    """The listener of a network that knows its correct answers."""

    def answers(self) -> dict[NodeId, Row] | None:
        raise NotImplementedError


class World:
    """The running nodes and the live links. Everything is a copy, so reading it changes nothing."""

    def __init__(self, network: Network, layer: str | None = None) -> None:
        """With `layer`, the reports are those of the stacked protocol of that name."""
        self._live, self._layer = network, layer
        self.time: float = network.scheduler.now
        """The simulated time, in seconds."""
        self.params: Any = network.params
        """The protocol's parameters."""
        if layer is not None:
            self.params = next((p.params for p in network.protocols(layer).values()), None)
        self.sink: NodeId | None = network.sink
        """The id of the sink, or None if the scenario has no sink."""

    @property
    def _network(self) -> Network:
        """Each part is copied when it is first read, so warn if the run has advanced since."""
        now = self._live.scheduler.now
        if now != self.time:
            message = (
                f"This World is from time {self.time:g}, but the part that you are reading is "
                f"from time {now:g}. Read it before the run continues, or get a new World."
            )
            warnings.warn(message, stacklevel=2)
        return self._live

    def __len__(self) -> int:
        return len(self._network.hosts)

    @cached_property
    def reports(self) -> dict[NodeId, dict[str, Any]]:
        """What each node's `report()` says."""
        return duplicate(self._network.reports(self._layer))

    @cached_property
    def exact(self) -> dict[NodeId, dict[str, Any]] | None:
        """What `reports` should say, for the nodes and keys for which a judge knows that.

        None if no judge has an exact answer.
        """
        oracles = [each for each in self._network.listeners.all if isinstance(each, Oracle)]
        return duplicate(oracles[0].answers()) if oracles and self._layer is None else None

    @cached_property
    def readings(self) -> dict[NodeId, float]:
        """The reading of each node that has one."""
        readings = ((node, self._network.reading(node)) for node in self._network.hosts)
        return {node: value for node, value in readings if value is not None}

    @cached_property
    def positions(self) -> dict[NodeId, tuple[float, ...]]:
        """The position of each node that has one."""
        positions = self._network.positions
        return {node: positions[node] for node in self._network.hosts if node in positions}

    @cached_property
    def graph(self) -> Any:
        """A networkx graph, with weights and node attributes."""
        import networkx as nx

        network = self._network
        graph = nx.DiGraph() if network.directed else nx.Graph()
        graph.add_nodes_from((n, duplicate(network.attrs.get(n, {}))) for n in network.hosts)
        graph.add_weighted_edges_from(network.edges())
        return graph

    @cached_property
    def views(self) -> dict[NodeId, tuple[NodeId, ...]]:
        """Each node's `neighbors`, including any that are dead."""
        return {node: host.node.neighbors for node, host in self._network.hosts.items()}

    def follows(self, node: NodeId) -> dict[NodeId, float]:
        """A node's out-links and their weights. This is faster than `graph`."""
        return dict(self._network.out[node])


def passing_report(network: Network, node: NodeId) -> Row | None:
    """One node's report just after a handler, or None if it cannot give one at this moment.

    A report may rely on state that is set later, and watching a run must not make it fail.
    """
    host = network.hosts.get(node)
    try:
        return plain({**host.protocol.report()}) if host and host.started else None
    except FAILURES:
        return None
