"""A base class for protocols that repair themselves by announcing each node's state.

A node computes its state from its own links and from the state that each neighbour last announced.
The same code therefore handles start-up, arrivals, departures and lost messages. Each broadcast
also acknowledges the states that the node has received. A broadcast is repeated only while some
neighbour has not acknowledged it, so a network that has settled sends nothing.
"""

from typing import Any, ClassVar, NamedTuple

from simnet.engine.messages import INT_SIZE, FrozenDict, numbers_by_id
from simnet.engine.protocol import Params, Protocol
from simnet.ids import NodeId
from simnet.protocols.bulletins import Bulletins, Form
from simnet.settings import Positive

# After this many repeats, the gap between repeats grows, so that a congested channel can recover.
_PATIENCE = 6


class Announcement(NamedTuple):
    serial: int  # a sequence number, which grows with each broadcast and each restart
    version: int  # the serial at which the state last changed
    state: Any  # None if every neighbour already has this version
    holds: FrozenDict[NodeId, int]  # the version of each neighbour's state that the sender has
    waiting: tuple[NodeId, ...]  # the neighbours that should answer

    def __str__(self) -> str:
        if isinstance(self.state, str | int | float):
            return f"announces {self.state}"
        return "an acknowledgement" if self.state is None else "announces its state"


class _Peer:
    """What a node knows about its exchange with one neighbour."""

    __slots__ = ("acknowledged", "serial", "version")

    def __init__(self, serial: int = -1) -> None:
        self.serial = serial  # the serial of the neighbour's newest announcement
        self.version: int | None = None  # the version of its state that is in `heard`
        self.acknowledged: int | None = None  # the version of this node's state that it has


class _Ledger:
    """What a node has announced and received, and what it still has to do.

    Every message reads most of these fields, and slots make that faster. `Announcing` itself must
    not have slots, because a subclass could then not inherit from another class with slots.
    """

    __slots__ = (
        *("armed", "asked", "behind", "holds", "id", "neighbors", "news"),
        *("repeat_at", "repeats", "serial", "serials", "version"),
    )

    def __init__(self, id: NodeId, incarnation: int, neighbors: tuple[NodeId, ...]) -> None:
        self.id = id
        self.serial = self.version = incarnation << 32
        self.neighbors = {neighbor: _Peer() for neighbor in neighbors}
        self.holds: dict[NodeId, _Peer] = {}  # the neighbours whose state is in `heard`
        self.behind = len(neighbors)  # how many have not acknowledged the current version
        # The newest serial from each former neighbour. If it returns, an old message that is still
        # on its way cannot undo a newer one.
        self.serials: dict[NodeId, int] = {}
        self.news = self.armed = False
        self.asked = True
        self.repeats, self.repeat_at = 0, 0.0

    def count_behind(self) -> None:
        self.behind = sum(peer.acknowledged != self.version for peer in self.neighbors.values())


class AnnouncingParams(Params):
    interval: Positive = 1.0
    """The mean time in seconds for which a node collects changes before it recomputes its state and
    broadcasts it."""


