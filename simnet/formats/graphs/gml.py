"""GML: nested `key value` lists."""

import html
import re
from typing import Any, NamedTuple

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.graphs.draft import Draft, Options
from simnet.formats.graphs.records import Records
from simnet.formats.text.decoding import shown

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w+);")
_START = re.compile(r"(^|\s)graph\s*\[", re.IGNORECASE)
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")


class _Entry(NamedTuple):
    key: str
    value: Any  # the token as written, or a list of entries
    line: int


def recognize(head: str) -> bool:
    return _START.search(re.sub(r'(?m)^[ \t]*[#%].*|"[^"\n]*"', "", head)) is not None


def read(text: str, options: Options) -> Draft:
    graphs = [e for e in _parse(text) if e.key.lower() == "graph" and isinstance(e.value, list)]
    if len(graphs) != 1:
        raise InputError(
            f"the file holds {len(graphs)} `graph [...]` sections",
            "Put exactly one graph in the file.",
        )
    records, directed = Records("GML"), None
    for key, value, line in graphs[0].value:
        key = key.lower()
        if key == "directed":
            directed = _flag(value, line)
        elif key in ("node", "edge") and not isinstance(value, list):
            raise InputError(f"`{key}` has no list after it", f"Write `{key} [...]`.", line=line)
        elif key == "node":
            attrs = _attributes(value, ("id", "label")) | {"label": _name(value, "label", line)}
            if attrs["label"] is None:
                del attrs["label"]
            records.add_node(_name(value, "id", line), attrs, line)
        elif key == "edge":
            ends = _name(value, "source", line), _name(value, "target", line)
            records.add_edge(*ends, _attributes(value, ("source", "target")), None, line)
    return records.draft(options, directed, usual=("weight", "value"))


def _parse(text: str) -> list[_Entry]:
    root: list[_Entry] = []
    entries, key, line = root, None, 1
    unclosed: list[list[_Entry]] = []
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif key is None and token == "]" and unclosed:
            entries = unclosed.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            raise InputError(
                f"expected {'a key' if key is None else f'a value for `{key}`'}, "
                f"but found {shown(token)}",
                "Check the quotes and brackets here and just above.",
                line=line,
            )
        elif token == "[":
            entries.append(_Entry(key, [], line))
            unclosed.append(entries)
            entries, key = entries[-1].value, None
            limits.check_nesting(len(unclosed), line)
        else:
            entries.append(_Entry(key, token, line))
            key = None
            line += token.count("\n")
    if unclosed or key:
        raise InputError(
            f"the file ends before `{key or unclosed[-1][-1].key}` is complete",
            "Check that it was copied completely, and that every `[` has its `]`.",
            line=line if key else unclosed[-1][-1].line,
        )
    return root


def _unescape(found: re.Match[str]) -> str:
    # html.unescape alone would also change `R&micro` and `a&times`, which lack the semicolon.
    return html.unescape(found[0])


def _text(token: str) -> str:
    return _ENTITY.sub(_unescape, token[1:-1]) if token[0] == '"' else token


def _flag(value: Any, line: int) -> bool:
    word = _text(value).lower() if isinstance(value, str) else ""
    if word not in ("0", "1", "false", "true"):
        raise InputError("`directed` is neither 0 nor 1", "Write 0 or 1.", line=line)
    return word in ("1", "true")


def _name(entries: list[_Entry], key: str, line: int) -> str | None:
    """An id or label as it was written, since `007` and `7` are two nodes."""
    found = [entry.value for entry in entries if entry.key.lower() == key]
    if len(found) > 1 or (found and isinstance(found[0], list)):
        raise InputError(f"`{key}` has more than one value", "Keep one of them.", line=line)
    return _text(found[0]) if found else None


def _value(token: str) -> Any:
    if token[0] == '"':
        return _text(token)
    try:
        return int(token) if _INTEGER.fullmatch(token) else float(token)
    except ValueError:
        return token


def _attributes(entries: list[_Entry], skip: tuple[str, ...]) -> dict[str, Any]:
    found: dict[str, list[Any]] = {}
    drawn = {}
    for key, value, line in entries:
        if key in ("node", "edge") and isinstance(value, list):
            raise InputError(
                f"this {key} is inside another node or edge", "Add the missing `]`.", line=line
            )
        if isinstance(value, str) and key.lower() not in skip:
            found.setdefault(key, []).append(_value(value))
        elif key == "graphics" and "id" in skip:
            axes = (e for e in value if e.key in ("x", "y", "z") and isinstance(e.value, str))
            drawn = {axis.key: _value(axis.value) for axis in axes}
    # networkx writes a list, such as `pos`, by repeating its key.
    return drawn | {key: values if values[1:] else values[0] for key, values in found.items()}
