"""YAML as plain data with line numbers.

PyYAML parses the text, but this module builds the values. PyYAML follows YAML 1.1, which turns `no`
into false, `007` into 7 and `1:30` into 90, and leaves `1e-3` as text. It also lets a repeated key
silently replace the earlier one.
"""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import yaml

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.text.decoding import FilePath, read_text, reading, shown
from simnet.ids import is_plain_integer

KeyPath = tuple[str | int, ...]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_FLOAT = re.compile(r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)")
_WORDS: dict[str, Any] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys((".inf", ".Inf", ".INF", "+.inf"), float("inf")),
    **dict.fromkeys(("-.inf", "-.Inf", "-.INF"), float("-inf")),
    **dict.fromkeys((".nan", ".NaN", ".NAN"), float("nan")),
}
_STANDARD = "tag:yaml.org,2002:"
_TYPES = {"str": str, "int": int, "float": float, "bool": bool, "null": type(None)}


def load_yaml(path: FilePath) -> tuple[Any, dict[KeyPath, int]]:
    """The file's data, and the line of every key path and list index in it."""
    with reading(path):
        text = read_text(path, limit=limits.MAX_YAML_BYTES, encoding_fix="Save the file as UTF-8.")
        root = _parse(text)
        if root is None:
            raise InputError("the file contains only comments", "Add the settings to it.")
        lines: dict[KeyPath, int] = {}
        return _plain(root, (), lines), lines


def parse_yaml_value(text: str) -> Any:
    """One value as typed on the command line, by the same rules as in a file."""
    try:
        root = _parse(text)
    except InputError as error:
        raise InputError(f"in the value {shown(text)}, {error.cause}", error.fix) from None
    return None if root is None else _plain(root, (), {})


def dump_yaml(data: Any) -> str:
    """Readable YAML that `load_yaml` reads back as `data`."""
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)


class _Node(NamedTuple):
    value: Any  # a scalar, a list of nodes or a dict of nodes
    line: int
    # The size and depth after aliases are expanded, so that an alias bomb can be refused early.
    size: int = 1
    height: int = 0


