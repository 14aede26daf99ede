"""Pajek networks (.net) and projects (.paj)."""

import re
from dataclasses import dataclass, field
from typing import Any

from simnet.errors import InputError, suggest
from simnet.formats import limits
from simnet.formats.graphs.draft import Draft, Options, indices
from simnet.formats.graphs.records import Records
from simnet.formats.text.decoding import shown
from simnet.formats.text.values import is_number, parse_count, parse_numbers, typed

_START = re.compile(r"^[ \t]*\*(vertices[ \t]+[0-9]|network\b)", re.IGNORECASE | re.MULTILINE)
_HEADING = re.compile(r"\*\s*([A-Za-z]*)\s*(.*)")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_RELATION = re.compile(r":\s*([0-9]+)\s*(.*)")
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_NODE_DATA = ("partition", "vector")
_IGNORED = ("permutation", "cluster", "hierarchy", "description")


@dataclass
class _Section:
    name: str
    title: str
    line: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


@dataclass
class _Part:
    """One network, partition or vector of a project."""

    heading: _Section
    sections: list[_Section] = field(default_factory=list)


def recognize(head: str) -> bool:
    return _START.search(head) is not None


def read(text: str, options: Options) -> Draft:
    parts = _parts(text)
    networks = [part for part in parts if part.heading.name == "network" and part.sections]
    network, relation = _choose(networks, options.relation)
    vertices, *links = network.sections
    if vertices.name != "vertices" or any(section.name == "vertices" for section in links):
        raise InputError(
            "a network needs one `*Vertices` line, before its edges",
            "Add it, or start each network with `*Network`.",
            line=vertices.line,
        )
    reader = _Network(vertices)
    for section in links:
        reader.add_links(section)
    draft = reader.draft(options, relation)
    # With several networks, data belongs to the one that it follows.
    mine = len(networks) == 1
    for part in parts:
        if part.heading.name == "network" and len(networks) > 1:
            mine = part is network
        elif part.heading.name in _NODE_DATA and mine:
            _add_node_data(draft, part)
    return draft


def _parts(text: str) -> list[_Part]:
    parts = [_Part(_Section("network", "", 1))]
    section = parts[0].heading
    for line, content in enumerate(text.split("\n"), 1):
        content = content.strip()
        if not content or content[0] in "%#":
            continue
        heading = _HEADING.match(content)
        if not heading:
            words = [a or b for a, b in _WORD.findall(content)] if '"' in content else None
            section.rows.append((line, words or content.split()))
            continue
        section = _Section(heading[1].lower(), heading[2], line)
        if section.name in ("network", *_NODE_DATA, *_IGNORED[:3]):
            parts.append(_Part(section))
        elif section.name in ("vertices", *_LINKS):
            parts[-1].sections.append(section)
        elif section.name not in _IGNORED:
            fix = suggest(section.name, ("vertices", *_LINKS, *_NODE_DATA))
            raise InputError(f"{shown(content)} is not a Pajek section", fix, line=line)
    return parts


def _choose(networks: list[_Part], wanted: str | None) -> tuple[_Part, str | None]:
    """The network to read, and which of its relations to keep."""
    if not networks:
        raise InputError("the file has no `*Vertices` line", "Check that it is a Pajek network.")
    if len(networks) == 1:
        return networks[0], wanted
    titles = [network.heading.title.strip('"') for network in networks]
    for number, (title, network) in enumerate(zip(titles, networks, strict=True), 1):
        if wanted is not None and wanted.casefold() in (title.casefold(), str(number)):
            return network, None
    raise InputError(
        f"the project holds {len(networks)} networks: {', '.join(map(shown, titles))}",
        "Choose one by name or number with the option relation.",
    )


def _add_node_data(draft: Draft, part: _Part) -> None:
    name = re.sub(r"(?i)\.(clu|vec)$", "", part.heading.title.strip('"')) or part.heading.name
    cells = [word for section in part.sections for _, words in section.rows for word in words]
    if len(cells) != len(draft.ids):
        draft.notes.append(f"{shown(name)} left out, since it has {len(cells)} values")
        return
    while name in draft.node_attrs:
        name += "_"
    draft.node_attrs[name] = typed(cells)


