"""Nodes that join at random times, and leave permanently."""

import random
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Annotated, Literal

from pydantic import Field

from simnet.dynamics.mobility import Area, area_of, somewhere
from simnet.dynamics.model import ChurnModel, play
from simnet.engine.network import Network
from simnet.engine.overlay.network import Overlay
from simnet.errors import InputError
from simnet.ids import NodeId, id_order, match_id
from simnet.randomness import Distribution, stream
from simnet.settings import Count, Integer, NonNegative


class Arrivals(ChurnModel):
    """New nodes join, with ids that continue from the largest one. The number of nodes tends to
    rate × mean uptime.
    """

    rate: Annotated[NonNegative, Field(le=1e6)]
    """The mean number of arrivals per second. They form a Poisson process."""
    uptime: Distribution | None = None
    """The seconds until a node leaves. By default no node leaves."""
    founders_stay: bool = False
    """If true, the nodes of the initial topology never leave."""
    attach: Literal["random", "preference", "friends", "range"] | None = None
    """How a new node chooses its neighbours: uniformly at random (`random`), by degree
    (`preference`), one node and its neighbours (`friends`), or by radio range (`range`). The
    default is `range` if the scenario has a range and no overlay, and otherwise `random`.
    """
    links: Count = 2
    """The number of links that a new node makes, unless it attaches by range."""
    area: Area | None = None
    """Where new nodes appear, as `[[x0, x1], [y0, y1]]`. The default is the area in which the
    initial nodes were placed.
    """
    first_id: Integer | None = None
    """The id of the first new node. The default is one more than the largest id in the scenario."""

    def begin(self, network: Network, first_free_id: int) -> None:
        rule = self.attach or ("range" if network.radio and not network.overlay else "random")
        if rule == "range" and not (network.radio and (network.positions or self.area)):
            raise InputError(
                "attaching by range needs positions and a range",
                "Use topology.positions with topology.range, or attach another way.",
                key="churn.arrivals.attach",
            )
        area = area_of(network, self.area, "churn.arrivals.area")
        clock, rng = network.scheduler, stream(network.seed, "arrivals")
        # The times have their own streams, so that they do not depend on the shape of the network.
        gap = stream(network.seed, "arrivals", "times").expovariate
        uptime = self.uptime and self.uptime.sampler(network.seed, "arrivals", "uptime")

        def leave(node: NodeId, life: int | None) -> None:
            if network.wiring.life(node) == life:  # and not a later node with the same id
                network.remove_node(node)

        def plan_departure(node: NodeId) -> None:
            if uptime and node not in network.spared and (time := clock.now + uptime()) < self.end:
                clock.call_at(time, partial(leave, node, network.wiring.life(node)))

        def arrive() -> Iterator[float]:
            yield self.start
            for founder in () if self.founders_stay else network.wiring.out:
                plan_departure(founder)
            ids = count(first_free_id if self.first_id is None else self.first_id)
            while self.rate and (time := clock.now + gap(self.rate)) < self.end:
                yield time
                node = next(n for n in ids if match_id(n, network.boots) not in network.boots)
                neighbors = None if rule == "range" else _contacts(network, rule, self.links, rng)
                network.add_node(node, neighbors, position=somewhere(area, rng) if area else None)
                plan_departure(node)

        play(network, arrive())


def _contacts(network: Network, rule: str, wanted: int, rng: random.Random) -> list[NodeId]:
    if isinstance(network, Overlay) and rule != "preference":
        first = network.draw(wanted if rule == "random" else 1, rng)
        circle = list(network.out[first[0]]) if first and rule == "friends" else []
        return [*first, *rng.sample(circle, min(wanted - 1, len(circle)))]
    pool = list(network.hosts)
    if rule == "friends" and pool:
        friend = rng.choice(pool)
        circle = sorted({*network.out[friend], *network.into[friend]}, key=id_order)
        return [friend, *rng.sample(circle, min(wanted - 1, len(circle)))]
    if rule == "preference":
        # The weight is the degree plus one. Otherwise a node without links could never gain one.
        keys = {node: rng.expovariate(len(network.into[node]) + 1) for node in pool}
        return sorted(pool, key=keys.__getitem__)[:wanted]
    return rng.sample(pool, min(wanted, len(pool)))
