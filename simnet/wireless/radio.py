"""Who hears whom in a field of positions: a unit disc, or log-normal shadowing."""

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
_CUT_OFF = 3.0  # shadowing is clipped at this many sigmas, which bounds the neighbour search


class RadioSettings(Settings):
    bare = "model"

    model: Literal["unit_disc", "shadowing"] = "unit_disc"
    """`unit_disc` links all within `topology.range`; `shadowing` gives links reception ratios."""
    exponent: Annotated[Positive, Field(ge=1)] = 3.0
    """Shadowing and capture: the path-loss exponent."""
    sigma: Annotated[NonNegative, Field(le=20)] = 4.0
    """Shadowing: the spread between links, in dB."""
    fading: Annotated[Positive, Field(le=20)] = 2.0
    """Shadowing: the spread between packets on one link, in dB."""
    min_reception: Annotated[Positive, Field(lt=1)] = 0.1
    """Shadowing: a pair that passes less than this share of full frames has no link."""
    margin: Annotated[NonNegative, Field(le=60)] = 0.0
    """Shadowing: the dB that `transmit` adds to the power which just reaches its distance."""


class Radio:
    """Under shadowing, `range` is the distance at which a median link passes half its full frames.

    A radio that is turned up to reach `far` has that as its range, and meets the same channel.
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
        # A hair more than the range, so that rounding cannot cut a grid's links.
        self._longest = range * (1 + 1e-9)
        if self.lossy:
            weakest = settings.fading * _NORMAL.inv_cdf(settings.min_reception)
            self._longest *= 10 ** ((_CUT_OFF * settings.sigma - weakest) / 10 / settings.exponent)

    def turned_up(self, distance: float) -> float:
        """The range to which `transmit` sets a radio in order to reach `distance`, and pays for."""
        return distance * self._boost

    def margin(self, a: NodeId, b: NodeId, distance: float, far: float | None = None) -> float:
        """The signal's strength in dB, above that of a median link at the range."""
        reach = far if far and far > self.range else self.range
        margin = 10 * self.settings.exponent * math.log10(reach / max(distance, reach * 1e-6))
        return margin + self._shadow(a, b) if self.lossy else margin

    def reception(self, a: NodeId, b: NodeId, distance: float, far: float | None = None) -> float:
        """The share of full frames that pass, the same both ways."""
        if not self.lossy or distance == 0:
            return float(distance <= max(self._longest, far or 0.0))
        return _NORMAL.cdf(self.margin(a, b, distance, far) / self.settings.fading)

    def fades(
        self, a: NodeId, b: NodeId, distance: float, far: float | None = None, length: float = 1.0
    ) -> str | None:
        """`length` is the frame's share of a full one. Each bit is as likely to fail as any."""
        last = self._last_reception.get((a, b))
        if last is None or last[0] != distance or last[1] != far:
            last = self._last_reception[a, b] = distance, far, self.reception(a, b, distance, far)
        return "fading" if self._chance() >= last[2] ** length else None

    def carries(self, far: float) -> float:
        """The greatest distance at which a radio that is turned up to `far` may be heard."""
        return self._longest * max(1.0, far / self.range) if self.lossy else far

    def count_pairs(self, positions: Mapping[NodeId, Position]) -> int:
        """How many pairs `pairs` would look at, without listing them."""
        from scipy.spatial import KDTree

        tree = KDTree(list(positions.values()))
        return (tree.count_neighbors(tree, self._longest) - len(positions)) // 2

    def pairs(self, positions: Mapping[NodeId, Position]) -> list[tuple[NodeId, NodeId]]:
        """Every linked pair once, in id order."""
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
        """A pair's own gain in dB: fixed by the seed, whenever and in whatever order it is met."""
        if (a, b) not in self._shadows:
            chance = (derive(self.seed, "shadow", *sorted((a, b), key=id_order)) >> 12) + 0.5
            sigmas = max(-_CUT_OFF, min(_CUT_OFF, _NORMAL.inv_cdf(chance / 2**52)))
            self._shadows[a, b] = sigmas * self.settings.sigma
        return self._shadows[a, b]


class Fading(Stage):
    """Loses frames on the links of a shadowing radio."""

    def __init__(self, network: Network, radio: Radio, full_frame: int | None = None) -> None:
        super().__init__(network)
        self.radio = radio
        self.full_frame = full_frame  # its bytes on the air. With no medium, each message is one

    def cross(self, packet: Packet, link: Link) -> str | None:
        a, b = link.sender, link.receiver
        length = packet.frame / self.full_frame if self.full_frame else 1.0
        return self.radio.fades(a, b, self.network.distance(a, b), packet.far, length)