class Announcing(Protocol):
    """Keeps every neighbour up to date with this node's state. A subclass implements `compute`.

    `self.heard` maps each neighbour to the last state that was received from it. A neighbour is
    missing from it until its first announcement arrives.
    """

    Params: ClassVar[type[Any]] = AnnouncingParams
    needs_links = True
    never_gives_up = True
    state: Any = None  # what this node announces, which is the latest result of `compute`
    computations = 0  # an observer skips a node if this count has not changed
    # If this is set before `on_start`, the state is sent in bulletins, which suit a sensor radio.
    _bulletin_form: Form | None = None
    _bulletins: Bulletins | None = None

    @property
    def settled(self) -> bool:
        """Whether this node has nothing left to compute, send or wait for."""
        return self._bulletins.settled if self._bulletins else not self._ledger.armed

    def compute(self) -> Any:
        """Return the state to announce, which must not be None.

        If nothing has changed, return the object `self.state` itself.
        """
        raise NotImplementedError

    def on_start(self) -> None:
        node = self.node
        self.heard: dict[NodeId, Any] = {}
        if self._bulletin_form:
            form, interval = self._bulletin_form, self._bulletin_interval()
            self._bulletins = Bulletins(node, self.heard, form, interval, self._recompute)
            self.state = self.compute()
            self._bulletins.begin(self.state)
            return
        self._bulletins = None  # every message reads this, and a class attribute is slower to read
        self._ledger = _Ledger(node.id, node.incarnation, node.neighbors)
        self.state = self.compute()
        self._arm()

    def on_message(self, sender: NodeId, message: Any) -> None:
        if self._bulletins is not None:
            self._bulletins.hear(sender, message)
            return
        ledger = self._ledger
        serial, version, state, holds, waiting = message
        peer = ledger.neighbors.get(sender)
        if peer is None or serial <= peer.serial:
            return
        peer.serial = serial
        if state is not None and version != peer.version:
            if peer.version is None:
                ledger.holds[sender] = peer
            self.heard[sender], peer.version = state, version
            ledger.news = True
        current = ledger.version
        if holds.get(ledger.id) == current:
            if peer.acknowledged != current:
                peer.acknowledged, ledger.repeats = current, 0
                ledger.behind -= 1
        elif peer.acknowledged == current:  # it has lost this node's state, for example in a crash
            peer.acknowledged = None
            ledger.behind += 1
        if not ledger.asked and ledger.id in waiting:
            ledger.asked = True
        if not ledger.armed and (ledger.news or ledger.asked or ledger.behind):
            self._arm()

    def on_neighbor_up(self, neighbor: NodeId) -> None:
        if self._bulletins:
            self._bulletins.neighbor_up(neighbor)
            return
        ledger = self._ledger
        peer = ledger.neighbors.setdefault(neighbor, _Peer(ledger.serials.pop(neighbor, -1)))
        peer.acknowledged = None
        ledger.count_behind()
        ledger.asked = True
        self.recompute_soon()

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        if self._bulletins:
            self._bulletins.neighbor_down(neighbor)
            return
        ledger = self._ledger
        if neighbor in ledger.neighbors:
            ledger.serials[neighbor] = ledger.neighbors[neighbor].serial
        table: dict[NodeId, Any]
        for table in (ledger.neighbors, ledger.holds, self.heard):
            table.pop(neighbor, None)
        ledger.count_behind()
        self.recompute_soon()

    def on_link_change(self, neighbor: NodeId) -> None:
        self.recompute_soon()

    def recompute_soon(self) -> None:
        """Have `compute` called at the node's next turn, because one of its inputs has changed."""
        if self._bulletins:
            self._bulletins.recompute_soon()
            return
        ledger = self._ledger
        ledger.news = True
        if not ledger.armed:
            self._arm()

    def on_timer(self, name: Any) -> None:
        if self._bulletins:
            self._bulletins.ring()
            return
        ledger = self._ledger
        if ledger.news:
            ledger.news = False
            self.computations += 1
            state = self.compute()
            if state is not self.state:
                self.state, ledger.version = state, ledger.serial + 1
                ledger.serial += 1
                ledger.behind = len(ledger.neighbors)
                ledger.asked, ledger.repeats = True, 0
        peers, heard, current = ledger.neighbors, self.heard, ledger.version
        if ledger.behind == len(peers):
            waiting = [*peers]
        elif ledger.behind or len(heard) < len(peers):
            waiting = [j for j in peers if peers[j].acknowledged != current or j not in heard]
        else:
            waiting = []
        if peers and (ledger.asked or (waiting and self.node.now >= ledger.repeat_at)):
            self._announce(tuple(waiting))
        ledger.armed = ledger.asked = False
        if waiting or ledger.news:
            self._arm()

    def _bulletin_interval(self) -> float:
        """The interval that the user set, or else half the beacon interval if there is one.

        The beacon interval is a good guide, because it was chosen to suit the radio.
        """
        beacons = self.node.beacon_interval
        given = "interval" in self.params.model_fields_set
        return beacons / 2 if beacons and not given else self.params.interval

    def _recompute(self) -> Any:
        self.computations += 1
        self.state = self.compute()
        return self.state

    def _announce(self, waiting: tuple[NodeId, ...]) -> None:
        ledger = self._ledger
        ledger.serial += 1
        state = self.state if ledger.behind else None
        holds = numbers_by_id({j: peer.version for j, peer in ledger.holds.items()}, INT_SIZE)
        fields = ledger.serial, ledger.version, state, holds, waiting
        self.node.broadcast(tuple.__new__(Announcement, fields), None, True)
        ledger.repeats += not ledger.asked
        slowdown = 2 ** min(ledger.repeats - _PATIENCE, 4) if ledger.repeats > _PATIENCE else 1
        ledger.repeat_at = self.node.now + 1.6 * slowdown * self.params.interval

    def _arm(self) -> None:
        # The jitter stops neighbours from acting at the same time. This damps oscillations, and
        # reduces collisions on a shared medium.
        self._ledger.armed = True
        self.node.set_timer("announce", self.params.interval * (0.5 + self.node.rng.random()))
