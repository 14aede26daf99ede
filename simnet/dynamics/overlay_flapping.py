"""Flapping on an overlay, where every pair is a link, so there are too many for a timer each."""

import math

import numpy as np

from simnet.dynamics.flapping import Flapping
from simnet.engine.links import Link
from simnet.engine.network import Network
from simnet.engine.stage import Packet, Stage
from simnet.engine.wiring import Pair
from simnet.ids import id_order
from simnet.randomness import derive

_MOST_REMEMBERED = 100_000


class OverlayFlapping(Stage):
    """Drops a message if its pair's link is down when the message leaves or when it arrives.

    A pair's up and down periods depend only on the seed and the two ids, so they are computed when
    the pair first sends a message.
    """

    params: Flapping

    def __init__(self, network: Network, settings: Flapping) -> None:
        super().__init__(network, settings)
        self._spells: dict[Pair, tuple[bool, float]] = {}  # whether it is down, and until when

    def cross(self, packet: Packet, link: Link) -> str | None:
        a, b, now = link.sender, link.receiver, self.now
        if a == b or not self.params.start <= now < self.params.end:
            return None
        pair = (a, b) if id_order(a) < id_order(b) else (b, a)
        down, until = self._spells.get(pair, (False, now))
        if until <= now:
            if len(self._spells) == _MOST_REMEMBERED:
                self._spells.clear()
            down, _ = self._spells[pair] = self._spell(pair, now)
        return "link_down" if down else None

    receive = cross

    def _spell(self, pair: Pair, now: float) -> tuple[bool, float]:
        model = self.params
        generator = np.random.default_rng(derive(self.network.seed, "flapping", *pair))
        if generator.random() >= model.share:
            return False, math.inf
        time, size = model.start, 16
        while True:
            ups, downs = (spell.block(generator, size) for spell in (model.uptime, model.downtime))
            count = min(len(ups), len(downs))
            ends = time + np.column_stack([ups[:count], downs[:count]]).cumsum()
            place = int(ends.searchsorted(now, side="right"))
            if place < len(ends):
                return place % 2 == 1, float(ends[place])
            time, size = ends[-1] if count else time, min(2 * size, 1 << 16)
