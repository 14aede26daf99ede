"""Measures how far an answer is from the truth. It may be a number or a collection of numbers."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from simnet.ids import NodeId
from simnet.plain import plain
from simnet.protocols.aggregation.base import Aggregation

_MOST_PARTS = 16


def gap(a: Any, b: Any) -> float:
    """The largest difference between matching numbers of two answers. Infinite if shapes differ."""
    if isinstance(a, Real) and isinstance(b, Real):
        difference = abs(float(a) - float(b))
        return math.inf if math.isnan(difference) else difference
    a, b = plain(a), plain(b)
    if isinstance(a, dict) and isinstance(b, dict) and a.keys() == b.keys():
        a, b = list(a.values()), [b[key] for key in a]
    if isinstance(a, list) and isinstance(b, list) and len(a) == len(b):
        return max(map(gap, a, b), default=0.0)
    return 0.0 if a == b else math.inf


def magnitude(value: Any) -> float:
    value = plain(value)
    if isinstance(value, dict | list):
        parts: Sequence[Any] = list(value.values()) if isinstance(value, dict) else value
        return max(map(magnitude, parts), default=0.0)
    return abs(value) if isinstance(value, int | float) else 0.0


def components_of(answer: Any) -> dict[int, float]:
    """The numbers in a short tuple or array, by their index."""
    parts = plain(answer)
    if not isinstance(parts, list) or len(parts) > _MOST_PARTS:
        return {}
    return {place: part for place, part in enumerate(parts) if type(part) in (int, float)}


def region_values(sink: Aggregation, communities: Mapping[NodeId, Any]) -> dict[NodeId, Any]:
    """The value that the sink has for each node's region.

    A node's region is the one whose value includes the node's reading. If there is none, it is the
    community that the node reports. If the sink has no value for that community either, the
    estimate for the whole field is used.
    """
    traced = {n: name for name, part in sink.answered_regions.items() for n in part.sources}
    names = {node: traced.get(node, community) for node, community in communities.items()}
    return {node: sink.regions.get(name, sink.estimate) for node, name in names.items()}


def field_error(readings: Mapping[NodeId, float], values: Mapping[NodeId, Any]) -> float | None:
    """The root mean square difference between each reading and the value that represents it."""
    if not readings or not all(isinstance(values.get(node), Real) for node in readings):
        return None
    squares = ((reading - float(values[node])) ** 2 for node, reading in readings.items())
    return math.sqrt(math.fsum(squares) / len(readings))
