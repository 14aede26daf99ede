"""A graph from whatever the user has: a path or a networkx graph, and a table of attributes."""

from typing import Any

from simnet.errors import InputError
from simnet.formats.graphs import memory
from simnet.graph import Graph
from simnet.ids import NodeId, match_id


def as_graph(source: Any, /, **options: Any) -> Graph:
    """From a path or a networkx graph."""
    if hasattr(source, "adj"):
        return memory.from_networkx(source, directed=options["directed"], weight=options["weight"])
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        fix = "Give a networkx graph, or the path of a file."
        raise InputError(f"a {type(source).__name__} is no graph", fix)
    from simnet.formats.graphs.reader import read_graph

    return read_graph(source, **options)


def add_attributes(graph: Graph, path: Any, encoding: str | None) -> None:
    from simnet.formats.node_tables import read_node_table

    known, listed = set(graph.ids), dict[NodeId, Any]()
    table = read_node_table(path, encoding=encoding)
    for name, column in table.items():
        values = {match_id(node, known): value for node, value in column.items()}
        listed |= values
        graph.node_attrs[name] = [values.get(node) for node in graph.ids]
    strays = [node for node in listed if node not in known]
    if len(strays) == len(listed):
        raise InputError("none of its ids is a node", "Use the graph's own ids.", file=path)
    graph.read_as += f"; {', '.join(list(table)[:8])} for {len(listed) - len(strays):,} nodes"
    if strays:
        graph.read_as += f"; no node for {len(strays):,} of the table's ids, such as {strays[0]!r}"
