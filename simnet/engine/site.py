"""A network's surroundings, as far as the engine must know them. `wireless` supplies the rest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from simnet.ids import NodeId

Position = tuple[float, ...]
Box = tuple[tuple[float, float], ...]  # the lowest and highest value on each axis


class Coverage(Protocol):
    """Decides from positions which nodes are linked."""

    range: float

    def pairs(self, positions: Mapping[NodeId, Position]) -> list[tuple[NodeId, NodeId]]:
        """Every linked pair once, in id order."""

    def neighbors(
        self, node: NodeId, position: Position, others: Mapping[NodeId, Position]
    ) -> list[NodeId]:
        """Those of `others` to which a node at `position` is linked."""


class Supply:
    """Where nodes get their power. This one never runs out; a stage that extends it may."""

    def install(self, node: NodeId) -> None:
        """A node has been added."""

    def switch(self, node: NodeId, on: bool) -> None:
        """A node has booted, or is stopping."""

    def left(self, node: NodeId) -> float:
        return math.inf

    def fuse(self, node: NodeId, bits: int) -> None:
        """A node has merged this many bits."""

    def before_sleep(self, node: NodeId) -> None:
        """A node is about to change the time until which it sleeps."""

    def after_sleep(self, node: NodeId) -> None:
        """It has done so."""


@dataclass
class Site:
    positions: dict[NodeId, Position] = field(default_factory=dict)
    attrs: dict[NodeId, dict[str, Any]] = field(default_factory=dict)
    radio: Coverage | None = None
    sink: NodeId | None = None
    sink_is_base: bool = False
    area: Box | None = None  # where the nodes were placed, if that is known
