"""One sheet of an .xlsx workbook as text, so that every reader of tables can take it."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any
from xml.parsers import expat

from simnet.errors import InputError, suggest
from simnet.formats import limits
from simnet.formats.text.decoding import shown, too_large
from simnet.formats.text.splitting import SheetText

_MOST_ROWS = 2**20  # as many as a sheet can have


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")  # every other zip archive has been unpacked already


def read_sheet(data: bytes, wanted: str | int | None) -> tuple[SheetText, str]:
    """Return a sheet as tab-separated text with one line per row, and the sheet's name."""
    import openpyxl

    limit = limits.unpacked_limit(len(data))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not data
            has_formulas = "f" in _checked_tags(data, limit)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _choose(book.worksheets, wanted)
            lines, size = [], 0
            for row in _rows(sheet):
                cells = list(map(_text, row))
                # A small file can expand greatly. Every cell can refer to the same long string, and
                # one cell can be far to the right.
                size += len(cells) + sum(map(len, cells))
                if size > limit:
                    raise too_large(limit)
                lines.append("\t".join(cells).rstrip("\t"))
            if has_formulas:
                _check_formulas(data, sheet.title, lines)
    except InputError:
        raise
    except Exception as error:  # a damaged part can make openpyxl raise any exception
        cause = f"the workbook cannot be read ({type(error).__name__}: {shown(error)})"
        raise InputError(cause, "Save it again, or save the sheet as CSV.") from None
    if not any(lines):
        raise InputError(f"the sheet {shown(sheet.title)} is empty", "Check that it was saved.")
    return SheetText("\n".join(lines)), sheet.title


def _checked_tags(data: bytes, limit: int) -> set[str]:
    """Apply the limits on size and on XML before openpyxl reads the file. Return its tags."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > limit:
        raise too_large(limit)
    depth, tags = 0, set[str]()

    def start(tag: str, _: object) -> None:
        nonlocal depth
        tags.add(tag)
        depth += 1
        limits.check_nesting(depth, None)

    def end(_: object) -> None:
        nonlocal depth
        depth -= 1

    def refuse_entity(name: str, *_: object) -> None:
        cause = f"the XML entity {shown(name)} is not allowed: entities can expand without limit"
        raise InputError(cause, "Save the workbook again from a spreadsheet program.")

    for part in archive.infolist():
        parser, depth = expat.ParserCreate(), 0
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.EntityDeclHandler = refuse_entity
        try:
            parser.ParseFile(archive.open(part))
        except expat.ExpatError:
            continue  # a picture, or a damaged part that openpyxl reports if it needs it
    return {tag.rpartition(":")[2] for tag in tags}


def _check_formulas(data: bytes, title: str, lines: list[str]) -> None:
    """Refuse formulas without stored values, which would be read as empty cells.

    Workbooks that a script has written often have such formulas.
    """
    import openpyxl

    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
    computed = None
    for number, (row, line) in enumerate(zip(_rows(sheet), lines, strict=True), 1):
        cells = line.split("\t") + [""] * len(row)
        for formula, cell in zip(row, cells, strict=False):
            if isinstance(formula, str) and formula.startswith("="):
                if cell:
                    return  # values were saved, so an empty one is a formula's own result
                computed = computed or number
    if computed:
        fix = (
            "Open the workbook in a spreadsheet program and save it, so that the values are stored."
        )
        raise InputError("a formula has no value", fix, line=computed)


def _choose(sheets: list[Any], wanted: str | int | None) -> Any:
    if wanted is None:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        filled = [sheet for sheet in visible if any(any(map(_text, r)) for r in _rows(sheet))]
        # A sheet of notes has one cell in each row.
        tables = [s for s in filled if any(sum(map(bool, map(_text, r))) > 1 for r in _rows(s))]
        filled = tables or filled
        if len(filled) > 1:
            listed = ", ".join(shown(sheet.title) for sheet in filled[:12])
            raise InputError(
                f"the workbook has {len(filled)} sheets: {listed}",
                f"Choose one by name or number, as in `sheet: {sheets.index(filled[0]) + 1}`.",
            )
        return (filled or sheets)[0]
    titles = [sheet.title for sheet in sheets]
    for names in [title.casefold() for title in titles], [str(n + 1) for n in range(len(sheets))]:
        if str(wanted).casefold() in names:
            return sheets[names.index(str(wanted).casefold())]
    raise InputError(f"there is no sheet {shown(wanted)}", suggest(wanted, titles))


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS:
            cause = f"the sheet has more than the limit of {_MOST_ROWS:,} rows"
            raise InputError(cause, "Save the data as CSV.")
        yield row


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    text = " ".join(str(value).replace("\t", " ").splitlines())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
