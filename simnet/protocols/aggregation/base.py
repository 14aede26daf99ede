"""What all aggregation protocols share: the function, the epochs and the answer."""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property, reduce
from typing import Any, ClassVar, Literal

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
    """`mean`, `sum`, `count`, `min`, `max`, or your own merge as `file.py:name`."""
    epoch: Positive = 1.0
    """Seconds from one reading of a node to its next."""
    size: Count | None = None
    """Bytes in a data message. By default, as estimated from its content."""
    accuracy: Positive = ACCURACY
    """The relative error up to which an estimate counts as right, for `converged`."""


class RegionalParams(Params):
    by: Literal["network", "community"] = "network"
    """Whether the sink gets one value, or also one for each community or cluster."""


class Aggregation(Protocol):
    """Move `Partial`s about: `lift` makes one, `merge` joins them, and `answer` publishes one."""

    Params: ClassVar[type[Any]] = AggregationParams
    needs: ClassVar[tuple[str, ...]] = ("duration", "readings")
    # True if it reaches a sink node by `transmit`, so that nodes with no path of links count too.
    long_range: ClassVar[bool] = False
    # True if every node should hold the answer, even where there is a sink.
    everywhere: ClassVar[bool] = False

    estimate: Any = None
    regions: Mapping[NodeId, Any] = FrozenDict()  # each region's value, from `answer_regions`
    # For the observer: what `estimate` was made from, and the readings that a sink has ever got.
    answered: Partial | None = None
    answered_at = 0.0
    answered_regions: Mapping[NodeId, Partial] = FrozenDict()
    delivered = 0

    @property
    def epoch(self) -> int:
        """The number of the present epoch, from 0. Clocks are taken to agree."""
        return math.floor(self.node.now / self.params.epoch + 1e-9)

    @property
    def has_base_station(self) -> bool:
        return self.node.sink is not None and self.node.sink.base

    def set_epoch_timer(self, name: Hashable, share: float) -> None:
        """Call `on_timer(name)` this share of the way through an epoch, a later one each time."""
        if not 0 <= share <= 1:
            raise ValueError(f"a share of an epoch is from 0 to 1, but this is {share!r}")
        node, length, used = self.node, self.params.epoch, self._timer_epochs
        now = node.now
        epoch = used[name] = max(math.ceil(now / length - share - 1e-9), used.get(name, -1) + 1)
        delay = (epoch + share) * length - now
        node.set_timer(name, delay if delay > 0 else 0.0)

    def lift(self) -> Partial:
        """This node's present reading; empty if it has none."""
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
        """Join any number, and pay for the fusion."""
        full = list(filter(_has_readings, partials))
        if len(full) < 2:
            return full[0] if full else Partial()
        self.node.fuse(len(full), self.params.size or max(measure(p.state)[0] for p in full))
        # Copies, since a user's merge may work in place and a partial may be used again.
        states = [duplicate(partial.state) for partial in full]
        return Partial(reduce(self._function.merge, states), all_sources(full))

    def finish(self, partial: Partial) -> Any:
        if not _has_readings(partial):
            return self._function.of_nothing
        return self._function.finish(duplicate(partial.state))

    def answer(self, partial: Partial) -> None:
        """Make this the node's `estimate`."""
        self.estimate, self.answered = self.finish(partial), partial
        self.answered_at = self.node.now
        if self.node.is_sink:
            self._record_receipts(partial)

    def answer_regions(self, partials: Mapping[NodeId, Partial]) -> None:
        """Give each region a value in `regions`, and make them all together the `estimate`."""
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
        """The present epoch, or the one that ends at this instant."""
        return math.ceil(self.node.now / self.params.epoch - 1e-9) - 1

    # Made on first use, so that a subclass need not call `super().on_start()`.
    @cached_property
    def receipts(self) -> dict[int, Receipts]:
        """For the observer: the readings that a sink has got, by their epoch."""
        return {}

    @cached_property
    def _function(self) -> Function:
        return function_of(self.params.function)

    @cached_property
    def _timer_epochs(self) -> dict[Hashable, int]:
        return {}

    @cached_property
    def _latest(self) -> dict[NodeId, int]:
        return {}


def _has_readings(partial: Any) -> bool:
    """Raises a `TypeError` for anything but a `Partial` or None."""
    if isinstance(partial, Partial):
        return bool(partial.sources)
    if partial is None:
        return False
    hint = "Write merge(*values)" if isinstance(partial, list) else "Get one from lift() or merge()"
    raise TypeError(f"a {type(partial).__name__} is no partial value. {hint}")
