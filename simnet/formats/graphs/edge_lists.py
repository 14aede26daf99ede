"""Edge lists and CSV files: a row for each edge."""

import ast
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from simnet.errors import InputError, suggest
from simnet.formats.columns.contacts import drop_message_events
from simnet.formats.columns.markers import (
    PLACEHOLDERS,
    marker_warning,
    spelling_notes,
    without_ignored,
)
from simnet.formats.graphs import adjacency_lists, contact_lists, matrices
from simnet.formats.graphs.draft import UNWEIGHTED_FIX, Draft, Options, indices
from simnet.formats.graphs.edge_columns import ONE_WAY, Layout, find_header, find_layout
from simnet.formats.graphs.integer_edges import number_nodes, read_integer_edges
from simnet.formats.graphs.records import columns, take_weights
from simnet.formats.text.decoding import counted, shown
from simnet.formats.text.splitting import SPACES, SheetText
from simnet.formats.text.tables import Table
from simnet.formats.text.values import as_ids, is_number
from simnet.ids import without_plain_integers

_HEAD = 2**16  # characters; the layout of a large file is found from at least this much of it
_HEAD_ROWS = 2100  # the rules that find the header and the layout look at up to 2,000 rows
_WIDEST_UNNAMED = 6


def read_table(text: str, options: Options) -> Draft:
    """An edge list or an adjacency matrix, whichever the table turns out to be."""
    if draft := _read_quickly(text, options):
        return draft
    table = Table.parse(text)
    return _read_other_kind(table, options) or _read(table, options)


def read(text: str, options: Options) -> Draft:
    options = replace(options, plain=True)
    return _read_quickly(text, options) or _read(Table.parse(text), options)


def _read_other_kind(table: Table, options: Options) -> Draft | None:
    """Read a matrix, and refuse a survey. Return None if the table may list edges."""
    if not (options.source or options.target or options.time):
        if options.header is not False and adjacency_lists.is_survey(table):
            columns = ", ".join(map(shown, table.rows[0][1:3]))
            raise InputError(
                f"the columns {columns} may each hold a neighbour of the node in the first column, "
                "or something else",
                "If they hold neighbours, set the option format to adjlist. If not, name the "
                "columns with the options source and target.",
                line=table.lines[0],
            )
        if draft := matrices.read_if_matrix(table, options):
            return draft
        if len(table.rows[0]) > _WIDEST_UNNAMED and all(map(is_number, table.rows[0])):
            raise matrices.not_square(len(table.rows), table.width, table.lines[0])
    return None


def _read_quickly(text: str, options: Options) -> Draft | None:
    """Read a large list of integer ids with numpy. Return None if it needs the general reader."""
    if len(text) < 2 * _HEAD or options.relation is not None or options.ignore:
        return None
    if isinstance(text, SheetText):
        return None
    try:
        head = _head_of(text)
        if head is None or (not options.plain and _read_other_kind(head, options)):
            return None
        find_header(head, options)
        if head.width > _WIDEST_UNNAMED or head.first_column():
            return None
        layout = find_layout(head, options)
        found = read_integer_edges(text, head, layout)
        # Only the whole file shows whether its rows are contacts, because pairs may repeat late.
        if found is None or contact_lists.find(found.table, options):
            return None
        if head.names and find_layout(found.table, options) != layout:
            return None
        return _describe(found.draft, found.table, layout, options)
    except InputError:
        return None  # the general reader decides, and can report the line


def _head_of(text: str) -> Table | None:
    """The first rows of a file, or None if it has too few rows to need the fast path."""
    size = _HEAD
    while size < len(text):
        top = text[: text.rfind("\n", 0, size) + 1]
        if top.count("\n") >= _HEAD_ROWS:
            with suppress(InputError):  # the top may hold nothing but comments
                if len((head := Table.parse(top)).rows) >= _HEAD_ROWS:
                    return head
        size *= 2
    return None


