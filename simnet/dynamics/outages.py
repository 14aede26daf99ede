"""Nodes that crash and recover."""

from functools import partial
from itertools import takewhile

from simnet.dynamics.model import UpAndDown, play
from simnet.engine.listener import Calls
from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.randomness import stream


class Outages(UpAndDown):
    """Each node but the sink crashes after an uptime, and recovers after a downtime."""

    def begin(self, network: Network, first_free_id: int) -> None:
        up = self.uptime.sampler(network.seed, "outages", "up")
        down = self.downtime.sampler(network.seed, "outages", "down")
        chance = stream(network.seed, "outages").random

        def crash(node: NodeId) -> bool:
            running = node in network.hosts
            if running:
                network.crash(node)
            return running

        def recover(node: NodeId) -> None:
            if node in network.wiring.crashed:
                network.recover(node)

        def enrol(node: NodeId) -> None:
            if node != network.sink and chance() < self.share:
                now = max(network.scheduler.now, self.start)
                spells = self.spells(now, up, down, partial(crash, node), partial(recover, node))
                play(network, takewhile(lambda _: node in network.wiring.out, spells))

        for node in network.wiring.out:
            enrol(node)
        network.listen(Calls(on_join=enrol))
