"""A graph that simnet saves in order to run it again. It must come back exactly as it was.

The file is GraphML, which other programs can open. But GraphML cannot distinguish the id 1 from
"1", lets a label replace an id, and holds only scalar values. So simnet writes every value that is
not plain as a Python literal. A `desc` element marks the files that follow this rule.
"""

import ast
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simnet.errors import InputError
from simnet.formats.graphs.draft import Draft, Options, indices
from simnet.formats.graphs.records import take_weights
from simnet.formats.graphs.xml_tree import Element, convert, only_graph
from simnet.formats.text.decoding import FilePath
from simnet.formats.writing import replacing, xml_text
from simnet.graph import Graph

_MARK = "Saved by simnet. Keys whose id starts with literal hold Python literals."
_ID, _WEIGHT = "literal_id", "weight"
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_PLAIN_TEXT = re.compile(r"[!-~]+( [!-~]+)*")
_NAMES = {"nan": math.nan, "inf": math.inf}
_CALLS: dict[str, Any] = {"set": set, "frozenset": frozenset, "array": np.array, "unsaved": str}


def write_saved(path: FilePath, graph: Graph) -> None:
    ids = [xml_text(node) for node in graph.ids]
    node_columns = [*_columns("node", graph.node_attrs)]
    exact_ids = [None if type(node) is int else _literal(node) for node in graph.ids]
    node_columns.append((_ID, _ID, "string", exact_ids))
    edge_columns = [*_columns("edge", graph.edge_attrs)]
    edge_columns.append((_WEIGHT, _WEIGHT, "double", [*map(repr, graph.weight.tolist())]))

    def data(columns: list[Any], row: int) -> str:
        cells = ((key, texts[row]) for key, _, _, texts in columns if texts[row] is not None)
        return "".join(f'<data key="{key}">{xml_text(text)}</data>' for key, text in cells)

    with replacing(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write(
            f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n<desc>{_MARK}</desc>\n'
        )
        for owner, columns in ("node", node_columns), ("edge", edge_columns):
            for key, name, kind, _ in columns:
                words = f'id="{key}" for="{owner}" attr.name="{xml_text(name)}" attr.type="{kind}"'
                file.write(f"<key {words}/>\n")
        file.write(f'<graph edgedefault="{"directed" if graph.directed else "undirected"}">\n')
        for row, node in enumerate(ids):
            file.write(f'<node id="{node}">{data(node_columns, row)}</node>\n')
        for row, (a, b) in enumerate(zip(graph.source, graph.target, strict=True)):
            file.write(
                f'<edge source="{ids[a]}" target="{ids[b]}">{data(edge_columns, row)}</edge>\n'
            )
        file.write("</graph>\n</graphml>\n")


def is_saved(root: Element) -> bool:
    return any(desc.text == _MARK for desc in root.find("desc"))


def read_saved(root: Element, options: Options) -> Draft:
    graph = only_graph(root)
    nodes, edges = list(graph.find("node")), list(graph.find("edge"))
    try:
        node_columns, edge_columns = _read(root, "node", nodes), _read(root, "edge", edges)
        index = {node.attrs["id"]: row for row, node in enumerate(nodes)}
        exact_ids, weights = node_columns.pop(_ID)[1], edge_columns.pop(_WEIGHT)[1]
        draft = Draft(
            "GraphML",
            [int(key) if id is None else id for key, id in zip(index, exact_ids, strict=True)],
            indices([index[edge.attrs["source"]] for edge in edges]),
            indices([index[edge.attrs["target"]] for edge in edges]),
            one_way=graph.attrs["edgedefault"] == "directed",
            node_attrs=dict(node_columns.values()),
            edge_attrs=dict(edge_columns.values()),
        )
        if options.weight not in (None, True, _WEIGHT):
            take_weights(draft, options)
        elif any(weight not in (None, 1) for weight in weights):
            draft.weight = np.array([1 if w is None else w for w in weights], dtype=float)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, SyntaxError, RecursionError) as error:
        cause = f"this saved graph is damaged ({type(error).__name__}: {error})"
        raise InputError(
            cause, "Save it again, or remove its <desc> to read it as plain GraphML."
        ) from None
    texts = (data.text for element in (*nodes, *edges) for data in element.find("data"))
    if any("unsaved(" in text for text in texts):
        draft.notes.append("some attributes held Python objects, of which only the type was saved")
    return draft


def _columns(
    owner: str, attrs: Mapping[str, Sequence[Any]]
) -> Iterator[tuple[str, str, str, list[str | None]]]:
    """The key, name, GraphML type and texts of each attribute."""
    for place, (name, values) in enumerate(attrs.items()):
        values = [value.item() if isinstance(value, np.generic) else value for value in values]
        present = [value for value in values if value is not None]
        if len({*map(type, present)}) == 1 and all(map(_is_plain, present)):
            texts = [v if v is None or type(v) is str else repr(v).lower() for v in values]
            yield f"{owner}{place}", name, _TYPES[type(present[0])], texts
        else:
            texts = [None if value is None else _literal(value) for value in values]
            yield f"literal_{owner}{place}", name, "string", texts


def _is_plain(value: Any) -> bool:
    if type(value) is str:
        return _PLAIN_TEXT.fullmatch(value) is not None
    return type(value) in _TYPES and abs(value) < 2**63


def _read(root: Element, owner: str, elements: list[Element]) -> dict[str, tuple[str, list[Any]]]:
    """The name and values of each attribute, by its key."""
    keys = {key.attrs["id"]: key.attrs for key in root.find("key") if key.attrs["for"] == owner}
    values: dict[str, list[Any]] = {key: [None] * len(elements) for key in keys}
    for row, element in enumerate(elements):
        for data in element.find("data"):
            key = data.attrs["key"]
            if key.startswith("literal"):
                values[key][row] = _value(ast.parse(data.text, mode="eval").body)
            elif keys[key]["attr.type"] == "string":
                values[key][row] = data.text
            else:
                values[key][row] = convert(data.text, keys[key]["attr.type"])
    return {key: (keys[key]["attr.name"], values[key]) for key in keys}


def _literal(value: Any) -> str:
    if isinstance(value, np.generic):
        return _literal(value.item())
    if value is None or type(value) in (*_TYPES, bytes):
        return ascii(value)
    if isinstance(value, np.ndarray):
        return f"array({_literal(value.tolist())})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, set | frozenset):
        kind = "set" if isinstance(value, set) else "frozenset"
        return f"{kind}([{', '.join(sorted(map(_literal, value)))}])"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, tuple):
        return f"({''.join(f'{_literal(item)}, ' for item in value).rstrip()})"
    return f"unsaved({f'<{type(value).__name__}>'!a})"


def _value(tree: Any) -> Any:
    """Evaluate what `_literal` wrote. Like `ast.literal_eval`, this does not run any code."""
    match tree:
        case ast.Name(id=name):
            return _NAMES[name]
        case ast.UnaryOp(op=ast.USub()):
            return -_value(tree.operand)
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return _CALLS[name](_value(argument))
        case ast.List():
            return [*map(_value, tree.elts)]
        case ast.Tuple():
            return (*map(_value, tree.elts),)
        case ast.Dict():
            return dict(zip(map(_value, tree.keys), map(_value, tree.values), strict=True))
    return ast.literal_eval(tree)
