"""A network's surroundings, as far as the engine must know them. `wireless` supplies the rest."""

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
        """The range that a radio takes on, and pays for, in order to reach `distance`."""

    def pairs(self, positions: Mapping[NodeId, Position]) -> list[tuple[NodeId, NodeId]]:
        """Every linked pair once, in id order."""

    def neighbors(
        self, node: NodeId, position: Position, others: Mapping[NodeId, Position]
    ) -> list[NodeId]:
        """Those of `others` to which a node at `position` is linked."""


class Supply:
    """Where nodes get their power. This one never runs out; a stage that extends it may."""

    def accept(self, node: NodeId, attrs: Mapping[str, Any]) -> None:
        """Raise an `InputError` if this newcomer could not be given power."""

    def install(self, node: NodeId) -> None:
        """A node has been added."""

    def switch(self, node: NodeId, on: bool) -> None:
        """A node has booted, or is stopping."""

    def left(self, node: NodeId) -> float:
        return math.inf

    def fuse(self, node: NodeId, bits: int) -> None:
        """A node has merged this many bits."""

    def sleep(self, node: NodeId, until: float) -> None:
        """A node has turned its receiver off until this time."""


class Supplies(Supply):
    """Tells each of several parts, in order."""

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
        """The area, or else the box around the sensors as they are placed at the start."""
        base = self.sink if self.sink_is_base else None
        places = () if self.area else [p for node, p in self.positions.items() if node != base]
        return self.area or tuple((min(x), max(x)) for x in zip(*places, strict=True)) or None
