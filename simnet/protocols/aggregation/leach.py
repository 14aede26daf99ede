"""LEACH (Heinzelman, Chandrakasan and Balakrishnan, 2000): one-hop clusters whose heads rotate."""

import math
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from simnet.engine.messages import new_tuple
from simnet.ids import NodeId
from simnet.protocols.aggregation.base import Aggregation, AggregationParams, RegionalParams
from simnet.protocols.aggregation.partial import Partial
from simnet.protocols.bulletins import ids_size
from simnet.settings import Positive

# The start of each step, as a fraction of the round. The step's messages are spread over the
# following `_SPREAD` of the round.
_ADVERTISE, _JOIN, _SCHEDULE, _DATA, _UPLINK = 0.0, 0.18, 0.36, 0.52, 0.84
_SPREAD, _FRAME = 0.06, 0.2
# Control messages have the same header as in the trees: 1 byte for the kind and 2 for the round.
_HEADER = 3


class LeachParams(AggregationParams, RegionalParams):
    code_keys = AggregationParams.code_keys

    heads: Annotated[Positive, Field(le=1)] = 0.05
    """The fraction of nodes that are cluster heads in each round."""
    reach: Positive | None = None
    """The distance that a head's advertisement reaches. By default, it reaches the farthest corner
    of the field."""


class Message(NamedTuple):
    kind: int
    round: int
    content: Any


_ADVERT, _REQUEST, _SLOTS, _VALUE = range(4)


class Leach(Aggregation):
    """In each round, some nodes make themselves cluster heads. Every other node sends its reading
    to the nearest head, which merges the readings and sends the result to the sink."""

    Params = LeachParams
    needs = ("duration", "readings", "sink", "positions")
    needs_links = True
    long_range = True
    head: NodeId | None = None
    _scheduled = False

    @property
    def share(self) -> float:
        """The fraction of rounds in which this node is a head. It must not change during a run."""
        return self.params.heads

    def on_start(self) -> None:
        self._round = -1
        self._served = -1  # the last cycle in which this node was a head
        self._values: dict[NodeId, Partial] = {}
        # The distance to each head, or for a head, to each member.
        self._peers: dict[NodeId, float] = {}
        if self.node.is_sink:
            self._round = self.epoch
            self.set_epoch_timer("answer", 1.0)
        elif self.node.position:
            self.set_epoch_timer("elect", _ADVERTISE)

    def on_message(self, sender: NodeId, message: Message) -> None:
        kind, round, content = message
        if round != self._round:
            return
        node = self.node
        if kind == _VALUE:
            self._values[sender] = content
        elif kind == _SLOTS:
            if sender == self.head and node.id in content and not self._scheduled:
                self._scheduled = True
                self._at("send", _DATA + _FRAME * content.index(node.id) / len(content))
        elif (kind == _REQUEST) == (self.head == node.id) and (position := node.position):
            # The sender's position is used in place of the received signal strength.
            self._peers[sender] = math.dist(content, position)

    def on_timer(self, name: str) -> None:
        # The commonest timers are spelled out, because a lookup by name is much slower.
        if name == "elect":
            self._elect()
        elif name == "join":
            self._join()
        elif name == "send":
            self._send()
        else:
            getattr(self, f"_{name}")()

    def report(self) -> dict[str, Any]:
        return {**super().report(), "head": self.head}

    def _elect(self) -> None:
        node, share = self.node, self.share
        self._round, self._values, self._peers = self.epoch, {}, {}
        self._scheduled, self.head = False, None
        # The probability grows during a cycle, so that each node is a head exactly once per cycle.
        # A cycle lasts 1 / share rounds on average. For a share of 0.3, cycles last 4, 3 and 3
        # rounds.
        cycle = math.floor(self._round * share + 1e-9)
        rounds_left = math.ceil((cycle + 1 - 1e-9) / share) - self._round
        if self._served != cycle and node.rng.random() < 1 / max(rounds_left, 1):
            self._served, self.head = cycle, node.id
            self._at("advertise", _ADVERTISE, spread=True)
        else:
            self._at("join", _JOIN, spread=True)
        self.set_epoch_timer("elect", _ADVERTISE)

    def _advertise(self) -> None:
        node = self.node
        assert node.position
        sides = zip(node.position, node.area or (), strict=False)
        corner = math.hypot(*(max(at - low, high - at) for at, (low, high) in sides))
        # Add a little, so that a rounding error cannot leave out a node exactly in that corner.
        reach = self.params.reach or corner * (1 + 1e-9)
        advert = Message(_ADVERT, self._round, node.position)
        node.transmit(advert, distance=reach, size=_HEADER, control=True)
        self._at("schedule", _SCHEDULE, spread=True)

    def _join(self) -> None:
        node = self.node
        if self._peers:
            nearest = math.inf  # a loop is much faster than `min` with a key
            for head, distance in self._peers.items():
                if distance < nearest:
                    self.head, nearest = head, distance
            request = new_tuple(Message, (_REQUEST, self._round, node.position))
            node.transmit(request, to=self.head, size=_HEADER, control=True)
        # A schedule from the head moves this timer earlier. If no schedule arrives, the node sends
        # straight to the sink.
        self._at("send", _UPLINK, spread=True)

    def _schedule(self) -> None:
        if self._peers:
            message = Message(_SLOTS, self._round, tuple(self._peers))
            reach, size = max(self._peers.values()), _HEADER + ids_size(len(self._peers))
            self.node.transmit(message, distance=reach, size=size, control=True)
        self._at("send", _UPLINK, spread=True)

    def _send(self) -> None:
        node = self.node
        partial = self.merge(self.lift(), *self._values.values())
        self.answer(partial)
        if partial:
            to = self.head if self._scheduled else node.sink and node.sink.id
            message = new_tuple(Message, (_VALUE, self._round, partial))
            node.transmit(message, to=to, size=self.params.size)

    def _answer(self) -> None:
        if self.params.by == "community":
            self.answer_regions({self.node.id: self.lift(), **self._values})
        else:
            self.answer(self.merge(self.lift(), *self._values.values()))
        self._round, self._values = self.epoch, {}
        self.set_epoch_timer("answer", 1.0)

    def _at(self, step: str, share: float, spread: bool = False) -> None:
        node = self.node
        if spread:
            share += _SPREAD * (0.01 + 0.99 * node.rng.random())
        delay = (self._round + share) * self.params.epoch - node.now
        node.set_timer(step, delay if delay > 0 else 0.0)
