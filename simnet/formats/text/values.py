"""Converts cells to ids, numbers and typed values. The type is decided for a whole column."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError, suggest
from simnet.formats.text.decoding import shown
from simnet.ids import NodeId, is_plain_integer

MISSING = frozenset({"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None"})
SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!")

_NUMBER = re.compile(r"[-+−]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_NUMERIC = re.compile(r"[-+−]?([.,]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?|inf(inity)?|nan)", re.I)
_GROUPED = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WHOLE_FLOAT = re.compile(r"(0|-?[1-9][0-9]{0,14})\.0+|-?[0-9](\.[0-9]+)?[eE]\+(0[0-9]|1[0-4])")
_PADDED = re.compile(r"0[0-9]+")


def is_number(text: str) -> bool:
    """Whether `text` is meant as a number, even if it is not a valid one."""
    return _NUMERIC.fullmatch(text) is not None


def parse_count(text: str, what: str, line: int | None) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise InputError(f"{what} is {shown(text)}", "Write a whole number there.", line=line)
    return int(text)


def plain_name(name: str) -> str:
    """A column's name without case, spaces, punctuation or a unit in brackets."""
    return re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$|[\W_]", "", name).casefold()


def find_name(wanted: str, names: Sequence[str], what: str = "column") -> int:
    """Find the index of the name that the user gave. If there is no exact match, ignore case."""
    if wanted in names:
        return names.index(wanted)
    found = [i for i, name in enumerate(names) if name.casefold() == wanted.strip().casefold()]
    if len(found) != 1:
        fix = suggest(wanted, names) if names else "The file has none, so leave the option out."
        raise InputError(f"there is no {what} {shown(wanted)}", fix)
    return found[0]


def as_ids(names: Iterable[str]) -> list[NodeId]:
    """Integers if every name is a plain integer, else the names."""
    texts = list(names)
    return [int(name) for name in texts] if all(map(is_plain_integer, texts)) else list(texts)


def respelled_ids(cells: Collection[str]) -> dict[str, str]:
    """Map ids that numpy, pandas or R wrote as `7.0` or `1e+05` back to plain integers."""
    odd = (cell for cell in cells if not is_plain_integer(cell))
    if all(_WHOLE_FLOAT.fullmatch(cell) and float(cell).is_integer() for cell in odd):
        return {cell: str(int(float(cell))) for cell in cells if not is_plain_integer(cell)}
    return {}


def parse_numbers(
    cells: Sequence[str], lines: Sequence[int], what: str, delimiter: str = "", fix: str = ""
) -> NDArray[np.float64]:
    """Finite numbers, with decimal points or decimal commas but no mixture of the two."""
    joined = "".join(cells)
    if "," not in joined and "_" not in joined and delimiter != ";":
        try:
            numbers = np.array([float(cell) for cell in cells], dtype=float)
            if np.isfinite(numbers).all():
                return numbers
        except ValueError:
            pass  # the careful pass below finds the line
    numbers = np.empty(len(cells))
    for index, cell in enumerate(cells):
        valid = _NUMBER.fullmatch(cell)
        numbers[index] = float(cell.replace(",", ".").replace("−", "-")) if valid else math.nan
        if not math.isfinite(numbers[index]):
            problem = f"{shown(cell)} is not a finite number" if cell else "is missing"
            raise InputError(
                f"the {what} {problem}",
                f"Write a plain number such as 1234.5{fix}.",
                line=lines[index],
            )
    _check_separators(cells, lines, what, delimiter)
    return numbers


def _check_separators(
    cells: Sequence[str], lines: Sequence[int], what: str, delimiter: str
) -> None:
    commas = [index for index, cell in enumerate(cells) if "," in cell]
    points = [index for index, cell in enumerate(cells) if "." in cell]
    if commas and points:
        odd, usual = sorted((commas, points), key=len)
        raise InputError(
            f"the {what} {shown(cells[odd[0]])} and {shown(cells[usual[0]])} on line "
            f"{lines[usual[0]]} use different decimal marks",
            "Use the same decimal mark in every row, and no thousands separators.",
            line=lines[odd[0]],
        )
    # Semicolons go with decimal commas, and other separators with points. The other mark may
    # be grouping thousands, unless some value shows that it is not.
    doubtful = points if delimiter == ";" else commas
    if delimiter == ";" and len(points) == len(cells):
        return
    if doubtful and all(_GROUPED.fullmatch(cells[index]) for index in doubtful):
        cell = cells[doubtful[0]]
        whole, decimal = re.sub("[.,]", "", cell), re.sub("[.,]", "," if points else ".", cell)
        raise InputError(
            f"the {what} {shown(cell)} is ambiguous: the mark may separate thousands or decimals",
            f"Write it as {whole} or as {decimal}, and write the other values in the same way.",
            line=lines[doubtful[0]],
        )


def typed(cells: Sequence[str], delimiter: str = "") -> list[Any]:
    """Convert a column to integers, floats or booleans, if all of its cells have that type.

    Otherwise the cells stay text. Missing values become None.
    """
    distinct = [cell for cell in dict.fromkeys(cells) if cell not in MISSING]
    meaning: dict[str, Any] = {cell: cell for cell in cells if cell}
    if not distinct:
        pass
    elif all(map(is_plain_integer, distinct)):
        meaning = {cell: int(cell) for cell in distinct}
    elif all(cell.lower() in ("true", "false") for cell in distinct):
        meaning = {cell: cell.lower() == "true" for cell in distinct}
    elif all(_NUMBER.fullmatch(cell) and not _PADDED.fullmatch(cell) for cell in distinct):
        try:
            numbers = parse_numbers(distinct, range(len(distinct)), "value", delimiter)
            meaning = dict(zip(distinct, numbers.tolist(), strict=True))
        except InputError:
            pass  # ambiguous, so it stays text, and code that needs a number will refuse it
    return [meaning.get(cell) for cell in cells]
