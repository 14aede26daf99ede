"""A value on its way to the sink, with a record of the readings that went into it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simnet.engine.messages import FrozenDict, duplicate
from simnet.ids import NodeId


@dataclass(frozen=True, init=False, eq=False)
class Partial:
    """False when it holds no reading.

    `sources` gives the epoch of each node's reading. It is the observer's bookkeeping: it takes no
    bytes on the air, so a protocol that acts on it would be cheating.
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
    """The epoch of a reading, which also knows the time at which it was taken."""

    time: float


def stamp(epoch: int, time: float) -> Stamp:
    made = Stamp(epoch)
    made.time = time
    return made


def taken_at(epoch: int, length: float) -> float:
    """A partial that was made by hand has bare epochs, which count from their start."""
    return epoch.time if isinstance(epoch, Stamp) else epoch * length


@dataclass(slots=True)
class Receipts:
    """The readings of one epoch that got into the sink's answers."""

    count: int = 0
    waited: float = 0.0  # their seconds on the way, in total
    latest: float = 0.0  # when the last of them arrived


def all_sources(partials: Iterable[Partial]) -> Mapping[NodeId, int]:
    """Each node once, with its latest reading, however often that was merged in."""
    sources: dict[NodeId, int] = {}
    nodes = sources.keys()
    for partial in partials:
        if nodes.isdisjoint(partial.sources):
            sources.update(partial.sources)
        else:
            for node, epoch in partial.sources.items():
                sources[node] = max(epoch, sources.get(node, epoch))
    return FrozenDict(sources)
