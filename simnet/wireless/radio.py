"""Decides from positions which nodes hear each other, by a unit disc or log-normal shadowing."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simnet.engine.links import Link
from simnet.engine.network import Network
from simnet.engine.site import Position
from simnet.engine.stage import Packet, Stage
from simnet.ids import NodeId, id_order
from simnet.randomness import derive, stream
from simnet.settings import NonNegative, Positive, Settings

_NORMAL = NormalDist()
# Shadowing is clipped at this many standard deviations, to limit the neighbour search.
_CUT_OFF = 3.0


class RadioSettings(Settings):
    bare = "model"

    model: Literal["unit_disc", "shadowing"] = "unit_disc"
    """`unit_disc` links all nodes that are within `topology.range` of each other. `shadowing` gives
    each link its own reception ratio."""
    exponent: Annotated[Positive, Field(ge=1)] = 3.0
    """For shadowing and capture: the path-loss exponent."""
    sigma: Annotated[NonNegative, Field(le=20)] = 4.0
    """For shadowing: the standard deviation of the signal strength between links, in dB."""
    fading: Annotated[Positive, Field(le=20)] = 2.0
    """For shadowing: the standard deviation of the signal strength between frames on one link, in
    dB."""
    min_reception: Annotated[Positive, Field(lt=1)] = 0.1
    """For shadowing: two nodes are not linked if they receive less than this fraction of each
    other's full-size frames."""
    margin: Annotated[NonNegative, Field(le=60)] = 0.0
    """For shadowing: the extra power that `transmit` uses, in dB above the power that just reaches
    the requested distance."""


class Radio:
    """The propagation model, which gives each pair of nodes a reception ratio.

    With shadowing, `range` is the distance at which a median link delivers half of its full-size
    frames. A radio that raises its power to reach the distance `far` uses `far` as its range. The
    channel stays the same.
    """

    def __init__(self, settings: RadioSettings, range: float, seed: int, norm: float = 2.0) -> None:
        self.settings, self.range, self.seed = settings, range, seed
        self.norm = norm  # the p of the Minkowski distance, which `random_geometric` can set
        self.lossy = settings.model == "shadowing"
        spare = settings.margin if self.lossy else 0.0
        self._boost = math.pow(10, spare / 10 / settings.exponent)
        self._chance = stream(seed, "fading").random
        self._shadows: dict[tuple[NodeId, NodeId], float] = {}
        # For each pair: the distance, `far` and reception ratio of its last frame.
        self._last_reception: dict[tuple[NodeId, NodeId], tuple[float, float | None, float]] = {}
        # Slightly more than the range, so that rounding errors cannot remove the links of a grid.
        self._longest = range * (1 + 1e-9)
        if self.lossy:
            weakest = settings.fading * _NORMAL.inv_cdf(settings.min_reception)
            self._longest *= 10 ** ((_CUT_OFF * settings.sigma - weakest) / 10 / settings.exponent)

    def turned_up(self, distance: float) -> float:
        """The range that `transmit` uses, and pays for, in order to reach `distance`."""
        return distance * self._boost

    def margin(self, a: NodeId, b: NodeId, distance: float, far: float | None = None) -> float:
        """The signal strength in dB, relative to a median link whose length equals the range."""
        reach = far if far and far > self.range else self.range
        margin = 10 * self.settings.exponent * math.log10(reach / max(distance, reach * 1e-6))
        return margin + self._shadow(a, b) if self.lossy else margin

    def reception(self, a: NodeId, b: NodeId, distance: float, far: float | None = None) -> float:
        """The fraction of full-size frames that are received. It is the same in both directions."""
        if not self.lossy or distance == 0:
            return float(distance <= max(self._longest, far or 0.0))
        return _NORMAL.cdf(self.margin(a, b, distance, far) / self.settings.fading)

    def fades(
        self, a: NodeId, b: NodeId, distance: float, far: float | None = None, length: float = 1.0
    ) -> str | None:
        """Draw whether a frame is lost to fading.

        `length` is the frame's size as a fraction of a full-size frame. Every bit is equally likely
        to fail, so shorter frames are lost less often.
        """
        last = self._last_reception.get((a, b))
        if last is None or last[0] != distance or last[1] != far:
            last = self._last_reception[a, b] = distance, far, self.reception(a, b, distance, far)
        return "fading" if self._chance() >= last[2] ** length else None

    def carries(self, far: float) -> float:
        """The greatest distance at which a radio can be heard if it is set to reach `far`."""
        return self._longest * max(1.0, far / self.range) if self.lossy else far

    def count_pairs(self, positions: Mapping[NodeId, Position]) -> int:
        """Count the pairs that `pairs` would examine, without listing them."""
        from scipy.spatial import KDTree

        tree = KDTree(list(positions.values()))
        return (tree.count_neighbors(tree, self._longest) - len(positions)) // 2

    def pairs(self, positions: Mapping[NodeId, Position]) -> list[tuple[NodeId, NodeId]]:
        """All linked pairs, in id order. Each pair is listed once."""
        from scipy.spatial import KDTree

        if not positions:
            return []
        ids = sorted(positions, key=id_order)
        near = KDTree([positions[id] for id in ids]).query_pairs(
            self._longest, p=self.norm, output_type="ndarray"
        )
        pairs = [(ids[a], ids[b]) for a, b in sorted(near.tolist())]
        if not self.lossy:
            return pairs
        return [(a, b) for a, b in pairs if self._hears(a, b, positions[a], positions[b])]

    def neighbors(
        self, node: NodeId, position: Position, others: Mapping[NodeId, Position]
    ) -> list[NodeId]:
        return [id for id, there in others.items() if self._hears(node, id, position, there)]

    def _hears(self, a: NodeId, b: NodeId, here: Position, there: Position) -> bool:
        distance = math.dist(here, there)
        if self.norm != 2:
            distance = float(np.linalg.norm(np.subtract(here, there), self.norm))
        return (
            distance <= self._longest
            and self.reception(a, b, distance) >= self.settings.min_reception
        )

    def _shadow(self, a: NodeId, b: NodeId) -> float:
        """A pair's shadowing gain in dB. It depends only on the seed and the two ids."""
        if (a, b) not in self._shadows:
            chance = (derive(self.seed, "shadow", *sorted((a, b), key=id_order)) >> 12) + 0.5
            sigmas = max(-_CUT_OFF, min(_CUT_OFF, _NORMAL.inv_cdf(chance / 2**52)))
            self._shadows[a, b] = sigmas * self.settings.sigma
        return self._shadows[a, b]


class Fading(Stage):
    """Drops frames on the links of a radio with shadowing."""

    def __init__(self, network: Network, radio: Radio, full_frame: int | None = None) -> None:
        super().__init__(network)
        self.radio = radio
        # The bytes of a full-size frame on the air. Without a medium, every message counts as one
        # full-size frame.
        self.full_frame = full_frame

    def cross(self, packet: Packet, link: Link) -> str | None:
        a, b = link.sender, link.receiver
        length = packet.frame / self.full_frame if self.full_frame else 1.0
        return self.radio.fades(a, b, self.network.distance(a, b), packet.far, length)