class _Network:
    def __init__(self, vertices: _Section) -> None:
        sizes = vertices.title.split() or [""]
        self.size = parse_count(sizes[0], "the number of vertices", vertices.line)
        limits.check_size(self.size, line=vertices.line)
        self.first_mode = 0
        if sizes[1:] and sizes[1][0] not in "%#":
            self.first_mode = parse_count(sizes[1], "the size of the first mode", vertices.line)
        # Pajek counts from 1, but some programs that write its format count from 0.
        self.first = 0 if vertices.rows and vertices.rows[0][1][0] == "0" else 1
        self.by_label: dict[str, str] = {}
        described: dict[str, dict[str, Any]] = {}
        for line, words in vertices.rows:
            number = self.vertex(words[0], line)
            if number in described:
                fix = "Remove one of the two lines, or add `*Edges` or `*Arcs` above the links."
                raise InputError(f"vertex {number} is described twice", fix, line=line)
            described[number] = _vertex_attributes(words, line)
        self.records = Records("Pajek")
        for number in map(str, range(self.first, self.first + self.size)):
            self.records.add_node(number, described.get(number, {}))
        labels = {attrs["label"]: number for number, attrs in described.items() if attrs}
        self.by_label = labels if len(labels) == self.size else {}
        self.relation_of: list[str] = []
        self.relation_names: dict[str, str] = {}

    def vertex(self, word: str, line: int) -> str:
        if word in self.by_label and not is_number(word):
            return self.by_label[word]
        number = parse_count(word, "a vertex number", line)
        if not self.first <= number < self.first + self.size:
            raise InputError(
                f"there is no vertex {number}: `*Vertices` declares {self.size}",
                f"Number the vertices from {self.first}, or correct the count.",
                line=line,
            )
        return str(number)

    def add(self, a: str, b: str, attrs: dict[str, Any], arc: bool, line: int, kind: str) -> None:
        self.records.add_edge(self.vertex(a, line), self.vertex(b, line), attrs, arc, line)
        self.relation_of.append(kind)

    def add_links(self, section: _Section) -> None:
        relation, arc = "", section.name.startswith("arcs")
        if named := _RELATION.match(section.title):
            relation = named[1]
            if named[2]:
                self.relation_names[relation] = named[2].strip('"')
        if section.name == "matrix":
            self.add_matrix(section, relation)
            return
        for line, words in section.rows:
            kind = relation
            if words[0].endswith(":") and words[1:]:
                kind, words = words[0][:-1], words[1:]
            if section.name.endswith("list"):
                for word in words[1:]:
                    self.add(words[0], word, {}, arc, line, kind)
            elif len(words) < 2:
                raise InputError("the link names only one vertex", "Give two vertices.", line=line)
            else:
                self.add(words[0], words[1], _link_attributes(words[2:]), arc, line, kind)

    def add_matrix(self, section: _Section, relation: str) -> None:
        height = self.first_mode or self.size
        width = self.size - self.first_mode
        cells = [word for _, words in section.rows for word in words]
        lines = [line for line, words in section.rows for _ in words]
        if len(cells) != height * width:
            raise InputError(
                f"the matrix has {len(cells)} values, but {height} × {width} are needed",
                "Check it against the `*Vertices` line.",
                line=section.line,
            )
        matrix = parse_numbers(cells, lines, "matrix entry").reshape(height, width)
        symmetric = not self.first_mode and bool((matrix == matrix.T).all())
        arc = not (symmetric or self.first_mode)
        for row, column in zip(*matrix.nonzero(), strict=True):
            if row <= column or not symmetric:
                a, b = row + self.first, column + self.first + self.first_mode
                attrs = {"weight": float(matrix[row, column])}
                self.add(str(a), str(b), attrs, arc, lines[row * width + column], relation)

    def draft(self, options: Options, wanted: str | None) -> Draft:
        records = self.records
        names = {kind: self.relation_names.get(kind, kind) for kind in self.relation_of}
        if wanted is not None:
            chosen = [k for k, name in names.items() if wanted.casefold() in (k, name.casefold())]
            if not chosen:
                fix = suggest(wanted, filter(None, names.values()))
                raise InputError(f"there is no relation {shown(wanted)}", fix)
            records.keep_edges([kind in chosen for kind in self.relation_of])
        draft = records.draft(options, directed=False)
        if wanted is not None:
            draft.notes.append(f"relation {shown(wanted)} only")
        elif len(names) > 1:
            number = {kind: position for position, kind in enumerate(names)}
            draft.relation = indices([number[kind] for kind in self.relation_of])
            listed = ", ".join(name or "unnamed" for name in list(names.values())[:8])
            draft.notes.append(f"{len(names)} relations joined ({listed})")
        return draft


def _vertex_attributes(words: list[str], line: int) -> dict[str, Any]:
    if len(words) < 2:
        return {}
    if words[1].startswith('"'):
        raise InputError("a quote is never closed", "Add the closing quote.", line=line)
    cells = []
    for word in words[2:5]:
        if not is_number(word):
            break
        cells.append(word.replace(",", "."))
    numbers = parse_numbers(cells, [line] * 3, "coordinate").tolist() if cells[1:] else []
    return {"label": words[1], **dict(zip("xyz", numbers, strict=False))}


def _link_attributes(words: list[str]) -> dict[str, Any]:
    """Read a weight, and then pairs such as `c Blue`.

    A single word is treated as a weight, so that it is refused if it is not a number.
    """
    if words and words[-1].startswith("["):  # the times at which the link exists
        words = words[:-1]
    attrs: dict[str, Any] = {}
    if words and (is_number(words[0]) or len(words) == 1):
        attrs["weight"], words = words[0], words[1:]
    pairs = zip(words[0::2], words[1::2], strict=False)
    return {name: typed([value])[0] for name, value in pairs} | attrs
