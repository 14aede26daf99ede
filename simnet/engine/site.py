"""What the engine needs to know about positions, radio range and power. See also `wireless`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from simnet.ids import NodeId

Position = tuple[float, ...]
Box = tuple[tuple[float, float], ...]  # the lowest and highest value on each axis


class Coverage(Protocol):
    """Decides from positions which nodes are linked."""

    range: float

    def turned_up(self, distance: float) -> float:
        """The range that a radio must use, and pay for, in order to reach `distance`."""

    def pairs(self, positions: Mapping[NodeId, Position]) -> list[tuple[NodeId, NodeId]]:
        """All linked pairs, in id order. Each pair is listed once."""

    def neighbors(
        self, node: NodeId, position: Position, others: Mapping[NodeId, Position]
    ) -> list[NodeId]:
        """The nodes in `others` that are linked to a node at `position`."""


class Supply:
    """The nodes' power supply. This base class never runs out, but a stage that extends it may."""

    def accept(self, node: NodeId, attrs: Mapping[str, Any]) -> None:
        """Raise an `InputError` if this new node cannot be given a power supply."""

    def install(self, node: NodeId) -> None:
        """Called when a node is added."""

    def switch(self, node: NodeId, on: bool) -> None:
        """Called when a node has booted, and when it is stopping."""

    def left(self, node: NodeId) -> float:
        return math.inf

    def fuse(self, node: NodeId, bits: int) -> None:
        """Called when a node has merged this many bits."""

    def sleep(self, node: NodeId, until: float) -> None:
        """Called when a node turns its receiver off until the given time."""


class Supplies(Supply):
    """Passes every call on to each of several supplies, in order."""

    def __init__(self, parts: Sequence[Supply]) -> None:
        self._parts = parts

    def accept(self, node: NodeId, attrs: Mapping[str, Any]) -> None:
        for part in self._parts:
            part.accept(node, attrs)

    def install(self, node: NodeId) -> None:
        for part in self._parts:
            part.install(node)

    def switch(self, node: NodeId, on: bool) -> None:
        for part in self._parts:
            part.switch(node, on)

    def left(self, node: NodeId) -> float:
        return min((part.left(node) for part in self._parts), default=math.inf)

    def fuse(self, node: NodeId, bits: int) -> None:
        for part in self._parts:
            part.fuse(node, bits)

    def sleep(self, node: NodeId, until: float) -> None:
        for part in self._parts:
            part.sleep(node, until)


@dataclass
class Site:
    positions: dict[NodeId, Position] = field(default_factory=dict)
    attrs: dict[NodeId, dict[str, Any]] = field(default_factory=dict)
    radio: Coverage | None = None
    sink: NodeId | None = None
    sink_is_base: bool = False
    area: Box | None = None  # where the nodes were placed, if that is known
    spared: tuple[NodeId, ...] = ()

    def extent(self) -> Box | None:
        """The area if it is known, and otherwise the bounding box of the sensors at the start."""
        base = self.sink if self.sink_is_base else None
        places = () if self.area else [p for node, p in self.positions.items() if node != base]
        return self.area or tuple((min(x), max(x)) for x in zip(*places, strict=True)) or None
