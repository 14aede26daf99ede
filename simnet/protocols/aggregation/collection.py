"""Shared code for the protocols that report to the sink once per epoch."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import Field

from simnet.engine.lazy import lazy
from simnet.ids import NodeId
from simnet.protocols.aggregation.base import Aggregation, AggregationParams
from simnet.protocols.aggregation.tree import SinkTree, Tree
from simnet.settings import Integer, Positive


class CollectionParams(AggregationParams):
    memory: Annotated[Integer, Field(ge=0)] = 3
    """If a node's report is lost or late, the receiver reuses the last one that arrived, for up to
    this many epochs."""
    interval: Positive = 0.25
    """The mean time in seconds for which a node collects changes to the tree before it announces
    them. When beacons estimate links, the default is at least the beacon interval."""
    resends: Annotated[Integer, Field(ge=0)] = 2
    """With `medium.ack`: how many times a node resends a failed report before it avoids that
    parent."""


class SlottedParams(CollectionParams):
    slots: Annotated[Integer, Field(ge=2)] = 10
    """The number of sending slots per epoch. This is also the number of tree levels that a value
    can climb in one epoch."""


class Report(NamedTuple):
    epoch: int
    partial: Any  # a partial value, or a mapping with one for each region


@dataclass(slots=True)
class _Held:
    report: Report
    uses: int


class Inbox:
    """Keeps each sender's latest report. A new report replaces the old, so nothing counts twice."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._held: dict[NodeId, _Held] = {}

    def put(self, sender: NodeId, report: Report) -> None:
        if sender not in self._held or report.epoch > self._held[sender].report.epoch:
            self._held[sender] = _Held(report, self._memory + 1)

    def forget(self, sender: NodeId) -> None:
        self._held.pop(sender, None)

    def take(self, me: NodeId, heard: Mapping[NodeId, Any], epoch: int | None = None) -> list[Any]:
        """The partial values to merge now.

        An older report is left out if its sender has announced a `path` through another parent. A
        report from this `epoch` is always used, because its sender sent it to no other node.
        """
        partials = []
        for sender, held in self._held.items():
            if held.uses:
                held.uses -= 1
                fresh = held.report.epoch == epoch
                if fresh or sender not in heard or heard[sender].path[-2:-1] == (me,):
                    partials.append(held.report.partial)
        return partials


@dataclass(slots=True)
class _Failure:
    epoch: int
    count: int
    to: NodeId
    message: Any


class Collection(Aggregation):
    Params: ClassVar[type[Any]] = CollectionParams
    needs: ClassVar[tuple[str, ...]] = ("duration", "readings", "sink")
    needs_links = True
    tree: SinkTree

    def grow_tree(self) -> None:
        self.tree = self.node.stack(SinkTree, **self._pace())

    def wait_for_slot(self, name: str, level: int) -> None:
        """Set a timer for a level's slot. Each level sends one slot before the level above it.

        Level 0 sends at the end of the epoch. Levels beyond the number of slots wrap around into
        the previous epoch, so a deep tree only adds delay.
        """
        slots = self.params.slots
        self._wait_in(name, -level % slots / slots, 1 / slots)

    def pass_on(self, to: NodeId | None, message: Any) -> None:
        """Send data to a neighbour, or `transmit` it to a base station that is not one."""
        node = self.node
        if to in node.neighbors:
            node.send(to, message, self._size_of(message))
        elif node.sink and node.sink.base and to == node.sink.id:
            node.transmit(message, to=to, size=self._size_of(message))

    def on_send_failed(self, to: NodeId, message: Any) -> None:
        """Retry the same parent. If it did get the report, using another would count it twice."""
        stream, report, tree = self._describe(message)
        last = self._failures.get(stream)
        if report is None or (last and last.epoch > report.epoch):
            return
        count = last.count + 1 if last and last.epoch == report.epoch else 1
        self._failures[stream] = _Failure(report.epoch, count, to, message)
        if count <= self.params.resends:
            # The pause is long enough to avoid a hidden sender's retries, but stays within the
            # slot.
            pause = self.params.epoch / getattr(self.params, "slots", 10) / 10
            self.node.set_timer(("resend", stream), pause * self.node.rng.random())
        elif tree:
            tree.distrust(to)

    def _resent(self, timer: Any) -> bool:
        """If this is a resend timer, send the report again and return True."""
        if not (isinstance(timer, tuple) and timer[0] == "resend"):
            return False
        failure = self._failures[timer[1]]
        self.pass_on(failure.to, failure.message)
        return True

    def _describe(self, message: Any) -> tuple[Hashable, Report | None, Tree | None]:
        """Return a message's series of reports, its own report, and the tree that it used."""
        return None, message if isinstance(message, Report) else None, getattr(self, "tree", None)

    def _size_of(self, message: Any) -> int | None:
        return self.params.size

    def _wait_in(self, name: str, start: float, length: float) -> None:
        """Set a timer for a slot, given in fractions of an epoch. The sink waits until the end."""
        # Nodes send at random times in the first half of the slot, to reduce collisions. The second
        # half leaves time for the message to arrive.
        share = start + length * (0.01 + self.node.rng.random() / 2)
        self.set_epoch_timer(name, 1.0 if self.node.is_sink else share)

    def _pace(self) -> dict[str, Any]:
        """The `interval` parameter to give to a stacked protocol."""
        given = "interval" in self.params.model_fields_set
        least = 0.0 if given else self.node.beacon_interval or 0.0
        return {"interval": max(self.params.interval, least)}

    @lazy
    def _failures(self) -> dict[Hashable, _Failure]:
        return {}
