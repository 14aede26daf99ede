"""The targets of an event. They are either named, or picked when the event happens."""

import math
import random
from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import WithJsonSchema, model_validator

from simnet.engine.network import Network
from simnet.errors import InputError
from simnet.ids import NodeId, id_order
from simnet.settings import Count, Id, Point, Positive, Settings, Share

_ONE_OR_MORE = {
    "type": ["integer", "string", "array", "null"],
    "items": {"type": ["integer", "string"]},
}


class Targets(Settings):
    """A node, a list, or a rule that picks nodes. A rule skips the sink and `churn.spare`."""

    bare = "nodes"

    nodes: Annotated[tuple[Id, ...] | None, WithJsonSchema(_ONE_OR_MORE)] = None
    """The ids of the nodes."""
    pick: Literal["random", "degree", "leaders", "region"] = "random"
    """How to pick nodes: uniformly at random (`random`), highest degree first (`degree`), the
    current leaders with the largest community first (`leaders`), or by position (`region`).
    """
    count: Count | None = None
    """The number of nodes to pick."""
    share: Share | None = None
    """The fraction of the candidates to pick. For `leaders` and `region`, the default is all."""
    center: Point | None = None
    """The centre of the region."""
    radius: Positive | None = None
    """The radius of the region."""

    @model_validator(mode="before")
    @classmethod
    def _one_is_a_list(cls, value: Any) -> Any:
        nodes = value.get("nodes") if isinstance(value, dict) else value
        if nodes is None or isinstance(nodes, list | tuple | cls):
            return value
        return {**value, "nodes": [nodes]} if isinstance(value, dict) else [nodes]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.nodes is not None:
            if self.model_fields_set != {"nodes"}:
                raise ValueError("nodes are both named and picked. Do one or the other.")
        elif self.count is not None and self.share is not None:
            raise ValueError("count and share cannot be used together. Remove one.")
        elif (self.pick == "region") != bool(self.center) or bool(self.center) != bool(self.radius):
            raise ValueError("pick: region, center and radius go together. Give all three.")
        elif self.pick in ("random", "degree") and self.count is None and self.share is None:
            raise ValueError("it does not say how many nodes to pick. Add count or share.")
        return self

    def choose(self, network: Network, pool: list[NodeId], rng: random.Random) -> list[NodeId]:
        if self.nodes is not None:
            return list(self.nodes)
        pool = sorted((node for node in pool if node not in network.spared), key=id_order)
        if self.pick == "random":
            rng.shuffle(pool)
        elif self.pick == "degree":
            pool.sort(key=lambda node: -len(_neighbors(network, node)))
        elif self.pick == "leaders":
            pool = _leaders(network, pool)
        else:
            assert self.center and self.radius
            placed = (node for node in pool if node in network.positions)
            away = {node: math.dist(network.positions[node], self.center) for node in placed}
            pool = sorted((n for n in away if away[n] <= self.radius), key=away.__getitem__)
        share = 1.0 if self.share is None else self.share
        picked = pool[: self.count or int(share * len(pool) + 0.5)]
        if share and not picked:
            raise InputError(f"the rule `{self.pick}` picks no node", "Make it wider.")
        return picked


def _neighbors(network: Network, node: NodeId) -> dict[NodeId, float]:
    if node not in network.hosts:
        return network.wiring.around(node)
    return {**network.out[node], **network.into[node]}


def _leaders(network: Network, pool: list[NodeId]) -> list[NodeId]:
    reports = network.reports()
    community = {node: repr(report.get("community")) for node, report in reports.items()}
    sizes = Counter(community.values())
    leaders = [node for node in pool if reports.get(node, {}).get("leader")]
    return sorted(leaders, key=lambda node: -sizes[community[node]])
