"""The fast path for large edge lists whose ids are plain integers.

It accepts a file only if it gives exactly the same result as the general reader, which reads all
other files.
"""

import io
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simnet.formats.graphs.draft import Draft, Indices
from simnet.formats.graphs.edge_columns import Layout
from simnet.formats.text.splitting import SPACES, split_line
from simnet.formats.text.tables import Row, Table
from simnet.ids import is_plain_integer


class _LazyRows(Sequence[Row]):
    """The rows of a text that numpy has accepted. A row is split only when it is asked for."""

    def __init__(self, text: str, start: int, delimiter: str, count: int) -> None:
        self.text, self.start, self.delimiter, self.size = text, start, delimiter, count

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self._row(*span) for span in self._spans[at].tolist()]
        return self._row(*self._spans[at])

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, self.size, 1000):
            yield from self[start : start + 1000]

    def _row(self, start: int, end: int) -> Row:
        line = self.text[start:end]
        return line.split() if self.delimiter == SPACES else split_line(line, self.delimiter)

    @cached_property
    def _spans(self) -> Indices:
        """Where each line that is not blank starts and ends. The text is ASCII from `start` on."""
        data = np.frombuffer(self.text[self.start :].encode(), np.uint8)
        ends = np.append(np.flatnonzero(data == ord("\n")), len(data)) + self.start
        spans = np.column_stack([np.append(self.start, ends[:-1] + 1), ends])
        spans = spans[spans[:, 0] < spans[:, 1]]
        if len(spans) > self.size:  # some lines hold only spaces
            spans = spans[[not self.text[a:b].isspace() for a, b in spans.tolist()]]
        return spans


class _WholeTable(Table):
    """All rows of the file, for the rules that sample them. `lines` has only the first rows."""

    def _widths(self) -> Counter[int]:
        return Counter({len(self.rows[0]): len(self.rows)})


class IntegerEdges(NamedTuple):
    draft: Draft
    table: Table


def read_integer_edges(text: str, head: Table, layout: Layout) -> IntegerEdges | None:
    """Read all of `text`. `head` is the table of its first rows, with the header removed."""
    ends = head.cells(layout.source) + head.cells(layout.target)
    if not all(map(is_plain_integer, ends)):
        return None
    start = 0
    for _ in range(head.lines[0] - 1):
        start = text.index("\n", start) + 1
    data = text[start:].encode(errors="replace")
    if not data.isascii() or _has_padded_numbers(data, head.delimiter):
        return None
    if head.delimiter == ";" and b"." in data:
        return None  # the points may be grouping thousands
    kinds = [(f"c{c}", "f8" if c == layout.weight else "i8") for c in range(head.width)]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # older numpy only warns as it cuts 1.5 down to 1
            delimiter = None if head.delimiter == SPACES else head.delimiter
            rows = np.loadtxt(io.BytesIO(data), kinds, comments=None, delimiter=delimiter, ndmin=1)
    except (ValueError, OverflowError, Warning):
        return None
    del data
    weight = None if layout.weight is None else rows[f"c{layout.weight}"]
    if weight is not None and not (np.isfinite(weight) & (weight >= 0)).all():
        return None  # the general reader can report the line
    draft = Draft("edge list", *number_nodes(rows[f"c{layout.source}"], rows[f"c{layout.target}"]))
    draft.weight = weight
    draft.edge_attrs = {head.name(column): rows[f"c{column}"].tolist() for column in layout.others}
    if head.width == 2:
        return IntegerEdges(draft, head)  # no rule samples the rows of a table this narrow
    table = _WholeTable(**vars(head))
    table.rows = _LazyRows(text, start, head.delimiter, len(rows))
    return IntegerEdges(draft, table)


def _has_padded_numbers(data: bytes, delimiter: str) -> bool:
    """Whether a cell starts like 007, +7 or -0. numpy would merge such ids with 7 and 0."""
    step = 2**18  # small enough to stay in the processor's cache
    every = np.frombuffer(data, dtype=np.uint8)
    # The first cell has no separator before it, so it gets a chunk of its own.
    opening = np.frombuffer(b"\n" + data[:2], dtype=np.uint8)
    for chunk in opening, *(every[at : at + step + 2] for at in range(0, len(every), step)):
        before, first, second = chunk[:-2], chunk[1:-1], chunk[2:]
        zero = (first == ord("0")) & (second >= ord("0")) & (second <= ord("9"))
        sign = (first == ord("+")) | ((first == ord("-")) & (second == ord("0")))
        if ((zero | sign) & ((before <= ord(" ")) | (before == ord(delimiter)))).any():
            return True
    return False


def number_nodes(a: NDArray[Any], b: NDArray[Any]) -> tuple[list[Any], Indices, Indices]:
    """The sorted ids, and both ends of each edge as positions among them."""
    low, high = int(min(a.min(), b.min())), int(max(a.max(), b.max()))
    if low < 0 or high > 8 * len(a):
        ids, positions = np.unique(np.append(a, b), return_inverse=True)
        return ids.tolist(), positions[: len(a)], positions[len(a) :]
    # Ids that are close together need a look-up table, not a sort.
    used = np.zeros(high + 1, dtype=bool)
    used[a] = used[b] = True
    if used[low:].all():
        return list(range(low, high + 1)), a - low, b - low
    position = np.cumsum(used, dtype=np.int64) - 1
    return np.flatnonzero(used).tolist(), position[a], position[b]
