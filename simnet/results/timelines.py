"""A sweep's timelines.csv. In memory, each cell has arrays, which are smaller than rows."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simnet.plain import Row
from simnet.report.subjects import Columns

TIMELINES = "timelines.csv"


def column_names(timelines: Sequence[Columns]) -> list[str]:
    return list(dict.fromkeys(["time", "round", *(name for own in timelines for name in own)]))


def as_rows(timelines: Sequence[Columns], labels: Sequence[Row]) -> Iterator[Row]:
    """Give every row all columns, even though different protocols measure different things."""
    blank = {name: 0 if name.endswith("_n") else None for name in column_names(timelines)}
    for own, start in zip(timelines, labels, strict=False):
        columns = [_values(name, column) for name, column in own.items()]
        for values in zip(*columns, strict=True):
            yield {**start, **blank, **dict(zip(own, values, strict=True))}


def as_columns(rows: Iterable[dict[str, str]], vary: Sequence[str]) -> Columns:
    """Convert the CSV rows of one cell to arrays."""
    rows = list(rows)
    names = [name for name in (rows[0] if rows else ()) if name not in vary]
    return {name: np.array([float(row[name] or "nan") for row in rows]) for name in names}


def _values(name: str, column: Any) -> list[Any]:
    if name.endswith("_n"):
        return list(map(int, column.tolist()))
    return [None if math.isnan(value) else value for value in column.tolist()]
