"""Converts values from protocols to data that JSON can hold, the same in every process."""

import dataclasses
import json
import math
from collections import deque
from collections.abc import Collection, Mapping, Set
from enum import Enum
from numbers import Real
from sys import intern
from typing import Any

Row = dict[str, Any]

_AS_THEY_ARE = (int, str, bool, type(None))


def plain(value: Any) -> Any:
    """Keys become text, sets are sorted, and a number that is not finite becomes None."""
    if type(value) in _AS_THEY_ARE:
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        # Interned, since each head is a key in the vectors of many nodes.
        return {intern(str(plain(key))): plain(item) for key, item in value.items()}
    if isinstance(value, Enum):
        return value.name
    if hasattr(value, "tolist"):  # numpy
        return plain(value.tolist())
    if isinstance(value, Real):
        return plain(float(value))
    if isinstance(value, str | bytes | bytearray):
        return "".join(value) if isinstance(value, str) else value.hex()
    if isinstance(value, Set):
        return sorted(map(plain, value), key=_order)
    if isinstance(value, Collection):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    # A default repr holds a memory address, which would differ from run to run.
    return f"<{type(value).__name__}>" if " at 0x" in repr(value) else str(value)


def named(value: Any) -> Any:
    """Like `plain`, except that a named tuple keeps the names of its fields."""
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return {name: named(item) for name, item in zip(value._fields, value, strict=True)}
    if isinstance(value, Mapping):
        return {str(plain(key)): named(item) for key, item in value.items()}
    if isinstance(value, Set):
        return [named(item) for item in sorted(value, key=lambda item: _order(plain(item)))]
    if isinstance(value, list | tuple | deque):
        return [named(item) for item in value]
    if dataclasses.is_dataclass(value) and not isinstance(value, Collection | Enum):
        return {f.name: named(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return plain(value)


def _order(item: Any) -> tuple[bool, Any]:
    number = isinstance(item, int | float)
    return not number, item if number else json.dumps(item)


def label(value: Any) -> int | str | None:
    """Convert any value to the name of a community, which is an integer, text or None."""
    value = plain(value)
    return value if value is None or type(value) in (int, str) else json.dumps(value)
