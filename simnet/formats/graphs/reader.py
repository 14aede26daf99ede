"""Reads a graph file of any format. To add one, write a module and give it a line in FORMATS."""

import re
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import NamedTuple

from simnet.errors import InputError, suggest
from simnet.formats.graphs import (
    adjacency_lists,
    edge_lists,
    gexf,
    gml,
    graphml,
    matrices,
    matrix_market,
    node_link,
    pajek,
    ucinet,
)
from simnet.formats.graphs.contact_lists import TIME_OPTIONS
from simnet.formats.graphs.draft import Draft, Options, finish
from simnet.formats.graphs.unused_weights import unused_weight_note
from simnet.formats.text.decoding import FilePath, reading, shown
from simnet.formats.text.opening import read_content
from simnet.formats.text.splitting import SheetText
from simnet.graph import Graph
from simnet.ids import NodeId


class Format(NamedTuple):
    read: Callable[[str, Options], Draft]
    # Recognizes the format from the start of a file. None for formats without a signature.
    recognize: Callable[[str], bool] | None = None
    # The options that it takes, besides directed and weight.
    options: tuple[str, ...] = ()


_TABLE_OPTIONS = ("source", "target", "header", "relation", "ignore", *TIME_OPTIONS)
FORMATS = {
    "graphml": Format(graphml.read, graphml.recognize),
    "gexf": Format(gexf.read, gexf.recognize),
    "json": Format(node_link.read, node_link.recognize, ("source", "target")),
    "mtx": Format(matrix_market.read, matrix_market.recognize),
    "pajek": Format(pajek.read, pajek.recognize, ("relation",)),
    "dl": Format(ucinet.read, ucinet.recognize, ("relation",)),
    "gml": Format(gml.read, gml.recognize),
    "csv": Format(edge_lists.read_table, options=_TABLE_OPTIONS),
    "edgelist": Format(edge_lists.read, options=_TABLE_OPTIONS),
    "matrix": Format(matrices.read, options=("header",)),
    "adjlist": Format(adjacency_lists.read, options=("header",)),
}
_ALIASES = {"tsv": "csv", "edges": "edgelist", "net": "pajek", "paj": "pajek", "nodelink": "json"}
_ALIASES |= {"xlsx": "csv", "ucinet": "dl"}

# The table reader would turn these formats into nonsense, and not report an error.
_FOREIGN = {
    "a web page": r"\s*<(!doctype html|html)",
    "a Graphviz file": r"(\s*//.*\n)*\s*(strict\s+)?(di)?graph\b[^\n{\[,]*\s*\{",
    "a GDF file": r"\s*nodedef>",
    "a VNA file": r"\s*\*(node|tie) data",
    "a DIMACS file": r"(c\b.*\n)*p [a-z]+ [0-9]+ [0-9]+",
    "a LEDA file": r"\s*LEDA\.GRAPH",
    "a PDF document": r"%PDF-",
}
_OTHER_FIX = "Export the graph as GraphML, GML, GEXF, Pajek or a CSV edge list."


def read_graph(
    path: FilePath,
    *,
    directed: bool | None = None,
    weight: str | bool | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    relation: str | int | None = None,
    sheet: str | int | None = None,
    time: str | int | None = None,
    end: str | int | None = None,
    duration: str | int | None = None,
    state: str | int | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    ignore: Sequence[NodeId] | None = None,
) -> Graph:
    """The graph in a file. An option left as None means "as the file says"."""
    options = Options(
        directed,
        str(weight) if type(weight) is int else weight,
        source=_text(source),
        target=_text(target),
        header=header,
        relation=_text(relation),
        time=_text(time),
        end=_text(end),
        duration=_text(duration),
        state=_text(state),
        time_unit=time_unit,
        date_order=date_order,
        ignore=[ignore] if isinstance(ignore, str | int) else ignore,
    )
    with reading(path):
        content = read_content(path, encoding, sheet)
        text, notes, warnings = content.text, content.notes, content.warnings
        del content
        name = "csv" if isinstance(text, SheetText) else None
        name = _named(format) if format else name or _detect(text[: 2**16], path)
        for option in _TABLE_OPTIONS:
            if getattr(options, option) is not None and option not in FORMATS[name].options:
                raise InputError(
                    f"the option {option} does not apply to {name} files", "Leave it out."
                )
        draft = FORMATS[name].read(text, options)
        del text  # a large file's text is not needed while its edges are merged
        if not draft.ids:
            raise InputError("the graph has no nodes", "Check that it was saved completely.")
        draft.notes += unused_weight_note(draft, options) + notes
        draft.warnings = [f"{PurePath(path).name}: {text}" for text in warnings + draft.warnings]
        return finish(draft, directed)


def _text(choice: str | int | None) -> str | None:
    return None if choice is None else str(choice)


def _named(format: str) -> str:
    name = re.sub(r"[\W_]", "", format).lower()
    name = _ALIASES.get(name, name)
    if name not in FORMATS:
        raise InputError(f"{shown(format)} is not a known format", suggest(name, FORMATS))
    return name


def _detect(head: str, path: FilePath) -> str:
    """Detect the format from the content, because suffixes are often missing or wrong."""
    for what, pattern in _FOREIGN.items():
        if re.match(pattern, head[:4000], re.IGNORECASE):
            raise InputError(f"this is {what}, which simnet does not read", _OTHER_FIX)
    for name, entry in FORMATS.items():
        if entry.recognize and entry.recognize(head):
            return name
    if re.match(r"\s*<(\?xml|!--|!DOCTYPE)", head):
        raise InputError("this is XML, but neither GraphML nor GEXF", _OTHER_FIX)
    if re.search(r"^(topology|extends):", head, re.MULTILINE):
        raise InputError("this is a scenario, not a graph", "Use `simnet run`.")
    # The content of the following formats looks like an edge list, so the suffix decides.
    suffixes = [suffix.lower() for suffix in PurePath(path).suffixes]
    if ".tgf" in suffixes:
        raise InputError("this is a TGF file, which simnet does not read", _OTHER_FIX)
    if ".mtx" in suffixes and re.match(r"(%.*\n)*([0-9]+) \2 [0-9]+\n", head):
        raise InputError(
            "the `%%MatrixMarket` line is missing, so the size line would be read as an edge",
            "Add that line, or set the option format to edgelist.",
            line=1,
        )
    return "adjlist" if ".adjlist" in suffixes else "csv"
