"""An overlay's links. A link exists only for one message, unless the pair has state to keep."""

from __future__ import annotations

from typing import TYPE_CHECKING

from simnet.engine.links import Link, LinkTable, Row
from simnet.engine.messages import FrozenDict
from simnet.engine.scheduler import Entry
from simnet.engine.wiring import Pair
from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.engine.host import Host
    from simnet.engine.network import Network

_FEW = 1024  # with fewer kept links than this, idle ones are not removed


class Era:
    """The period between two faults. The partition or cut that ends it is recorded here."""

    __slots__ = ("cut", "next", "sides")

    def __init__(self) -> None:
        self.next: Era | None = None
        self.sides: dict[NodeId, int] = {}
        self.cut: Pair | None = None


class OverlayLink(Link):
    """It is in no table, so it cannot be closed. It checks for faults when its message arrives."""

    __slots__ = ("destination", "era", "origin")

    def __init__(self, origin: Host, destination: Host, table: OverlayLinks) -> None:
        self.resume, self.process = table.arrive, destination.inbox.process
        self.sender, self.receiver = origin.id, destination.id
        self.origin, self.destination, self.era = origin, destination, table.era
        self.closed = self.state = None

    def obstacle(self) -> str | None:
        """The fault that has separated its ends since it was made, even if that fault has ended."""
        while self.era.next and not self.closed:
            era = self.era
            if era.sides.get(self.sender) != era.sides.get(self.receiver):
                self.closed = "partition"
            elif era.cut == (self.sender, self.receiver):
                self.closed = "cut"
            self.era = era.next  # type: ignore[assignment]
        running = self.origin.alive and self.destination.alive
        return self.closed or (None if running else "node_down")


class _NoRows(dict[NodeId, Row]):
    def __missing__(self, node: NodeId) -> Row:
        return _NO_LINKS


_NO_LINKS: Row = FrozenDict()  # shared by every overlay in the process


class OverlayLinks(LinkTable):
    """Keeps a pair's link while it has a queue or an order to keep, and always with burst loss."""

    def __init__(self, network: Network) -> None:
        super().__init__(network.wiring, network.transport.lose_entry)
        self.near = _NoRows()
        self.era = Era()
        self.arrive = self._arrive  # bound once, and not for each link
        self._network, settings = network, network.effects.links
        self._have_state = bool(settings.bandwidth or settings.fifo or settings.burst)
        self.kept: dict[Pair, OverlayLink] = {}
        self._most = _FEW

    def between(self, origin: Host, destination: Host) -> Link:
        """For two running nodes with no obstacle between them."""
        if not self._have_state:
            return OverlayLink(origin, destination, self)
        pair = origin.id, destination.id
        link = self.kept.get(pair)
        if link is None or link.obstacle():
            if len(self.kept) >= self._most:
                self._forget_idle()
            link = self.kept[pair] = OverlayLink(origin, destination, self)
        return link

    def block(self, sides: dict[NodeId, int], cut: Pair | None = None) -> None:
        """Lose whatever is now on its way across these sides, or along this cut."""
        ended, self.era = self.era, Era()
        ended.sides, ended.cut, ended.next = dict(sides), cut, self.era

    def _arrive(self, entry: Entry) -> None:
        link: OverlayLink = entry[1]  # type: ignore[assignment]
        clear = link.era is self.era and link.origin.alive and link.destination.alive
        if (clear and not link.closed) or not (reason := link.obstacle()):
            link.destination.inbox.resume(entry)
        else:
            self._drop(reason, entry)

    def _forget_idle(self) -> None:
        network = self._network
        now = network.scheduler.now
        # A packet that a stage holds back has yet to join its link's queue.
        held = any(stage.waiting() for stage in network.transport.stages)
        every = held or network.effects.links.burst

        def in_use(link: OverlayLink) -> bool:
            state = link.state
            busy = every or (state and max(state.free_at, state.last_arrival) > now)
            return bool(busy) and not link.obstacle()

        self.kept = {pair: link for pair, link in self.kept.items() if in_use(link)}
        self._most = max(_FEW, 2 * len(self.kept))
