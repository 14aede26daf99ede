"""A list of contacts as a graph: who met whom, weighted by how often."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from simnet.errors import InputError
from simnet.formats.columns.contacts import find_contact_roles, konect_kind
from simnet.formats.columns.looks import Look
from simnet.formats.columns.names import WEIGHT_WORDS, exactly
from simnet.formats.columns.pairs import (
    STRONG,
    Pair,
    are_times,
    evident_pair,
    measure,
    possible_ids,
    tightness,
)
from simnet.formats.columns.roles import Columns, find_column
from simnet.formats.columns.times import Times, read_times
from simnet.formats.graphs.draft import UNWEIGHTED_FIX, Draft, Options
from simnet.formats.graphs.edge_columns import find_layout, names_any_ends
from simnet.formats.text.decoding import counted, shown
from simnet.formats.text.tables import Table
from simnet.formats.traces import trace_from

_ROLES = ("time", "end", "duration", "state")
TIME_OPTIONS = (*_ROLES, "time_unit", "date_order")


def find(table: Table, options: Options) -> Columns | None:
    """Return the columns with their roles if the table lists contacts, and otherwise None."""
    chosen = options.weight if isinstance(options.weight, str) else None
    chosen = None if chosen == "weight" else chosen
    told = any(getattr(options, key) is not None for key in TIME_OPTIONS)
    if not told and table.width < 3:
        return None
    if options.plain and not told and (table.names or not Columns(table).look(2).stamps):
        return None
    given = {role: getattr(options, role) for role in ("source", "target", *_ROLES)}
    if not told:
        plain = Columns(table, source=options.source, target=options.target)
        weights = [find_column(table, chosen)] if chosen else plain.named(exactly(*WEIGHT_WORDS))
        if weights and options.weight is not False and _stays_weighted(plain, weights[0], options):
            return None
        if not (_is_named_so(plain, options) if table.names else _looks_so(plain, options)):
            return None
    columns = Columns(table, **given)
    if chosen:
        columns.roles["weight"] = find_column(table, chosen)
    try:
        find_contact_roles(columns)
    except InputError as error:
        if not told and names_any_ends(table.names) and not _has_named_times(columns):
            return None  # its edges are clear, whatever its other columns mean
        if not (told or options.source or options.plain):
            error.fix += " For a plain list of edges, set `format: edgelist`."
        raise
    return columns


def read(columns: Columns, options: Options) -> tuple[Draft, list[int]]:
    """Return the draft and the columns of edge attributes. Unused rows leave the table."""
    table, roles = columns.table, columns.roles
    weighted = options.weight is not False
    if table.names and options.weight in (None, True, "weight"):
        roles.pop("weight", None)  # a `count` or a `pdr` is a weight only if the user says so
        columns.by_name("weight", exactly(*WEIGHT_WORDS))
    if not table.names and roles["time"] == 2 and "time" not in columns.given and weighted:
        table.warnings.append(
            "column 3 looks like times, so it was not read as weights. Each edge's weight is its "
            "number of contacts. To read column 3 as weights, set `weight: 3`."
        )
    try:
        times = read_times(columns, options.time_unit, options.date_order)
        span = f" {times.span()}"
    except InputError as error:
        # A row without a valid time may be a row of totals, so it is refused. An unclear unit does
        # no harm, because contacts are only counted.
        damaged = error.cause.startswith("the time") and "`" not in error.fix
        if damaged or any(getattr(options, key) is not None for key in TIME_OPTIONS):
            raise
        times, span = Times(np.zeros(len(table.rows)), ""), ""  # counting needs no times
    trace = trace_from(columns, replace(times, ends=None), options.ignore or (), weighted)
    assert trace.rows is not None
    # Count each `up` as a contact. Count a `down` only if its pair has no `up` in the file.
    kept = np.ones(len(trace.a), dtype=bool)
    if trace.up is not None:
        pairs = np.minimum(trace.a, trace.b) * len(trace.ids) + np.maximum(trace.a, trace.b)
        kept = trace.up | ~np.isin(pairs, pairs[trace.up])
    table.keep(trace.rows[kept].tolist())
    draft = Draft(f"contact list ({columns.describe()})", trace.ids, trace.a[kept], trace.b[kept])
    draft.lines, draft.node_attrs = table.lines, trace.node_attrs
    if weighted and "weight" in roles:
        draft.weight = table.numbers(roles["weight"], "weight", UNWEIGHTED_FIX)
        label = columns.label(roles["weight"])
        draft.weight_name = shown(label) if table.names else label
    elif weighted:
        draft.weight = np.ones(len(table.rows))
    draft.counts = weighted
    contacts = f"who met whom in {counted(len(table.rows), 'contact')}{span}"
    others = [c for role, c in roles.items() if role in ("time", "end", "duration") and table.names]
    if columns.free:
        table.notes.append(f"edge attributes: {columns.listed(columns.free)}")
    draft.notes = [contacts, *table.notes]
    return draft, sorted(others + columns.free)


def note_konects_times(draft: Draft, table: Table) -> None:
    """Mark KONECT's `i j weight time` as a list in which each repeat is a separate contact."""
    if table.width == 4 and not table.names and draft.weight_name == "column 3":
        last = Columns(table).look(3)
        timed = last.absolute or (konect_kind(table) and last.numeric)
        if timed or (last.rises and len(last.values) > 10 and set(table.distinct(2)) == {"1"}):
            draft.kind, draft.counts = "contact list (time: column 4)", True
            draft.notes.append("who met whom, with the weights of their contacts added up")


