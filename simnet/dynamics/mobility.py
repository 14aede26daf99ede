"""Nodes that move by random waypoints, and the links that follow them."""

import math
import random
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from simnet.dynamics.model import ChurnModel, play
from simnet.engine.network import Network
from simnet.engine.site import Position
from simnet.errors import InputError
from simnet.ids import NodeId
from simnet.randomness import Distribution, Draw, stream
from simnet.settings import Number, Positive, Share

Box = tuple[tuple[float, float], ...]


def _ordered(area: Box) -> Box:
    if any(low > high for low, high in area):
        raise ValueError("a low end is above its high end. Write [[x0, x1], [y0, y1]].")
    return area


Area = Annotated[
    tuple[tuple[Number, Number], ...], Field(min_length=2, max_length=3), AfterValidator(_ordered)
]


def area_of(network: Network, given: Box | None, key: str) -> Box | None:
    """The given area, or else the box around the nodes. A distant sink does not stretch it."""
    places = [place for node, place in network.positions.items() if node != network.sink]
    if given and places and len(given) != len(places[0]):
        fix = f"Give {len(places[0])} ranges."
        raise InputError("the area and the positions differ in dimensions", fix, key=key)
    return given or tuple((min(axis), max(axis)) for axis in zip(*places, strict=True)) or None


def somewhere(area: Box, rng: random.Random) -> Position:
    return tuple(rng.uniform(low, high) for low, high in area)


class Mobility(ChurnModel):
    """Each node but the sink walks straight to a random point, pauses, and picks the next."""

    speed: tuple[Positive, Positive]
    """`[lowest, highest]` distance a second. Above 0, or the mean speed decays for ever."""
    pause: Distribution = Distribution(constant=0)
    """Seconds at each waypoint."""
    step: Annotated[Positive, Field(ge=1e-6)] = 1.0
    """Seconds between updates of positions and links."""
    area: Area | None = None
    """`[[x0, x1], [y0, y1]]`. By default the box around all nodes."""
    share: Share = 1.0
    """The chance that each node moves."""

    @model_validator(mode="after")
    def _speeds_in_order(self) -> Self:
        if self.speed[0] > self.speed[1]:
            raise ValueError("the lowest speed is above the highest. Write [lowest, highest].")
        return self

    def begin(self, network: Network, first_free_id: int) -> None:
        radio, area = network.radio, area_of(network, self.area, "churn.mobility.area")
        if not radio or not area:
            fix = "Use topology.positions with topology.range, or random_geometric."
            raise InputError("mobility needs positions and a range", fix, key="churn.mobility")
        if math.dist(*zip(*area, strict=True)) * 1000 < self.speed[1] * self.step:
            fix = "Give a larger area, or a lower speed."
            raise InputError("the area is too small to move in", fix, key="churn.mobility")
        pause = self.pause.sampler(network.seed, "mobility", "pause")
        walks: dict[NodeId, Iterator[Position] | None] = {}

        def move() -> Iterator[float]:
            steps = 1
            while (time := self.start + steps * self.step) <= self.end:
                yield time
                steps += 1
                placed = [node for node in network.wiring.out if node in network.positions]
                for node in placed:
                    if node not in walks:
                        rng = stream(network.seed, "mobility", node)
                        moves = node != network.sink and rng.random() < self.share
                        here = network.positions[node]
                        walks[node] = self._walk(here, area, rng, pause) if moves else None
                    if walk := walks[node]:
                        network.positions[node] = next(walk)
                _relink(network, radio.pairs({node: network.positions[node] for node in placed}))

        play(network, move())

    def _walk(
        self, here: Position, area: Box, rng: random.Random, pause: Draw
    ) -> Iterator[Position]:
        """The node's position at each step."""
        time = self.step  # of the next step, from the start of the leg
        while True:
            goal = somewhere(area, rng)
            travel = math.dist(here, goal) / rng.uniform(*self.speed)
            leg = travel + pause()
            while time <= leg:
                done = min(time / travel, 1.0) if travel else 1.0
                yield tuple(a + (b - a) * done for a, b in zip(here, goal, strict=True))
                time += self.step
            here, time = goal, time - leg


def _relink(network: Network, in_range: list[tuple[NodeId, NodeId]]) -> None:
    """Between nodes that have positions, the radio alone decides."""
    wiring, wanted = network.wiring, set(in_range)
    for a, b in wiring.pairs():
        if (a, b) not in wanted and a in network.positions and b in network.positions:
            network.set_link(a, b, up=False, cause="move")
    for a, b in in_range:
        if not wiring.linked(a, b):
            network.set_link(a, b, up=True, cause="move")
