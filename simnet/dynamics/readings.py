"""What the sensors read."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from operator import mul
from typing import Any, ClassVar, TypeVar

from simnet.dynamics.mobility import box_around
from simnet.dynamics.timed_files import Account, DateOrder, TimeUnit
from simnet.engine.network import Network
from simnet.errors import InputError, suggest
from simnet.ids import NodeId, match_id
from simnet.randomness import stream
from simnet.settings import Id, NonNegative, Number, Positive, Settings

Reader = Callable[[NodeId], float | None]
T = TypeVar("T")

_WAVES = 8
_FILE_OPTIONS = ("column", "time", "node", "time_unit", "date_order", "header", "encoding", "sheet")


class SmoothField(Settings):
    """A sum of plane waves in random directions."""

    mean: Number = 20.0
    """The mean reading."""
    sigma: NonNegative = 5.0
    """The standard deviation over a large area."""
    scale: Positive | None = None
    """The typical wavelength. The default is the width of the field."""
    drift: NonNegative = 0.0
    """The distance that the waves travel per second."""


class Readings(Settings):
    """The sensor readings. A node without a value has the reading None, and is left out of every
    aggregate.
    """

    one_of = ("values", "attribute", "file", "field", "uniform")
    belongs_to: ClassVar = dict.fromkeys((*_FILE_OPTIONS, "start"), ("file",))

    values: dict[Id, Number] | None = None
    """A value for each node."""
    attribute: str | None = None
    """The node attribute that holds the value."""
    file: str | None = None
    """A table of time, node and value, or one with a column per node. Each value holds until the
    next one.
    """
    column: Id | None = None
    """The file's column of values, by name or by number counted from 1, if it has several."""
    time: Id | None = None
    """The file's column of times."""
    node: Id | None = None
    """The file's column of nodes."""
    time_unit: TimeUnit | None = None
    """The unit of the file's times, if the file does not show it."""
    date_order: DateOrder | None = None
    """The order of day, month and year in dates such as 01/02/2024."""
    start: Number | None = None
    """The time in the file, in seconds, that becomes time 0. The default is 0, or the first
    timestamp if the file has Unix times.
    """
    header: bool | None = None
    """Whether the file's first row names the columns."""
    sheet: Id | None = None
    """The sheet of a workbook, by name or by number counted from 1."""
    encoding: str | None = None
    """The file's encoding, if it cannot be detected."""
    field: SmoothField | None = None
    """Synthetic readings that are smooth in space and drift over time. The nodes need positions."""
    uniform: tuple[Number, Number] | None = None
    """Synthetic readings: a constant for each node, drawn uniformly at random from `[low, high]`.
    """

    def reader(
        self, network: Network, known: Mapping[NodeId, Any], account: Account | None = None
    ) -> Reader:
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
        from simnet.formats.readings import read_reading_log

        assert self.file is not None
        log = read_reading_log(self.file, known=known, **self.model_dump(include={*_FILE_OPTIONS}))
        series, account, start = log.series, account or Account(), self.start or 0.0
        if log.times:
            first = min(times[0] for times, _ in series.values())
            valued = replace(log.times, seconds=log.times.seconds[log.times.seconds >= first])
            start = account.zero(self.file, valued, self.start)
            log.read_as += f"; time 0 is file time {start:.13g}"
            if self.start is None and first - start > max(60, valued.seconds.max() - first):
                log.warnings.append(
                    f"no node has a reading before {first:.13g} s. To begin there, set "
                    f"`start: {first:.13g}`."
                )
        account.add(self.file, log.read_as, log.warnings)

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
