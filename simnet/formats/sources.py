"""A graph from whatever the user has: a path or a networkx graph, and a table of attributes."""

from typing import Any

from simnet.errors import InputError
from simnet.formats import memory
from simnet.graph import Graph
from simnet.ids import match_id


def as_graph(source: Any, /, **options: Any) -> Graph:
    """From a path or a networkx graph."""
    if hasattr(source, "adj"):
        return memory.from_networkx(source, directed=options["directed"], weight=options["weight"])
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        fix = "Give a networkx graph, or the path of a file."
        raise InputError(f"a {type(source).__name__} is no graph", fix)
    from simnet.formats.graphs import read_graph

    return read_graph(source, **options)


def add_attributes(graph: Graph, path: Any, encoding: str | None) -> None:
    from simnet.formats.node_tables import read_node_table

    known, found = set(graph.ids), False
    for name, column in read_node_table(path, encoding=encoding).items():
        values = {match_id(node, known): value for node, value in column.items()}
        found = found or not known.isdisjoint(values)
        graph.node_attrs[name] = [values.get(node) for node in graph.ids]
    if not found:
        raise InputError("none of its ids is a node", "Use the graph's own ids.", file=path)
