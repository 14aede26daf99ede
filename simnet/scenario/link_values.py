"""Each link's latency, loss, reception and bandwidth, from the attributes of the graph's edges."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simnet.engine.effects import Links
from simnet.engine.wiring import Pair
from simnet.errors import InputError, suggest
from simnet.formats.text.values import is_number
from simnet.graph import Graph
from simnet.scenario.topology import Topology

LinkValues = dict[Pair, dict[str, float]]


def link_values(links: Links, graph: Graph, warnings: list[str]) -> LinkValues:
    """Returns the values of each link, keyed by (sender, receiver).

    If a table lists both directions of a link, each direction keeps its own values.
    """
    values: LinkValues = {}
    rows = graph.listed or graph
    for key, setting in links.per_link().items():
        listed: dict[Pair, float] = {}
        contradicted: dict[Pair, None] = {}
        for pair, value in _rows(graph, key, setting.attribute or "", setting.default):
            if listed.setdefault(pair, value) != value:
                contradicted[pair] = None
        one_way = [pair for pair in listed if pair[::-1] not in listed]
        silent_back = key == "reception" and rows.directed
        for pair, value in listed.items():
            values.setdefault(pair, {})[key] = value
        for a, b in one_way:
            values.setdefault((b, a), {})[key] = 0.0 if silent_back else listed[a, b]
        if contradicted:
            a, b = next(iter(contradicted))
            warnings.append(
                f"links.{key}: the direction from {a!r} to {b!r} is listed with different values"
                f"{_and_more(len(contradicted) - 1)}. The first value is used."
            )
        if key == "loss" and one_way and (graph.directed or len(one_way) < len(listed)):
            warnings.append(
                f"links.loss: the link from {one_way[0][0]!r} to {one_way[0][1]!r} is listed in "
                f"one direction only{_and_more(len(one_way) - 1)}, so that loss applies in both "
                "directions. If a direction that is not listed should not work, "
                "use links.reception."
            )
        if silent_back and listed and len(one_way) == len(listed):
            warnings.append(NO_WAY_BACK)
    return values


def without_ratios(graph: Graph, links: Links, topology: Topology | None) -> Graph:
    """If the weights are reception ratios, sets them all to 1, unless `topology.weight` is set.

    Nodes can see weights. Each node would otherwise know the true ratios of its links, with both
    directions added together.
    """
    if "reception" not in links.from_weight() or (topology and topology.weight):
        return graph
    graph.read_as += "; the weights are reception ratios, so each link has weight 1"
    return replace(graph, weight=np.ones(len(graph.weight)))


NO_WAY_BACK = (
    "No link has a reception ratio in both directions, so no node has a neighbour. "
    "List each direction that works in a separate row."
)


def _and_more(count: int) -> str:
    return f", as {'is' if count == 1 else 'are'} {count:,} more" if count else ""


def _rows(graph: Graph, key: str, name: str, default: float | None) -> Iterator[tuple[Pair, float]]:
    rows, place = graph.listed or graph, f"links.{key}"
    columns: dict[Any, list[Any]] = dict(rows.edge_attrs)
    if (rows.weight != 1).any() or (key == "reception" and graph.listed and not columns):
        # Otherwise the weights may only be defaults, which the user never gave.
        columns["weight"] = rows.weight.tolist()
    alike = [other for other in columns if str(other).casefold() == name.casefold()]
    if name not in columns and len(alike) != 1:
        fix = suggest(name, columns) if columns else "Give the edges a column with that name."
        raise InputError(f"no edge has the attribute {name!r}", fix, key=place)
    column = columns[name if name in columns else alike[0]]
    # One cell that is not a number turns its whole column into text, so find that cell.
    for row, cell in enumerate(column):
        if isinstance(cell, str) and not is_number(cell):
            edge = [graph.ids[rows.source[row]], graph.ids[rows.target[row]]]
            raise InputError(f"the edge {edge} has the {key} {cell!r}", "Give a number.", key=place)
    linked = set(zip(graph.source.tolist(), graph.target.tolist(), strict=True))
    highest = 1 if key in ("loss", "reception") else math.inf
    for a, b, given in zip(rows.source.tolist(), rows.target.tolist(), column, strict=True):
        if (a, b) not in linked and (b, a) not in linked:  # a self-loop, or a pair with weight 0
            continue
        pair = graph.ids[a], graph.ids[b]
        value: Any = default if given is None else given
        usable = isinstance(value, int | float) and 0 <= value <= highest and value < math.inf
        if not usable or (key == "bandwidth" and not value):
            fix = "Give a number from 0 to 1." if highest == 1 else "Correct the value."
            if value is None:
                raise InputError(
                    f"the edge {list(pair)} has no {key}", "Add a `default`.", key=place
                )
            raise InputError(f"the edge {list(pair)} has the {key} {value!r}", fix, key=place)
        yield pair, value
