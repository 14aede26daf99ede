"""Adjacency lists: each row is a node and then its neighbours."""

from simnet.errors import InputError
from simnet.formats.draft import Draft, Options, indices
from simnet.formats.tables import Table
from simnet.formats.values import as_ids


def read(text: str, options: Options) -> Draft:
    options.weight_name([])  # refuses a name, since there are no attributes
    table = Table.parse(text)
    skip = 1 if options.header else 0
    index: dict[str, int] = {}
    source, target = [], []
    for row, line in zip(table.rows[skip:], table.lines[skip:], strict=True):
        if not row[0].removesuffix(":"):
            raise InputError("the row's own node is missing", "Put it first.", line=line)
        node = index.setdefault(row[0].removesuffix(":"), len(index))
        for neighbor in filter(None, row[1:]):
            source.append(node)
            target.append(index.setdefault(neighbor, len(index)))
    return Draft("adjacency list", as_ids(index), indices(source), indices(target))
