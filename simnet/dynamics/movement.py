"""Replays a movement file, and updates the links to match."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from simnet.dynamics.model import play
from simnet.dynamics.range_links import RangeLinks
from simnet.engine.listener import Calls
from simnet.engine.network import Network
from simnet.engine.site import Position
from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.formats.movement import Movement


@dataclass
class Playback:
    """`start` and `stop` are in the file's time, and `step` in simulated seconds."""

    movement: "Movement"
    start: float
    stop: float | None
    time_scale: float
    step: float

    def position(self, node: NodeId, time: float) -> Position:
        from simnet.formats.movement import position_at

        # The time is rounded, so that a tiny error cannot delay a jump until the next step.
        track, moment = self.movement.tracks[node], self.start + time / self.time_scale
        return position_at(track, round(moment, 9))

    def spans(self) -> list[tuple[float, float]]:
        """The periods in which any node moves or jumps, in simulated time and in order."""
        last = math.inf if self.stop is None else self.stop
        legs = (leg for track in self.movement.tracks.values() for leg in pairwise(track))
        spans = {(a, b) for (a, here), (b, there) in legs if here != there}
        return sorted(
            (self._simulated(max(a, self.start)), self._simulated(min(b, last)))
            for a, b in spans
            if b > self.start and (a < last or b == last)
        )

    @property
    def end(self) -> float:
        return max((end for _, end in self.spans()), default=0.0)

    def updates(self) -> Iterator[float]:
        """Every multiple of `step` at which a node is moving, and each time at which all have
        stopped.
        """
        merged: list[list[float]] = []
        for start, end in self.spans():
            if merged and start <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], end)
            else:
                merged.append([start, end])
        for start, end in merged:
            count = math.floor(start / self.step) + 1
            while (time := float(f"{count * self.step:.15g}")) < end:
                yield time
                count += 1
            yield end

    def _simulated(self, time: float) -> float:
        return (time - self.start) * self.time_scale


def replay_movement(playback: Playback, network: Network) -> None:
    """A node that a script has moved stays where the script put it."""
    assert network.radio
    links, followed = RangeLinks(network, network.radio), dict.fromkeys(playback.movement.tracks)
    network.listen(Calls(on_move=lambda node: followed.pop(node, None)))

    def steps() -> Iterator[float]:
        for time in playback.updates():
            yield time
            for node in followed:
                if network.wiring.life(node) == 0:
                    network.positions[node] = playback.position(node, time)
            links.update()

    play(network, steps())
