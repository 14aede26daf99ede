"""A value on its way to the sink, with a record of the readings that went into it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simnet.engine.messages import FrozenDict, duplicate
from simnet.ids import NodeId


@dataclass(frozen=True, init=False, eq=False)
class Partial:
    """A partial aggregate. It is false if it contains no reading.

    `sources` gives the epoch of each node's reading. It exists only for the observer and adds no
    bytes to a message, so a protocol must not base decisions on it.
    """

    # The engine sizes a dataclass by its fields, so `sources` must not be one.
    state: Any
    if TYPE_CHECKING:
        sources: Mapping[NodeId, int]

    def __init__(self, state: Any = None, sources: Mapping[NodeId, int] = FrozenDict()) -> None:
        attributes = self.__dict__  # the class is frozen, so ordinary assignment is refused
        attributes["state"], attributes["sources"] = state, sources

    def __bool__(self) -> bool:
        return bool(self.sources)

    def __deepcopy__(self, memo: Any) -> "Partial":
        return Partial(duplicate(self.state), self.sources)


class Stamp(int):
    """The epoch of a reading, together with the time at which the reading was taken."""

    time: float


def stamp(epoch: int, time: float) -> Stamp:
    made = Stamp(epoch)
    made.time = time
    return made


def taken_at(epoch: int, length: float) -> float:
    """When a reading was taken. For a plain integer epoch, this is the start of that epoch."""
    return epoch.time if isinstance(epoch, Stamp) else epoch * length


@dataclass(slots=True)
class Receipts:
    """The readings of one epoch that were included in the sink's answers."""

    count: int = 0
    waited: float = 0.0  # the sum of their delays, in seconds
    latest: float = 0.0  # when the last of them arrived


def all_sources(partials: Iterable[Partial]) -> Mapping[NodeId, int]:
    """The epoch of each node's latest reading. A node that was merged twice is listed once."""
    sources: dict[NodeId, int] = {}
    nodes = sources.keys()
    for partial in partials:
        if nodes.isdisjoint(partial.sources):
            sources.update(partial.sources)
        else:
            for node, epoch in partial.sources.items():
                sources[node] = max(epoch, sources.get(node, epoch))
    return FrozenDict(sources)
