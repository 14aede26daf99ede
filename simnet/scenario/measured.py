"""Topologies that were measured: a trace of reception ratios, or of movement."""

from typing import TYPE_CHECKING, Any

from simnet.dynamics.measured_links import Measurement, reception_changes
from simnet.dynamics.movement import Playback
from simnet.dynamics.timed_files import Account, in_seconds
from simnet.engine.wiring import Pair
from simnet.errors import InputError
from simnet.ids import NodeId, id_order
from simnet.scenario.link_values import NO_WAY_BACK
from simnet.scenario.topology import MOVEMENT_OPTIONS, TABLE_OPTIONS, Topology

if TYPE_CHECKING:
    from simnet.formats.columns.times import Times
    from simnet.formats.link_traces import LinkTrace
    from simnet.formats.traces import Trace

_LINK_OPTIONS = ("source", "target", "time", "time_unit", "date_order", "sheet")


class MeasuredLinks:
    """Each pair of nodes that is ever heard has a link, which works while both directions work."""

    def __init__(self, topology: Topology, column: str | None, account: Account) -> None:
        assert topology.trace is not None
        trace = _read(topology, column)
        start, stop = _span(topology, topology.trace, trace.times, account)
        channel, scale = topology.channel, topology.time_scale or 1.0
        first, changes = reception_changes(trace, channel, start, stop, scale)
        self.ids: list[NodeId] = trace.ids
        self.changes: list[Measurement] = changes
        self.at_start: dict[Pair, float] = {(b, a): 0.0 for a, b in first} | first
        self.pairs = [(a, b) for a, b in self.at_start if id_order(a) < id_order(b)]
        used = f"; channel {channel}" if channel is not None else ""
        if channel is None and trace.channels[1:]:
            used = f"; the mean of {len(trace.channels)} channels"
        self.read_as = f"{trace.read_as}{used}; time 0 is trace time {start:.13g}"
        mutual = any(pair[::-1] in first for pair in first)
        account.add(topology.trace, "", trace.warnings + [NO_WAY_BACK] * (not mutual))


def k7_as_contacts(topology: Topology) -> "Trace":
    """With `window`, each row in which anything was received is a contact."""
    import numpy as np

    from simnet.formats.traces import Trace

    trace, channel = _read(topology, None), topology.channel
    # This refuses a channel that is not in the trace.
    reception_changes(trace, channel, 0.0, None, 1.0)
    index = {node: place for place, node in enumerate(trace.ids)}
    rows = [r for r in trace.rows if r[4] and (channel is None or r[3] in (None, channel))]
    a, b = np.array([(index[r[1]], index[r[2]]) for r in rows], dtype=np.int64).reshape(-1, 2).T
    warning = (
        "`window` makes each row a contact, so the pdr column is not used. To use that column, "
        "remove `window`."
    )
    return Trace(
        trace.ids,
        np.array([row[0] for row in rows]),
        a,
        b,
        read_as=f"{trace.read_as}; {len(rows):,} contact{'s' * (len(rows) != 1)}",
        times=trace.times,
        warnings=[*trace.warnings, warning],
    )


def playback_of(topology: Topology, account: Account) -> Playback:
    from simnet.formats.movement import read_movement

    assert topology.movement is not None
    options = topology.model_dump(include={*MOVEMENT_OPTIONS, "encoding"})
    movement = read_movement(topology.movement, reach=topology.range, **options)
    start, stop = _span(topology, topology.movement, movement.times, account)
    scale = topology.time_scale or 1.0
    step = topology.step or max(min(1.0, (movement.spacing or 1 / scale) * scale), 1e-6)
    line = f"{movement.read_as}; time 0 is its time {start:.13g}; a step every {step:g} s"
    account.add(topology.movement, line, movement.warnings)
    return Playback(movement, start, stop, scale, step)


def _read(topology: Topology, column: str | None) -> "LinkTrace":
    from simnet.formats.link_traces import read_link_trace

    assert topology.trace is not None
    for key in (*TABLE_OPTIONS, "weight"):
        if key not in _LINK_OPTIONS and getattr(topology, key) is not None:
            cause = f"{key} does not apply to a trace of reception ratios"
            raise InputError(cause, "Remove it.", key=f"topology.{key}")
    options: dict[str, Any] = topology.model_dump(include={*_LINK_OPTIONS, "encoding"})
    return read_link_trace(topology.trace, reception=column, **options)


def _span(
    topology: Topology, file: str, times: "Times", account: Account
) -> tuple[float, float | None]:
    start, stop = account.zero(file, times, topology.start), in_seconds(topology.stop, times)
    if stop is not None and stop < start:
        raise InputError(
            "stop is before start", "Give both as times in the trace.", key="topology.stop"
        )
    return start, stop
