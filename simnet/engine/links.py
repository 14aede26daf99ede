"""The table of links: one object for each pair and direction that can carry a message."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from simnet.engine.scheduler import Entry, Target
from simnet.engine.wiring import Wiring
from simnet.ids import NodeId
from simnet.moved import former_names

if TYPE_CHECKING:
    from simnet.engine.effects import LinkState
    from simnet.engine.host import Host


class Link(Target):
    """One direction of a link. A restored link is a new object, so earlier messages stay lost."""

    __slots__ = ("closed", "receiver", "sender", "state")

    def __init__(self, sender: NodeId, receiver: Host) -> None:
        self.resume = receiver.inbox.resume
        self.process = receiver.inbox.process
        self.sender = sender
        self.receiver = receiver.id
        self.closed: str | None = None  # the reason
        self.state: LinkState | None = None  # made on first use, since plain links need none


Row = dict[NodeId, Link]


class LinkTable:
    """A pair has at most one open link in each direction, and it is either near or far.

    Near links join neighbours. A far link is made when a node first reaches beyond its neighbours.
    `drop(reason, entry)` is called for each entry that arrives on a closed link.
    """

    def __init__(self, wiring: Wiring, drop: Callable[[str, Entry], None]) -> None:
        self._wiring, self._drop = wiring, drop
        self.near: dict[NodeId, Row] = {}  # by sender, for each running node
        self._far: dict[NodeId, Row] = {}  # by sender
        self._far_into: dict[NodeId, Row] = {}  # the same links, by receiver

    def find(self, sender: NodeId, receiver: NodeId) -> Link | None:
        """The open link in this direction, whether it is near or far."""
        far = self._far.get(sender)
        return (far and far.get(receiver)) or self.near[sender].get(receiver)

    def reach(self, sender: NodeId, receiver: Host) -> Link:
        """The link to any running node that no obstacle hides."""
        return self.find(sender, receiver.id) or self._add_far(sender, receiver)

    def reach_all(self, sender: NodeId, receivers: Iterable[Host]) -> list[Link]:
        near, far = self.near[sender], self._far.get(sender, {})
        return [far.get(to.id) or near.get(to.id) or self._add_far(sender, to) for to in receivers]

    def open(self, sender: NodeId, receiver: Host) -> None:
        """Make two nodes neighbours in this direction. A far link keeps its queue."""
        if receiver.id not in self.near[sender]:
            link = self._take_far(sender, receiver.id) or Link(sender, receiver)
            self.near[sender][receiver.id] = link

    def close(self, sender: NodeId, receiver: NodeId, reason: str) -> None:
        """End the near link, if there is one."""
        if link := self.near[sender].pop(receiver, None):
            self._close(link, reason)

    def close_blocked(self, nodes: Iterable[NodeId] | None) -> None:
        """End the far links that an obstacle now blocks, at these nodes or else anywhere."""
        if not self._far:
            return
        rows = list(self._far.values()) if nodes is None else []
        for node in nodes or ():
            rows += [self._far.get(node, {}), self._far_into.get(node, {})]
        for row in rows:
            for link in list(row.values()):
                if reason := self._wiring.obstacle(link.sender, link.receiver):
                    self._take_far(link.sender, link.receiver)
                    self._close(link, reason)

    def _add_far(self, sender: NodeId, receiver: Host) -> Link:
        link = self._far.setdefault(sender, {})[receiver.id] = Link(sender, receiver)
        self._far_into.setdefault(receiver.id, {})[sender] = link
        return link

    def _take_far(self, sender: NodeId, receiver: NodeId) -> Link | None:
        link = self._far.get(sender, {}).get(receiver)
        if link:
            for table, a, b in (self._far, sender, receiver), (self._far_into, receiver, sender):
                del table[a][b]
                if not table[a]:
                    del table[a]
        return link

    def _close(self, link: Link, reason: str) -> None:
        link.closed, link.process = reason, None
        link.resume = partial(self._drop, reason)


__getattr__ = former_names(__name__)
