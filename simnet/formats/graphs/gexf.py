"""GEXF 1.1 to 1.3, as Gephi writes it."""

from collections.abc import Iterator
from typing import Any

from simnet.errors import InputError
from simnet.formats.graphs.draft import UNWEIGHTED_FIX, Draft, Options
from simnet.formats.graphs.records import Records
from simnet.formats.graphs.xml_tree import (
    Element,
    convert,
    direction,
    has_root,
    only_graph,
    parse_xml,
)
from simnet.formats.text.decoding import shown

_TYPES = {"directed": True, "undirected": False, "mutual": False}


def recognize(head: str) -> bool:
    return has_root(head, "gexf")


def read(text: str, options: Options) -> Draft:
    graph = only_graph(parse_xml(text))
    records = Records("GEXF")
    node_columns, edge_columns = _Columns(graph, "node"), _Columns(graph, "edge")
    changing: dict[str, int] = {}  # edge attributes that change over time, with a line
    for element in graph.descendants():  # nodes may hold nodes
        given = element.attrs
        if element.tag == "node":
            attrs = node_columns.values(element)
            for position in element.find("position"):
                axes = [axis for axis in "xyz" if axis in position.attrs]
                attrs = {axis: convert(position.attrs[axis], "double") for axis in axes} | attrs
            records.add_node(given.get("id"), attrs, element.line)
        elif element.tag == "edge":
            attrs = edge_columns.values(element)
            if "weight" in given:
                attrs["weight"] = convert(given["weight"], "double")
            for title in edge_columns.changing(element):
                changing.setdefault(title, element.line)
            one_way = direction(element, "type", _TYPES)
            records.add_edge(given.get("source"), given.get("target"), attrs, one_way, element.line)
    draft = records.draft(options, direction(graph, "defaultedgetype", _TYPES))
    for title, line in changing.items():
        if draft.weight_name == shown(title):
            static = [name for name in draft.edge_attrs if name not in (*changing, "label")]
            choice = f", choose another with the option weight ({', '.join(static[:5])})"
            fix = f"Export the graph at a single time{choice if static else ''}{UNWEIGHTED_FIX}."
            raise InputError("the edge's weight changes over time", fix, line=line)
        if title in draft.edge_attrs:
            draft.notes.append(f"{shown(title)} changes over time, so its last value is used")
    if graph.attrs.get("mode") == "dynamic":
        draft.notes.append("times ignored, so every node and edge is present")
    return draft


class _Columns:
    """The attributes that are declared for nodes or for edges."""

    def __init__(self, graph: Element, owner: str) -> None:
        self.declared: dict[str, tuple[str, str]] = {}
        self.defaults: dict[str, Any] = {}
        for group in graph.find("attributes"):
            for attribute in group.find("attribute") if group.attrs.get("class") == owner else []:
                key, kind = attribute.attrs.get("id", ""), attribute.attrs.get("type", "string")
                title = "weight" if key == "weight" else attribute.attrs.get("title", key)
                self.declared[key] = title, kind
                for default in attribute.find("default"):
                    self.defaults[title] = convert(default.text, kind)

    def changing(self, element: Element) -> list[str]:
        """The attributes that have more than one value."""
        seen: dict[str, set[Any]] = {}
        for title, value in self._listed(element):
            seen.setdefault(title, set()).add(value)
        return [title for title, values in seen.items() if len(values) > 1]

    def _listed(self, element: Element) -> Iterator[tuple[str, Any]]:
        for value in element.find("attvalues", "attvalue"):
            key = value.attrs.get("for", value.attrs.get("id", ""))
            title, kind = self.declared.get(key, (key, "string"))
            yield title, convert(value.attrs.get("value", ""), kind)

    def values(self, element: Element) -> dict[str, Any]:
        attrs = self.defaults | dict(self._listed(element))
        if "label" in element.attrs:
            attrs["label"] = element.attrs["label"]
        return attrs
