"""Which row of an edge list is its header, and which columns hold the ends and the weight."""

import re
from collections import Counter
from itertools import islice, pairwise
from typing import NamedTuple

from simnet.errors import InputError
from simnet.formats.columns.names import (
    ENDS,
    WEIGHT_WORDS,
    may_name_contacts,
    named_pair,
    names_contacts,
    numbered_pair,
)
from simnet.formats.columns.roles import find_column
from simnet.formats.graphs.draft import Options
from simnet.formats.text.decoding import shown
from simnet.formats.text.tables import Row, Table, unsure_of_header
from simnet.formats.text.values import is_number, plain_name

# These are also common names for nodes, so they are a header only if no edge uses them.
_WEAK_ENDS = [("u", "v"), ("i", "j"), ("node1", "node2"), ("nodea", "nodeb"), ("id1", "id2")]
_NUMBERED_ENDS = re.compile(r"([a-z]{4,})[1a] \1[2b]")  # actor1 and actor2
_NOT_ENDS = {"type", "time", "timestamp", "date", "year", "label", "x", "y", "lat"}
_NOT_ENDS |= {"id", "edge", "edgeid", "index"}
# Gephi writes its Type column in the user's language.
_DIRECTED = "directed orienté orientée dirigé dirigée gerichtet"
_DIRECTED += " dirigido dirigida direcionado orientato"
ONE_WAY = dict.fromkeys(_DIRECTED.split(), True) | {
    "undirected": False,
    "mutual": False,
    "ungerichtet": False,
    **{no + word: False for no in ("non ", "non-", "no ", "não ") for word in _DIRECTED.split()},
}


class Layout(NamedTuple):
    source: int
    target: int
    weight: int | None
    others: list[int]


def _end_word(name: str) -> str:
    """Reduce a name such as FromNodeId, from_id or `Node from` to `from`."""
    return re.sub(r"^node|(node)?(id|name)?$", "", plain_name(name))


def _named_ends(row: Row, weak: bool) -> tuple[int, int] | None:
    exact = [plain_name(name) for name in row]
    for words in exact, [_end_word(name) for name in row]:
        for a, b in ENDS + _WEAK_ENDS if weak else ENDS:
            if a in words and b in words:
                return words.index(a), words.index(b)
    return None


def names_ends(row: Row) -> bool:
    return _named_ends(row, weak=False) is not None


def names_any_ends(row: Row) -> bool:
    """Like `names_ends`, but also accept names that could be nodes, such as `a` and `b`."""
    return _named_ends(row, weak=True) is not None or named_pair(row) is not None


def find_header(table: Table, options: Options) -> None:
    """Remove the title and the header from the table's rows."""
    given = [name.casefold() for name in (options.source, options.target, options.time) if name]
    given = [name for name in given if not is_number(name)]

    def is_header(row: Row) -> bool:
        chosen = bool(given) and set(given) <= {cell.casefold() for cell in row}
        return chosen or names_ends(row) or names_contacts(row)

    if options.header is False:
        return
    # NodeXL's workbooks start with a row of headings for groups of columns. That row is blank above
    # the two node columns.
    grouped = table.rows[0][:2] == ["", ""]
    table.drop_title(lambda row: is_header(row) or (grouped and numbered_pair(row) == (0, 1)))
    if options.header or (given and is_header(table.rows[0])) or _has_header(table, options):
        table.take_header()
    else:
        table.take_commented_header(
            lambda row: is_header(row) or bool(_named_ends(row, True)) or may_name_contacts(row)
        )


def _has_header(table: Table, options: Options) -> bool:
    first, body = table.rows[0], table.rows[1:]
    if len(first) < 2:
        return False
    if names_ends(first):
        # Flow networks have nodes called `source` and `target`, which then come up again.
        recurs = any(row != first and row[0] == first[0] for row in body[:1000])
        return not (recurs and len(first) <= 3 and all(map(is_number, first[2:])))
    if (not first[0] and len(first) > 2) or names_contacts(first):
        return True
    if any(map(is_number, first[:2])):
        # `Survey 2024` above nothing but numbers is more likely a title than an edge.
        numbers = (is_number(cell) for row in body for cell in row[:2])
        if not is_number(first[0]) and len(body) > 2 and all(numbers):
            raise unsure_of_header(table)
        return False
    if any(plain_name(name) in WEIGHT_WORDS[:4] or name == options.weight for name in first[2:]):
        return True
    if any(row != first and (first[0] in row[:2] or first[1] in row[:2]) for row in body):
        return False
    if table.text_above_numbers() or table.words_above_values():
        return True
    if any(map(is_number, first[2:])):
        return False
    # Two names that never occur again are either headings, or an isolated pair of nodes.
    degree = Counter(cell for row in body if row != first for cell in row[:2])
    words = sorted(map(plain_name, first[:2]))
    headings = _named_ends(first, weak=True) or _NUMBERED_ENDS.fullmatch(" ".join(words))
    shapes = {_shape(name) for name in islice(degree, 1000)} - {None}
    if {_shape(first[0]), _shape(first[1])} <= shapes:
        if headings and len(first[0]) == 1:
            raise unsure_of_header(table)
        return False
    if headings or len(body) < 3:
        return bool(headings)
    if 10 * sum(all(degree[cell] == 1 for cell in row[:2]) for row in body) >= len(body):
        return False
    raise unsure_of_header(table)