def _stays_weighted(columns: Columns, weight: int, options: Options) -> bool:
    """Whether a table with a column of weights is an edge list. Only The ONE's events are not."""
    if columns.look(weight).stamps and options.weight in (None, True, "weight"):
        columns.table.warnings.append(
            f"the weights in {columns.label(weight)} look like Unix time stamps. If they are, set "
            f"{columns.options(time=weight)}."
        )
    return "CONN" not in columns.look(1).values


def _is_named_so(columns: Columns, options: Options) -> bool:
    """Whether a table with a header lists contacts.

    A column `time` may also be how long an edge takes to travel. In that case each edge is listed
    once, and the rows are not sorted by time.
    """
    try:
        ends = find_layout(columns.table, options)[:2]
    except InputError:
        ends = None
    found = columns.named_as("time")
    if _has_named_times(columns):
        return True
    if not (columns.given or names_any_ends(columns.table.names)):
        timed = {*columns.named_as("duration"), *(columns.named_as("end") if found else ())}
        if _has_ups_and_downs(columns) or (columns.width > 3 and timed.intersection(ends or ())):
            return True
        if (not found or columns.look(columns.free[0]).counts_rows) and _has_other_ends(columns):
            return True
    found = found or [c for c in columns.free if columns.look(c).absolute and c not in (ends or ())]
    look = columns.look(found[0]) if found else None
    if not look or not look.timely:
        return False
    if ends is None or found[0] in ends or _has_ups_and_downs(columns):
        return True
    if not all(look.cells):
        return False  # an attribute that only some edges have
    named = bool(columns.named_as("time")) and (look.stamps or found[0] < min(ends))
    return named or _repeats(*map(columns.look, ends)) > 1


def _has_named_times(columns: Columns) -> bool:
    """Whether `from` and `to` are times, which the reader of edge lists would take for nodes."""
    ends = columns.named(exactly("from")) + columns.named(exactly("to"))
    return are_times(columns, ends)


def _looks_so(columns: Columns, options: Options) -> bool:
    """Whether a table without a header lists contacts. By default it is `i j weight`."""
    if "CONN" in columns.look(1).values:
        return True
    if columns.given:
        third = columns.roles in ({"source": 0, "target": 1}, {"source": 1, "target": 0})
        return third and columns.look(2).absolute and not columns.look(2).date
    if columns.width > 3 and _has_ups_and_downs(columns):
        return True
    if columns.look(0).numeric and columns.look(2).states and not measure(columns, 0, 1).overlap:
        return columns.look(0).rises  # a log of nodes, which is then refused as one
    return _has_other_ends(columns) or _third_is_time(columns, options)


def _has_ups_and_downs(columns: Columns) -> bool:
    """Whether a column switches links on and off.

    Gene networks also use `up` and `down`, but they list each pair only once.
    """
    looks = [columns.look(column) for column in columns.free[:7]]
    ids = [look for look in looks if not look.states and not look.fractional]
    again = any(_repeats(a, b) > 1.4 for a, b in combinations(ids, 2))
    return again and any(look.states and len(look.values) == 2 for look in looks)


