"""GEXF 1.1 to 1.3, as Gephi writes it."""

from typing import Any

from simnet.errors import InputError
from simnet.formats.graphs.draft import Draft, Options
from simnet.formats.graphs.records import Records
from simnet.formats.graphs.xml_tree import (
    Element,
    convert,
    direction,
    has_root,
    only_graph,
    parse_xml,
)

_TYPES = {"directed": True, "undirected": False, "mutual": False}


def recognize(head: str) -> bool:
    return has_root(head, "gexf")


def read(text: str, options: Options) -> Draft:
    graph = only_graph(parse_xml(text))
    records = Records("GEXF")
    node_columns, edge_columns = _Columns(graph, "node"), _Columns(graph, "edge")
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
            times = [v.attrs.get("for") for v in element.find("attvalues", "attvalue")]
            if options.weight is not False and times.count("weight") > 1:
                fix = "Export one moment of the graph, or ignore the weights."
                raise InputError("the edge's weight changes over time", fix, line=element.line)
            one_way = direction(element, "type", _TYPES)
            records.add_edge(given.get("source"), given.get("target"), attrs, one_way, element.line)
    draft = records.draft(options, direction(graph, "defaultedgetype", _TYPES))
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

    def values(self, element: Element) -> dict[str, Any]:
        attrs = dict(self.defaults)
        for value in element.find("attvalues", "attvalue"):
            key = value.attrs.get("for", value.attrs.get("id", ""))
            title, kind = self.declared.get(key, (key, "string"))
            attrs[title] = convert(value.attrs.get("value", ""), kind)
        if "label" in element.attrs:
            attrs["label"] = element.attrs["label"]
        return attrs
