"""Latency that depends on the pair: on the distance between them, or on a matrix from a file."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from simnet.dynamics.timed_files import Account
from simnet.engine.effects import Latency
from simnet.engine.links import Link
from simnet.engine.network import Network
from simnet.engine.stage import Packet, Stage
from simnet.errors import InputError
from simnet.ids import NodeId, id_order, match_id
from simnet.randomness import derive

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_KEY = "links.latency"


class _PairLatency(Stage):
    """Adds the pair's latency to the random part, `plus`, which `Effects` has already drawn."""

    params: Latency

    def between(self, sender: NodeId, receiver: NodeId) -> float:
        """The latency of a pair, or NaN if it is not known."""
        raise NotImplementedError

    def arrival(self, packet: Packet, link: Link, time: float) -> float:
        latency = self.between(link.sender, link.receiver)
        if not math.isnan(latency):
            return time + latency
        if self.params.default is None:  # for a node that was added from Python
            raise _unknown(f"there is no value from {link.sender!r} to {link.receiver!r}")
        return time + self.params.default


class DistanceLatency(_PairLatency):
    """`placed` says, for each node that the scenario names, whether it will have a position."""

    def __init__(self, network: Network, latency: Latency, placed: Mapping[NodeId, bool]) -> None:
        super().__init__(network, latency)
        if not network.positions:
            fix = "Use topology.positions, or give the nodes the attributes x and y."
            raise InputError("latency by distance needs positions", fix, key=_KEY)
        for node in placed if latency.default is None else ():
            if not placed[node]:
                raise _unknown(f"node {node!r} has no position")

    def between(self, sender: NodeId, receiver: NodeId) -> float:
        positions = self.network.positions
        if sender not in positions or receiver not in positions:
            return math.nan
        return math.dist(positions[sender], positions[receiver]) * (self.params.distance or 0.0)


class MatrixLatency(_PairLatency):
    """`known` holds every node that the scenario names, and `arrivals` says if more will come."""

    def __init__(
        self,
        network: Network,
        latency: Latency,
        known: Mapping[NodeId, Any],
        arrivals: bool,
        account: Account,
    ) -> None:
        from simnet.formats.latencies import read_latencies

        super().__init__(network, latency)
        assert latency.matrix is not None and latency.unit
        found = read_latencies(latency.matrix, encoding=latency.encoding, sheet=latency.sheet)
        self._values = found.values * (_SECONDS[latency.unit] / (2 if latency.round_trip else 1))
        size = len(self._values)
        founders = sorted(network.wiring.out, key=id_order)
        if latency.assign == "random":
            ids, how = [], "each node takes a row at random"
        elif found.ids is not None:
            ids, how = [match_id(node, known) for node in found.ids], "rows by name"
        elif len(founders) == size:
            ids, how = founders, "rows in the order of the ids"
        else:
            ids, how = [match_id(node, known) for node in range(size)], "rows numbered from 0"
        self._rows = {node: row for row, node in enumerate(ids)}
        if ids and not any(node in known for node in ids):
            cause = f"none of the matrix's ids, such as {ids[0]!r}, is a node"
            raise InputError(cause, "Use the same ids, or add `assign: random`.", key=_KEY)
        if latency.default is None:
            self._require_all(known, arrivals, found.ids or ids or list(range(size)))
        words = "; ".join([f"{size:,} × {size:,} latencies in {latency.unit}", how, *found.notes])
        account.add(latency.matrix, words, found.warnings)

    def between(self, sender: NodeId, receiver: NodeId) -> float:
        row, column = self._row(sender), self._row(receiver)
        return math.nan if row is None or column is None else self._values.item(row, column)

    def _row(self, node: NodeId) -> int | None:
        if self.params.assign == "random" and node not in self._rows:
            self._rows[node] = derive(self.network.seed, "latency", node) % len(self._values)
        return self._rows.get(node)

    def _require_all(self, known: Mapping[NodeId, Any], arrivals: bool, names: list[Any]) -> None:
        used = list(range(len(self._values)))
        if self.params.assign != "random":
            also = " Or add `assign: random`, to give each node a row at random."
            for node in known:
                if node not in self._rows:
                    raise _unknown(f"node {node!r} is not in the matrix", also)
            if arrivals:
                raise _unknown("the nodes of churn.arrivals are not in the matrix", also)
            used = [self._rows[node] for node in known]
        for a, b in np.argwhere(np.isnan(self._values[np.ix_(used, used)]))[:1]:
            raise _unknown(f"the matrix has no value from {names[used[a]]!r} to {names[used[b]]!r}")


def _unknown(why: str, also: str = "") -> InputError:
    return InputError(f"a latency is missing: {why}", f"Add a `default`.{also}", key=_KEY)
