"""UCINET's DL: a few statements, and then matrices, edge lists or node lists."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from simnet.errors import InputError, suggest
from simnet.formats import limits
from simnet.formats.graphs.draft import Draft, Options, indices
from simnet.formats.graphs.matrices import not_square, settle_matrix
from simnet.formats.text.decoding import counted, shown
from simnet.formats.text.values import as_ids, parse_count, parse_numbers

_WORD = re.compile(r"\"([^\"\n]*)\"|'([^'\n]*)'(?![^\s,])|([^\s,]+)")
_STATEMENT = re.compile(
    r"""[\s,]*(?:
        (?P<size>n[rcm]?)\s*[=\s]\s*(?P<count>[^\s,]+)
        | format\s*[=:\s]\s*(?P<format>\w+)
        | diagonal\s*=?\s*(?P<diagonal>present|absent)
        | (?P<owner>row|col(?:umn)?|matrix|level|)\s*labels\s*(?::?\s*(?P<embedded>embedded)\s*:?|:)
        | (?P<data>data\s*:)
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_NEXT = re.compile(
    r"\b(?:(?:row|col(?:umn)?|matrix|level)\s+)?labels\s*(?::|embedded)|\bdata\s*:"
    r"|\b(?:format|diagonal|n[rcm]?)\s*=",
    re.IGNORECASE,
)
_FORMATS = {
    **{name: name for name in ("fullmatrix", "lowerhalf", "upperhalf", "edgelist1", "nodelist1")},
    **{"fm": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf"},
    **{"el1": "edgelist1", "edgelist": "edgelist1", "nl1": "nodelist1", "nodelist": "nodelist1"},
}
Row = tuple[int, list[str]]  # a line's number and its words
Entry = tuple[int, int, str, int]  # two nodes, the value and the line


@dataclass
class _Header:
    sizes: dict[str, int] = field(default_factory=dict)
    format: str = "fullmatrix"
    diagonal: bool = True
    labels: dict[str, list[str]] = field(default_factory=dict)  # for row, col and matrix
    embedded: set[str] = field(default_factory=set)


def recognize(head: str) -> bool:
    start = r"\s*dl[\s,:]+(n[rcm]?\s*=|n[rcm]?\s+[0-9]+[\s,][\s\S]*data\s*:|format\s*=)"
    return re.match(start, head[:4000], re.IGNORECASE) is not None


def read(text: str, options: Options) -> Draft:
    options.weight_name([])  # refuses a name, since there are no attributes
    header, rows = _parse(text)
    size = header.sizes.get("n", header.sizes.get("nr", 0))
    if header.sizes.get("nc", size) != size:
        raise not_square(size, header.sizes["nc"], 1)
    if not size:
        raise InputError("the number of nodes is missing", "Add it, as in `DL N=20`.", line=1)
    limits.check_size(size, line=1)
    nodes, count = _Nodes(header, size), header.sizes.get("nm", 1)
    listed = header.format.endswith("list1")
    layers = (_lists if listed else _matrices)(header, rows, nodes, count)
    names = header.labels.get("matrix", [])
    names = [*names, *map(str, range(len(names) + 1, len(layers) + 1))]
    if options.relation is not None:
        layers = [layers[_choose(options.relation, names[: len(layers)])]]
    draft = _combine([_layer(entries, size, header, options) for entries in layers])
    draft.ids = as_ids(nodes.names())
    if len(layers) > 1:
        draft.notes.append(f"{counted(len(layers), 'relation')} added up: {', '.join(names[:8])}")
    if options.weight is False:
        draft.weight = None
    return draft


def _words(text: str) -> list[str]:
    return ["".join(groups).strip() for groups in _WORD.findall(text)]


def _parse(text: str) -> tuple[_Header, list[Row]]:
    start = re.match(r"\s*dl\b:?", text, re.IGNORECASE)
    if not start:
        raise InputError("the file does not start with DL", "Check its format.", line=1)
    header, at = _Header(), start.end()
    while True:
        found = _STATEMENT.match(text, at)
        rest = text[at : at + 200].lstrip(" \t\n,")
        line = text.count("\n", 0, at + len(text[at : at + 200]) - len(rest)) + 1
        if not found:
            cause = (
                f"{shown(rest.split()[0])} is not a DL statement"
                if rest
                else "the file has no data"
            )
            raise InputError(cause, "Put `DATA:` above the values.", line=line)
        at = found.end()
        if found["data"]:
            lines = enumerate(text[at:].split("\n"), text.count("\n", 0, at) + 1)
            return header, [(n, words) for n, content in lines if (words := _words(content))]
        if found["size"]:
            header.sizes[found["size"].lower()] = parse_count(found["count"], "a size", line)
        elif found["diagonal"]:
            header.diagonal = found["diagonal"].lower() == "present"
        elif found["format"]:
            if found["format"].lower() not in _FORMATS:
                cause = f"the DL format {shown(found['format'])} cannot be read"
                fix = "Export one-mode data as fullmatrix, edgelist1 or nodelist1."
                raise InputError(cause, fix, line=line)
            header.format = _FORMATS[found["format"].lower()]
        else:
            owner = found["owner"].lower().replace("column", "col").replace("level", "matrix")
            owners = [owner] if owner else ["row", "col"]
            if found["embedded"]:
                header.embedded.update(owners)
            elif following := _NEXT.search(text, at):
                header.labels |= dict.fromkeys(owners, _words(text[at : following.start()]))
                at = following.start()


class _Nodes:
    """Finds a node by its number, counted from 1, or by its label, ignoring case as UCINET does."""

    def __init__(self, header: _Header, size: int) -> None:
        self.size = size
        self.labels = list(header.labels.get("row") or header.labels.get("col") or [])
        self.index = {label.casefold(): place for place, label in enumerate(self.labels)}
        across = [label.casefold() for label in header.labels.get("col") or self.labels]
        if self.labels and not len(self.labels) == len(self.index) == size:
            cause = f"there are {len(self.index)} different labels for {counted(size, 'node')}"
            raise InputError(
                cause, "Give each node a label of its own, in quotes if it has spaces."
            )
        if sorted(across) != sorted(self.index):
            cause = "the rows and columns name different nodes"
            raise InputError(cause, "Save a two-mode (bipartite) table as an edge list.")
        self.across = [self.index[label] for label in across] or range(size)

    def find(self, word: str, by_label: bool, line: int) -> int:
        if not by_label:
            number = parse_count(word, "a node's number", line)
            if 1 <= number <= self.size:
                return number - 1
        elif word.casefold() in self.index:
            return self.index[word.casefold()]
        elif len(self.labels) < self.size:
            self.labels.append(word)
            return self.index.setdefault(word.casefold(), len(self.index))
        cause = f"{shown(word)} is not one of the {self.size} nodes"
        raise InputError(cause, "Correct this node, or the number of nodes after N.", line=line)

    def names(self) -> list[str]:
        names = list(self.labels)
        for number in range(len(names) + 1, self.size + 1):  # nodes that the data never mention
            names.append(str(number))
            while names[-1] in self.index:
                names[-1] += "_"
        return names


def _lists(header: _Header, rows: list[Row], nodes: _Nodes, count: int) -> list[list[Entry]]:
    layers: list[list[Entry]] = [[]]
    by_label = bool(header.embedded - {"matrix"})
    for line, words in rows:
        if words in (["!"], ["|"]):
            layers.append([])
            continue
        first = nodes.find(words[0], by_label, line)
        if header.format == "nodelist1":
            layers[-1] += [(first, nodes.find(w, by_label, line), "1", line) for w in words[1:]]
        elif len(words) > 3:
            cause = f"the edge has {len(words)} values, but two nodes and a weight are expected"
            raise InputError(cause, "Put labels that have spaces in quotes.", line=line)
        elif words[1:]:
            layers[-1].append((first, nodes.find(words[1], by_label, line), [*words, "1"][2], line))
    if len(layers) > count and not layers[-1]:
        layers.pop()
    if len(layers) != count:
        cause = f"NM declares {counted(count, 'relation')}, but there are {len(layers)}"
        raise InputError(cause, "Separate them with lines of `!`, or correct NM.", line=1)
    return layers


def _matrices(header: _Header, rows: list[Row], nodes: _Nodes, count: int) -> list[list[Entry]]:
    """Read the matrices. Line breaks can be anywhere, so only the value count can be checked."""
    size, half = nodes.size, header.format != "fullmatrix"
    values = size * (size - 1) // (2 if half else 1) + size * header.diagonal
    expected = count * (values + size * len(header.embedded - {"matrix"}))
    rows = [(line, words) for line, words in rows if words != ["!"]]
    found = sum(len(words) for _, words in rows)
    if found != expected or not expected:
        cause = f"the header declares {expected:,} values, but {found:,} follow"
        raise InputError(
            cause, "Check N, NM and the format, and that the file is complete.", line=1
        )
    words: Iterator[tuple[str, int]] = ((word, line) for line, row in rows for word in row)

    def labelled() -> int:
        word, line = next(words)
        return nodes.find(word, True, line)

    layers = []
    for _ in range(count):
        across = [labelled() for _ in range(size)] if "col" in header.embedded else nodes.across
        entries = []
        for row in range(size):
            node = labelled() if "row" in header.embedded else row
            spans = {"lowerhalf": range(row + 1), "upperhalf": range(row, size)}
            for column in spans.get(header.format, range(size)):
                if column != row or header.diagonal:
                    word, line = next(words)
                    if word != "0":
                        entries.append((node, across[column], word, line))
        layers.append(entries)
    return layers


def _layer(entries: list[Entry], size: int, header: _Header, options: Options) -> Draft:
    a, b, cells, lines = ([entry[part] for entry in entries] for part in range(4))
    weight = parse_numbers(list(map(str, cells)), indices(lines).tolist(), "value")
    draft = Draft("UCINET DL", list(range(size)), indices(a), indices(b), weight)
    draft.lines = indices(lines).tolist()
    draft.one_way = False if header.format.endswith("half") else None
    settle_matrix(draft, options)
    return draft


def _combine(layers: list[Draft]) -> Draft:
    if len(layers) == 1:
        return layers[0]
    sizes = [len(layer.source) for layer in layers]
    weights = [np.ones(len(d.source)) if d.weight is None else d.weight for d in layers]
    return Draft(
        "UCINET DL",
        [],
        np.concatenate([layer.source for layer in layers]),
        np.concatenate([layer.target for layer in layers]),
        np.concatenate(weights),
        one_way=np.repeat([bool(layer.one_way) for layer in layers], sizes),
        lines=[line for layer in layers for line in layer.lines or ()],
        relation=np.repeat(np.arange(len(layers)), sizes),
    )


def _choose(wanted: str, names: list[str]) -> int:
    for choices in [name.casefold() for name in names], [str(n + 1) for n in range(len(names))]:
        if wanted.casefold() in choices:
            return choices.index(wanted.casefold())
    raise InputError(f"there is no relation {shown(wanted)}", suggest(wanted, names))
