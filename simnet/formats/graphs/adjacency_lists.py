"""Adjacency lists: each row is a node and then its neighbours."""

from simnet.errors import InputError
from simnet.formats.graphs.draft import Draft, Options, indices
from simnet.formats.text.tables import Table
from simnet.formats.text.values import as_ids


def is_survey(table: Table) -> bool:
    """Whether the first row is the header of a survey, such as `Name, Friend 1, Friend 2`."""
    first = table.rows[0]
    stem = first[1].removesuffix("1") if len(first) > 2 else ""
    numbered = [f"{stem}{number}" for number in range(1, len(first))]
    if len(stem) < 3 or list(first[1:]) != numbered:
        return False
    return not any(cell.startswith(stem) for row in table.rows[1:] for cell in row)


def read(text: str, options: Options) -> Draft:
    return read_rows(Table.parse(text), options)


def read_rows(table: Table, options: Options) -> Draft:
    options.weight_name([])  # refuses a name, since there are no attributes
    skip = int(is_survey(table) if options.header is None else options.header)
    index: dict[str, int] = {}
    source, target = [], []
    for row, line in zip(table.rows[skip:], table.lines[skip:], strict=True):
        if not row[0].removesuffix(":"):
            raise InputError(
                "the first cell of the row is empty",
                "Start the row with a node, followed by its neighbours.",
                line=line,
            )
        node = index.setdefault(row[0].removesuffix(":"), len(index))
        for neighbor in filter(None, row[1:]):
            source.append(node)
            target.append(index.setdefault(neighbor, len(index)))
    return Draft("adjacency list", as_ids(index), indices(source), indices(target))
