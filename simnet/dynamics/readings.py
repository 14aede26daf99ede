"""What the sensors read."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from operator import mul
from typing import Any, ClassVar, TypeVar

from simnet.dynamics.contacts import time_zero
from simnet.dynamics.mobility import box_around
from simnet.engine.network import Network
from simnet.errors import InputError, suggest
from simnet.ids import NodeId, match_id
from simnet.randomness import stream
from simnet.settings import Id, NonNegative, Number, Positive, Settings

Reader = Callable[[NodeId], float | None]
T = TypeVar("T")

_WAVES = 8


class SmoothField(Settings):
    """A sum of plane waves in random directions."""

    mean: Number = 20.0
    """The mean reading."""
    sigma: NonNegative = 5.0
    """The standard deviation over a large area."""
    scale: Positive | None = None
    """The typical wavelength. By default the width of the field."""
    drift: NonNegative = 0.0
    """How far the waves travel in a second."""


class Readings(Settings):
    """A node that is given no value has the reading None, and counts in no aggregate."""

    one_of = ("values", "attribute", "file", "field", "uniform")
    belongs_to: ClassVar = dict.fromkeys(("column", "start", "encoding"), ("file",))

    values: dict[Id, Number] | None = None
    """A value for each node."""
    attribute: str | None = None
    """The node attribute that holds the value."""
    file: str | None = None
    """A table of time, node and value, or of a column a node. A value holds until the next."""
    column: str | None = None
    """The file's column of values, where it has several."""
    start: Number | None = None
    """The file's time that becomes time 0. By default 0, or the first Unix time stamp."""
    encoding: str | None = None
    """The file's encoding, where it cannot be told."""
    field: SmoothField | None = None
    """Synthetic: smooth in space, and drifting in time. Needs positions."""
    uniform: tuple[Number, Number] | None = None
    """Synthetic: a constant for each node, drawn between `[low, high]`."""

    def reader(self, network: Network, known: Mapping[NodeId, Any]) -> Reader:
        """`known` holds every node that the scenario names."""
        if self.values is not None:
            return _by_known_id(self.values, known, "readings.values").get
        if self.attribute is not None:
            return _from_attribute(self.attribute, network)
        if self.field:
            return _from_field(self.field, network)
        if self.uniform:
            low, high = self.uniform
            return cache(lambda node: stream(network.seed, "reading", node).uniform(low, high))
        from simnet.formats.node_tables import read_readings

        assert self.file is not None
        table = read_readings(self.file, column=self.column, encoding=self.encoding)
        series = _by_known_id(table, known, "readings.file")
        first = min((times[0] for times, _ in series.values() if times), default=0.0)
        start = time_zero(self.start, first)

        def latest(node: NodeId) -> float | None:
            times, values = series.get(node, ([], []))
            count = bisect_right(times, start + network.scheduler.now)
            return values[count - 1] if count else None

        return latest


def _by_known_id(table: Mapping[Any, T], known: Mapping[NodeId, Any], key: str) -> dict[NodeId, T]:
    matched = {match_id(node, known): value for node, value in table.items()}
    for node in matched:
        if node not in known:
            raise InputError(f"there is no node {node!r}", suggest(node, known), key=key)
    return matched


def _from_attribute(name: str, network: Network) -> Reader:
    values = {node: attrs[name] for node, attrs in network.attrs.items() if name in attrs}
    key = "readings.attribute"
    if not values:
        names = dict.fromkeys(name for attrs in network.attrs.values() for name in attrs)
        raise InputError(f"no node has the attribute {name!r}", suggest(name, names), key=key)
    for node, value in values.items():
        if not isinstance(value, int | float) or not math.isfinite(value):
            raise InputError(f"node {node!r} has {value!r}", "Readings must be numbers.", key=key)
    return lambda node: network.attrs.get(node, {}).get(name)


def _from_field(field: SmoothField, network: Network) -> Reader:
    area = box_around(network)
    if not area:
        fix = "Use topology.positions, or readings.uniform."
        raise InputError("a field needs positions", fix, key="readings.field")
    scale = field.scale or max(high - low for low, high in area) or 1.0
    rng = stream(network.seed, "field")
    waves = []
    for _ in range(_WAVES):
        direction = [rng.gauss(0, 1) for _ in area]
        wavenumber = math.tau / (scale * rng.uniform(0.7, 1.4))
        vector = [wavenumber * part / math.hypot(*direction) for part in direction]
        waves.append((vector, wavenumber * field.drift, rng.uniform(0, math.tau)))
    amplitude = field.sigma * math.sqrt(2 / _WAVES)

    @lru_cache(maxsize=1 << 17)
    def value(place: tuple[float, ...], time: float) -> float:
        return field.mean + amplitude * sum(
            math.cos(sum(map(mul, vector, place)) - speed * time + phase)
            for vector, speed, phase in waves
        )

    def read(node: NodeId) -> float | None:
        place = network.positions.get(node)
        return None if place is None else value(place, network.scheduler.now * bool(field.drift))

    return read
