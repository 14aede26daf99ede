"""Writes CSV that is safe to open in a spreadsheet, GraphML, and text files atomically."""

import csv
import json
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self, TextIO

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats.bulk import Texts, column_texts, joined_rows
from simnet.formats.text.decoding import FilePath
from simnet.graph import Graph

# Text that looks like a formula is guarded with an apostrophe. A formula that already starts with
# apostrophes gets one more, so that the guard can be removed exactly.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[-=+@])")
_NEGATIVE = re.compile(r"-([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
# Semicolons and tabs need quotes too, because some locales use them as separators.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
_LONE_EMPTY_CELL = '""'  # without quotes, it would read as a blank line
_NOT_XML = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XML_ESCAPES = str.maketrans({character: f"&#{ord(character)};" for character in '&<>"\t\n\r'})


class CsvWriter:
    """Streams rows to `path`. A row gives its values by column name; any it lacks are empty."""

    def __init__(self, path: FilePath, columns: Iterable[str]) -> None:
        self.columns = list(columns)
        self._file = _open(path)
        self._file.write(_line(self.columns))

    def write(self, row: Mapping[str, Any]) -> None:
        self._file.write(_line(map(row.get, self.columns)))

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def write_csv(path: FilePath, columns: Iterable[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with replacing(path) as scratch, CsvWriter(scratch, columns) as writer:
        for row in rows:
            writer.write(row)


def write_csv_columns(path: FilePath, columns: Mapping[str, Texts]) -> None:
    """A faster `write_csv`, for columns that come from `csv_cells`."""
    first, *others = columns.values()
    if not others:
        first = np.where(first == b"", _LONE_EMPTY_CELL.encode(), first)
    parts: list[bytes | Texts] = [first]
    for column in others:
        parts += [b",", column]
    with replacing(path) as scratch, open(scratch, "wb") as file:
        file.write(_line(columns).encode(errors="backslashreplace"))
        file.writelines(joined_rows(*parts, b"\n"))


def csv_cells(values: list[Any] | NDArray[np.float64]) -> Texts:
    return column_texts(values, _cell)


def read_own_csv(path: FilePath) -> list[dict[str, str]]:
    """The rows of a file that `CsvWriter` wrote, without the apostrophes that guard formulas."""
    fix = "Write it again by repeating the run."
    csv.field_size_limit(2**31 - 1)  # a cell may list every member of a community
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file, strict=True)
            columns = [_unguard(name) for name in next(reader, [])]
            rows = []
            for row in filter(None, reader):
                if len(row) != len(columns):
                    cause = f"the row has {len(row)} values for {len(columns)} columns"
                    raise InputError(cause, fix, file=path, line=reader.line_num)
                rows.append(dict(zip(columns, map(_unguard, row), strict=True)))
            return rows
    except (OSError, UnicodeError, csv.Error) as error:
        cause = f"the file cannot be read ({getattr(error, 'strerror', None) or error})"
        raise InputError(cause, fix, file=path) from None


def write_atomic(path: FilePath, text: str) -> None:
    with replacing(path) as scratch, _open(scratch) as file:
        file.write(text)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a temporary path, which replaces `path` on success. A failure keeps the old file."""
    scratch = Path(path).with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield scratch
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def write_graphml(path: FilePath, graph: Graph) -> None:
    """The graph with its weights and scalar attributes, for Gephi, Cytoscape or networkx."""
    ids = column_texts(list(graph.ids), xml_text)
    labels = graph.node_attrs.get("label") or [None] * len(ids)
    labels = [
        str(n if label is None else label) for n, label in zip(graph.ids, labels, strict=True)
    ]
    node_keys, node_data = _graphml_data("node", graph.node_attrs | {"label": labels})
    weights = np.asarray(graph.weight, dtype=float)
    edge_keys, edge_data = _graphml_data("edge", {**graph.edge_attrs, "weight": weights})
    opening = [
        '<?xml version="1.0" encoding="UTF-8"?>\n',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n',
        *node_keys,
        *edge_keys,
        f'<graph edgedefault="{"directed" if graph.directed else "undirected"}">\n',
    ]
    ends = ids[graph.source], b'" target="', ids[graph.target]
    with replacing(path) as scratch, open(scratch, "wb") as file:
        file.write("".join(opening).encode())
        file.writelines(joined_rows(b'<node id="', ids, b'">', *node_data, b"</node>\n"))
        file.writelines(joined_rows(b'<edge source="', *ends, b'">', *edge_data, b"</edge>\n"))
        file.write(b"</graph>\n</graphml>\n")


def _open(path: FilePath) -> TextIO:
    return open(path, "w", encoding="utf-8", errors="backslashreplace", newline="")


def _is_formula(text: str) -> bool:
    return _FORMULA.match(text) is not None and _NEGATIVE.fullmatch(text) is None


def _unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _is_formula(text[1:]) else text


def _line(values: Iterable[Any]) -> str:
    return (",".join(map(_cell, values)) or _LONE_EMPTY_CELL) + "\n"


def _cell(value: Any) -> str:
    if type(value) is float or type(value) is int:  # nearly all cells
        return str(value)
    value = _native(value)
    if value is None:
        return ""
    if isinstance(value, int | float):
        return _scalar_text(value)
    if isinstance(value, list | tuple | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    text = str(value)
    if _is_formula(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _native(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _scalar_text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def xml_text(value: Any) -> str:
    text = _scalar_text(value)
    if text.isalnum():  # nearly all ids
        return text
    # XML cannot hold most control characters even as references, so they are spelled out.
    text = _NOT_XML.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
    return text.translate(_XML_ESCAPES)


def _graphml_type(values: Iterable[Any], types: set[type]) -> str | None:
    if not types or not all(issubclass(kind, str | int | float) for kind in types):
        return None
    if bool in types:
        return "boolean" if types == {bool} else "string"
    if any(issubclass(kind, str) for kind in types):
        return "string"
    whole = [issubclass(kind, int) for kind in types]
    if any(whole) and any(abs(v) >= 2**63 for v in values if isinstance(v, int)):
        return "string"
    return "long" if all(whole) else "double"


def _graphml_data(
    owner: str, attrs: Mapping[str, list[Any] | NDArray[np.float64]]
) -> tuple[list[str], list[bytes | Texts]]:
    """The <key> lines for the scalar columns, and their <data> elements for `joined_rows`."""
    lines: list[str] = []
    data: list[bytes | Texts] = []
    for name, values in attrs.items():
        if isinstance(values, np.ndarray):
            types: set[type] = {float} if len(values) else set()
        elif not (types := set(map(type, values))) <= {int, float, str, bool, type(None)}:
            values = [_native(value) for value in values]
            types = set(map(type, values))
        if kind := _graphml_type(values, types - {type(None)}):
            # Gephi finds labels and weights by these two ids.
            special = (owner, name) in (("node", "label"), ("edge", "weight"))
            key = name if special else f"{owner}{len(lines)}"
            lines.append(
                f'<key id="{key}" for="{owner}" attr.name="{xml_text(name)}" attr.type="{kind}"/>\n'
            )
            element: list[bytes | Texts] = [
                f'<data key="{key}">'.encode(),
                column_texts(values, xml_text),
                b"</data>",
            ]
            if type(None) in types:
                present = np.array([value is not None for value in values])
                element = [np.where(present, part, b"") for part in element]
            data += element
    return lines, data
