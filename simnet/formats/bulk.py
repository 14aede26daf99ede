"""Builds the text of large files a column at a time, without a Python object for each cell."""

from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

# A column of texts in UTF-8. Short texts are padded with zero bytes to one width (dtype S).
# A column that cannot be stored in that way holds `bytes` objects.
Texts = NDArray[Any]

_WIDEST_PADDED = 100  # bytes
_BLOCK = 10_000  # rows; a block of this size stays in the processor's cache


def packed(texts: list[str]) -> Texts:
    encoded = [text.encode(errors="backslashreplace") for text in texts]
    short = max(map(len, encoded), default=0) <= _WIDEST_PADDED
    return np.array(encoded, "S" if short and b"\0" not in b"".join(encoded) else object)


def float_texts(values: NDArray[np.float64]) -> Texts:
    """The `repr` of each value."""
    if len(values) > 1 and values[0] != 0 and (values == values[0]).all():  # such as weights of 1
        return np.repeat(float_texts(values[:1]), len(values))
    # pydantic finds the same shortest digits as `repr`, several times faster. The two differ in
    # how they write exponents, so `repr` handles every value that may need an exponent.
    usual = (np.abs(values) >= 1e-4) & (np.abs(values) < 1e15)
    texts = np.empty(len(values), "S24")
    texts[usual] = np.array(to_json(values[usual].tolist())[1:-1].split(b","), "S24")
    # Such values often repeat, as influences do. They are compared by their bits, to keep -0.0.
    bits, places = np.unique(values[~usual].view(np.int64), return_inverse=True)
    texts[~usual] = np.array(list(map(repr, bits.view(np.float64).tolist())), "S24")[places]
    return texts


def column_texts(values: list[Any] | NDArray[np.float64], text_of: Callable[[Any], str]) -> Texts:
    """The result of `text_of` for each value. It must write integers and floats as `repr` does."""
    types = {float} if isinstance(values, np.ndarray) else set(map(type, values))
    if types == {float}:
        return float_texts(np.asarray(values, float))
    if types == {int}:
        return np.array(list(map(repr, values)), "S")
    # Equal values can share a text only if they have the same type: 1 equals True and 1.0.
    if len(types - {type(None)}) == 1 and types <= {int, str, bool, type(None)}:
        index: dict[Any, int] = {}
        places = [index.setdefault(value, len(index)) for value in values]
        return packed(list(map(text_of, index)))[places]
    return packed(list(map(text_of, values)))


def joined_rows(*columns: bytes | Texts) -> Iterator[bytes]:
    """The texts of all columns, row by row, in blocks of rows. Plain bytes repeat in every row.

    For example, the columns `["a", "b"]`, `b"="` and `["1", "2"]` give `b"a=1b=2"`.
    """
    (height,) = {len(column) for column in columns if isinstance(column, np.ndarray)}
    types = [np.asarray(column).dtype for column in columns]
    for start in range(0, height, _BLOCK):
        block = [c if isinstance(c, bytes) else c[start : start + _BLOCK] for c in columns]
        if any(kind.hasobject for kind in types):
            cells = (repeat(c) if isinstance(c, bytes) else c.tolist() for c in block)
            yield b"".join(chain.from_iterable(zip(*cells, strict=False)))
            continue
        rows = np.empty(min(_BLOCK, height - start), [("", kind) for kind in types])
        for field, column in zip(rows.dtype.names or (), block, strict=True):
            rows[field] = column
        data = rows.view(np.uint8)
        yield data[data != 0].tobytes()
