"""Parses XML into a small tree with line numbers. It drops namespaces and refuses entities."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.text.decoding import shown

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(slots=True)
class Element:
    tag: str
    attrs: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def find(self, *path: str) -> list["Element"]:
        found = [self]
        for tag in path:
            found = [child for element in found for child in element.children if child.tag == tag]
        return found

    def descendants(self) -> Iterator["Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()


def has_root(head: str, tag: str) -> bool:
    return head.lstrip().startswith("<") and re.search(rf"<(\w+:)?{tag}[\s>]", head) is not None


def parse_xml(text: str) -> Element:
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    stack = [Element("", {}, 0)]

    def start(tag: str, attrs: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attrs, parser.CurrentLineNumber + skipped)
        limits.check_nesting(len(stack), element.line)
        stack[-1].children.append(element)
        stack.append(element)

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(
            f"the XML entity {shown(name)} is not allowed: entities can expand without limit, "
            "or read other files",
            "Replace the entity with its text, and remove the DOCTYPE.",
            line=parser.CurrentLineNumber + skipped,
        )

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise InputError(
            f"this is not valid XML: {expat.ErrorString(error.code)}",
            "Check that the file is complete, and that `&` and `<` in names are written as "
            "`&amp;` and `&lt;`.",
            line=error.lineno + skipped,
        ) from None
    return stack[0].children[0]


def only_graph(root: Element) -> Element:
    graphs = root.find("graph")
    if len(graphs) != 1:
        raise InputError(
            f"the file holds {len(graphs)} graphs", "Put exactly one <graph> in the file."
        )
    return graphs[0]


def direction(element: Element, name: str, words: dict[str, bool]) -> bool | None:
    """Whether the attribute `name` says that edges are one-way; None if it is absent."""
    word = element.attrs.get(name)
    if word is not None and word.strip().lower() not in words:
        fix = f"Write one of: {', '.join(words)}."
        raise InputError(f"`{name}` is {shown(word)}", fix, line=element.line)
    return None if word is None else words[word.strip().lower()]


def convert(text: str, kind: str) -> Any:
    """Convert a value to its declared type.

    A value that does not fit the type stays text, and is refused later if it is used.
    """
    if not text:
        return None
    if kind == "boolean":
        return _BOOLEANS.get(text.lower(), text)
    whole = kind in ("int", "integer", "long", "short", "byte", "biginteger")
    if whole and re.fullmatch(r"[-+]?[0-9]{1,100}", text):
        return int(text)
    try:
        return float(text) if whole or kind in ("float", "double", "bigdecimal") else text
    except ValueError:
        return text
