"""From text to rows of cells: finds the separator, and handles quotes, comments and blank rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from simnet.errors import InputError
from simnet.formats.text.values import SPREADSHEET_ERRORS, is_number

SPACES = " "  # the delimiter of a table that is separated by any run of spaces and tabs

_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\{.*\}$|\S+)')
# What networkx's write_edgelist puts after an edge.
_DICT = re.compile(r"\s\{('.*)?\}$")
# After a tab, `# text` is an indented comment, but `#tag` is a cell.
_COMMENT = re.compile(r" *[#%]|\s*[#%]+ ")
_SAMPLE = 200


class SheetText(str):
    """The text of a workbook's sheet, whose cells are known to be separated by tabs."""


def is_comment(line: str) -> bool:
    # A spreadsheet's #N/A is a damaged row, which must not vanish as a comment.
    return _COMMENT.match(line) is not None and not line.startswith(SPREADSHEET_ERRORS)


def find_delimiter(lines: Iterable[str]) -> str:
    sample = []
    for line in lines:
        if line.strip(" \t,;") and not is_comment(line):
            sample.append(_DICT.sub("", _QUOTED.sub("q", line).rstrip(" ")))
            if len(sample) == _SAMPLE:
                break
    words = [line.split() for line in sample]
    # In rows of plain numbers, any commas are decimal marks, and tabs and spaces may be mixed.
    numeric = sum(len(row) > 1 and all(map(_is_one_number, row)) for row in words)
    if 2 * numeric > len(sample) and not _tabs_matter(sample):
        return SPACES
    probes = [line.rstrip("\t;,") for line in sample]
    before_tabs = {mark for probe in probes for mark in re.findall(r"([^\t])\t", probe)}
    if before_tabs in ({","}, {";"}):
        probes = [probe.replace("\t", "") for probe in probes]  # tabs that only pad the cells
    counts = {mark: sum(mark in probe for probe in probes) for mark in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    if not counts[best] or 2 * counts[best] < len(sample) - 3:
        return SPACES
    if counts[best] < len(sample) and best not in "".join(probes[-2:]):
        return SPACES  # only a title has it
    aligned = len({len(row) for row in words}) == 1 and len(words[0]) > 1
    if best == "\t":
        cells = Counter(len([cell for cell in line.split("\t") if cell]) for line in sample)
        return SPACES if aligned and len(cells) > 1 else best
    if best == "," and all(len(row) > 2 and _commas_are_decimal(row) for row in words):
        return SPACES
    return best


def _is_one_number(word: str) -> bool:
    return is_number(word) and word.count(",") < 2 and word.strip(",") == word


def _commas_are_decimal(row: list[str]) -> bool:
    return all(_is_one_number(word) for word in row if "," in word)


def _tabs_matter(sample: list[str]) -> bool:
    """Whether tabs alone make a regular table, whose empty cells and spaced names must be kept."""
    tabs = [line.count("\t") for line in sample]
    usual = Counter(tabs).most_common(1)[0][0]
    plain = [line for line in sample if all(map(is_number, line.split()))]
    return (
        usual > 0
        and all(line.count("\t") == usual for line in plain)
        and not all(re.search(r"[^\s] +[^\s]", line) for line in plain)
    )


def split_line(line: str, delimiter: str) -> list[str]:
    """Split a single line, such as a comment that may be a header."""
    if delimiter == SPACES:
        return [a.replace('""', '"').strip() or b for a, b in _WORD.findall(line.strip())]
    return [cell.strip().strip('"') for cell in line.split(delimiter)]


def split_rows(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int], list[int]]:
    """The rows without their trailing empty cells, the line of each, and the comments' lines."""
    rows, numbers, comments = [], [], []
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if ("#" in line or "%" in line) and is_comment(line):
            comments.append(number)
            continue
        if delimiter != SPACES:
            cells = line.split(delimiter)
            if '"' in line:
                cells = _quoted_row(line, number, numbered, delimiter)
            row = [cell.strip() for cell in cells]
        elif '"' in line or "{" in line:
            row = split_line(line, SPACES)
            if line.count('"') % 2 and any(cell.startswith('"') for cell in row):
                raise _bad_quote(number)
        else:
            row = line.split()
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)
            numbers.append(number)
    return rows, numbers, comments


def mend_spaced_rows(rows: list[list[str]], numbers: list[int], lines: list[str]) -> None:
    """Split short rows at spaces, in a tab-separated table whose other cells have no spaces."""
    widths = Counter(map(len, rows))
    usual = widths.most_common(1)[0][0]
    if len(widths) == 1:
        return
    full = [index for index, row in enumerate(rows) if len(row) == usual]
    if any(" " in cell for index in full[1:] for cell in rows[index]):
        return
    numeric = [is_number(cell) for cell in rows[full[-1]]]
    for index, row in enumerate(rows):
        line = lines[numbers[index] - 1]
        if len(row) < usual and line.count("\t") < usual - 1 and '"' not in line:
            words = line.split()
            # Above the first full row, a short row may be a title, unless it contains numbers.
            if list(map(is_number, words)) == numeric and (index > full[0] or any(numeric)):
                rows[index] = words


def _quoted_row(
    line: str, number: int, following: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    def pieces() -> Iterator[str]:
        # People type spaces after a closing quote, which the strict reader would refuse.
        yield re.sub(rf'(?<!")" +(?=[{delimiter}]|$)', '"', line) + "\n"
        for _, more in following:  # read only while a quoted cell is open
            yield more + "\n"

    try:
        return next(csv.reader(pieces(), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise _bad_quote(number) from None


def _bad_quote(line: int) -> InputError:
    return InputError(
        "a quoted cell is not closed where it should be",
        'End the cell with a quote, and write a quote inside it as "".',
        line=line,
    )
