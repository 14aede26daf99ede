"""Links that fail and come back."""

from collections.abc import Iterator
from functools import partial

from simnet.dynamics.model import UpAndDown, play
from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.randomness import stream


class Flapping(UpAndDown):
    """Each link that exists at `start` fails after an uptime, and works again after a downtime."""

    def begin(self, network: Network, first_free_id: int) -> None:
        up = self.uptime.sampler(network.seed, "flapping", "up")
        down = self.downtime.sampler(network.seed, "flapping", "down")
        chance = stream(network.seed, "flapping").random

        def flap(a: NodeId, b: NodeId, failed: bool) -> bool:
            network.change_link("flap", a, b, failed, cause="link_down" if failed else "link_up")
            return True

        def enrol() -> Iterator[float]:
            yield self.start
            for pair in network.wiring.pairs():
                if chance() < self.share:
                    fail, mend = partial(flap, *pair, True), partial(flap, *pair, False)
                    play(network, self.spells(self.start, up, down, fail, mend))

        play(network, enrol())
