"""Messages as values: their size, and whether they can be shared or must be copied."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping, MappingView
from copy import deepcopy
from enum import Enum
from numbers import Number
from operator import attrgetter
from typing import Any, NamedTuple, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")

FLOAT_SIZE, INT_SIZE = 8, 4
FIXED_SIZES: dict[type, int] = {float: FLOAT_SIZE, int: INT_SIZE, bool: 1, type(None): 1}
_ATOMS = frozenset({*FIXED_SIZES, str, complex, bytes})

new_tuple = tuple.__new__  # builds a NamedTuple from a tuple, faster than a call to its class

Copier = Callable[[Any], Any]
# What is known about the classes that have been sent. For a dataclass, that is a function that
# reads its fields, and its copier unless it is frozen.
_RECORDS: dict[type, tuple[Callable[[Any], tuple[Any, ...]], Copier | None]] = {}
_TUPLE_LIKE: set[type] = set()  # frozenset, and subclasses of it or of tuple
_MOST_CLASSES = 256  # classes that are made during runs must not be kept alive forever


class FrozenDict(dict[K, V]):
    """A dict that cannot be changed. Receivers share it, where a plain one is copied for each."""

    # Its size is stored when it is first sent, since the same one is often sent again.
    __slots__ = ("_size",)
    _size: int

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("this mapping is read-only. Change a copy, made with dict(...)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def numbers_by_id(numbers: Mapping[K, V], size: int) -> FrozenDict[K, V]:
    """A `FrozenDict` from node ids to numbers of `size` bytes each. It is quicker to send."""
    frozen = FrozenDict(numbers)
    try:
        sum(frozen)  # type: ignore[arg-type]
    except TypeError:  # some id is text, so the size is found when the dict is sent
        return frozen
    frozen._size = len(frozen) * (INT_SIZE + size)  # noqa: SLF001
    return frozen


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
    size, copier = examine(value)
    return size, copier is None


def examine(value: Any) -> tuple[int, Copier | None]:
    """A value's size in bytes, and the cheapest function that makes an independent copy of it.

    The function is None if nothing in the value can change, so that receivers may share it.
    This runs for every message, so the common shapes are handled without any further call.
    """
    kind, total = type(value), 0
    copier: Copier | None = None
    if kind is tuple or kind in _TUPLE_LIKE:
        parts = value
    elif kind is dict:
        parts, copier = (*value, *value.values()), dict.copy
    elif kind is FrozenDict:
        size = getattr(value, "_size", None)
        return _examine_frozen_dict(value) if size is None else (size, None)
    elif kind in _RECORDS:
        fields_of, copier = _RECORDS[kind]
        parts = fields_of(value)
    elif kind in _HEADERS:
        parts, total = value.message, _HEADERS[kind]
        if type(parts) is not tuple:
            parts = (parts,)
    elif kind in FIXED_SIZES:
        return FIXED_SIZES[kind], None
    elif kind is list:
        parts, copier = value, list.copy
    else:
        return _examine_other(value)
    for part in parts:
        kind = type(part)
        if kind is int:
            total += INT_SIZE
        elif kind is float:
            total += FLOAT_SIZE
        elif kind is str and part.isascii():
            total += len(part)
        elif kind in FIXED_SIZES:
            total += FIXED_SIZES[kind]
        else:
            size, inner = examine(part)
            total += size
            if inner:
                copier = duplicate
    return total, copier


def duplicate(value: Any) -> Any:
    """A deep copy, which is quicker than `deepcopy` on the plain containers."""
    kind = type(value)
    if kind in _ATOMS:
        return value
    if kind is dict:
        if _ATOMS.issuperset(map(type, (*value, *value.values()))):
            return value.copy()
        return {duplicate(key): duplicate(item) for key, item in value.items()}
    if kind is list or kind is tuple:
        return kind([item if type(item) in _ATOMS else duplicate(item) for item in value])
    if kind is Request:
        return Request(value.request, duplicate(value.message), value.control, value.reply_size)
    if kind is Reply:
        return Reply(value.reply, duplicate(value.message))
    if kind is Envelope:
        return Envelope(value.layer, duplicate(value.message))
    if isinstance(value, MappingView):
        return [duplicate(item) for item in value]  # type: ignore[attr-defined]
    return deepcopy(value)


def _examine_frozen_dict(value: FrozenDict[Any, Any]) -> tuple[int, Copier | None]:
    size, copier = examine((*value, *value.values()))
    if not copier:
        value._size = size  # noqa: SLF001
    return size, copier


def _examine_other(value: Any) -> tuple[int, Copier | None]:
    kind = type(value)
    # A subclass with a __dict__ could carry attributes, which can change.
    if isinstance(value, tuple | frozenset) and not kind.__dictoffset__:
        if len(_TUPLE_LIKE) > _MOST_CLASSES:
            _TUPLE_LIKE.clear()
        _TUPLE_LIKE.add(kind)
        return examine(value)
    if kind is complex:
        return 8, None
    size, frozen = _measure_other(value)
    return size, None if frozen else duplicate


def _reader(names: list[str]) -> Callable[[Any], tuple[Any, ...]]:
    """`attrgetter` gives a tuple only for two names or more."""
    if len(names) == 1:
        name = names[0]
        return lambda value: (getattr(value, name),)
    return attrgetter(*names) if names else lambda value: ()


def _measure_other(value: Any) -> tuple[int, bool]:
    if type(value) is str:
        return len(value.encode(errors="replace")), True
    if isinstance(value, Mapping):
        return measure((*value, *value.values()))[0], False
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
        return measure(tuple(value))[0], False
    is_node = callable(getattr(value, "set_timer", None))
    if callable(value) or isinstance(value, Iterator) or is_node:
        raise TypeError(f"a message must be data, but this one holds a {type(value).__name__}")
    if dataclasses.is_dataclass(value):
        fields_of = _reader([field.name for field in dataclasses.fields(value)])
        is_frozen = value.__dataclass_params__.frozen  # type: ignore[union-attr]
        if len(_RECORDS) > _MOST_CLASSES:
            _RECORDS.clear()
        _RECORDS[type(value)] = fields_of, None if is_frozen else duplicate
        return measure(value)
    slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
    return measure((*getattr(value, "__dict__", {}).values(), *slots))[0], False
