"""Splits a large, regular table with numpy, without making a Python string for each cell.

This is a faster `split_rows` for text in which every row has the same number of cells. It makes no
guesses of its own: it gives exactly the cells that `split_rows` would give, or it gives up.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from simnet.formats.text.splitting import SPACES, is_comment

Places = NDArray[np.intp]

_LONGEST_CELL = 128  # bytes; the work on every cell grows with the length of the longest one
_ATTEMPTS = 8
_POSSIBLE_COMMENT = re.compile(r"\n\s*[#%]")
_LOW_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, so that multiplying by it loses no bits


class EvenRows(Sequence[list[str]]):
    """Rows of equal length. The cell in row r and column c is `texts[codes[r, c]]`.

    A text may have more than one code. Each row is a new list, so changing it has no effect.
    """

    def __init__(self, texts: NDArray[np.object_], codes: Places) -> None:
        self.texts, self.codes = texts, codes
        self.width: int = codes.shape[1]

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[list[str]]:
        for start in range(0, len(self), 1000):
            yield from self.texts[self.codes[start : start + 1000]].tolist()

    def __contains__(self, row: Any) -> bool:
        if len(row) != self.width:
            return False
        candidates = self.codes[(self.texts == row[0])[self.codes[:, 0]]]
        return any(other == row for other in EvenRows(self.texts, candidates))

    @overload
    def __getitem__(self, at: int) -> list[str]: ...

    @overload
    def __getitem__(self, at: slice | Places) -> "EvenRows": ...

    def __getitem__(self, at: int | slice | Places) -> "list[str] | EvenRows":
        codes = self.codes[at]
        return EvenRows(self.texts, codes) if codes.ndim == 2 else self.texts[codes].tolist()

    def cells(self, column: int) -> list[str]:
        return self.texts[self.codes[:, column]].tolist()

    def distinct(self, column: int) -> set[str]:
        return set(self.texts[np.flatnonzero(np.bincount(self.codes[:, column]))].tolist())

    def numbered(self, columns: Sequence[int]) -> tuple[list[str], Places]:
        """The cells of these columns, row by row, as places in a list of their distinct texts.

        That list is in order of first appearance.
        """
        codes = self.codes[:, columns].ravel()
        first = np.full(len(self.texts), len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))
        used = codes[np.sort(first[first < len(codes)])]
        names, places = self.texts[used].tolist(), np.empty_like(first)
        if len(set(names)) == len(names):
            places[used] = np.arange(len(names))
            return names, places[codes]
        index: dict[str, int] = {}
        places[used] = [index.setdefault(name, len(index)) for name in names]
        return list(index), places[codes]


def split_evenly(text: str, delimiter: str) -> tuple[EvenRows, list[int], list[int]] | None:
    """What `split_rows` returns for the lines of `text`, or None if the text is not regular.

    Comments and blank lines may stand above the first row, and empty lines below the last.
    """
    start, number, comments = 0, 1, []
    while (end := text.find("\n", start)) >= 0:
        if is_comment(text[start:end]):
            comments.append(number)
        elif text[start:end].strip():
            break
        start, number = end + 1, number + 1
    rows = _split(text[start:].rstrip("\n") + "\n", delimiter)
    return None if rows is None else (rows, list(range(number, number + len(rows))), comments)


def _split(body: str, delimiter: str) -> EvenRows | None:
    # A brace may start the attributes that networkx writes after an edge.
    if "{" in body or "\0" in body or ('"' in body and delimiter == SPACES):
        return None
    if ("#" in body or "%" in body) and _POSSIBLE_COMMENT.search("\n" + body):
        return None
    # The padding lets `_words` read past the end of the last cell.
    data = body.encode(errors="surrogatepass") + bytes(_LONGEST_CELL + 8)
    bounds = _cell_bounds(np.frombuffer(data, np.uint8)[: -_LONGEST_CELL - 8], delimiter)
    if bounds is None:
        return None
    starts, ends, width = bounds
    lengths = ends - starts
    if not 0 < lengths.max() <= _LONGEST_CELL:
        return None
    examples, codes = _group_equal_cells(data, starts, lengths)
    spans = zip(starts[examples].tolist(), ends[examples].tolist(), strict=True)
    texts = _cleaned([data[a:b].decode(errors="surrogatepass") for a, b in spans], delimiter)
    if texts is None:
        return None
    rows = EvenRows(np.array(texts, dtype=object), codes.reshape(-1, width))
    # `split_rows` removes an empty last cell, and `Table.parse` an empty first column.
    empty = rows.texts == ""
    return None if empty[rows.codes[:, -1]].any() or empty[rows.codes[:, 0]].all() else rows


def _cell_bounds(data: NDArray[np.uint8], delimiter: str) -> tuple[Places, Places, int] | None:
    """Where each cell starts and ends, and the number of cells per line if all lines agree."""
    between = data == ord("\n")
    line_ends = np.flatnonzero(between)
    between |= data == ord(delimiter)
    if delimiter == SPACES:
        between |= data == ord("\t")
        changes = np.flatnonzero(np.diff(between, prepend=True))
        starts, ends = changes[0::2], changes[1::2]
    else:
        ends = np.flatnonzero(between)
        starts = np.append(0, ends[:-1] + 1)
    width, extra = divmod(len(starts), len(line_ends))
    if not width or extra:
        return None
    even = (ends[width - 1 :: width] <= line_ends).all()
    return (starts, ends, width) if even and (starts[width::width] > line_ends[:-1]).all() else None


def _group_equal_cells(data: bytes, starts: Places, lengths: Places) -> tuple[Places, Places]:
    """One example cell for each group, and the group of each cell.

    The cells of a group have the same bytes. In rare cases, equal cells are in different groups.
    """
    everyone = np.arange(len(starts))
    example, left, words = everyone.copy(), everyone, list(_words(data, starts, lengths))
    for attempt in range(_ATTEMPTS):
        # The cells that fall into one slot of a hash table take one of them as their example.
        slots = _slots(words, attempt)
        table = np.empty(slots.max() + 1, np.int32 if len(starts) < 2**31 else np.intp)
        table[slots] = everyone[: len(left)]
        chosen = table[slots].astype(np.intp)
        example[left] = left[chosen]
        # Different cells can share a slot. Those that differ from their example try again.
        differs = np.logical_or.reduce([word != word[chosen] for word in words])
        left, words = left[differs], [word[differs] for word in words]
        if not len(left):
            break
    example[left] = left
    examples, groups = np.flatnonzero(example == everyone), np.empty_like(example)
    groups[examples] = np.arange(len(examples))
    return examples, groups[example]


def _slots(words: list[NDArray[np.uint64]], seed: int) -> NDArray[np.int64]:
    """A hash of each cell. There are up to twice as many slots as cells."""
    hashes = np.full(len(words[0]), seed, np.uint64)
    for word in words:
        hashes ^= word
        hashes *= _MIXER
        hashes ^= hashes >> np.uint64(32)
    hashes *= _MIXER
    hashes >>= np.uint64(64 - len(hashes).bit_length())
    return hashes.view(np.int64)


def _words(data: bytes, starts: Places, lengths: Places) -> Iterator[NDArray[np.uint64]]:
    """The first 8 bytes of each cell as one number, then the next 8, and so on, padded with 0."""
    for offset in range(0, lengths.max(), 8):
        at_each_byte = np.ndarray(len(data) - offset - 7, "<u8", data, offset, strides=(1,))
        yield at_each_byte[starts] & _LOW_BYTES.take(lengths - offset, mode="clip")


def _cleaned(texts: list[str], delimiter: str) -> list[str] | None:
    """The cells without their quotes and outer spaces. None if that needs the general rules."""
    joined = "\n".join(texts)
    if delimiter == SPACES:
        # Other white space, such as a no-break space, also separates cells.
        return None if re.search(r"[^\S\n]", joined) else texts
    if quotes := joined.count('"'):
        if quotes != 2 * sum(len(text) > 1 and text[0] == '"' == text[-1] for text in texts):
            return None
        texts = joined.replace('"', "").split("\n")
    return list(map(str.strip, texts))
