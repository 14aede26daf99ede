"""Node ids: integers or text, always the user's own."""

import re
from collections.abc import Container, Iterable
from itertools import filterfalse

NodeId = int | str

# 007, +7 and -0 are text, because as integers they would not be printed as they were typed.
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


def id_order(node: NodeId) -> tuple[bool, NodeId]:
    """The sort key that defines "smallest id" everywhere. Numbers come before text."""
    return isinstance(node, str), node


def is_plain_integer(text: str) -> bool:
    return _PLAIN_INTEGER.fullmatch(text) is not None


def without_plain_integers(texts: Iterable[str]) -> list[str]:
    return list(filterfalse(_PLAIN_INTEGER.fullmatch, texts))


def match_id(node: NodeId, known: Container[NodeId]) -> NodeId:
    """Return the known id that `node` means, whether typed as 1 or "1", or else `node` itself."""
    if node in known:
        return node
    other = int(node) if isinstance(node, str) and is_plain_integer(node) else str(node)
    return other if other in known else node
