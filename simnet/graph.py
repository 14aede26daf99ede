"""A graph as arrays. Files are read into this form, and runs and the exact solver start from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.ids import NodeId


@dataclass
class Graph:
    """A simple graph: it has no loops or repeated edges, and all weights are above 0.

    An undirected edge is listed once. `source` and `target` hold indices into `ids`. Each attribute
    is a column of values, with None where a value is missing.
    """

    ids: Sequence[NodeId]
    source: NDArray[np.integer[Any]]
    target: NDArray[np.integer[Any]]
    weight: NDArray[np.float64]
    directed: bool = False
    node_attrs: dict[str, list[Any]] = field(default_factory=dict)
    edge_attrs: dict[str, list[Any]] = field(default_factory=dict)
    # One line for the user: the format, direction and weights, and what was dropped or merged.
    read_as: str = ""
    # What the reader had to assume about the file, and how the user can change that.
    warnings: list[str] = field(default_factory=list)
    # The rows of a table as directed edges with their values, before any were merged or dropped.
    listed: "Graph | None" = field(default=None, compare=False, repr=False)

    def edges_in(self, order: Sequence[int]) -> tuple[list[int], list[int], list[float]]:
        """Sources, targets and weights, sorted as if the nodes had been listed in `order`."""
        rank = np.argsort(order)
        first, second = rank[self.source], rank[self.target]
        if not self.directed:
            first, second = np.minimum(first, second), np.maximum(first, second)
        edges = np.lexsort((second, first))
        return self.source[edges].tolist(), self.target[edges].tolist(), self.weight[edges].tolist()

    def attrs_by_node(self) -> dict[NodeId, dict[str, Any]]:
        attrs: dict[NodeId, dict[str, Any]] = {}
        for name, column in self.node_attrs.items():
            for node, value in zip(self.ids, column, strict=True):
                if value is not None:
                    attrs.setdefault(node, {})[name] = value
        return attrs

    def positions(self) -> dict[NodeId, tuple[float, ...]]:
        """The positions from the attribute `pos`, or from `x`, `y` and `z`.

        The result is empty unless every node has a position. It is also empty if all nodes are at
        the same point, because some programs write that when they know no positions.
        """
        attrs = self.node_attrs
        axes = [attrs[axis] for axis in "xyz" if axis in attrs and None not in attrs[axis]]
        try:
            places = [tuple(map(float, p)) for p in attrs.get("pos") or zip(*axes, strict=True)]
        except (TypeError, ValueError):
            return {}
        usable = {len(place) for place in places} in ({2}, {3}) and np.isfinite(places).all()
        apart = len(places) == 1 or any(place != places[0] for place in places)
        return dict(zip(self.ids, places, strict=True)) if usable and apart else {}
