"""Judges for overlays. They measure the graph of views, and how well the gossip works."""

import math
import statistics
from itertools import chain, repeat

import numpy as np

from simnet.engine.network import Network
from simnet.engine.reach import components
from simnet.ids import NodeId, id_order
from simnet.observe.judge import Judge, Numbers
from simnet.protocols.aggregation.judge import AggregationJudge
from simnet.protocols.overlay.cyclon import Cyclon
from simnet.protocols.overlay.push_pull import PushPull
from simnet.protocols.overlay.size import NetworkSize
from simnet.results.result import Result, Summary

_CYCLES = 20  # the variance is followed for this many cycles, before rounding errors dominate
_COLUMNS = (
    *("in_degree_min", "in_degree_mean", "in_degree_max", "in_degree_std"),
    *("dead_entries", "dead_share", "components", "largest_component", "largest_strong_component"),
)


class ViewGraph:
    """The views as arrays. Each node is represented by its index in the network's `hosts`."""

    def __init__(self, network: Network) -> None:
        self.places = places = {node: place for place, node in enumerate(network.hosts)}
        views = [host.node.neighbors for host in network.hosts.values()]
        source = np.repeat(np.arange(len(views), dtype=np.int32), list(map(len, views)))
        target = np.fromiter(map(places.get, chain.from_iterable(views), repeat(-1)), np.int32)
        self.entries, self.dead = len(target), int((target < 0).sum())
        live = (target >= 0) & (source != target)
        self.source, self.target = source[live], target[live]

    def labels(self, connection: str) -> np.ndarray:
        """Each node's `weak` or `strong` component."""
        from scipy.sparse import csr_array  # slow to load, and every run imports this module
        from scipy.sparse.csgraph import connected_components

        shape = len(self.places), len(self.places)
        matrix = csr_array((np.ones(len(self.source), bool), (self.source, self.target)), shape)
        return connected_components(matrix, connection=connection)[1]


class Views(Judge):
    """Measures every overlay, and gives no verdict."""

    @classmethod
    def applies(cls, network: Network) -> bool:
        return network.overlay

    def measure(self) -> Numbers:
        count = len(self.network.hosts)
        if not count:
            return dict.fromkeys(_COLUMNS)
        graph = ViewGraph(self.network)
        degrees = np.bincount(graph.target, minlength=count)
        weak, strong = (np.bincount(graph.labels(kind)) for kind in ("weak", "strong"))
        return {
            "in_degree_min": int(degrees.min()),
            "in_degree_mean": float(degrees.mean()),
            "in_degree_max": int(degrees.max()),
            "in_degree_std": float(degrees.std()),
            "dead_entries": graph.dead,
            "dead_share": graph.dead / graph.entries if graph.entries else None,
            "components": len(weak),
            "largest_component": int(weak.max()) / count,
            "largest_strong_component": int(strong.max()) / count,
        }

    def summary(self, result: Result) -> Summary:
        """Hides the view metrics if no node has a view, as with the ideal sampler."""
        unused = not (result.metrics.get("in_degree_mean") or result.metrics.get("edges_avg"))
        return Summary(hidden=_COLUMNS if unused else ())


class CyclonJudge(Judge):
    @classmethod
    def applies(cls, network: Network) -> bool:
        return issubclass(network.protocol, Cyclon)

    def agrees(self) -> bool | None:
        """No view has a dead entry, and views connect all the nodes that can reach each other."""
        if not self.network.hosts:
            return None
        graph = ViewGraph(self.network)
        labels, groups = graph.labels("weak").tolist(), components(self.network)
        whole = all(len({labels[graph.places[node]] for node in group}) == 1 for group in groups)
        return whole and not graph.dead

    def wrong(self) -> list[NodeId]:
        return [node for node in self.network.hosts if self._dead_entries(node)]

    def explain(self, node: NodeId) -> list[str]:
        dead = ", ".join(map(str, self._dead_entries(node)))
        return [f"Its view contains nodes that are not running: {dead}."] if dead else []

    def _dead_entries(self, node: NodeId) -> list[NodeId]:
        hosts = self.network.hosts
        return [other for other in hosts[node].node.neighbors if other not in hosts]


class Variance(Judge):
    """Measures how fast push-pull makes the nodes' values equal."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._cycle = network.params.cycle
        self._cycles = min(_CYCLES, math.ceil(network.params.epoch / self._cycle) - 1)
        self._seen: list[float | None] = []  # at the start, and after each cycle

    @classmethod
    def applies(cls, network: Network) -> bool:
        return issubclass(network.protocol, PushPull)

    def next_stop(self) -> float:
        return len(self._seen) * self._cycle if len(self._seen) <= self._cycles else math.inf

    def stop(self) -> None:
        self._seen.append(self._variance())

    def measure(self) -> Numbers:
        return {"variance": self._variance()}

    def metrics(self) -> Numbers:
        """The geometric mean of the factors by which each cycle reduced the variance."""
        first, *later = self._seen or [None]
        last = later[-1] if later else None
        factor = (last / first) ** (1 / len(later)) if first and last is not None else None
        return {"variance_factor": factor}

    def _variance(self) -> float | None:
        taking_part = (p for p in self.network.protocols().values() if isinstance(p, PushPull))
        results = [p.result() for p in taking_part if p.value is not None]
        values = [value for value in results if value is not None]
        return float(np.var(values)) if values else None


class SizeJudge(AggregationJudge):
    """Judges the size as a count of readings, where every live node has one."""

    @classmethod
    def applies(cls, network: Network) -> bool:
        return issubclass(network.protocol, NetworkSize)

    def measure(self) -> Numbers:
        """`size_error` is the worst relative error, leaving out newcomers with no estimate yet."""
        reports, size = self.network.reports().values(), len(self.network.hosts)
        estimates = [r["estimate"] for r in reports if r.get("estimate") is not None]
        numbers = super().measure()
        if self.network.sink is None and estimates:
            numbers["estimate"] = statistics.median(estimates)
        return numbers | {"size_error": max((abs(e / size - 1) for e in estimates), default=None)}

    def _readings(self) -> dict[NodeId, float]:
        return dict.fromkeys(sorted(self.network.hosts, key=id_order), 1.0)
