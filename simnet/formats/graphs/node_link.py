"""Node-link JSON, as networkx, D3 and Cytoscape write it."""

import json
import re
from typing import Any

from simnet.errors import InputError
from simnet.formats.graphs.draft import Draft, Options
from simnet.formats.graphs.records import Records
from simnet.formats.text.decoding import shown

_SHAPE = 'Write {"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}.'


def recognize(head: str) -> bool:
    return re.match(r'\s*(\{\s*["\'}]|\[\s*[\[{\]])', head) is not None


def read(text: str, options: Options) -> Draft:
    document = _parse(text)
    directed = document.get("directed")
    if directed not in (None, True, False):
        raise InputError(
            f"{shown(directed)} is not true or false", "Write true or false.", key="directed"
        )
    if isinstance(document.get("elements"), dict):
        document = document["elements"]
    present = [name for name in ("links", "edges") if name in document]
    if len(present) != 1:
        raise InputError("the JSON needs one list named `links` or `edges`", _SHAPE)
    nodes, edges = _objects(document, "nodes"), _objects(document, present[0])
    ends = [_ends(edge, f"{present[0]}.{row}", options) for row, edge in enumerate(edges)]
    records = Records("node-link JSON")
    keys = _node_keys(nodes, ends)
    for key, attrs in zip(keys, nodes, strict=True):
        if "id" not in attrs and "name" in attrs:
            attrs.setdefault("label", attrs["name"])
        records.add_node(key, {name: value for name, value in attrs.items() if name != "id"})
    if not nodes:
        for key in dict.fromkeys(end for pair in ends for end in pair):
            records.add_node(key, {})
    for pair, attrs in zip(ends, edges, strict=True):
        records.add_edge(*pair, attrs, None)
    return records.draft(options, directed)


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        names = [name for name, _ in pairs]
        name = next(a for a, b in zip(names, [*found, None], strict=False) if a != b)
        raise InputError(f"the key {shown(name)} is repeated in one object", "Keep one of them.")
    return found


def _parse(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=_no_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        fix = "Check the commas, quotes and brackets, and that the file is complete."
        raise InputError(f"this is not valid JSON: {error.msg}", fix, line=error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has a huge number", _SHAPE) from None
    if not isinstance(document, dict):
        raise InputError("the JSON is not an object with nodes and links", _SHAPE)
    return document


def _objects(document: dict[str, Any], name: str) -> list[dict[str, Any]]:
    items = document.get(name, [])
    if not isinstance(items, list):
        raise InputError("this is not a list", _SHAPE, key=name)
    objects = []
    for row, item in enumerate(items):
        if name == "nodes" and isinstance(item, str | int):
            item = {"id": item}
        if not isinstance(item, dict):
            raise InputError(f"{shown(item)} is not an object", _SHAPE, key=f"{name}.{row}")
        if isinstance(item.get("data"), dict) and "id" not in item and "source" not in item:
            item = item["data"]  # Cytoscape's wrapping
        objects.append(item)
    return objects


def _key(value: Any) -> str:
    if isinstance(value, dict):  # D3 puts the node itself where its id was
        value = value.get("id", value.get("index"))
    # JSON has no tuples, so networkx's grid nodes arrive as lists.
    return str(tuple(value) if isinstance(value, list) else value)


def _ends(edge: dict[str, Any], place: str, options: Options) -> tuple[str, str]:
    usual = ("from", "to") if "from" in edge and "source" not in edge else ("source", "target")
    source, target = options.source or usual[0], options.target or usual[1]
    a, b = edge.pop(source, None), edge.pop(target, None)
    if a is None or b is None:
        fix = "Add it, or name the keys with the options source and target."
        raise InputError(
            f"the link has no {shown(source if a is None else target)}", fix, key=place
        )
    return _key(a), _key(b)


def _node_keys(nodes: list[dict[str, Any]], ends: list[tuple[str, str]]) -> list[str | None]:
    """How the links refer to each node: by its id, its name or, in older files, its position."""
    used = {end for pair in ends for end in pair}
    field = "id" if any("id" in node for node in nodes) else "name"
    keys = [None if node.get(field) is None else _key(node[field]) for node in nodes]
    positions: list[str | None] = [str(position) for position in range(len(nodes))]
    # Numeric ids that do not match are a mistake, not positions.
    worded = not any(isinstance(node.get(field), int) for node in nodes)
    if used.isdisjoint(keys) and used <= set(positions) and worded and (used or None in keys):
        for node in nodes:
            if "id" in node:
                node["label"] = node["id"]
        return positions
    return keys
