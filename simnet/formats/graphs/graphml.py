"""GraphML, with yEd's labels, positions and groups."""

import re
from typing import Any

from simnet.errors import InputError
from simnet.formats.graphs.draft import Draft, Options
from simnet.formats.graphs.records import Records
from simnet.formats.graphs.saved import is_saved, read_saved
from simnet.formats.graphs.xml_tree import (
    Element,
    convert,
    direction,
    has_root,
    only_graph,
    parse_xml,
)
from simnet.formats.text.decoding import counted, shown

_DEFAULTS = {"directed": True, "undirected": False}
_FLAGS = {"true": True, "false": False, "1": True, "0": False}


def recognize(head: str) -> bool:
    return has_root(head, "graphml")


def read(text: str, options: Options) -> Draft:
    root = parse_xml(text)
    if is_saved(root):
        return read_saved(root, options)
    graph = only_graph(root)
    reader = _Reader(root)
    reader.add_graph(graph, None, None)
    records = reader.records
    if all(re.fullmatch("n[0-9]+", key) for key in records.index):
        for attrs in records.nodes:  # igraph generates the ids, and keeps the user's in `name`
            if "label" not in attrs and "name" in attrs:
                attrs["label"] = attrs["name"]
    draft = records.draft(options, direction(graph, "edgedefault", _DEFAULTS))
    if reader.groups:
        draft.notes.append(f"{counted(reader.groups, 'group')} flattened")
    return draft


class _Reader:
    def __init__(self, root: Element) -> None:
        self.records = Records("GraphML")
        self.groups = 0
        self.keys: dict[tuple[str, str | None], tuple[str, str]] = {}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        for key in root.find("key"):
            name = key.attrs.get("attr.name") or key.attrs.get("id", "")
            name = "label" if name == "Label" else name
            kind = key.attrs.get("attr.type", "string")
            for owner, defaults in self.defaults.items():
                if key.attrs.get("for", "all") in (owner, "all"):
                    self.keys[owner, key.attrs.get("id")] = name, kind
                    for default in key.find("default"):
                        defaults[name] = convert(default.text, kind)
        edges = (element for element in root.descendants() if element.tag == "edge")
        self.linked = {edge.attrs.get(end) for edge in edges for end in ("source", "target")}

    def add_graph(self, graph: Element, one_way: bool | None, group: Any) -> None:
        said = direction(graph, "edgedefault", _DEFAULTS)
        one_way = one_way if said is None else said
        for element in graph.children:
            if element.tag == "node":
                self.add_node(element, one_way, group)
            elif element.tag == "edge":
                own = direction(element, "directed", _FLAGS)
                self.records.add_edge(
                    element.attrs.get("source"),
                    element.attrs.get("target"),
                    self.data(element),
                    one_way if own is None else own,
                    element.line,
                )
            elif element.tag == "hyperedge":
                fix = "Replace each hyperedge with ordinary edges."
                raise InputError("hyperedges cannot be read", fix, line=element.line)

    def add_node(self, node: Element, one_way: bool | None, group: Any) -> None:
        key, attrs = node.attrs.get("id"), self.data(node)
        if group is not None:
            attrs.setdefault("group", group)
        inner = [graph for graph in node.find("graph") if graph.find("node")]
        # A group is a box around nodes. It is a node itself only if an edge ends at it.
        if not inner or key in self.linked:
            self.records.add_node(key, attrs, node.line)
        for graph in inner:
            self.groups += 1
            self.add_graph(graph, one_way, attrs.get("label", key))

    def data(self, element: Element) -> dict[str, Any]:
        attrs = {k: v for k, v in self.defaults[element.tag].items() if v is not None}
        drawn: dict[str, Any] = {}
        for data in element.find("data"):
            key = data.attrs.get("key")
            if key is None:
                raise InputError("<data> has no key", "Add the key.", line=data.line)
            name, kind = self.keys.get((element.tag, key), (key, "string"))
            if data.children:
                drawn |= _drawing(data)
            elif data.text:
                if (element.tag, key) not in self.keys and re.fullmatch("d[0-9]+", key):
                    cause = f"the key {shown(key)} is not declared for {element.tag}s"
                    raise InputError(cause, "Add its <key> element.", line=data.line)
                attrs[name] = convert(data.text, kind)
        return drawn | attrs


def _drawing(data: Element) -> dict[str, Any]:
    """The label and the centre of what yEd draws."""
    found: dict[str, Any] = {}
    for part in data.descendants():
        if part.tag in ("NodeLabel", "EdgeLabel", "Label.Text") and part.text:
            found.setdefault("label", " ".join(part.text.split()))
        elif part.tag == "Geometry":
            for axis, side in ("x", "width"), ("y", "height"):
                start, size = (
                    convert(part.attrs.get(name, "0"), "double") for name in (axis, side)
                )
                if isinstance(start, float) and isinstance(size, float):
                    found.setdefault(axis, start + size / 2)
    return found
