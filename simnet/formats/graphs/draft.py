"""The draft that every graph reader returns, and the rules that turn it into a simple graph."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.text.decoding import counted
from simnet.formats.text.values import find_name, plain_name
from simnet.graph import Graph
from simnet.ids import NodeId

Indices = NDArray[np.int64]
UNWEIGHTED_FIX = ", or ignore the weights (--unweighted, or `weight: false`)"


@dataclass(frozen=True)
class Options:
    """What the user said about a graph file. None means "as the file says"."""

    directed: bool | None = None
    weight: str | bool | None = None
    source: str | None = None
    target: str | None = None
    header: bool | None = None
    relation: str | None = None
    time: str | None = None
    end: str | None = None
    duration: str | None = None
    state: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    ignore: Sequence[NodeId] | None = None
    # The user says that the file lists edges, so only time stamps can make it a contact list.
    plain: bool = False

    def weight_name(self, names: Sequence[str], usual: Sequence[str] = ("weight",)) -> str | None:
        """Which of the edge attributes `names` is the weight."""
        if self.weight is False:
            return None
        if isinstance(self.weight, str) and self.weight != "weight":
            return names[find_name(self.weight, names, "edge column or attribute")]
        found = [name for word in usual for name in names if plain_name(name) == word]
        return "weight" if "weight" in found else next(iter(found), None)


@dataclass
class Draft:
    """Edges as they were listed, with their loops, repeats and zeros."""

    kind: str
    ids: list[NodeId]
    source: Indices
    target: Indices
    weight: NDArray[np.float64] | None = None
    weight_name: str = ""
    # Whether the edges are one-way: one flag for all, one per edge, or None if the file does not
    # say.
    one_way: bool | NDArray[np.bool_] | None = None
    lines: Sequence[int] | None = None
    # Two opposite edges are never treated as one undirected edge if their relations differ.
    relation: Indices | None = None
    node_attrs: dict[str, list[Any]] = field(default_factory=dict)
    edge_attrs: dict[str, list[Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Whether the weights count events. If so, a pair listed once in each direction counts twice.
    counts: bool = False


def indices(values: Any) -> Indices:
    return np.array(values, dtype=np.int64)


def finish(draft: Draft, directed: bool | None) -> Graph:
    """Drop loops and zeros, settle the direction and merge repeats. Edges keep their order."""
    limits.check_size(len(draft.ids), len(draft.source))
    _check_weights(draft)
    if directed is None:
        directed = bool(np.any(draft.one_way))
    edges = _Edges(draft)
    loops = edges.keep(edges.source != edges.target)
    zeros = edges.keep(edges.weight != 0)
    repeats, two_way = 0, 0
    if not directed:
        repeats = edges.merge(directed=False)
    else:
        if draft.one_way is not None and not np.all(draft.one_way):
            undirected = ~np.broadcast_to(draft.one_way, len(draft.source))
            repeats = edges.drop_mirrors(np.flatnonzero(undirected[edges.row]))
            two_way = edges.add_reverses(undirected[edges.row])
        repeats += edges.merge(directed=True)
    if not np.isfinite(edges.weight).all():
        raise InputError("repeated edges add up to an infinite weight", "Scale the weights down.")

    weights = f"weights from {draft.weight_name}" if draft.weight_name else "weighted"
    weights = "weighted by contacts" if draft.counts and not draft.weight_name else weights
    done = [
        f"{counted(count, noun)} {verb}"
        for count, noun, verb in (
            (loops, "loop", "dropped"),
            (zeros, "zero-weight edge", "dropped"),
            (repeats, "repeat", "merged"),
            (two_way, "undirected edge", "taken both ways"),
        )
        if count
    ]
    summary = (
        f"{draft.kind}, {'directed' if directed else 'undirected'}, "
        f"{'unweighted' if draft.weight is None else weights}: "
        f"{counted(len(draft.ids), 'node')}, {counted(len(edges.row), 'edge')}"
    )
    rows = edges.row.tolist() if draft.edge_attrs else []
    return Graph(
        draft.ids,
        edges.source,
        edges.target,
        edges.weight,
        directed,
        draft.node_attrs,
        {name: [values[row] for row in rows] for name, values in draft.edge_attrs.items()},
        "; ".join([summary, *done, *draft.notes]),
        draft.warnings,
        _listed(draft),
    )


def _listed(draft: Draft) -> Graph | None:
    """The edges as listed, so that each direction of a link can have its own loss or latency."""
    as_directions = draft.one_way is None or np.all(draft.one_way)
    if not as_directions or draft.counts or (draft.weight is None and not draft.edge_attrs):
        return None
    weight = np.ones(len(draft.source)) if draft.weight is None else draft.weight
    return Graph(draft.ids, draft.source, draft.target, weight, True, edge_attrs=draft.edge_attrs)


def _check_weights(draft: Draft) -> None:
    if draft.weight is None:
        return
    bad = np.flatnonzero(~np.isfinite(draft.weight) | (draft.weight < 0))
    if len(bad):
        row = int(bad[0])
        a, b = draft.ids[draft.source[row]], draft.ids[draft.target[row]]
        raise InputError(
            f"the edge from {a} to {b} has the weight {draft.weight[row]:g}, which is "
            + ("negative" if draft.weight[row] < 0 else "not finite"),
            f"Give a finite weight of 0 or more{UNWEIGHTED_FIX}.",
            line=None if draft.lines is None else draft.lines[row],
        )


class _Edges:
    """The edges that are left, and the row of the draft that each came from."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.source, self.target = draft.source, draft.target
        self.row = np.arange(len(draft.source))
        self.weight = np.ones(len(self.row)) if draft.weight is None else draft.weight.copy()

    def keep(self, wanted: NDArray[np.bool_]) -> int:
        dropped = len(wanted) - int(np.count_nonzero(wanted))
        if dropped:
            self.source, self.target = self.source[wanted], self.target[wanted]
            self.row, self.weight = self.row[wanted], self.weight[wanted]
        return dropped

    def drop(self, positions: Indices) -> int:
        wanted = np.ones(len(self.row), dtype=bool)
        wanted[positions] = False
        return self.keep(wanted)

    def pairs(self, directed: bool) -> Indices:
        a, b, size = self.source, self.target, len(self.draft.ids)
        return a * size + b if directed else np.minimum(a, b) * size + np.maximum(a, b)

    def add_reverses(self, chosen: NDArray[np.bool_]) -> int:
        a, b = self.source, self.target
        self.source, self.target = np.append(a, b[chosen]), np.append(b, a[chosen])
        self.row = np.append(self.row, self.row[chosen])
        self.weight = np.append(self.weight, self.weight[chosen])
        return int(np.count_nonzero(chosen))

    def mirrors(self, order: Indices, starts: Indices, sizes: Indices) -> Indices:
        """The second listings of pairs that are listed once each way with the same weight."""
        one, other = order[starts[sizes == 2]], order[starts[sizes == 2] + 1]
        same = (self.source[one] != self.source[other]) & (self.weight[one] == self.weight[other])
        return other[same]

    def drop_mirrors(self, among: Indices) -> int:
        keys = self.pairs(directed=False)[among]
        if self.draft.relation is not None:
            keys = np.unique(keys, return_inverse=True)[1]
            keys += self.draft.relation[self.row[among]] * len(among)
        order, starts, sizes = _repeated(keys)
        return self.drop(self.mirrors(among[order], starts, sizes))

    def merge(self, directed: bool) -> int:
        """Merge each repeated edge into the first listing of its pair."""
        by_relation = not directed and self.draft.relation is not None
        merged = self.drop_mirrors(np.arange(len(self.row))) if by_relation else 0
        order, starts, sizes = _repeated(self.pairs(directed))
        if not len(order):
            return merged
        if self.draft.weight is not None:
            if not directed and not by_relation and not self.draft.counts:
                self.weight[self.mirrors(order, starts, sizes)] = 0
            with np.errstate(over="ignore"):
                self.weight[order[starts]] = np.add.reduceat(self.weight[order], starts)
        return merged + self.drop(np.delete(order, starts))


def _repeated(keys: Indices) -> tuple[Indices, Indices, Indices]:
    """The positions of keys that repeat, grouped by key, and each group's start and size.

    Within a group the positions ascend, so that sums are the same on every machine.
    """
    # Sorting keys with their positions packed in is several times faster than argsort.
    bits = len(keys).bit_length()
    room = 63 - bits
    packed = keys & ((1 << room) - 1)
    packed <<= bits
    packed |= np.arange(len(keys))
    packed.sort()
    order = packed[_has_twin(packed >> bits)] & ((1 << bits) - 1)
    # The keys were truncated, so some of the matches are false.
    if int(keys.max(initial=0)) >> room:
        order = order[np.argsort(keys[order], kind="stable")]
        order = order[_has_twin(keys[order])]
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return order, starts, np.diff(starts, append=len(order))


def _has_twin(ordered: Indices) -> NDArray[np.bool_]:
    again = np.zeros(len(ordered) + 1, dtype=bool)
    again[1:-1] = ordered[1:] == ordered[:-1]
    return again[:-1] | again[1:]