def _has_other_ends(columns: Columns) -> bool:
    """Whether the values show that the first two columns are not the two nodes."""
    if columns.given or konect_kind(columns.table):
        return False
    if _starts_with_times(columns):
        return True
    first, among = columns.free[:2], [c for c in possible_ids(columns) if c in columns.free[:4]]
    usual, pair = measure(columns, *first), evident_pair(columns, among)
    others = [measure(columns, a, b) for a, b in combinations(among, 2) if [a, b] != first]
    if not others:
        return False
    # If there are as many self-loops as chance predicts, only the shared ids show which columns
    # hold the nodes.
    alike = pair if pair in others and pair.overlap > max(0.6, 3 * usual.overlap) else None
    other = alike or max(others, key=lambda other: other.support)
    time = min(set(first) - set(other.columns))
    look = columns.look(time)
    if not look.numeric or len(look.values) < 2:
        return False
    if other.support <= 0 and not alike:
        _doubt_by_ranges(columns, first, others)
        return False
    distinct = other.overlap >= max(0.25, 2 * usual.overlap)
    if other == pair and other.support > max(STRONG * (1 if distinct else 2), 2 * usual.support):
        return True
    plain = columns.options(source=first[0], target=first[1])
    apart = other == pair and distinct and not (usual.overlap or other.loops)
    if look.rises and (apart or (alike and len(look.cells) >= 30)):
        columns.table.warnings.append(
            f"{columns.label(time)} looks like times, so this was read as a list of contacts. "
            f"For a list of edges, set {plain}."
        )
        return True
    if (distinct and len(look.cells) > 5) or (other.support > 2 and usual.support < 0):
        _warn_of_contacts(columns, first, other)
    else:
        _doubt_by_ranges(columns, first, others)
    return False


def _doubt_by_ranges(columns: Columns, first: list[int], others: list[Pair]) -> None:
    """Warn if the ranges of the numbers suggest that other columns hold the nodes.

    In a short list few ids occur twice, but both node columns still cover the same range.
    """

    def shared(a: int, b: int) -> float:
        one, other = columns.look(a).numbers, columns.look(b).numbers
        if len(one) < 6 or len(other) < 6:
            return 0.0
        both = min(one.max(), other.max()) - max(one.min(), other.min()) + 1
        return max(0.0, both) / (np.ptp(np.append(one, other)) + 1)

    for pair in others:
        if pair.a == first[1] and not pair.loops and columns.look(first[0]).numeric:
            looped = measure(columns, *first).loops > 1
            least = 0.0 if pair.overlap >= 0.25 else 0.3
            if shared(*pair.columns) > max(least, (0.9 if looped else 1.8) * shared(*first)):
                _warn_of_contacts(columns, first, pair)
                return


def _warn_of_contacts(columns: Columns, first: list[int], nodes: Pair) -> None:
    time = min(set(first) - set(nodes.columns))
    columns.table.warnings.append(
        "the file was read as a list of edges, but may be a list of contacts. If it is, set "
        f"{columns.options(time=time, source=nodes.a, target=nodes.b)}. If not, set "
        f"{columns.options(source=first[0], target=first[1])}."
    )


def _starts_with_times(columns: Columns) -> bool:
    """Whether times stand where a node is expected. Ids can be as large as time stamps."""
    looks = {column: columns.look(column) for column in columns.free[:7]}
    timely = [c for c, look in looks.items() if look.absolute or look.clock or look.fractional]
    ids = [column for column in looks if column not in timely]
    if len(ids) < 2 or ids[:2] == columns.free[:2]:
        return False
    dated = any(looks[column].date or looks[column].clock for column in columns.free[:2])
    return dated or any(measure(columns, *pair).support > 0 for pair in combinations(ids, 2))


def _third_is_time(columns: Columns, options: Options) -> bool:
    third, repeats = columns.look(2), _repeats(columns.look(0), columns.look(1))
    fourth = columns.look(3) if columns.width > 3 else None
    if not third.numeric:
        return (third.date or third.clock) and repeats > 1
    if third.absolute:
        return True
    if fourth and (fourth.absolute or konect_kind(columns.table)):
        return False  # KONECT's `i j weight time`
    interval = bool(fourth and tightness(third, fourth) < 1)
    # An edge list has each pair once, so even a few pairs that repeat with different values suggest
    # contacts.
    rows = set(zip(columns.look(0).cells, columns.look(1).cells, third.cells, strict=True))
    returns = len(rows) - len({row[:2] for row in rows})
    if (repeats > 1.1 or returns > 9) and len(third.values) > 10 and (interval or third.rises):
        return True
    recurring = repeats > 1.1 and len(third.values) > 5
    recurring |= returns > 0 and len(third.cells) > 7 and len(third.values) > 3
    recurring |= third.rises and third.numbers[0] == 0 and len(third.values) > 3  # no weight is 0
    if (interval or recurring) and options.weight is not False and not columns.table.warnings:
        roles = {"time": 2, "end": 3} if interval else {"time": 2}
        columns.table.warnings.append(
            "column 3 was read as weights, but may hold times. If it does, set "
            f"{columns.options(**roles)}. If not, set `weight: 3`."
        )
    return False


def _repeats(a: Look, b: Look) -> float:
    """How often a pair is listed, on average."""
    return len(a.cells) / len(set(zip(a.cells, b.cells, strict=True)))
