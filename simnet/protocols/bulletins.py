"""Bulletins: announcements for a sensor radio.

They are short, they are acknowledged in batches, and their repeats are limited. Every size here is
the size of a real encoding with 16-bit addresses, which docs/guides/compact.md describes. Counters
wrap around as they would in that encoding.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from simnet.engine.messages import INT_SIZE, FrozenDict, new_tuple, numbers_by_id
from simnet.engine.node import Node
from simnet.ids import NodeId

FRAME = 116  # the payload of one IEEE 802.15.4 frame, in bytes
ADDRESS = 2
PATIENCE = 20  # a node stops waiting for a neighbour after this many unanswered repeats

_HEADER = 5  # one byte for the kind and the flags, followed by the life, version and edition
_LIVES, _VERSIONS, _BYTE = 1 << 8, 1 << 16, 1 << 8
_ACK = ADDRESS + 1
_FEWEST_ACKS = 8  # allowed even in a bulletin that is already too long for one frame
# Both are in intervals. An acknowledgement is delayed so that it can cover several versions.
_ACK_DELAY, _FIRST_REPEAT = 3.0, 5.0
_NO_ACKS: FrozenDict[NodeId, int] = FrozenDict()


def count_size(count: int) -> int:
    """The size of a variable-length integer, which takes one byte for every seven bits."""
    return 1 if count < 128 else (count.bit_length() + 6) // 7


def ids_size(count: int) -> int:
    return (1 if count < 128 else count_size(count)) + ADDRESS * count


def number_size(number: float) -> int:
    """A whole number is sent as a count. Any other number is sent as a float, without rounding."""
    return count_size(2 * int(number)) if 0 <= number < 1 << 48 and not number % 1 else 9


class Form(NamedTuple):
    """How a protocol's state is encoded in a bulletin."""

    kind: type[Any]  # a NamedTuple
    steady: int  # the number of leading fields that rarely change, and are sent only when they do
    size: Callable[[Any, bool], int]  # the size of a state, with or without those fields
    gives_up: bool  # if False, repeats to a silent neighbour become less frequent but never stop


class Bulletin(NamedTuple):
    life: int  # counts the sender's restarts
    version: int  # counts the changes of its state
    edition: int  # counts the changes of the steady fields
    steady: tuple[Any, ...] | None
    rest: tuple[Any, ...] | None  # the other fields, or None if the bulletin carries no state
    acks: FrozenDict[NodeId, int]  # the low byte of the version received from each neighbour
    asks: tuple[NodeId, ...]  # the neighbours that should acknowledge again
    lacks: tuple[NodeId, ...]  # the neighbours that should send their whole state

    def __str__(self) -> str:
        if self.rest is not None:
            return "announces its state"
        return "asks for a state that it missed" if self.lacks else "an acknowledgement"


class _Held:
    """The counters and steady fields of the newest state that has arrived from one neighbour."""

    __slots__ = ("edition", "life", "steady", "version")

    life: int
    version: int
    edition: int
    steady: tuple[Any, ...]


