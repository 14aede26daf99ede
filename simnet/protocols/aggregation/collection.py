"""What the protocols that report to the sink once an epoch have in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import Field

from simnet.ids import NodeId
from simnet.protocols.aggregation.base import Aggregation, AggregationParams
from simnet.protocols.aggregation.partial import Partial
from simnet.protocols.aggregation.tree import SinkTree
from simnet.settings import Integer, Positive


class CollectionParams(AggregationParams):
    memory: Annotated[Integer, Field(ge=0)] = 3
    """Epochs for which a sender's last report stands in for a lost or late one."""
    interval: Positive = 0.25
    """The mean seconds that a node gathers news of the tree before it passes it on."""


class SlottedParams(CollectionParams):
    slots: Annotated[Integer, Field(ge=2)] = 10
    """Sending slots in an epoch, and so the levels of a tree that a value climbs in one."""


class Report(NamedTuple):
    epoch: int
    partial: Partial


@dataclass(slots=True)
class _Held:
    report: Report
    uses: int


class Inbox:
    """The last report of each sender. It replaces the one before, so that none counts twice."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._held: dict[NodeId, _Held] = {}

    def put(self, sender: NodeId, report: Report) -> None:
        if sender not in self._held or report.epoch > self._held[sender].report.epoch:
            self._held[sender] = _Held(report, self._memory + 1)

    def forget(self, sender: NodeId) -> None:
        self._held.pop(sender, None)

    def take(self, me: NodeId, heard: Mapping[NodeId, Any]) -> list[Partial]:
        """This epoch's partials, less those of neighbours whose `path` now runs elsewhere."""
        partials = []
        for sender, held in self._held.items():
            if held.uses:
                held.uses -= 1
                if sender not in heard or heard[sender].path[-2:-1] == (me,):
                    partials.append(held.report.partial)
        return partials


class Collection(Aggregation):
    Params: ClassVar[type[Any]] = CollectionParams
    needs: ClassVar[tuple[str, ...]] = ("duration", "readings", "sink")
    needs_links = True
    tree: SinkTree

    def grow_tree(self) -> None:
        self.tree = self.node.stack(SinkTree, interval=self.params.interval)

    def wait_for_slot(self, name: str, level: int) -> None:
        """A level sends one slot before the level above it, and level 0 ends the epoch.

        Levels past the number of slots wrap into the epoch before, so depth costs only delay.
        """
        slots = self.params.slots
        # Spread over half the slot, to spare a shared medium. The rest is for the way.
        share = (-level % slots + 0.01 + self.node.rng.random() / 2) / slots
        self.set_epoch_timer(name, 1.0 if self.node.is_sink else share)

    def pass_on(self, to: NodeId | None, message: Any) -> None:
        """Send data to a neighbour, or turn the radio up for a sink that is none."""
        node = self.node
        if to in node.neighbors:
            node.send(to, message, self.params.size)
        elif node.sink and node.sink.base and to == node.sink.id:
            node.transmit(message, to=to, size=self.params.size)