def _parse(text: str) -> _Node | None:
    if odd := re.search(r"^ *[\xa0\u2000-\u200b\u3000]", text, re.MULTILINE):
        raise InputError(
            "the line is indented with a non-breaking or other special space",
            "Type the indentation again with ordinary spaces.",
            line=text.count("\n", 0, odd.end()) + 1,
        )
    try:
        return _Composer(yaml.parse(text, Loader=_LOADER)).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except (yaml.YAMLError, UnicodeError):
        odd = re.search(r"[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start()) + 1 if odd else None
        raise InputError(
            "YAML does not allow control characters", "Remove the character.", line=line
        ) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    cause, source = (
        f"this is not valid YAML: {error.problem}",
        "".join(text.split("\n")[line - 1 : line]),
    )
    if error.context_mark and error.context_mark.line + 1 != line:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if re.match(r" *\t", source):
        fix = "Indent with spaces, not tabs."
    elif "\\" in source:
        fix = "Put text that has backslashes in single quotes."
    else:
        fix = "Check the indentation, brackets and quotes, and the space after each colon."
    return InputError(cause, fix, line=line)


def _resolve(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    if is_plain_integer(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text


class _Composer:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, _Node] = {}
        self.aliased = 0

    def document(self) -> _Node | None:
        root = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self.node(next(self.events), 0)
                if node.value is None:
                    continue
                if root is not None:
                    raise InputError(
                        "a second YAML document starts here",
                        "Remove the `---`, or put each document in a file of its own.",
                        line=node.line,
                    )
                root = node
        return root

    def node(self, event: Any, depth: int) -> _Node:
        line = event.start_mark.line + 1
        limits.check_nesting(depth, line)
        if isinstance(event, yaml.AliasEvent):
            return self.alias(str(event.anchor), depth, line)
        tag = (event.tag or "").replace(_STANDARD, "!!")
        if tag and not (tag.startswith("!!") and tag[2:] in (*_TYPES, "map", "seq")):
            raise InputError(
                f"the tag {shown(tag)} is not allowed, since tags can run code",
                "Remove the tag, or put the text in quotes.",
                line=line,
            )
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(_scalar(event, tag[2:], line), line)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = [self.node(item, depth + 1) for item in self.until(yaml.SequenceEndEvent)]
            node = _collection(items, items, line)
        else:
            entries = self.mapping(depth + 1)
            node = _collection(entries, list(entries.values()), line)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def alias(self, name: str, depth: int, line: int) -> _Node:
        if name not in self.anchors:
            raise InputError(
                f"the alias *{name} does not refer to a complete value above it",
                f"Define &{name} first, or put the text in quotes.",
                line=line,
            )
        node = self.anchors[name]
        self.aliased += node.size
        if self.aliased > limits.MAX_YAML_ALIASED_VALUES:
            raise InputError(
                f"aliases expand past the limit of {limits.MAX_YAML_ALIASED_VALUES:,} values",
                "Use fewer aliases inside aliases.",
                line=line,
            )
        limits.check_nesting(depth + node.height, line)
        return node._replace(line=line)

    def mapping(self, depth: int) -> dict[str | int, _Node]:
        own: dict[str | int, _Node] = {}
        merged: dict[str | int, _Node] = {}
        seen: dict[str, int] = {}  # by text, since 1 and "1" name the same node
        for event in self.until(yaml.MappingEndEvent):
            key, line = self.key(event, depth)
            if str(key) in seen:
                raise InputError(
                    f"the key {shown(key)} is repeated (first on line {seen[str(key)]})",
                    "Keep one of them, or merge their contents.",
                    line=line,
                )
            seen[str(key)] = line
            node = self.node(next(self.events), depth)
            if key != "<<" or getattr(event, "style", None):
                own[key] = node._replace(line=line)
                continue
            for part in node.value if isinstance(node.value, list) else [node]:
                if not isinstance(part.value, dict):
                    raise InputError("`<<` merges only mappings", "Write `<<: *name`.", line=line)
                merged |= {name: item for name, item in part.value.items() if name not in merged}
        return {key: node for key, node in merged.items() if str(key) not in seen} | own

    def key(self, event: Any, depth: int) -> tuple[str | int, int]:
        node = self.node(event, depth)
        if type(node.value) in (str, int):
            return node.value, node.line
        if isinstance(event, yaml.ScalarEvent):
            return event.value, node.line  # as a key, `true` or `1.10` is a name
        raise InputError(
            "a key must be a name or a whole number",
            "Check the brackets and colons on this line.",
            line=node.line,
        )


def _scalar(event: Any, tag: str, line: int) -> Any:
    if tag == "str" or (event.style and not tag):
        return event.value
    value = _resolve(event.value)
    if tag == "float" and type(value) is int:
        return float(value)
    if tag and type(value) is not _TYPES.get(tag):
        raise InputError(f"{shown(event.value)} is not a !!{tag}", "Remove the tag.", line=line)
    return value


def _collection(value: Any, children: list[_Node], line: int) -> _Node:
    size = 1 + sum(child.size for child in children)
    return _Node(value, line, size, 1 + max((child.height for child in children), default=0))


def _plain(node: _Node, path: KeyPath, lines: dict[KeyPath, int]) -> Any:
    """Convert to plain data. Aliases become copies, so a change in one place affects no other."""
    lines[path] = node.line
    if isinstance(node.value, dict):
        return {key: _plain(item, (*path, key), lines) for key, item in node.value.items()}
    if isinstance(node.value, list):
        return [_plain(item, (*path, index), lines) for index, item in enumerate(node.value)]
    return node.value


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)

    def represent_data(self, data: Any) -> Any:
        if hasattr(data, "tolist"):  # numpy
            data = data.tolist()
        if isinstance(data, os.PathLike):
            data = os.fspath(data)
        if isinstance(data, str):
            style = "'" if not isinstance(_resolve(data), str) else None
            return self.represent_scalar(
                _STANDARD + "str", data, style if data.isprintable() else '"'
            )
        if isinstance(data, list | tuple):
            flat = not any(isinstance(item, list | tuple | Mapping) for item in data)
            return self.represent_sequence(_STANDARD + "seq", data, flow_style=flat)
        if isinstance(data, Mapping):
            return self.represent_mapping(_STANDARD + "map", data, flow_style=False)
        return super().represent_data(data)
