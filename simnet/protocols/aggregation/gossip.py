"""Averaging by gossip. It needs no tree or sink, and every node ends up with the mean.

Both protocols average a pair of numbers: the reading and a weight of 1, or 0 and 0 for a node
without a reading. The estimate is the ratio of the two. The pair is stored as a complex number,
because that adds and scales both parts at once.

A node keeps only its reading and what has crossed its current links. So the estimates recover from
a changed reading or a lost neighbour without a restart.
"""

from typing import Any, ClassVar, Literal, NamedTuple

from simnet.engine.messages import FrozenDict
from simnet.ids import NodeId
from simnet.protocols.aggregation.base import Aggregation, AggregationParams
from simnet.protocols.aggregation.tree import SinkTree
from simnet.settings import Count

_STILL = 1e-11  # a relative change below this does not cause an early broadcast
_REPEAT = 8  # an unchanged table is included only once in this many broadcasts
_WEIGHTLESS = 1e-9  # below this weight, a ratio is mostly rounding error


class GossipParams(AggregationParams):
    code_keys = ()

    function: Literal["mean"] = "mean"
    """The aggregate to compute. Gossip supports only the mean."""
    exchanges: Count = 20
    """The number of broadcasts per node and epoch while the node's estimate is changing. A node
    with a stable estimate broadcasts once per epoch."""


class Rumor(NamedTuple):
    serial: int  # increases with each broadcast, even across restarts
    common: complex
    each: FrozenDict[NodeId, complex] | None  # None if it has not changed
    since: int  # the serial number at which `each` last changed


class Gossip(Aggregation):
    Params: ClassVar[type[Any]] = GossipParams
    needs_links = True
    everywhere = True

    def exchange(self) -> tuple[complex, dict[NodeId, complex]]:
        """Take one step. Return a value for all neighbours, and a separate value for each one."""
        raise NotImplementedError

    def hear(self, sender: NodeId, common: complex, mine: complex) -> None:
        raise NotImplementedError

    def on_start(self) -> None:
        node = self.node
        self._serial = node.incarnation << 32
        self._serials: dict[NodeId, int] = {}
        self._each: FrozenDict[NodeId, complex] = FrozenDict()
        self._since = 0
        self._mine: dict[NodeId, tuple[int, complex]] = {}  # from each sender's last table
        self._told: float | None = None
        self._due = False
        self.own = 0j
        self._tree = node.stack(SinkTree) if self.has_base_station else None
        self._sample()

    def on_message(self, sender: NodeId, message: Rumor | float) -> None:
        if not isinstance(message, Rumor):
            self.estimate = message
        elif sender in self.node.neighbors and message.serial > self._serials.get(sender, -1):
            self._serials[sender] = message.serial
            if message.each is not None:
                self._mine[sender] = message.since, message.each.get(self.node.id, 0j)
            # A rumor is treated as lost if the table that belongs to it has not arrived.
            if sender in self._mine and self._mine[sender][0] == message.since:
                self.hear(sender, message.common, self._mine[sender][1])

    def on_timer(self, name: str) -> None:
        node = self.node
        if name == "sample":
            self._sample()
            return
        self._due = False
        common, each = self.exchange()
        if node.neighbors:
            self._serial += 1
            if each != self._each:
                self._each, self._since = FrozenDict(each), self._serial
            short = each and (self._serial - self._since) % _REPEAT
            rumor = Rumor(self._serial, common, None if short else self._each, self._since)
            node.broadcast(rumor, self.params.size or _size(rumor))
        moved = self.differs(self._told)
        self._told = self.estimate
        if moved:
            self.hurry()

    def settle_on(self, pair: complex) -> None:
        """Make the pair's ratio the estimate, unless its weight is too small to be meaningful."""
        if self.node.is_sink and self._tree and not self.node.neighbors:
            return  # a distant base station receives its estimate from another node
        if pair.imag > _WEIGHTLESS:
            self.estimate = pair.real / pair.imag
        elif not self.node.neighbors:
            self.estimate = None

    def differs(self, other: float | None) -> bool:
        if self.estimate is None or other is None:
            return self.estimate is not other
        return bool(abs(self.estimate - other) > _STILL * max(abs(other), abs(self.own.real)))

    def hurry(self) -> None:
        if not self._due:
            self._due = True
            gap = self.params.epoch / self.params.exchanges
            self.node.set_timer("exchange", gap * self.node.rng.uniform(0.5, 1.5))

    def _sample(self) -> None:
        node, tree = self.node, self._tree
        self.own = 0j if node.reading is None else complex(node.reading, 1)
        if tree and tree.depth == 1 and len(tree.state.path) == 1 and self.estimate is not None:
            node.transmit(self.estimate, to=tree.parent, size=self.params.size)
        self.hurry()
        self.set_epoch_timer("sample", node.rng.random())


class PushSum(Gossip):
    """Computes the mean by gossip. Each node shares a sum and a weight with its neighbours.

    It sends running sums, so a lost message only delays a share until the next one arrives.
    """

    def on_start(self) -> None:
        self._sent = 0j  # the total sent to each neighbour since this node started
        # The value of `_sent` when a new neighbour appeared.
        self._joined: dict[NodeId, complex] = {}
        self._received: dict[NodeId, complex] = {}
        super().on_start()

    def on_neighbor_up(self, neighbor: NodeId) -> None:
        if self._sent:
            self._joined[neighbor] = self._sent
        self.hurry()

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        self._joined.pop(neighbor, None)
        self._received.pop(neighbor, None)
        self.hurry()

    def hear(self, sender: NodeId, common: complex, mine: complex) -> None:
        total = common - mine
        news = total - self._received.get(sender, 0j)
        self._received[sender] = total
        if not self._due and news.imag and self.differs(news.real / news.imag):
            self.hurry()

    def exchange(self) -> tuple[complex, dict[NodeId, complex]]:
        neighbors = self.node.neighbors
        mass = self.own + sum(
            self._received.get(j, 0j) - (self._sent - self._joined.get(j, 0j)) for j in neighbors
        )
        self.settle_on(mass)
        self._sent += mass / (len(neighbors) + 1)
        return self._sent, self._joined


class FlowUpdating(Gossip):
    """Each node keeps a flow per link, and sets the flows to equalize its neighbours' estimates."""

    def on_start(self) -> None:
        self._flows: dict[NodeId, complex] = {}
        self._levels: dict[NodeId, complex] = {}
        super().on_start()

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        self._flows.pop(neighbor, None)
        self._levels.pop(neighbor, None)
        self.hurry()

    def hear(self, sender: NodeId, common: complex, mine: complex) -> None:
        level = self._levels[sender] = common
        self._flows[sender] = -mine
        if not self._due and level.imag and self.differs(level.real / level.imag):
            self.hurry()

    def exchange(self) -> tuple[complex, dict[NodeId, complex]]:
        flows, levels = self._flows, self._levels
        mean = (self.own - sum(flows.values()) + sum(levels.values())) / (len(levels) + 1)
        for j, level in levels.items():
            flows[j] += mean - level
            levels[j] = mean
        self.settle_on(mean)
        return mean, flows


def _size(rumor: Rumor) -> int:
    """A float takes 8 bytes, and an integer or id takes 4. A neighbour's zero weight is omitted."""
    return 24 + sum(20 if pair.imag else 12 for pair in (rumor.each or {}).values())
