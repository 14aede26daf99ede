"""Nodes that move by random waypoints, and the links that follow them."""

import math
import random
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from simnet.dynamics.model import ChurnModel, play
from simnet.dynamics.range_links import RangeLinks, off_range_warnings, placed_nodes
from simnet.engine.listener import Calls
from simnet.engine.network import Network
from simnet.engine.site import Box, Position
from simnet.errors import InputError
from simnet.ids import NodeId
from simnet.randomness import Distribution, Draw, stream
from simnet.settings import Number, Positive, Share


def _ordered(area: Box) -> Box:
    if any(low > high for low, high in area):
        raise ValueError("a low end is above its high end. Write [[x0, x1], [y0, y1]].")
    return area


Area = Annotated[
    tuple[tuple[Number, Number], ...], Field(min_length=2, max_length=3), AfterValidator(_ordered)
]


def area_of(network: Network, given: Box | None, key: str) -> Box | None:
    """The given area. The default is where the nodes were placed, or else their bounding box."""
    box = network.area or box_around(network)
    if given and box and len(given) != len(box):
        fix = f"Give {len(box)} ranges."
        raise InputError("the area and the positions differ in dimensions", fix, key=key)
    return given or box


def box_around(network: Network) -> Box | None:
    """The bounding box of the nodes. It leaves out the sink, which may be far away."""
    places = [place for node, place in network.positions.items() if node != network.sink]
    return tuple((min(axis), max(axis)) for axis in zip(*places, strict=True)) or None


def somewhere(area: Box, rng: random.Random) -> Position:
    return tuple(rng.uniform(low, high) for low, high in area)


class Mobility(ChurnModel):
    """Each node except the sink walks straight to a random point, pauses, and picks the next one.

    A crashed node keeps moving, because a crash stops its software and not whatever carries it.
    """

    speed: tuple[Positive, Positive]
    """The range of speeds, as `[lowest, highest]` in distance per second. The lowest must be above
    0, because otherwise the mean speed keeps falling.
    """
    pause: Distribution = Distribution(constant=0)
    """The seconds that a node waits at each waypoint."""
    step: Annotated[Positive, Field(ge=1e-6)] = 1.0
    """The seconds between updates of positions and links."""
    area: Area | None = None
    """The area to move in, as `[[x0, x1], [y0, y1]]`. The default is the area in which the nodes
    were placed.
    """
    share: Share = 1.0
    """The probability that a node moves at all."""

    @model_validator(mode="after")
    def _speeds_in_order(self) -> Self:
        if self.speed[0] > self.speed[1]:
            raise ValueError("the lowest speed is above the highest. Write [lowest, highest].")
        return self

    def warnings(self, network: Network) -> list[str]:
        return [] if network.overlay else off_range_warnings(network)

    def begin(self, network: Network, first_free_id: int) -> None:
        radio, area = network.radio, area_of(network, self.area, "churn.mobility.area")
        if not (radio or network.overlay) or not area:
            fix = "Use topology.positions with topology.range, or random_geometric."
            raise InputError("mobility needs positions and a range", fix, key="churn.mobility")
        if math.dist(*zip(*area, strict=True)) * 1000 < self.speed[1] * self.step:
            fix = "Give a larger area, or a lower speed."
            raise InputError("the area is too small to move in", fix, key="churn.mobility")
        pause = self.pause.sampler(network.seed, "mobility", "pause")
        walks: dict[NodeId, Iterator[Position] | None] = {}
        links = RangeLinks(network, radio) if radio and not network.overlay else None

        def start_afresh(node: NodeId) -> None:
            walks.pop(node, None)

        network.listen(Calls(on_join=start_afresh, on_move=start_afresh))

        def move() -> Iterator[float]:
            steps = 1
            while (time := self.start + steps * self.step) <= self.end:
                yield time
                steps += 1
                for node in placed_nodes(network):
                    if node not in walks:
                        life = network.wiring.life(node)
                        rng = stream(network.seed, "mobility", node, *[life] if life else [])
                        moves = node not in network.spared and rng.random() < self.share
                        here = network.positions[node]
                        walks[node] = self._walk(here, area, rng, pause) if moves else None
                    if walk := walks[node]:
                        network.positions[node] = next(walk)
                if links:
                    links.update()

        play(network, move())

    def _walk(
        self, here: Position, area: Box, rng: random.Random, pause: Draw
    ) -> Iterator[Position]:
        """The node's position at each step."""
        time = self.step  # the time of the next step, from the start of the leg
        while True:
            goal = somewhere(area, rng)
            travel = math.dist(here, goal) / rng.uniform(*self.speed)
            leg = travel + pause()
            while time <= leg:
                done = min(time / travel, 1.0) if travel else 1.0
                yield tuple(a + (b - a) * done for a, b in zip(here, goal, strict=True))
                time += self.step
            here, time = goal, time - leg
