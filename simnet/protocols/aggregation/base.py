"""What all aggregation protocols share: the function, the epochs and the answer."""

import math
from collections.abc import Hashable, Mapping
from functools import reduce
from typing import Any, ClassVar, Literal

from simnet.engine.lazy import lazy
from simnet.engine.messages import FrozenDict, duplicate, measure
from simnet.engine.protocol import Params, Protocol
from simnet.ids import NodeId, id_order
from simnet.protocols.aggregation.functions import Function, FunctionChoice, Source, function_of
from simnet.protocols.aggregation.partial import Partial, Receipts, all_sources, stamp, taken_at
from simnet.settings import Count, Positive

ACCURACY = 1e-6


class AggregationParams(Params):
    code_keys: ClassVar[tuple[str, ...]] = ("function",)

    function: FunctionChoice = "mean"
    """The aggregate to compute: `mean`, `sum`, `count`, `min`, `max`, or your own merge function as
    `file.py:name`."""
    epoch: Positive = 1.0
    """The time between a node's readings, in seconds."""
    size: Count | None = None
    """The size of a data message in bytes. By default, it is estimated from the content."""
    accuracy: Positive = ACCURACY
    """The largest relative error at which an estimate counts as correct for `converged`."""


class RegionalParams(Params):
    by: Literal["network", "community"] = "network"
    """With `network`, the sink gets one value for the whole network. With `community`, it also gets
    a value for each community or cluster."""


class Aggregation(Protocol):
    """The base class for aggregation protocols, which pass `Partial` values between nodes.

    `lift` makes a `Partial` from a reading, `merge` combines several, and `answer` publishes one.
    """

    Params: ClassVar[type[Any]] = AggregationParams
    needs: ClassVar[tuple[str, ...]] = ("duration", "readings")
    # True if the protocol reaches the sink by `transmit`. Nodes then count towards the correct
    # answer even if they have no path of links to the sink.
    long_range: ClassVar[bool] = False
    # True if every node should have the answer, even when there is a sink.
    everywhere: ClassVar[bool] = False

    estimate: Any = None  # this node's current answer, which `answer` sets
    regions: Mapping[NodeId, Any] = FrozenDict()  # each region's value, from `answer_regions`
    answered: Partial | None = None  # for the observer: the partial value behind `estimate`
    answered_at = 0.0  # for the observer: the time of the latest `answer`
    # For the observer: the partial value behind each of `regions`.
    answered_regions: Mapping[NodeId, Partial] = FrozenDict()
    delivered = 0  # at a sink, the number of readings that it has received so far

    @property
    def epoch(self) -> int:
        """The number of the current epoch, counted from 0. All clocks are assumed to agree."""
        return math.floor(self.node.now / self.params.epoch + 1e-9)

    @property
    def has_base_station(self) -> bool:
        """Whether the sink is a base station, and not one of the sensor nodes."""
        return self.node.sink is not None and self.node.sink.base

    def set_epoch_timer(self, name: Hashable, share: float) -> None:
        """Call `on_timer(name)` when the fraction `share` of an epoch has passed.

        For example, 0.5 is the middle of an epoch. Each call with the same name picks a later epoch
        than the call before it.
        """
        if not 0 <= share <= 1:
            raise ValueError(f"a share of an epoch must be from 0 to 1, but is {share!r}")
        node, length, used = self.node, self.params.epoch, self._timer_epochs
        now = node.now
        epoch, last = math.ceil(now / length - share - 1e-9), used.get(name, -1)
        epoch = used[name] = epoch if epoch > last else last + 1
        delay = (epoch + share) * length - now
        node.set_timer(name, delay if delay > 0 else 0.0)

    def lift(self) -> Partial:
        """This node's current reading as a `Partial`, which is empty if the node has no reading."""
        node, function = self.node, self._function
        reading = node.reading
        if reading is None:
            return Partial()
        if function.takes_node:
            state = function.lift(reading, Source(node.id, node.rng))
        else:
            state = function.lift(reading)
        return Partial(state, FrozenDict({node.id: stamp(self.epoch, node.now)}))

    def merge(self, *partials: Partial) -> Partial:
        """Combine any number of partial values, and charge the battery for the fusion."""
        if len(partials) == 1 and _has_readings(partials[0]):  # as on every leaf of a tree
            return partials[0]
        full = list(filter(_has_readings, partials))
        if len(full) < 2:
            return full[0] if full else Partial()
        self.node.fuse(len(full), self.params.size or max(measure(p.state)[0] for p in full))
        # The states are copied, since a user's merge may work in place and a partial may be reused.
        states = [partial.state for partial in full]
        if self._function.needs_copies:
            states = duplicate(states)
        return Partial(reduce(self._function.merge, states), all_sources(full))

    def finish(self, partial: Partial) -> Any:
        """Turn a partial value into the aggregate, such as a sum and a count into a mean."""
        function = self._function
        if not _has_readings(partial):
            return function.of_nothing
        return function.finish(duplicate(partial.state) if function.needs_copies else partial.state)

    def answer(self, partial: Partial) -> None:
        """Finish `partial`, and make the result this node's `estimate`."""
        node = self.node
        self.estimate, self.answered, self.answered_at = self.finish(partial), partial, node.now
        if node.is_sink:
            self._record_receipts(partial)

    def answer_regions(self, partials: Mapping[NodeId, Partial]) -> None:
        """Store each region's value in `regions`, and make their combination the `estimate`."""
        names = sorted((name for name in partials if _has_readings(partials[name])), key=id_order)
        self.answered_regions = FrozenDict({name: partials[name] for name in names})
        self.regions = FrozenDict({name: self.finish(partials[name]) for name in names})
        self.answer(self.merge(*self.answered_regions.values()))

    def report(self) -> dict[str, Any]:
        regions = {"regions": self.regions} if self.answered_regions else {}
        return {"estimate": self.estimate, **regions}

    def _record_receipts(self, partial: Partial) -> None:
        """Count the readings that the sink has not received before."""
        now, me, length = self.node.now, self.node.id, self.params.epoch
        latest, log = self._latest, self.receipts
        for source, epoch in partial.sources.items():
            if epoch > latest.get(source, -1) and source != me:
                latest[source] = epoch
                self.delivered += 1
                receipts = log.get(epoch) or log.setdefault(int(epoch), Receipts())
                receipts.count += 1
                receipts.latest = now
                receipts.waited += now - taken_at(epoch, length)

    @property
    def _closing_epoch(self) -> int:
        """The current epoch, or the previous one if it ends at this instant."""
        return math.ceil(self.node.now / self.params.epoch - 1e-9) - 1

    # These are created on first use, so that a subclass does not have to call `super().on_start()`.
    @lazy
    def receipts(self) -> dict[int, Receipts]:
        """For the observer: the readings that a sink has received, by epoch."""
        return {}

    @lazy
    def _function(self) -> Function:
        return function_of(self.params.function)

    @lazy
    def _timer_epochs(self) -> dict[Hashable, int]:
        return {}

    @lazy
    def _latest(self) -> dict[NodeId, int]:
        return {}


def _has_readings(partial: Any) -> bool:
    """Raises a `TypeError` for anything but a `Partial` or None."""
    if isinstance(partial, Partial):
        return bool(partial.sources)
    if partial is None:
        return False
    hint = "Write merge(*values)" if isinstance(partial, list) else "Get one from lift() or merge()"
    raise TypeError(f"a {type(partial).__name__} is not a partial value. {hint}")