def _shape(name: str) -> str | None:
    """The pattern of a generated name, so that `n1` matches `n27`, and `a` matches `b`."""
    if len(name) == 1 and not name.isdigit():
        return "upper" if name.isupper() else "lower"
    return re.sub(r"[0-9]+", "0", name) if re.search("[0-9]", name) else None


def find_layout(table: Table, options: Options) -> Layout:
    names = [table.name(column) for column in range(table.width)]
    if len(names) < 2:
        raise InputError(
            f"{shown(table.rows[0][0])} is one value, but an edge needs two nodes",
            "Separate them with a comma, semicolon, tab or space, outside any quotes.",
            line=table.lines[0],
        )
    source, target = _ends(table, names, options)
    start = table.first_column() if min(source, target) else 0
    others = [column for column in range(start, len(names)) if column not in (source, target)]
    weight = None
    if isinstance(options.weight, str) and options.weight != "weight":
        weight = find_column(table, options.weight)
    elif options.weight is False:
        pass
    elif table.names:
        weight = table.find(WEIGHT_WORDS)
    elif 2 in others and max(source, target) == 1 and any(map(is_number, table.cells(2))):
        weight = 2
    if len({source, target, weight}) < 3:
        raise InputError(
            "the source, the target and the weight must be different columns",
            "Name the columns with the options source, target and weight.",
        )
    return Layout(source, target, weight, [column for column in others if column != weight])


def _ends(table: Table, names: list[str], options: Options) -> tuple[int, int]:
    named = _named_ends(table.names, weak=True) or numbered_pair(table.names)
    if options.source and options.target:
        return find_column(table, options.source), find_column(table, options.target)
    ends = named or _first_two(table, names)
    return (
        find_column(table, options.source) if options.source else ends[0],
        find_column(table, options.target) if options.target else ends[1],
    )


def _refuse_triples(table: Table) -> None:
    """In `a -> b` or `a knows b` the ends are the first and third columns."""
    rows = [row for row in table.rows[:2000] if len(row) > 2]
    first, middle, last = ({row[column] for row in rows} for column in range(3))
    if not rows or first & middle or any(map(is_number, middle)):
        return
    shared = first & last and not all(map(is_number, last))
    if shared or all(re.fullmatch(r"[-<>=→]+", cell) for cell in middle):
        raise InputError(
            f"the second column, {shown(rows[0][1])}, looks like a kind of link and not a node",
            "Give the numbers of the two node columns, such as 1 and 3, with the options source "
            "and target.",
            line=table.lines[0],
        )


def _refuse_neighbors(table: Table) -> None:
    """In Gephi's `Ann;Bob;Cy` the third name is another neighbour, and not a kind of link."""
    rows = [row for row in table.rows[:2000] if len(row) > 2]
    ends, third = {cell for row in rows for cell in row[:2]}, {row[2] for row in rows}
    if not rows or any(map(is_number, ends | third)) or not all(third):
        return
    styles = {(_shape(name), name.istitle(), name.isupper()) for name in ends}
    alike = all((_shape(name), name.istitle(), name.isupper()) in styles for name in third)
    kinds = {name.casefold() for name in third} <= ONE_WAY.keys()
    if third & ends or (alike and not kinds and 2 * len(third) > len(rows)):
        raise InputError(
            f"the third column, {shown(rows[0][2])}, may be another neighbour or an attribute",
            "If each row lists a node and then its neighbours, set `format: adjlist`. For one "
            "edge per row, set "
            "`source: 1, target: 2`.",
            line=table.lines[0],
        )


def _first_two(table: Table, names: list[str]) -> tuple[int, int]:
    """Take the first two columns as the two nodes, unless their names or values disagree."""
    start = table.first_column() if len(names) > 2 else 0
    if not table.names:
        _refuse_triples(table)
        _refuse_neighbors(table)
        return 0, 1
    words = [plain_name(name) for name in names[start:]]
    sample = [
        {row[c] for row in table.rows[:2000] if c < len(row)} for c in range(start, len(names))
    ]
    doubtful = (
        len(words) > 2
        and (
            any(word in (*WEIGHT_WORDS, *_NOT_ENDS) for word in words[:2])
            # The two node columns should have many values in common.
            or any(len(a & b) > 2 * len(sample[0] & sample[1]) + 2 for a, b in pairwise(sample[1:]))
        )
    )
    if doubtful or words[:2] == ["id", "label"]:
        raise InputError(
            f"it is not clear which columns hold the ends of the edges: {', '.join(names[:12])}",
            "Name the columns with the options source and target.",
        )
    return start, start + 1
