"""A base class for protocols that repair themselves by announcing each node's state.

A node computes its state from its own links and from the state that each neighbour last announced.
The same code therefore handles start-up, arrivals, departures and lost messages. Each broadcast
also acknowledges the states that the node has received. A broadcast is repeated only while some
neighbour has not acknowledged it, so a network that has settled sends nothing.
"""

from typing import Any, ClassVar, NamedTuple, Self

from simnet.engine.messages import FrozenDict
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


class AnnouncingParams(Params):
    interval: Positive = 1.0
    """The mean time in seconds for which a node collects changes before it recomputes its state and
    broadcasts it."""


class Announcing(Protocol):
    """Keeps every neighbour up to date with this node's state. A subclass implements `compute`.

    `self.heard` maps each neighbour to the last state that was received from it. A neighbour is
    missing from it until its first announcement arrives.
    """

    # Every message reads most of these. Slots keep them together in memory, which is faster.
    __slots__ = (
        *("_armed", "_asked", "_behind", "_bulletins", "_holds", "_id", "_neighbors", "_news"),
        *("_repeat_at", "_repeats", "_serial", "_serials", "_version"),
    )

    Params: ClassVar[type[Any]] = AnnouncingParams
    needs_links = True
    never_gives_up = True
    state: Any = None  # what this node announces, which is the latest result of `compute`
    computations = 0  # an observer skips a node if this count has not changed
    # If this is set before `on_start`, the state is sent in bulletins, which suit a sensor radio.
    _bulletin_form: Form | None = None
    _bulletins: Bulletins | None

    def __new__(cls, *args: Any, **options: Any) -> Self:
        # A slot cannot have a default, and a subclass's `__init__` need not call this class's.
        self = super().__new__(cls)
        self._bulletins = None
        return self

    @property
    def settled(self) -> bool:
        """Whether this node has nothing left to compute, send or wait for."""
        return self._bulletins.settled if self._bulletins else not self._armed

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
        self._id = node.id
        self._serial = self._version = node.incarnation << 32
        self._neighbors = {neighbor: _Peer() for neighbor in node.neighbors}
        self._holds: dict[NodeId, _Peer] = {}  # the neighbours whose state is in `heard`
        self._behind = self._neighbors.copy()  # those that lack the current version
        # The newest serial from each former neighbour. If it returns, an old message that is still
        # on its way cannot undo a newer one.
        self._serials: dict[NodeId, int] = {}
        self._news = self._armed = False
        self._asked = True
        self._repeats, self._repeat_at = 0, 0.0
        self.state = self.compute()
        self._arm()

    def on_message(self, sender: NodeId, message: Any) -> None:
        if self._bulletins is not None:
            self._bulletins.hear(sender, message)
            return
        serial, version, state, holds, waiting = message
        peer = self._neighbors.get(sender)
        if peer is None or serial <= peer.serial:
            return
        peer.serial = serial
        if state is not None and version != peer.version:
            if peer.version is None:
                self._holds[sender] = peer
            self.heard[sender], peer.version = state, version
            self._news = True
        current = self._version
        if holds.get(self._id) == current:
            if peer.acknowledged != current:
                peer.acknowledged, self._repeats = current, 0
                del self._behind[sender]
        elif peer.acknowledged == current:  # it has lost this node's state, for example in a crash
            peer.acknowledged, self._behind[sender] = None, peer
        if not self._asked and self._id in waiting:
            self._asked = True
        if not self._armed and (self._news or self._asked or self._behind):
            self._arm()

    def on_neighbor_up(self, neighbor: NodeId) -> None:
        if self._bulletins:
            self._bulletins.neighbor_up(neighbor)
            return
        peer = self._neighbors.setdefault(neighbor, _Peer(self._serials.pop(neighbor, -1)))
        peer.acknowledged, self._behind[neighbor] = None, peer
        self._asked = True
        self.recompute_soon()

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        if self._bulletins:
            self._bulletins.neighbor_down(neighbor)
            return
        if neighbor in self._neighbors:
            self._serials[neighbor] = self._neighbors[neighbor].serial
        table: dict[NodeId, Any]
        for table in (self._neighbors, self._behind, self._holds, self.heard):
            table.pop(neighbor, None)
        self.recompute_soon()

    def on_link_change(self, neighbor: NodeId) -> None:
        self.recompute_soon()

    def recompute_soon(self) -> None:
        """Have `compute` called at the node's next turn, because one of its inputs has changed."""
        if self._bulletins:
            self._bulletins.recompute_soon()
            return
        self._news = True
        if not self._armed:
            self._arm()

    def on_timer(self, name: Any) -> None:
        if self._bulletins:
            self._bulletins.ring()
            return
        if self._news:
            self._news = False
            self.computations += 1
            state = self.compute()
            if state is not self.state:
                self.state, self._version = state, self._serial + 1
                self._serial += 1
                self._behind = self._neighbors.copy()
                self._asked, self._repeats = True, 0
        peers, waiting = self._neighbors, self._behind
        if len(self.heard) < len(peers):
            waiting = {j: peer for j, peer in peers.items() if j in waiting or j not in self.heard}
        if peers and (self._asked or (waiting and self.node.now >= self._repeat_at)):
            self._announce(tuple(waiting))
        self._armed = self._asked = False
        if waiting or self._news:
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
        self._serial += 1
        state = self.state if self._behind else None
        holds: Any = FrozenDict({j: peer.version for j, peer in self._holds.items()})
        fields = self._serial, self._version, state, holds, waiting
        self.node.broadcast(tuple.__new__(Announcement, fields), None, True)
        self._repeats += not self._asked
        slowdown = 2 ** min(self._repeats - _PATIENCE, 4) if self._repeats > _PATIENCE else 1
        self._repeat_at = self.node.now + 1.6 * slowdown * self.params.interval

    def _arm(self) -> None:
        # The jitter stops neighbours from acting at the same time. This damps oscillations, and
        # reduces collisions on a shared medium.
        self._armed = True
        self.node.set_timer("announce", self.params.interval * (0.5 + self.node.rng.random()))
