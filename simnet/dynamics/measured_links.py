"""Replays measured links. Each direction has a reception ratio that changes over time."""

import math
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING

from simnet.dynamics.model import play
from simnet.engine.network import Network
from simnet.engine.wiring import Pair
from simnet.errors import InputError
from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.formats.link_traces import LinkTrace

Measurement = tuple[float, NodeId, NodeId, float]  # time, sender, receiver, reception ratio


def reception_changes(
    trace: "LinkTrace", channel: int | None, start: float, stop: float | None, time_scale: float
) -> tuple[dict[Pair, float], list[Measurement]]:
    """The ratios at time 0, and their changes in simulated time.

    Each value holds until the next one, and the first value holds from the start. Without
    `channel`, a ratio is the mean over the file's channels. A channel on which that direction was
    never heard counts as 0.
    """
    if channel is not None and channel not in trace.channels:
        listed = ", ".join(map(str, trace.channels))
        fix = f"Choose one of {listed}." if listed else "It names no channels, so leave this out."
        raise InputError(f"the trace has no channel {channel}", fix, key="topology.channel")
    used: list[int | None] = [channel] if channel is not None else [*trace.channels] or [None]
    rows = [
        (time, (a, b), each, share)
        for time, a, b, named, share in trace.rows
        for each in (used if named is None else [named])
        if each in used
    ]
    shares: dict[Pair, dict[int | None, float]] = {}
    for _, pair, each, share in rows:
        shares.setdefault(pair, {}).setdefault(each, share)

    def mean(pair: Pair) -> float:
        return math.fsum(shares[pair].values()) / len(used)

    first = {pair: mean(pair) for pair in shares}
    latest, changes = dict(first), list[Measurement]()
    for time, together in groupby(rows, key=itemgetter(0)):
        if stop is not None and time > stop:
            break
        touched = {}
        for _, pair, each, share in together:
            shares[pair][each] = touched[pair] = share
        for pair in touched:
            before, latest[pair] = latest[pair], mean(pair)
            if time <= start:
                first[pair] = latest[pair]
            elif latest[pair] != before:
                changes.append(((time - start) * time_scale, *pair, latest[pair]))
    return first, changes


def replay_receptions(changes: list[Measurement], network: Network) -> None:
    def steps() -> Iterator[float]:
        wiring = network.wiring
        for time, together in groupby(changes, key=itemgetter(0)):
            yield time
            for _, a, b, share in together:
                # The trace does not apply to a later node with the same id, or to a link that a
                # script has made or removed.
                if wiring.life(a) == wiring.life(b) == 0 and (a, b) not in wiring.pinned:
                    network.set_reception(a, b, share)

    play(network, steps())