def _read(table: Table, options: Options) -> Draft:
    find_header(table, options)
    dicts = _take_dicts(table)
    if not table.names:
        drop_message_events(table)
    if not table.names or table.delimiter == SPACES:
        table.require_even_rows(". For an adjacency list, set the option format to adjlist")
    if options.relation is not None:
        _keep_relation(table, options.relation)
    if contacts := contact_lists.find(table, options):
        draft, others = contact_lists.read(contacts, options)
        _take_attributes(draft, table, others)
        return _apply_comments(draft, table, sides_apart=True)
    layout = find_layout(table, Options(weight=False) if dicts else options)
    distinct, at = table.numbered_ids(layout.source, layout.target)
    draft = Draft("edge list", as_ids(distinct), at[0::2], at[1::2], lines=table.lines)
    _check_names(draft, table)
    if isinstance(draft.ids[0], int):
        # Integer ids are sorted, as they are when numpy reads them.
        small = all(abs(int(node)) < 2**63 for node in draft.ids)
        numbers = np.array(draft.ids, dtype=np.int64 if small else object)
        draft.ids, draft.source, draft.target = number_nodes(numbers[at[0::2]], numbers[at[1::2]])
    if layout.weight is not None:
        draft.weight = table.numbers(layout.weight, "weight", UNWEIGHTED_FIX)
    _take_attributes(draft, table, layout.others)
    _describe(draft, table, layout, options)
    if dicts:
        draft.edge_attrs = columns(dicts)
        take_weights(draft, options)
    if options.ignore:
        names = dict.fromkeys(map(str, draft.ids))
        _leave_out(draft, without_ignored(names, options.ignore, table))
    return draft


def _take_attributes(draft: Draft, table: Table, others: list[int]) -> None:
    for column in others:
        if not _take_direction(draft, table, column):
            draft.edge_attrs[table.name(column)] = table.values(column)


def _leave_out(draft: Draft, names: list[str]) -> None:
    """Keep only the nodes with these names, and the edges between them."""
    position = {name: index for index, name in enumerate(names)}
    moved = indices([position.get(str(node), -1) for node in draft.ids])
    a, b = moved[draft.source], moved[draft.target]
    rows = np.flatnonzero((a >= 0) & (b >= 0))
    draft.notes.append(f"{counted(len(a) - len(rows), 'row')} with ignored ids left out")
    draft.ids, draft.source, draft.target = as_ids(names), a[rows], b[rows]
    draft.weight = None if draft.weight is None else draft.weight[rows]
    draft.lines = np.asarray(draft.lines)[rows].tolist()
    if isinstance(draft.one_way, np.ndarray):
        draft.one_way = draft.one_way[rows]
    for name, values in draft.edge_attrs.items():
        draft.edge_attrs[name] = [values[row] for row in rows]


def _check_names(draft: Draft, table: Table) -> None:
    """Refuse text ids that cannot be nodes, and point out those that may be typing mistakes."""
    names = [node for node in draft.ids if isinstance(node, str)]
    for position, name in enumerate(names):
        if "\n" in name and table.delimiter in name:
            cause = f"the quoted name {shown(name)} runs over several rows"
            raise InputError(
                cause, "Close the quote on this line.", line=_line_of(position, draft, table)
            )
    draft.notes += spelling_notes(draft.ids)
    if blank := next((name for name in names if name.casefold() in PLACEHOLDERS), None):
        draft.notes.append(
            f"{shown(blank)} is read as a node, so remove its rows if it stands for a missing id"
        )
    words = without_plain_integers(names)
    if words and all(re.fullmatch(r"[(\[]+[0-9]+|[0-9]+[)\];:,]+", word) for word in words):
        raise InputError(
            f"the node {shown(words[0])} has punctuation attached to its number",
            "Write each edge as plain columns, such as `1,2`.",
            line=_line_of(names.index(words[0]), draft, table),
        )
    if not words or len(names) < 2 * len(words):
        return
    # Ids are in order of appearance, so these two are in the last row and nowhere else.
    if (
        words == names[-2:]
        and max(draft.source[:-1].max(), draft.target[:-1].max()) < len(names) - 2
    ):
        raise InputError(
            "the last row has words where all the others have numbers",
            "Remove the row, or start it with #. If it is an edge, move it higher in the file.",
            line=table.lines[-1],
        )


def _line_of(node: int, draft: Draft, table: Table) -> int:
    return table.lines[int(np.argmax((draft.source == node) | (draft.target == node)))]


