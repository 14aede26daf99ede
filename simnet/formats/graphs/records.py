"""Collects nodes and edges one at a time, for the formats that declare them: GML, XML, JSON."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats.graphs.draft import UNWEIGHTED_FIX, Draft, Options, indices
from simnet.formats.text.decoding import counted, shown
from simnet.formats.text.values import as_ids, is_number, parse_numbers


class Records:
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.index: dict[str, int] = {}
        self.nodes: list[dict[str, Any]] = []
        self.ends: list[tuple[str, str]] = []
        self.edges: list[dict[str, Any]] = []
        self.one_way: list[bool | None] = []
        self.lines: list[int] = []

    def add_node(self, key: str | None, attrs: dict[str, Any], line: int = 0) -> None:
        """Add a node. Edges refer to it by `key`, and its label, if any, is `attrs["label"]`."""
        if key is None:
            raise InputError("a node has no id", "Give every node an id.", line=line)
        if key in self.index:
            raise InputError(
                f"two nodes have the id {shown(key)}", "Rename one of them.", line=line
            )
        self.index[key] = len(self.nodes)
        self.nodes.append(attrs)

    def add_edge(
        self,
        source: str | None,
        target: str | None,
        attrs: dict[str, Any],
        one_way: bool | None,
        line: int = 0,
    ) -> None:
        if source is None or target is None:
            raise InputError(
                "an edge lacks its source or target", "Give both a source and a target.", line=line
            )
        self.ends.append((source, target))
        self.edges.append(attrs)
        self.one_way.append(one_way)
        self.lines.append(line)

    def keep_edges(self, wanted: list[bool]) -> None:
        self.ends, self.edges = (
            list(compress(self.ends, wanted)),
            list(compress(self.edges, wanted)),
        )
        self.one_way = list(compress(self.one_way, wanted))
        self.lines = list(compress(self.lines, wanted))

    def draft(
        self, options: Options, directed: bool | None, usual: Sequence[str] = ("weight",)
    ) -> Draft:
        """Build the draft. `directed` is the default for edges that do not give a direction."""
        try:
            ends = indices([self.index[end] for pair in self.ends for end in pair])
        except KeyError as error:
            row = next(row for row, pair in enumerate(self.ends) if error.args[0] in pair)
            raise InputError(
                f"an edge names the node {shown(error.args[0])}, which is not declared",
                "Add the node, or remove the edge.",
                line=self.lines[row],
            ) from None
        draft = Draft(self.kind, [], ends[0::2], ends[1::2], one_way=directed, lines=self.lines)
        if any(flag is not None for flag in self.one_way):
            draft.one_way = np.array([bool(directed if f is None else f) for f in self.one_way])
        draft.node_attrs = {
            name: [None if isinstance(v, float) and not math.isfinite(v) else v for v in values]
            for name, values in columns(self.nodes).items()
        }
        draft.ids = as_ids(self._names(draft))
        draft.edge_attrs = columns(self.edges)
        take_weights(draft, options, usual)
        return draft

    def _names(self, draft: Draft) -> list[str]:
        labels = ["" if v is None else str(v).strip() for v in draft.node_attrs.get("label", [])]
        if labels and all(labels) and len(set(labels)) == len(labels):
            del draft.node_attrs["label"]
            return labels
        if any(labels):
            draft.notes.append("nodes keep their ids, since labels are missing or repeated")
        return list(self.index)


def columns(records: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for record in records for name in record)
    return {str(name): [record.get(name) for record in records] for name in names}


def take_weights(draft: Draft, options: Options, usual: Sequence[str] = ("weight",)) -> None:
    """Move the weights out of the draft's edge attributes. The default weight is 1."""
    if not len(draft.source):
        return
    name = options.weight_name(list(draft.edge_attrs), usual)
    if name is None:
        if draft.edge_attrs and options.weight is not False:
            draft.notes.append(f"edge attributes: {', '.join(list(draft.edge_attrs)[:8])}")
        return
    values = draft.edge_attrs.pop(name)
    if gaps := sum(value is None for value in values):
        draft.notes.append(f"{counted(gaps, 'edge')} without a weight got the weight 1")
        values = [1 if value is None else value for value in values]
    draft.weight, draft.weight_name = _weights(values, draft), shown(name)


def _weights(values: list[Any], draft: Draft) -> NDArray[np.float64]:
    if all(issubclass(kind, Real) for kind in set(map(type, values))):
        try:
            return np.array(values, dtype=float)
        except OverflowError:
            pass  # reported below, with its place
    cells = [str(value).strip() for value in values]
    lines = draft.lines or [0] * len(cells)
    for row, cell in enumerate(cells):
        if not is_number(cell):
            a, b = draft.ids[draft.source[row]], draft.ids[draft.target[row]]
            raise InputError(
                f"the edge from {a} to {b} has the weight {shown(cell)}, which is not a number",
                f"Give a number{UNWEIGHTED_FIX}.",
                line=lines[row],
            )
    return parse_numbers(cells, lines, "weight", fix=UNWEIGHTED_FIX)
