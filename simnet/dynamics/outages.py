"""Nodes that crash and recover."""

from functools import partial

from simnet.dynamics.model import UpAndDown, play
from simnet.engine.listener import Calls
from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.randomness import stream


class Outages(UpAndDown):
    """Each node except the sink crashes after an uptime, and recovers after a downtime."""

    def begin(self, network: Network, first_free_id: int) -> None:
        up = self.uptime.sampler(network.seed, "outages", "up")
        down = self.downtime.sampler(network.seed, "outages", "down")
        chance = stream(network.seed, "outages").random

        def enrol(node: NodeId) -> None:
            if node not in network.spared and chance() < self.share:
                now, life = max(network.scheduler.now, self.start), network.wiring.life(node)
                spells = self.spells(now, up, down, partial(network.set_outage, node, by="outages"))
                play(network, spells, lambda: network.wiring.life(node) == life)

        for node in network.wiring.out:
            enrol(node)
        network.listen(Calls(on_join=enrol))
