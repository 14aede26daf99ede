"""Opens a user's text file or workbook, and returns its text or its table."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from simnet.errors import InputError
from simnet.formats.text.decoding import FilePath, as_text, counted, read_unpacked, reading, shown
from simnet.formats.text.splitting import SPACES
from simnet.formats.text.tables import Row, Table
from simnet.formats.text.workbooks import is_workbook, read_sheet

# A byte-order mark means Unicode, and XML and JSON have their own rules.
_DECLARED = re.compile(rb"\xef\xbb\xbf|\xff\xfe|\xfe\xff|\s*[<{]")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


@dataclass
class Content:
    text: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_content(
    path: FilePath, encoding: str | None = None, sheet: str | int | None = None
) -> Content:
    with reading(path):
        data = read_unpacked(path)
        if is_workbook(data):
            text, title = read_sheet(data, sheet)
            return Content(text, [f"sheet {shown(title)}"])
        if sheet is not None:
            raise InputError(
                "this is not a workbook, so it has no sheets",
                "Leave out the option that names a sheet.",
            )
        if encoding is None and (example := _western_word(data)):
            warning = (
                "the file is not UTF-8, so it was read in cp1252, the code page that Excel "
                f"uses for Western European languages on Windows. If {shown(example)} is "
                "misspelled, name the code page with the "
                "option encoding, as in `encoding: cp1250`."
            )
            return Content(as_text(data, "cp1252"), warnings=[warning])
        return Content(as_text(data, encoding))


def _western_word(data: bytes) -> str | None:
    """A word with an accent, if the bytes are not UTF-8 and make sense in code page 1252."""
    if data.isascii() or b"\0" in data or _DECLARED.match(data):
        return None
    try:
        data.decode()
    except UnicodeDecodeError:
        # Cyrillic, Greek and Asian words are runs of such bytes; Western words have one or two.
        if _UTF8_LETTER.search(data) or re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
            return None
        accent = re.search(rb"[\x80-\xff]", data)
        assert accent
        near = data[max(0, accent.start() - 30) : accent.end() + 30].decode("cp1252")
        return next(word for word in re.split(r'[ \t\r\n,;|"]', near) if not word.isascii())
    return None


def open_table(
    path: FilePath,
    is_header: Callable[[Row], bool],
    *,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    has_header: Callable[[Table], bool] | None = None,
) -> Table:
    """Return a file's table, with its title removed and its header read. Rows may be uneven.

    `is_header` recognizes the usual column names of this kind of table. `has_header` decides about
    a first row with other names. By default, such a row is a header if it has words where the rows
    below have numbers or dates.
    """
    content = read_content(path, encoding, sheet)
    return table_in(content, is_header, header=header, has_header=has_header)


def table_in(
    content: Content,
    is_header: Callable[[Row], bool],
    *,
    header: bool | None = None,
    has_header: Callable[[Table], bool] | None = None,
) -> Table:
    """Like `open_table`, for a file that has already been read."""
    if re.match(r'\s*\{\s*"', content.text):
        cause = "the file starts with JSON, as a k7 trace does, but a table is expected"
        raise InputError(cause, "Give a table, such as a CSV file.", line=1)
    table = Table.parse(content.text)
    table.notes, table.warnings = content.notes + table.notes, content.warnings
    if header is not False:
        # A title can contain words such as `node` too, so a header must also be as wide as the
        # table.
        spaced = table.delimiter == SPACES
        widths = {len(row) for row in table.rows[len(table.rows) // 2 :][:200]}
        table.drop_title(
            lambda row: is_header(row) and len(row) > 1 and (not spaced or len(row) in widths)
        )
        if has_header:
            found = header or has_header(table)
        else:
            found = header or is_header(table.rows[0]) or table.words_above_values()
        if found:
            table.take_header()
        else:
            table.take_commented_header(is_header)
    if table.delimiter == SPACES:
        _place_gaps(table, content.text)
    return table


def _place_gaps(table: Table, text: str) -> None:
    """Where single spaces separate cells, two spaces in a short row surround an empty cell."""
    width = table.width
    short = [index for index, row in enumerate(table.rows) if len(row) < width]
    lines, placed = text.split("\n") if short else [], 0
    for index in short:
        cells, row = lines[table.lines[index] - 1].split(" "), table.rows[index]
        if len(cells) >= width and cells[0] and list(filter(None, cells[:width])) == row:
            row[:], placed = cells[:width], placed + 1
    if placed:
        table.notes.append(f"{counted(placed, 'row')} with an empty cell")
