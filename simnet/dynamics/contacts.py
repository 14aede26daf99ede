"""Replays a contact trace, as links that come and go."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING

from simnet.dynamics.model import play
from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.moved import former_names

if TYPE_CHECKING:
    from simnet.formats.traces import Trace

Change = tuple[float, NodeId, NodeId, bool]  # time, the pair, and whether the link is now up

__getattr__ = former_names(__name__)


def link_changes(
    trace: "Trace", window: float, start: float, stop: float | None, time_scale: float
) -> list[Change]:
    """The link changes in simulated time, which is (trace time − start) × time_scale.

    Each contact keeps its link up until `window` after the contact ends. If the trace has
    `exact_ends`, it keeps the link up for at least `window` from its start instead. A link is up
    while any contact keeps it up. The contacts before `start` decide which links exist at time 0,
    and links stay as they are after `stop`.
    """
    times, firsts, seconds = trace.time.tolist(), trace.a.tolist(), trace.b.tolist()
    ups = [None] * len(times) if trace.up is None else trace.up.tolist()
    ends = times if trace.end is None else trace.end.tolist()
    least, after = (window, 0.0) if trace.exact_ends else (0.0, window)
    steps = []
    open_contacts: Counter[tuple[int, int]] = Counter()
    for time, end, a, b, up in zip(times, ends, firsts, seconds, ups, strict=True):
        pair = min(a, b), max(a, b)
        if up is False and not open_contacts[pair]:
            continue  # its `up` was before the recording began
        if up is not None:
            open_contacts[pair] += 1 if up else -1
        if up is not False:
            steps.append((max(time, start), pair, 1))
            if least:
                steps += [(max(time, start), pair, 1), (max(time + least, start), pair, -1)]
        if up is not True:
            steps.append((max(end + after, start), pair, -1))
    steps.sort()

    changes: list[Change] = []
    holds: Counter[tuple[int, int]] = Counter()
    for (time, pair), together in groupby(steps, key=itemgetter(0, 1)):
        if time > (math.inf if stop is None else stop):
            break
        was_up = holds[pair] > 0
        holds[pair] += sum(step[2] for step in together)
        if was_up != (holds[pair] > 0):
            nodes = trace.ids[pair[0]], trace.ids[pair[1]]
            changes.append(((time - start) * time_scale, *nodes, not was_up))
    return changes


def replay(changes: list[Change], network: Network) -> None:
    def steps() -> Iterator[float]:
        for time, together in groupby(changes, key=itemgetter(0)):
            yield time
            for _, a, b, up in together:
                if a in network.wiring.out and b in network.wiring.out:
                    network.set_link(a, b, up, cause="contact")

    play(network, steps())
