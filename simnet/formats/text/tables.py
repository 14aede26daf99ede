"""The table behind every CSV-like file: its rows, its title and its header."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats.text.decoding import counted, shown
from simnet.formats.text.even_rows import EvenRows, split_evenly
from simnet.formats.text.splitting import (
    SPACES,
    SheetText,
    find_delimiter,
    mend_spaced_rows,
    split_line,
    split_rows,
)
from simnet.formats.text.values import (
    MISSING,
    SPREADSHEET_ERRORS,
    is_number,
    parse_numbers,
    plain_name,
    respelled_ids,
    typed,
)
from simnet.ids import is_plain_integer

Row = list[str]
_MOST_TITLE_ROWS = 10
_LARGE = 2**16  # characters; a text of this size is split with numpy if it is regular
_DATE_LIKE = re.compile(r"[0-9]:[0-9]{2}|[0-9]{4}[-/.][0-9]|[-/. ][0-9]{4}$")
_FOOTER = re.compile(
    r"(grand |sub)?totals?\b.*|sum|mean|average|count|end( of .*)?|\(?[0-9]+ rows?\b.*", re.I
)


@dataclass
class Table:
    rows: Sequence[Row]
    lines: list[int]
    delimiter: str
    comments: list[str] = field(default_factory=list)  # those above the first row
    names: list[str] = field(default_factory=list)  # empty if there is no header
    notes: list[str] = field(default_factory=list)
    quoted: bool = False  # whether rows start with a quote
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, text: str) -> "Table":
        from_sheet = isinstance(text, SheetText)
        if not (text.isascii() or unicodedata.is_normalized("NFD", text)):
            # Text pasted from macOS spells é as e and an accent, which would be a second node.
            text = unicodedata.normalize("NFC", text)
        first = text[: text.find("\n")] if "\n" in text else text
        if declared := re.fullmatch(r'"?sep=([,;|\t])"?[,; ]*', first, re.IGNORECASE):
            delimiter, text = declared[1], text[len(first) :]  # Excel's way to name the separator
        else:
            delimiter = "\t" if from_sheet else find_delimiter(_lines(text))
        if len(text) >= _LARGE and (even := split_evenly(text, delimiter)):
            rows, numbers, comments = even
            top = list(islice(_lines(text), numbers[0]))
            above = [top[number - 1].strip() for number in comments]
            quoted = text.rstrip("\n").rpartition("\n")[2][0] == '"'
            return cls(rows, numbers, delimiter, above, quoted=quoted)
        return cls._from_lines(text.split("\n"), delimiter, from_sheet)

    @classmethod
    def _from_lines(cls, lines: list[str], delimiter: str, from_sheet: bool) -> "Table":
        rows, numbers, comments = split_rows(lines, delimiter)
        if not rows:
            raise InputError("the file has no rows of data", "Check that it was saved completely.")
        if delimiter == "\t" and not from_sheet:
            mend_spaced_rows(rows, numbers, lines)
        while not any(row[0] for row in rows):  # a sheet whose table starts in column B
            rows = [row[1:] for row in rows]
        above = [lines[number - 1].strip() for number in comments if number < numbers[0]]
        table = cls(rows, numbers, delimiter, above, quoted=lines[numbers[-1] - 1][0] == '"')
        if len(comments) > len(above):
            table.notes.append(f"{counted(len(comments) - len(above), 'comment line')} skipped")
        return table

    @property
    def width(self) -> int:
        return len(self.names) or max(self._widths())

    def _widths(self) -> Counter[int]:
        """How many rows there are of each length."""
        if isinstance(self.rows, EvenRows):
            return Counter({self.rows.width: len(self.rows)})
        return Counter(map(len, self.rows))

    def name(self, column: int) -> str:
        return (self.names[column] if self.names else "") or f"column{column + 1}"

    def keep(self, rows: Sequence[int]) -> None:
        self.lines = [self.lines[i] for i in rows]
        if isinstance(self.rows, EvenRows):
            self.rows = self.rows[np.array(rows, np.intp)]
        else:
            self.rows = [self.rows[i] for i in rows]

    def drop_title(self, is_header: Callable[[Row], bool]) -> None:
        """Remove any title above the table. `is_header` recognizes the header row."""
        top = self.rows[: _MOST_TITLE_ROWS + 1]
        count = next((index for index, row in enumerate(top) if is_header(row)), None)
        if count:
            below = {cell for row in self.rows[count + 1 : 1000] for cell in row[:2]}
            if any(row[0] in below or all(map(is_number, row[:2])) for row in top[: count + 1]):
                count = None  # data, with nodes that are named like columns
        if count is None:
            count = 0
            while count < len(top) - 1 and self._is_title(top[count]):
                count += 1
        if count:
            self.notes.append(f"title {shown(' '.join(top[0]))} skipped")
            self.rows, self.lines = self.rows[count:], self.lines[count:]

    def _is_title(self, row: Row) -> bool:
        sample = self.rows[:200]
        widths = Counter(len(row) for row in reversed(sample))
        usual = widths.most_common(1)[0][0]
        if usual == 1 or is_number(row[0]):
            return False
        if sum(map(bool, row)) == 1 and (row[0] or usual > 2):
            # A row that holds only a node's name is a damaged row, not a title.
            return sum(row[0] in other[:2] for other in sample) == 1 or not row[0]
        if self.delimiter != SPACES or len(row) == usual or (usual > 3 and len(row) == usual - 1):
            return False
        return all(is_number(other[0]) for other in sample[len(sample) // 2 :])

    def text_above_numbers(self) -> bool:
        """Whether a column of numbers has a word at its top. This is the best sign of a header."""
        for column, name in enumerate(self.rows[0]):
            if name not in MISSING and not is_number(name):
                cells = [row[column] for row in self.rows[1:200] if column < len(row)]
                cells = [cell for cell in cells if cell not in MISSING]
                if cells and all(map(is_number, cells)):
                    return True
        return False

    def words_above_values(self) -> bool:
        """Whether the first row has no number, and a word above a column of numbers or dates."""
        first, body = self.rows[0], self.rows[1:200]
        return not any(map(is_number, first)) and any(
            name not in MISSING
            and not re.search("[0-9]{2}", name)
            and bool(cells := [row[column] for row in body if row[column:] and row[column]])
            and all(is_number(cell) or _DATE_LIKE.search(cell) for cell in cells)
            for column, name in enumerate(first)
        )

    def take_header(self) -> None:
        names, line = self.rows[0], self.lines[0]
        self.rows, self.lines = self.rows[1:], self.lines[1:]
        if not self.rows:
            fix = "Add the data, or set the option header to false if this row is data."
            raise InputError("there is a header but no rows", fix, line=line)
        # Files that were joined end to end repeat their header. A row that equals a header of
        # numbers, such as the `0,1` that pandas writes, is far more likely to be data.
        if not all(map(is_number, names)) and names in self.rows:
            self.keep([index for index, row in enumerate(self.rows) if row != names] or [0])
        # R's write.table numbers the rows, in quotes, and gives that column no heading.
        numbered = (row[0] == str(n) and row[len(names) :] for n, row in enumerate(self.rows, 1))
        if self.quoted and self.delimiter != "," and all(numbered):
            names = ["", *names]
        self.set_names(names, line)

    def take_commented_header(self, is_header: Callable[[Row], bool]) -> bool:
        """SNAP, numpy and others write the header as the last comment above the data."""
        comment = self.comments[-1].lstrip("#% ") if self.comments else ""
        for delimiter in (self.delimiter, SPACES, ",", ";"):
            names = split_line(comment, delimiter)
            if len(names) == len(self.rows[0]) and is_header(names):
                self.set_names(names, None)
                return True
        return False

    def set_names(self, names: Row, line: int | None) -> None:
        for name, count in Counter(filter(None, names)).items():
            if count > 1:
                raise InputError(
                    f"two columns are named {shown(name)}", "Rename one of them.", line=line
                )
        self.names = names
        if max(self._widths()) > len(names):
            row = next(index for index, row in enumerate(self.rows) if len(row) > len(names))
            raise InputError(
                f"the row has {len(self.rows[row])} values, but the header has only {len(names)}",
                "Name every column, and quote any value that has the separator in it.",
                line=self.lines[row],
            )

    def require_even_rows(self, fix: str = "") -> None:
        """Refuse rows of different lengths.

        Without a header, or with spaces between cells, there is no way to tell which cell a short
        row lacks.
        """
        widths = self._widths()
        usual = len(self.names) or widths.most_common(1)[0][0]
        if widths[usual] < len(self.rows):
            row = next(index for index, row in enumerate(self.rows) if len(row) != usual)
            raise InputError(
                f"the row has {counted(len(self.rows[row]), 'value')}, but {usual} are expected",
                f"Give every row the same columns, and quote names that have spaces in them{fix}.",
                line=self.lines[row],
            )

    def find(self, words: Collection[str]) -> int | None:
        """Find the column whose plain name is in `words`. Earlier words take priority."""
        plain = [plain_name(name) for name in self.names]
        for word in words:
            if plain.count(word) > 1:
                raise InputError(
                    f"more than one column is named {shown(word)}", "Rename one of them."
                )
            if word in plain:
                return plain.index(word)
        return None

    def first_column(self) -> int:
        """The first column of data: pandas and R put unnamed row numbers before it."""
        if not self.names or plain_name(self.names[0]) not in ("", "unnamed0"):
            return 0
        return int(all(is_plain_integer(row[0]) for row in self.rows))

    def cells(self, column: int) -> list[str]:
        if isinstance(self.rows, EvenRows) and column < self.rows.width:
            return self.rows.cells(column)
        return [row[column] if column < len(row) else "" for row in self.rows]

    def distinct(self, column: int) -> Collection[str]:
        """The different cells of a column, in no particular order."""
        if isinstance(self.rows, EvenRows) and column < self.rows.width:
            return self.rows.distinct(column)
        return set(self.cells(column))

    def numbers(self, column: int, what: str, fix: str = "") -> NDArray[np.float64]:
        return parse_numbers(self.cells(column), self.lines, what, self.delimiter, fix)

    def values(self, column: int) -> list[Any]:
        return typed(self.cells(column), self.delimiter)

    def ids(self, column: int) -> list[str]:
        """Return a column of node names. Refuse a missing name, or a last row of totals."""
        cells = self.cells(column)
        distinct = dict.fromkeys(cells)
        self._check_ids(column, distinct)
        respelled = respelled_ids(distinct)
        return [respelled.get(cell, cell) for cell in cells] if respelled else cells

    def numbered_ids(self, *columns: int) -> tuple[list[str], NDArray[np.int64]]:
        """The `ids` of these columns, row by row, as places in a list of the distinct names.

        That list is in order of first appearance.
        """
        if isinstance(self.rows, EvenRows) and max(columns) < self.rows.width:
            for column in columns:
                distinct = self.distinct(column)
                self._check_ids(column, distinct)
                if respelled_ids(distinct):
                    break
            else:
                return self.rows.numbered(columns)
        index: dict[str, int] = {}
        rows = zip(*map(self.ids, columns), strict=True)
        places = [index.setdefault(name, len(index)) for row in rows for name in row]
        return list(index), np.array(places, np.int64)

    def _check_ids(self, column: int, distinct: Collection[str]) -> None:
        gaps = [cell for cell in ("", *SPREADSHEET_ERRORS) if cell in distinct][:1]
        # NA may be a name, such as Namibia's code, but not among numbers.
        marks = [cell for cell in MISSING if cell in distinct]
        if 0 < len(marks) < len(distinct) and all(is_number(c) or c in marks for c in distinct):
            gaps = marks
        if gaps:
            raise InputError(
                f"the node in column {column + 1} is missing",
                "Fill it in, or remove the row.",
                line=self.lines[min(map(self.cells(column).index, gaps))],
            )
        last = self.rows[-1][0]
        summary = column == 0 and len(self.rows) > 3 and _FOOTER.fullmatch(last)
        if summary and self.cells(0).count(last) == 1:
            raise InputError(
                f"the last row starts with {shown(last)}, so it looks like a summary",
                "Remove the row. If it is data, move it higher in the file.",
                line=self.lines[-1],
            )


def _lines(text: str) -> Iterator[str]:
    """One line at a time, for callers that need only the top of a large file."""
    return (line[0] for line in re.finditer(r"^.*", text, re.MULTILINE))


def unsure_of_header(table: Table) -> InputError:
    return InputError(
        f"the first row, {shown(', '.join(table.rows[0]))}, could be a header or data",
        "Set the option header to true if it is a header, or to false if it is data.",
        line=table.lines[0],
    )
