"""What a report reads from the results that are handed to it.

A result draws itself by calling this folder, so this folder cannot import the result types.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from simnet.graph import Graph
from simnet.ids import NodeId
from simnet.plain import Row

Columns = dict[str, NDArray[np.float64]]  # a table by column, with NaN for no value


class Found(Protocol):
    """The outcome of a run or a detection."""

    network: dict[str, Any]

    @property
    def nodes(self) -> list[Row]: ...

    @property
    def edges(self) -> list[tuple[NodeId, NodeId, float]]: ...

    @property
    def positions(self) -> dict[NodeId, tuple[float, ...]]: ...

    def to_arrays(self) -> Graph: ...

    def groups(self) -> list[Row]: ...

    def rows(self, table: str = "nodes") -> list[Row]: ...

    def given(self, row: Row) -> dict[str, Any]: ...


class Run(Found, Protocol):
    time: float
    converged: bool | None
    converged_at: float | None
    metrics: dict[str, Any]
    warnings: list[str]
    failures: list[str]
    read_as: str
    protocol: str
    seed: int

    def numbers(self) -> dict[str, Any]: ...


class Study(Protocol):
    """The result of a sweep."""

    summary: list[Row]
    vary: list[str]
    show: list[str]
    warnings: dict[str, int]
    together: list[list[str]]
    baseline: dict[str, Any]
    differences: list[Row]
    cell_timelines: list[Columns] | None

    @property
    def metrics(self) -> list[str]: ...

    @property
    def headline(self) -> list[str]: ...
