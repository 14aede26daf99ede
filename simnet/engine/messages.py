"""Messages as values: their size, and whether they can be shared or must be copied."""

import dataclasses
from collections.abc import Collection, Iterator, Mapping, MappingView
from copy import deepcopy
from enum import Enum
from numbers import Number
from typing import Any, NamedTuple, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")

FIXED_SIZES: dict[type, int] = {float: 8, int: 4, bool: 1, type(None): 1}
_FROZEN_CONTAINERS = tuple, frozenset


class FrozenDict(dict[K, V]):
    """A dict that cannot be changed. Receivers share it, where a plain one is copied for each."""

    __slots__ = ("_size",)

    def __init__(self, *args: Any, **items: V) -> None:
        dict.__init__(self, *args, **items)
        self._size: int | None = None  # remembered, since the same one is often sent again

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("this mapping is read-only. Change a copy, made with dict(...)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


class Envelope(NamedTuple):
    """A message of a stacked protocol."""

    layer: str
    message: Any


@dataclasses.dataclass(slots=True)
class Request:
    request: int  # its number
    message: Any
    # How the reply is to be counted. These take no room in the message.
    control: bool
    reply_size: int | None


@dataclasses.dataclass(slots=True)
class Reply:
    reply: int  # the number of its request
    message: Any


_HEADERS: dict[type, int] = {Envelope: 1, Request: 4, Reply: 4}  # in bytes


def unwrapped(message: Any) -> Any:
    """A message as its protocol wrote it, without the engine's headers."""
    while type(message) in _HEADERS:
        message = message.message
    return message


def measure(value: Any) -> tuple[int, bool]:
    """A value's size in bytes, and whether nothing in it can ever change."""
    kind = type(value)
    if kind in FIXED_SIZES:
        return FIXED_SIZES[kind], True
    if kind is FrozenDict:
        if value._size is not None:  # noqa: SLF001
            return value._size, True  # noqa: SLF001
        size, frozen = _measure_mapping(value)
        value._size = size if frozen else None  # noqa: SLF001
        return size, frozen
    if kind is str:
        return len(value.encode(errors="replace")), True
    if kind in _HEADERS:
        size, frozen = measure(value.message)
        return size + _HEADERS[kind], frozen
    # A subclass with a __dict__ can carry attributes, which can change.
    if isinstance(value, _FROZEN_CONTAINERS) and not kind.__dictoffset__:
        return _measure_all(value)
    return _measure_other(value)


def duplicate(value: Any) -> Any:
    """A deep copy, quicker than `deepcopy` on the plain containers."""
    kind = type(value)
    if kind in FIXED_SIZES or kind is str:
        return value
    if kind is dict:
        return {duplicate(key): duplicate(item) for key, item in value.items()}
    if kind is list or kind is tuple:
        return kind([duplicate(item) for item in value])
    if isinstance(value, MappingView):
        return [duplicate(item) for item in value]  # type: ignore[attr-defined]
    if kind is Request:
        return Request(value.request, duplicate(value.message), value.control, value.reply_size)
    if kind is Reply:
        return Reply(value.reply, duplicate(value.message))
    return deepcopy(value)


def _measure_all(items: Collection[Any]) -> tuple[int, bool]:
    total, frozen = 0, True
    for item in items:
        size = FIXED_SIZES.get(type(item))
        if size is None:
            size, item_frozen = measure(item)
            frozen = frozen and item_frozen
        total += size
    return total, frozen


def _measure_mapping(mapping: Mapping[Any, Any]) -> tuple[int, bool]:
    parts = [*mapping, *mapping.values()]
    try:
        return sum(map(FIXED_SIZES.__getitem__, map(type, parts))), True
    except KeyError:  # not all are numbers
        return _measure_all(parts)


def _measure_other(value: Any) -> tuple[int, bool]:
    if isinstance(value, Mapping):
        return _measure_mapping(value)[0], False
    if isinstance(value, Enum):
        return 1, True
    if isinstance(value, bytes | bytearray):
        return len(value), type(value) is bytes
    if hasattr(value, "nbytes"):  # numpy's arrays and scalars
        return value.nbytes, isinstance(value, Number)
    if isinstance(value, Number):
        return 8, not hasattr(value, "__dict__")
    if isinstance(value, str):
        return len(value.encode(errors="replace")), False
    if isinstance(value, Collection):
        return _measure_all(value)[0], False
    is_node = callable(getattr(value, "set_timer", None))
    if callable(value) or isinstance(value, Iterator) or is_node:
        raise TypeError(f"a message must be data, but this one holds a {type(value).__name__}")
    if dataclasses.is_dataclass(value):
        size, frozen = _measure_all([getattr(value, f.name) for f in dataclasses.fields(value)])
        return size, frozen and value.__dataclass_params__.frozen  # type: ignore[union-attr]
    slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
    return _measure_all([*getattr(value, "__dict__", {}).values(), *slots])[0], False