def _take_dicts(table: Table) -> list[dict[Any, Any]]:
    """networkx's write_edgelist ends each row with its attributes, as in {'weight': 2}."""
    if table.names or not all(len(row) == 3 and row[2].startswith("{") for row in table.rows):
        return []
    found = []
    for row, line in zip(table.rows, table.lines, strict=True):
        cell = row.pop()
        try:
            literal = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell)
            attrs = {} if cell == "{}" else ast.literal_eval(literal)
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            attrs = None
        if not isinstance(attrs, dict):
            fix = "Write them as {'weight': 2.5}."
            raise InputError(f"the attributes {shown(cell)} cannot be read", fix, line=line)
        found.append(attrs)
    return found


def _keep_relation(table: Table, wanted: str) -> None:
    column = table.find(("relation", "layer"))
    if column is None:
        fix = "Leave the option relation out."
        raise InputError("there is no column named `relation` or `layer`", fix)
    cells = table.cells(column)
    kept = [row for row, cell in enumerate(cells) if cell.casefold() == wanted.casefold()]
    if not kept:
        fix = suggest(wanted, dict.fromkeys(cells))
        raise InputError(f"there is no relation {shown(wanted)}", fix)
    table.keep(kept)
    table.notes.append(f"relation {shown(wanted)} only")


def _take_direction(draft: Draft, table: Table, column: int) -> bool:
    """Read Gephi's Type column. A `type` that holds anything else is an ordinary attribute."""
    if table.names and table.name(column).casefold() not in ("type", "typ", "tipo"):
        return False
    flags = [ONE_WAY.get(cell.casefold()) for cell in table.cells(column)]
    if all(flag is None for flag in flags):
        return False
    if None in flags:
        row = flags.index(None)
        raise InputError(
            f"the type is {shown(table.cells(column)[row])}",
            "Write Directed or Undirected, as in the other rows.",
            line=table.lines[row],
        )
    draft.one_way = np.array(flags, dtype=bool)
    return True


def _describe(draft: Draft, table: Table, layout: Layout, options: Options) -> Draft:
    """Record how the columns were read, and apply what the file's comments say."""
    if table.names:
        draft.kind += f" (columns {table.name(layout.source)}, {table.name(layout.target)})"
    elif options.header is None:
        _refuse_counts(draft, table.lines[0])
    if layout.weight is not None:
        named = shown(table.name(layout.weight))
        draft.weight_name = named if table.names else f"column {layout.weight + 1}"
    elif draft.edge_attrs and options.weight is not False:
        draft.notes.append(f"edge attributes: {', '.join(list(draft.edge_attrs)[:8])}")
    contact_lists.note_konects_times(draft, table)
    draft.notes += table.notes
    if isinstance(draft.ids[0], int) and draft.ids[0] < 0 and not options.ignore:
        table.warnings += marker_warning(draft.ids)
    return _apply_comments(draft, table)


def _apply_comments(draft: Draft, table: Table, sides_apart: bool = False) -> Draft:
    draft.warnings = table.warnings
    for comment in table.comments:
        # The first line of a KONECT or SNAP file says whether the graph is directed.
        said = re.match(r"(?i)%\s*(sym|asym|bip)\b|#\s*(directed|undirected) graph", comment)
        if said and draft.one_way is None:
            word = (said[1] or said[2]).lower()
            draft.one_way = word in ("asym", "directed")
            if word == "bip" and not sides_apart:
                _separate_sides(draft)
    return draft


def _separate_sides(draft: Draft) -> None:
    """KONECT numbers each side of a two-mode network from 1, so the same number is two nodes."""
    left, draft.source = np.unique(draft.source, return_inverse=True)
    right, target = np.unique(draft.target, return_inverse=True)
    draft.target = target + len(left)
    sides = ("L", left), ("R", right)
    draft.ids = [f"{side}{draft.ids[node]}" for side, nodes in sides for node in nodes]
    draft.notes.append("two-mode, so ids start with L or R")


def _refuse_counts(draft: Draft, line: int) -> None:
    """Refuse a first row that gives the numbers of nodes and edges, and looks like an edge."""
    nodes, edges = draft.ids[draft.source[0]], draft.ids[draft.target[0]]
    if edges != len(draft.source) - 1 or len(draft.source) < 3:
        return
    rest = np.unique(np.append(draft.source[1:], draft.target[1:]))
    largest = int(draft.ids[rest[-1]])
    if nodes in (len(rest), largest, largest + 1) and int(edges) > largest:
        raise InputError(
            f"the first row, {nodes} and {edges}, looks like the numbers of nodes and edges",
            "Set the option header to true to skip it, or to false if it is an edge.",
            line=line,
        )
