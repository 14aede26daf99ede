"""Writes result.json and memberships.csv from a matrix of memberships.

A large detection has millions of shares, and both files list all of them. Turning a share into text
is the main cost, so it is done once for both files.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from simnet.formats.bulk import float_texts, joined_rows, packed
from simnet.formats.writing import csv_cells
from simnet.ids import NodeId
from simnet.plain import Row
from simnet.results.result import Outcome, json_pieces

_BLOCK = 1_000  # nodes


class Shares(NamedTuple):
    """The finite shares in `matrix` have a row for each node and a column for each head."""

    matrix: csr_array
    heads: list[NodeId]


def write_with_shares(outcome: Outcome, shares: Shares, folder: Path) -> None:
    """Write the outcome as if `shares` were the memberships, which come last in each node's row."""
    with open(folder / "result.json", "wb") as file, open(folder / "memberships.csv", "wb") as csv:
        csv.write(b"id,community,membership\n")
        file.writelines(json_pieces(outcome.to_dict(), _node_lines(outcome.nodes, shares, csv)))


def _node_lines(nodes: list[Row], shares: Shares, csv: BinaryIO) -> Iterator[bytes]:
    """Yield the JSON of each node, and write its shares to `csv` along the way."""
    ids, heads = csv_cells([row["id"] for row in nodes]), csv_cells(shares.heads)
    keys = packed([f"{json.dumps(str(head))}: " for head in shares.heads])
    for start in range(0, len(nodes), _BLOCK):
        block = shares.matrix[start : start + _BLOCK]
        sizes, texts = np.diff(block.indptr), float_texts(block.data)
        owners = np.repeat(ids[start : start + _BLOCK], sizes)
        csv.writelines(joined_rows(owners, b",", heads[block.indices], b",", texts, b"\n"))

        # JSON has no raw line breaks, so one can mark the end of each node's shares.
        after = np.full(len(texts), b", ")
        after[block.indptr[1:][sizes > 0] - 1] = b"\n"
        vectors = iter(b"".join(joined_rows(keys[block.indices], texts, after)).split(b"\n"))
        for opening, size in zip(_openings(nodes[start : start + _BLOCK]), sizes, strict=True):
            yield b'%b"membership": {%b}}' % (opening, next(vectors) if size else b"")


def _openings(rows: list[Row]) -> list[bytes]:
    """The JSON of each row, up to the key "membership". One call for all rows is twice as fast."""
    text = json.dumps([row | {"membership": 0} for row in rows]).encode()
    # The separator cannot occur inside an id, because JSON escapes the quotes in a string.
    return (text[1:-1] + b", ").split(b'"membership": 0}, ')[:-1]
