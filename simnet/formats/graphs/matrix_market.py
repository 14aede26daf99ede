"""Reads Matrix Market files.

scipy's reader is not used, because it does not report line numbers. It also refuses the files of
networkrepository, whose first line starts with a single %.
"""

import re

import numpy as np

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.graphs.draft import Draft, Indices, Options, indices
from simnet.formats.graphs.matrices import not_square, settle_matrix
from simnet.formats.text.decoding import shown
from simnet.formats.text.splitting import SPACES, split_rows
from simnet.formats.text.values import parse_count, parse_numbers

_BANNER = re.compile(r"^[ \t]*%+[ \t]*MatrixMarket(.*)", re.IGNORECASE | re.MULTILINE)


def recognize(head: str) -> bool:
    return _BANNER.search(head) is not None


def read(text: str, options: Options) -> Draft:
    options.weight_name([])  # refuses a name, since a matrix has no attributes
    dense, pattern, symmetric = _banner(text)
    rows, lines, _ = split_rows(text.split("\n"), SPACES)
    if not rows or len(rows[0]) != (2 if dense else 3):
        wanted = "rows and columns" if dense else "rows, columns and entries"
        fix = f"Give the numbers of {wanted} after the comments."
        raise InputError("the size line is missing", fix, line=lines[0] if lines else None)
    top = lines.pop(0)
    size, width, *declared = (parse_count(cell, "a size", top) for cell in rows.pop(0))
    if size != width:
        raise not_square(size, width, top)
    count = declared[0] if declared else size * (size + 1) // 2 if symmetric else size * size
    limits.check_size(size, count, line=top)
    if len(rows) != count:
        cause = f"the size line declares {count:,} entries, but {len(rows):,} follow"
        raise InputError(cause, "Check that the file was copied completely.", line=top)
    # Files that say `pattern` sometimes have values anyway.
    cells = 1 if dense else 2 if pattern and (not rows or len(rows[0]) == 2) else 3
    for row, line in zip(rows, lines, strict=True):
        if len(row) != cells:
            cause = f"the entry has {len(row)} values, but {cells} are expected"
            raise InputError(cause, "Check it against the first line of the file.", line=line)
    if not dense:
        source, target = (_positions([row[n] for row in rows], lines, size) for n in (0, 1))
    elif symmetric:
        target, source = np.triu_indices(size)
    else:
        target, source = np.divmod(np.arange(count), max(size, 1))  # a column at a time
    weight = np.ones(count) if cells == 2 else parse_numbers([r[-1] for r in rows], lines, "entry")
    draft = Draft("Matrix Market", list(range(1, size + 1)), source, target, weight, lines=lines)
    draft.one_way = False if symmetric else None
    settle_matrix(draft, options)
    return draft


def _banner(text: str) -> tuple[bool, bool, bool]:
    """Whether the matrix is dense, has no values, and is stored as one triangle."""
    banner = _BANNER.search(text)
    said = " ".join(banner[1].lower().split()) if banner else ""
    kind = re.match(
        r"matrix (coordinate|array) (real|double|integer|pattern) (general|symmetric)", said
    )
    if not kind:
        raise InputError(
            f"a Matrix Market file of the kind {shown(said)} cannot be read as a graph",
            "The first line must look like `%%MatrixMarket matrix coordinate real general`. Its "
            "type must be real, integer or pattern, and its symmetry must be general or symmetric.",
            line=1,
        )
    return kind[1] == "array", kind[2] == "pattern", kind[3] == "symmetric"


def _positions(cells: list[str], lines: list[int], size: int) -> Indices:
    numbers = [int(c) if c.isdecimal() and len(c) < 19 else 0 for c in cells]
    positions = indices(numbers) - 1
    for row in np.flatnonzero((positions < 0) | (positions >= size))[:1]:
        cause = f"{shown(cells[row])} is not a row or column of the matrix"
        raise InputError(cause, f"Number the rows and columns from 1 to {size}.", line=lines[row])
    return positions