class Bulletins:
    """Sends and receives one node's bulletins, and keeps the dictionary `heard` up to date.

    It calls `refresh` to recompute the node's state. That function must return the state.
    """

    __slots__ = (
        *("_ack_at", "_behind", "_edition", "_form", "_heard", "_held", "_id", "_interval"),
        *("_lacking", "_life", "_neighbors", "_news", "_node", "_owed", "_random", "_refresh"),
        *("_repeat_at", "_state", "_unanswered", "_unsent", "_version", "_wakes_at", "_whole"),
    )

    def __init__(
        self,
        node: Node,
        heard: dict[NodeId, Any],
        form: Form,
        interval: float,
        refresh: Callable[[], Any],
    ) -> None:
        self._node, self._id, self._random = node, node.id, node.rng.random
        self._heard, self._form, self._interval, self._refresh = heard, form, interval, refresh
        self._state: Any = None
        self._life, self._version, self._edition = node.incarnation % _LIVES, 0, 0
        # Each neighbour has None until its first state arrives.
        self._neighbors: dict[NodeId, _Held | None] = dict.fromkeys(node.neighbors)
        # This includes former neighbours. If one returns, an old message cannot undo a newer one.
        self._held: dict[NodeId, _Held] = {}
        self._behind: dict[NodeId, Any] = {}  # neighbours that have not acknowledged this version
        self._owed: dict[NodeId, int] = {}  # acknowledgements that have not been sent yet
        self._lacking: dict[NodeId, None] = {}  # neighbours whose newest state this node missed
        self._unanswered: dict[NodeId, int] = {}  # the repeats since each neighbour last answered
        self._news = self._unsent = self._whole = False
        self._wakes_at = self._ack_at = self._repeat_at = math.inf

    @property
    def settled(self) -> bool:
        return self._wakes_at == math.inf

    @property
    def impatient(self) -> bool:
        """Whether some neighbour has left more than three repeats unanswered."""
        return bool(self._unanswered) and max(self._unanswered.values()) > 3

    @property
    def given_up(self) -> list[NodeId]:
        limit = PATIENCE if self._form.gives_up else math.inf
        return [j for j, count in self._unanswered.items() if count >= limit]

    def begin(self, state: Any) -> None:
        self._adopt(state)
        self._wake_soon()

    def recompute_soon(self) -> None:
        if not self._news:
            self._news = True
            self._wake_soon()

    def neighbor_up(self, neighbor: NodeId) -> None:
        self._neighbors[neighbor], self._behind[neighbor] = self._held.get(neighbor), None
        self._unsent = self._whole = True
        self.recompute_soon()

    def neighbor_down(self, neighbor: NodeId) -> None:
        table: dict[NodeId, Any]
        for table in (self._neighbors, self._behind, self._owed, self._lacking, self._unanswered):
            table.pop(neighbor, None)
        self._heard.pop(neighbor, None)
        self.recompute_soon()

    def hear(self, sender: NodeId, bulletin: Bulletin) -> None:
        try:
            held = self._neighbors[sender]
        except KeyError:
            return
        life, version, edition, steady, rest, acks, asks, lacks = bulletin
        is_new = True
        if held is not None:
            if held.life == life:
                if held.version == version:
                    is_new = sender not in self._heard
                elif (held.version - version) % _VERSIONS < 1024:
                    is_new = False  # a newer bulletin arrived first
                if steady is None and held.edition == edition:
                    steady = held.steady
            elif (held.life - life) % _LIVES < 16:
                return  # it was sent before the neighbour restarted
        if is_new and (steady is None or rest is None):
            self._lacking[sender] = None
            self._answer_soon()
        elif is_new:
            assert steady is not None and rest is not None
            if held is None:
                held = self._neighbors[sender] = self._held[sender] = _Held()
            held.life, held.version, held.edition = life, version, edition
            held.steady = steady
            self._heard[sender] = new_tuple(self._form.kind, steady + rest)
            self._owed[sender] = version % _BYTE
            if self._lacking:
                self._lacking.pop(sender, None)
            if self._unanswered:
                self._revive(sender)
            if not self._news:
                self.recompute_soon()
            if self._ack_at == math.inf:
                self._ack_at = self._node.now + self._interval * (_ACK_DELAY + self._random())
        if acks and self._id in acks:
            if acks[self._id] == self._version % _BYTE:
                self._behind.pop(sender, None)
            if self._unanswered:
                self._revive(sender)
        if asks and self._id in asks and sender in self._heard:
            self._owed[sender] = self._held[sender].version % _BYTE
            self._answer_soon()
        if lacks and self._id in lacks:
            self._behind[sender] = None
            self._unsent = self._whole = True
            self._wake_soon()

    def ring(self) -> None:
        """Handle the timer: recompute if necessary, send what is due, and set the next timer."""
        now = max(self._node.now, self._wakes_at)  # the two differ only by rounding
        self._wakes_at = math.inf
        if self._news:
            self._news = False
            if (state := self._refresh()) is not self._state:
                self._adopt(state)
        awaited = self._awaited()
        repeats = bool(awaited) and now >= self._repeat_at and not self._unsent
        if repeats:
            for j in awaited:
                self._unanswered[j] = self._unanswered.get(j, 0) + 1
            if len(self._heard) < len(self._neighbors):
                self.recompute_soon()  # the protocol may go on without the silent neighbours
        answers = now >= self._ack_at
        if self._neighbors and (
            self._unsent or repeats or (answers and (self._owed or self._lacking))
        ):
            self._send(awaited if repeats else [], answers or repeats)
        if repeats or self._unsent or self._repeat_at == math.inf:
            self._repeat_at = now + self._gap(awaited, repeats) if awaited else math.inf
        self._unsent = False
        if not self._owed:
            self._ack_at = math.inf
        elif answers:  # the frame was full
            self._ack_at = now + self._interval * self._random()
        self._wake(min(self._ack_at, self._repeat_at if awaited else math.inf))

    def _adopt(self, state: Any) -> None:
        old, steady = self._state, self._form.steady
        if old is None or old[:steady] != state[:steady]:
            self._edition, self._whole = (self._edition + 1) % _BYTE, True
        self._state, self._version = state, (self._version + 1) % _VERSIONS
        self._behind, self._unsent = self._neighbors.copy(), True

    def _awaited(self) -> list[NodeId]:
        """The neighbours from which this node still expects an acknowledgement or a state."""
        awaited = self._behind
        if len(self._heard) < len(self._neighbors):
            awaited = {j: None for j in self._neighbors if j in awaited or j not in self._heard}
        given_up = self.given_up if self._unanswered else ()
        return [j for j in awaited if j not in given_up] if given_up else list(awaited)

    def _gap(self, awaited: list[NodeId], repeated: bool) -> float:
        """The time until the next repeat. It grows while none of the awaited neighbours answers."""
        tries = min([self._unanswered.get(j, 0) for j in awaited]) if self._unanswered else 0
        gap = 2.0 if tries < 5 else 4.0 if tries < 10 else 8.0
        gap *= 2 ** min(max(tries - PATIENCE, 0), 3)
        return self._interval * (max(gap, 0.0 if repeated else _FIRST_REPEAT) + self._random())

    def _send(self, awaited: list[NodeId], with_acks: bool) -> None:
        state, form = self._state, self._form
        asks: tuple[NodeId, ...] = ()
        lacks = tuple(self._lacking)
        if awaited:
            asks = tuple([j for j in awaited if j in self._behind])
            lacks = tuple(self._lacking | {j: None for j in awaited if j not in self._heard})
        size, steady, rest = _HEADER, None, None
        if self._unsent or asks:
            whole = self._whole or bool(asks) or not form.steady
            steady, rest = state[: form.steady] if whole else None, state[form.steady :]
            size += form.size(state, whole)
            self._whole = False
        if asks or lacks:
            # Neighbours that do not fit in the frame are asked in a later repeat.
            room = max((FRAME - size - 2) // ADDRESS, _FEWEST_ACKS)
            lacks = lacks[:room]
            asks = asks[: room - len(lacks)]
            size += sum([ids_size(len(ids)) for ids in (asks, lacks) if ids])
            self._lacking = {}
        acks = _NO_ACKS
        if with_acks and self._owed:
            room = (FRAME - size - 1) // _ACK if size <= FRAME else _FEWEST_ACKS
            if len(self._owed) <= room:
                acks, self._owed = numbers_by_id(self._owed, INT_SIZE), {}
            else:
                acks = FrozenDict({j: self._owed.pop(j) for j in list(self._owed)[: max(room, 0)]})
            size += bool(acks) + _ACK * len(acks)
        fields = self._life, self._version, self._edition, steady, rest, acks, asks, lacks
        self._node.broadcast(new_tuple(Bulletin, fields), size, True)

    def _revive(self, neighbor: NodeId) -> None:
        """Wait for a neighbour again, because it has sent a new state or an acknowledgement.

        A repeat of an old state does not count. If it did, two nodes whose link works in only one
        direction would never stop sending.
        """
        if self._unanswered.pop(neighbor, 0) and neighbor in self._behind:
            self._repeat_at = min(self._repeat_at, self._node.now + 2 * self._interval)
            self._wake(max(self._repeat_at, self._node.now))

    def _answer_soon(self) -> None:
        self._ack_at = min(self._ack_at, self._node.now + self._interval * (0.5 + self._random()))
        self._wake(self._ack_at)

    def _wake_soon(self) -> None:
        # The jitter stops neighbours from acting at the same time. This damps oscillations, and
        # reduces collisions on a shared medium.
        self._wake(self._node.now + self._interval * (0.5 + self._random()))

    def _wake(self, time: float) -> None:
        if time < self._wakes_at:
            self._wakes_at = time
            delay = time - self._node.now
            self._node.set_timer("announce", delay if delay > 0.0 else 0.0)
