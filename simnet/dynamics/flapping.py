"""Links that fail and come back."""

from collections.abc import Iterator
from functools import partial

from simnet.dynamics.model import UpAndDown, play
from simnet.engine.listener import Calls
from simnet.engine.network import Network
from simnet.engine.wiring import Pair
from simnet.ids import NodeId
from simnet.randomness import stream


class Flapping(UpAndDown):
    """Each link fails after an uptime, and works again after a downtime. This includes links that
    are added later.
    """

    def begin(self, network: Network, first_free_id: int) -> None:
        if network.overlay:
            return  # on an overlay, the stage `OverlayFlapping` does this
        up = self.uptime.sampler(network.seed, "flapping", "up")
        down = self.downtime.sampler(network.seed, "flapping", "down")
        chance, wiring = stream(network.seed, "flapping").random, network.wiring
        enrolled: set[frozenset[NodeId]] = set()

        def flap(a: NodeId, b: NodeId, failed: bool) -> None:
            network.change_link("flap", a, b, failed, cause="link_down" if failed else "link_up")

        def life(pair: Pair) -> Iterator[float]:
            now = max(network.scheduler.now, self.start)
            for time in self.spells(now, up, down, partial(flap, *pair)):
                yield time
                if not wiring.linked(*pair) and pair not in wiring.flapped:
                    enrolled.remove(frozenset(pair))
                    return

        def enrol(pairs: list[Pair]) -> None:
            for pair in pairs:
                if frozenset(pair) not in enrolled and wiring.linked(*pair):
                    enrolled.add(frozenset(pair))
                    if chance() < self.share:
                        play(network, life(pair))

        enrol(wiring.pairs())
        network.listen(Calls(on_links=enrol))
