"""A graph from whatever the user has: a path or a networkx graph, and a table of attributes."""

from typing import Any

from simnet.errors import InputError
from simnet.formats.graphs import memory
from simnet.graph import Graph


def as_graph(source: Any, /, **options: Any) -> Graph:
    """Make a graph from a path or from a networkx graph."""
    if hasattr(source, "adj"):
        return memory.from_networkx(source, directed=options["directed"], weight=options["weight"])
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        fix = "Give a networkx graph, or the path of a file."
        raise InputError(f"a {type(source).__name__} is not a graph", fix)
    from simnet.formats.graphs.reader import read_graph

    return read_graph(source, **options)


def add_attributes(
    graph: Graph,
    path: Any,
    encoding: str | None,
    key: str | int | None = None,
    sheet: str | int | None = None,
) -> None:
    """Join a table to the graph's nodes. `key` names its column of ids."""
    from simnet.formats.attributes import join_attributes

    join_attributes(graph, path, encoding, key, sheet)
