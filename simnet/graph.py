"""A graph as arrays: what files are read into, and what runs and the exact solver start from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.ids import NodeId


@dataclass
class Graph:
    """A simple graph: no loops, no repeats, weights above 0, an undirected edge listed once.

    `source` and `target` index `ids`. Attributes are columns, with None where a value is missing.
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
