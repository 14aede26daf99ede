"""Graphs that are not files: networkx objects, and the `edges:` list of a scenario."""

import sys
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.graphs.draft import Draft, Options, finish, indices
from simnet.formats.graphs.records import columns, take_weights
from simnet.formats.text.decoding import reading, shown
from simnet.graph import Graph
from simnet.ids import NodeId, is_plain_integer

_SEQUENCES = (list, tuple, np.ndarray)


def from_networkx(
    graph: Any, *, directed: bool | None = None, weight: str | bool | None = None
) -> Graph:
    """Any of networkx's four kinds of graph, with its node and edge attributes."""
    limits.check_size(len(graph))
    with reading(None):
        index = {node: position for position, node in enumerate(graph)}
        edges = list(iter(graph.edges(data=True)))  # without iter, list() first counts them all
        draft = Draft(
            "networkx graph",
            _networkx_ids(list(index)),
            indices([index[edge[0]] for edge in edges]),
            indices([index[edge[1]] for edge in edges]),
            one_way=graph.is_directed(),
            node_attrs=columns([attrs for _, attrs in graph.nodes(data=True)]),
            edge_attrs=columns([edge[2] for edge in edges]),
        )
        take_weights(draft, Options(weight=weight))
        return finish(draft, directed)


def from_edges(
    edges: Iterable[Sequence[Any]],
    nodes: Iterable[Any] = (),
    *,
    directed: bool | None = False,
    weight: str | bool | None = None,
) -> Graph:
    """Edges given as `[a, b]` or `[a, b, weight]`, and any further nodes."""
    if isinstance(weight, str) and weight != "weight":
        raise InputError(
            f"listed edges have no attribute {shown(weight)}",
            "Leave `weight` out: an edge's third value is its weight.",
            key="weight",
        )
    index: dict[str, int] = {}
    ids: list[NodeId] = []

    met: dict[NodeId, int] = {}  # by the id as it was given, so that most edges can skip the checks

    def position(node: Any, key: str, row: int) -> int:
        if type(node) in (int, str) and node in met:
            return met[node]
        if not (_is_integer(node) or (isinstance(node, str) and node)):
            raise InputError(
                f"{shown(node)} is not a node id",
                "Use a whole number, or text in quotes.",
                key=f"{key}.{row}",
            )
        found = index.setdefault(str(node), len(ids))
        if found == len(ids):
            ids.append(str(node))
        if not isinstance(node, str):
            ids[found] = int(node)
        met[node] = found
        return found

    ends: list[int] = []
    weights = []
    for row, edge in enumerate(edges):
        if not isinstance(edge, _SEQUENCES) or len(edge) not in (2, 3):
            fix = "Write [a, b] or [a, b, weight]."
            raise InputError(f"{shown(edge)} is not an edge", fix, key=f"edges.{row}")
        ends += position(edge[0], "edges", row), position(edge[1], "edges", row)
        weights.append(_weight(edge[2], row) if len(edge) == 3 and weight is not False else None)
    for row, node in enumerate(nodes):
        position(node, "nodes", row)
    if all(map(is_plain_integer, index)):
        ids = [int(name) for name in index]
    draft = Draft("listed edges", ids, indices(ends[0::2]), indices(ends[1::2]))
    if any(value is not None for value in weights):
        draft.weight = np.array([1.0 if value is None else value for value in weights])
    return finish(draft, directed)


def _is_integer(node: Any) -> bool:
    return type(node) is int or (isinstance(node, Integral) and not isinstance(node, bool))


def _weight(value: Any, row: int) -> float:
    number: Any = value if isinstance(value, Real) and not isinstance(value, bool) else -1
    if not 0 <= number <= sys.float_info.max:
        raise InputError(
            f"the weight {shown(value)} is negative or not a finite number",
            "Give a number of 0 or more.",
            key=f"edges.{row}",
        )
    return float(number)


def _networkx_ids(nodes: list[Any]) -> list[NodeId]:
    if set(map(type, nodes)) in ({int}, {str}):
        return nodes
    ids: list[NodeId] = [int(node) if _is_integer(node) else str(node) for node in nodes]
    seen: dict[str, Any] = {}
    for node, name in zip(nodes, map(str, ids), strict=True):
        if name in seen:
            raise InputError(
                f"the nodes {seen[name]!r} and {node!r} would have the same id in the results",
                "Rename one of them, for example with networkx.relabel_nodes.",
            )
        seen[name] = node
    return ids
