"""A node of an overlay. Its view, `node.neighbors`, is all that it has of the graph."""

from __future__ import annotations

from collections.abc import Iterable
from operator import index
from typing import TYPE_CHECKING, Any

from simnet.engine.host import Host
from simnet.engine.messages import FrozenDict
from simnet.engine.node import Node
from simnet.ids import NodeId, id_order

if TYPE_CHECKING:
    from simnet.engine.overlay.network import Overlay


class OverlayNode(Node):
    _host: OverlayHost

    @property
    def out_weights(self) -> FrozenDict[NodeId, float]:
        return FrozenDict(dict.fromkeys(self.neighbors, 1.0))

    @out_weights.setter
    def out_weights(self, weights: FrozenDict[NodeId, float]) -> None:
        """They follow from the view."""

    def broadcast(self, message: Any, size: int | None = None, control: bool = False) -> None:
        """There is no shared channel, so this costs a message for each node in the view."""
        for other in self.neighbors:
            self._host.send_unlinked(other, message, size, control)

    def set_neighbors(self, ids: Iterable[NodeId]) -> None:
        if isinstance(ids, str):
            raise TypeError(f"set_neighbors takes a list of ids, and not the text {ids!r}")
        self._host.set_view(ids)

    def random_peer(self) -> NodeId | None:
        return self._host.random_peer()


class OverlayHost(Host):
    __slots__ = ("place",)

    node_class = OverlayNode
    network: Overlay
    place: int  # in the network's list of running nodes

    def set_view(self, ids: Iterable[NodeId]) -> None:
        view = set(ids)
        kinds = set(map(type, view))
        if kinds == {int} or kinds == {str}:
            self.node.neighbors = tuple(sorted(view))
        else:
            self.node.neighbors = tuple(sorted(map(_as_id, view), key=id_order))
        self.network.known_by.forget()

    def random_peer(self) -> NodeId | None:
        running = self.network.running
        if len(running) < 2 or not self.alive:
            return None
        place = self.network.peer_rng.randrange(len(running) - 1)
        return running[place + (place >= self.place)].id

    def send_unlinked(self, to: NodeId, message: Any, size: int | None, control: bool) -> None:
        network = self.network
        receiver, wiring = network.hosts.get(to), network.wiring
        if receiver is None:
            to = _as_id(to)
            reason: str | None = "node_down" if to in network.boots else "unknown_node"
        else:
            to = receiver.id
            reason = wiring.obstacle(self.id, to) if wiring.sides or wiring.cuts else None
        if reason:
            self.transport.miss(self, to, message, size, control, 0.0, reason)
        else:
            link = network.links.between(self, receiver)  # type: ignore[arg-type]
            self.transport.send(self, (link,), message, size, control)

    def transmit(self, *args: Any, **options: Any) -> None:
        raise ValueError("an overlay has no radio to turn up. Use send, which reaches any id")


def _as_id(value: Any) -> NodeId:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        hint = ". random_peer gives None when a node is alone" * (value is None)
        raise TypeError(f"a node id is an integer or text, and not {value!r}{hint}")
    return index(value)
