"""Finds the columns of a contact trace: two nodes, a time, and any that change its meaning."""

import re
from itertools import permutations

import numpy as np

from simnet.errors import InputError
from simnet.formats.columns.looks import Look
from simnet.formats.columns.names import ROLES, exactly, may_be_duration, names_role, words
from simnet.formats.columns.pairs import evident_pair, find_pair, measure, possible_ids, tightness
from simnet.formats.columns.roles import Columns
from simnet.formats.columns.times import find_time
from simnet.formats.text.decoding import counted, shown
from simnet.formats.text.tables import Table

# The events of The ONE simulator that are about messages, and not about links.
_MESSAGE_EVENTS = ("C", "S", "DE", "A", "DR", "R")
# With fewer rows than this, the values seldom show which columns hold the nodes.
_FEW_ROWS = 8


def drop_message_events(table: Table) -> None:
    distinct = table.distinct(1)
    if "CONN" in distinct and any(kind in _MESSAGE_EVENTS for kind in distinct):
        kinds = table.cells(1)
        kept = [row for row, kind in enumerate(kinds) if kind not in _MESSAGE_EVENTS]
        table.notes.append(f"{counted(len(kinds) - len(kept), 'message event')} skipped")
        table.keep(kept)


def drop_interfaces(table: Table) -> None:
    """In The ONE simulator, a link event may end with the name of an interface. Drop it."""
    if {len(row) for row in table.rows} == {5, 6} and set(table.cells(1)) == {"CONN"}:
        table.rows = [row[:5] for row in table.rows]
        table.notes.append("names of interfaces not used")


def find_contact_roles(columns: Columns) -> None:
    """Assign the roles `time`, `source` and `target`, and any others that the table has."""
    roles = columns.roles
    paired = find_pair(columns)
    _take_the_ones_layout(columns)
    if "end" in roles and ROLES["duration"](columns.name(roles["end"])) is not None:
        roles["duration"] = roles.pop("end")
    if not paired and len(columns.free) == 3 and columns.named(exactly("time", "t", "timestamp")):
        for role, word in ("source", "start"), ("target", "end"):
            columns.by_name(role, exactly(word))
    columns.find_state()
    columns.by_name("time")
    columns.find_end()
    for column in columns.named_as("weight")[:1]:
        roles.setdefault("weight", column)
    if not find_pair(columns):
        _pair_by_values(columns)
    if "time" not in roles:
        _time_by_values(columns)
    _check_names_against_values(columns)
    _take_groups(columns)
    if "state" in roles and not roles.keys().isdisjoint(("end", "duration")):
        raise InputError(
            "the rows have both a state and an end or duration",
            "Remove one of these columns. A contact is either an interval, or a pair of `up` and "
            "`down` events.",
        )


def settle_leftovers(columns: Columns) -> bool:
    """Check whether unused columns hold ends or durations. Return whether ends were found."""
    roles, table = columns.roles, columns.table
    if not roles.keys().isdisjoint(("end", "duration", "state")):
        return False
    start = columns.look(roles["time"])
    for column in columns.free:
        look, label = columns.look(column), columns.label(column)
        name = columns.name(column)
        if not name and set(look.values) == {"1"}:
            continue  # the weight of an unweighted network
        if _follows(start, look):
            role = "end"
        elif look.numeric and look.numbers.min() >= 0 and (not name or may_be_duration(name)):
            role = "duration"
        else:
            continue
        advice = f"If it is the {role} of each contact, set {columns.options(**{role: column})}."
        if "time" in columns.given or (name and role == "duration"):
            table.warnings.append(f"{label} is not used. {advice}")
        elif role == "end" and not table.names and (start.absolute or _many(columns, column)):
            roles["end"] = column
            return True
        else:
            plain = columns.options(**{key: roles[key] for key in ("source", "target", "time")})
            raise InputError(
                f"it is not clear what {label} holds",
                f"{advice} To leave it out, set {plain}.",
                line=table.lines[0],
            )
    return False


def konect_kind(table: Table) -> str | None:
    """What the first line of a KONECT file says: sym, asym or bip."""
    found = (re.match(r"%\s*(sym|asym|bip)\b", comment) for comment in table.comments)
    return next((said[1] for said in found if said), None)


def _many(columns: Columns, end: int) -> bool:
    """Whether the table is long enough, or has the usual layout, to trust the column `end`.

    In a short table, the durations can all be larger than their start times by chance.
    """
    return len(columns.table.rows) >= 2 * _FEW_ROWS or end == columns.roles["time"] + 1 == 3


def _follows(start: Look, end: Look) -> bool:
    if start.date or start.clock:
        return end.date if start.date else end.clock
    return tightness(start, end) < (np.inf if start.absolute and end.absolute else 1)


def _take_the_ones_layout(columns: Columns) -> None:
    """Recognize The ONE's layout, `time CONN a b up`, with or without an interface name."""
    table, roles = columns.table, columns.roles
    for column in [c for c in columns.free if "CONN" in columns.look(c).values][:1]:
        for cell, line in zip(table.cells(column), table.lines, strict=True):
            if cell.lower() != "conn":
                fix = "Write each event as `time CONN a b up` or `time CONN a b down`."
                raise InputError(f"the event {shown(cell)} is not CONN", fix, line=line)
        roles["event"] = column
        states = [c for c in columns.free if columns.look(c).states]
        usual = column == 1 and columns.width >= 5 and states in ([], [4])
        if usual and not table.names and not columns.given:
            # Assume The ONE's order of columns, unless the values contradict it.
            pair = evident_pair(columns, [c for c in possible_ids(columns) if c < 4])
            if pair is None or pair.columns == (2, 3):
                roles.update(time=0, source=2, target=3, state=4)


def _pair_by_values(columns: Columns) -> None:
    roles, table = columns.roles, columns.table
    _refuse_other_tables(columns)
    among = possible_ids(columns)
    known = [roles[role] for role in ("source", "target") if role in roles]
    konect = konect_kind(table) or (
        columns.width == 4 and set(columns.look(2).values) == {"+1", "-1"}
    )
    if not table.names and columns.width == 4 and konect and not known:
        among = [column for column in among if column < 2]
    pair = evident_pair(columns, sorted(among + known))
    if pair and set(known) <= set(pair.columns):
        others = iter(column for column in pair.columns if column not in known)
        roles.update({role: next(others) for role in ("source", "target") if role not in roles})
    elif not known and {1, 2} <= set(among) and _may_be_in_usual_order(columns):
        roles.update(time=0, source=1, target=2)
        usual, *rivals = (measure(columns, *pair).support for pair in ((1, 2), (0, 1), (0, 2)))
        timed = columns.look(0).absolute or not columns.look(1).numeric or bool(columns.name(0))
        unsupported = usual <= 0 and not timed and len(table.rows) > 2
        if unsupported or (max(rivals) > max(usual, 0) and len(table.rows) > 3):
            table.warnings.append(
                "the values do not show what each column holds, so the columns were read as `time "
                "i j`. "
                f"To confirm this, set {columns.options(time=0, source=1, target=2)}."
            )
    else:
        raise _unclear(columns)


def _may_be_in_usual_order(columns: Columns) -> bool:
    """Whether the values allow the order `t i j`, with or without two columns of groups."""
    first, a, b = map(columns.look, range(3))
    if columns.width not in (3, 5) or a.numeric != b.numeric or set(columns.roles) - {"time"}:
        return False
    if "time" in columns.roles or first.absolute:
        return columns.roles.get("time", 0) == 0
    if _is_outlier(columns, 1, 2) or _is_outlier(columns, 2, 1):
        return False
    if len(first.cells) < _FEW_ROWS:
        return first.numeric and (first.rises or len(first.values) == 1)
    rivals = any(measure(columns, 0, other).support > 0 for other in (1, 2))
    varied = len(first.values) > max(len(first.cells) / 2, len(a.values), len(b.values))
    return first.rises and varied and not rivals


def _is_outlier(columns: Columns, column: int, other: int) -> bool:
    """Whether `column` lies far from the first column and `other`, as times do from ids."""
    own, rest = columns.look(column).numbers, columns.look(other).numbers
    if not (len(own) and len(rest)):
        return False
    rest = np.append(rest, columns.look(0).numbers)
    return bool(np.ptp(np.append(own, rest)) > 8 * max(1, np.ptp(rest)))


def _refuse_other_tables(columns: Columns) -> None:
    names = columns.table.names
    if all(names_role(names, axis) for axis in "xy") or names_role(names, "latitude"):
        raise InputError(
            f"this is a table of positions, not of contacts: {columns.listed()}",
            "If it does hold contacts, name the columns with the options source and target.",
        )
    untimed = len(columns.free) - ("time" not in columns.roles)
    if "state" in columns.roles and untimed == 1 and columns.given.isdisjoint(("source", "target")):
        raise InputError(
            "this is a log of nodes going up and down, not of contacts between two nodes",
            "To replay it as outages, give it as `churn: {availability: FILE}`, together with a "
            "topology "
            "that has these nodes.",
        )


def _time_by_values(columns: Columns) -> None:
    roles = columns.roles
    timely = [c for c in columns.free if columns.look(c).numeric or columns.look(c).date]
    absolute = [column for column in timely if columns.look(column).absolute]
    if not columns.table.names and columns.width == 4 and timely == [2, 3]:
        weights = columns.look(2).numbers
        ones = absolute == [3] and (np.median(weights) == 1 or weights.min() < 0)
        if konect_kind(columns.table) or ones or (weights == 1).all():
            roles.update(weight=2, time=3)
            return
    timely = absolute or timely
    most = max((len(columns.look(column).values) for column in timely), default=0)
    ordered = [
        (tightness(columns.look(a), columns.look(b)), a)
        for a, b in permutations(timely[:12], 2)
        if columns.look(a).numeric and _follows(columns.look(a), columns.look(b))
        if 4 * len(columns.look(a).values) >= most  # small codes follow each other by chance
    ]
    if ordered:
        roles["time"] = min(ordered)[1]
    elif len(timely) == 1 and (absolute or not any(columns.look(c).clock for c in columns.free)):
        roles["time"] = timely[0]
    elif any(columns.look(c).date or columns.look(c).clock for c in columns.free):
        find_time(columns)
    else:
        rising = [column for column in timely if columns.look(column).rises]
        if len(rising) != 1 or absolute:
            raise _unclear(columns)
        roles["time"] = rising[0]


def _check_names_against_values(columns: Columns) -> None:
    time, a, b = (columns.roles[role] for role in ("time", "source", "target"))
    for odd, other in (a, b), (b, a):
        only = not (columns.look(other).absolute or columns.look(time).absolute)
        if only and columns.look(odd).absolute and "time" not in columns.given:
            raise InputError(
                f"{columns.label(odd)} should hold nodes, but its values look like times",
                f"Set {columns.options(time=odd, source=other, target=time)} if they are times, or "
                f"{columns.options(time=time, source=a, target=b)} if they are nodes.",
            )


def _take_groups(columns: Columns) -> None:
    """Find the two nodes' classes or roles, which SocioPatterns lists in the nodes' order."""
    roles, free = columns.roles, columns.free
    if len(free) != 2 or "state" in roles:
        return
    looks = [columns.look(column) for column in free]
    if any(look.fractional or look.absolute or look.clock for look in looks):
        return
    ends = [columns.look(roles[role]).cells for role in ("source", "target")]
    for order in [free, free[::-1]][: 1 + (len(ends[0]) >= _FEW_ROWS)]:
        groups = [columns.look(column).cells for column in order]
        seen = {entry for side in (0, 1) for entry in zip(ends[side], groups[side], strict=True)}
        if len(seen) == len({node for node, _ in seen}):
            break
    else:
        # Columns of words without a header can only be groups. Accept them, so that a node whose
        # group changes is reported later.
        if columns.table.names or any(look.numeric for look in looks):
            return
        order = free
    names = [columns.name(column) for column in order]
    if words(names[0])[:1] == words(names[1])[:1] or names[0][:-1] == names[1][:-1]:
        roles["source's group"], roles["target's group"] = order


def _unclear(columns: Columns) -> InputError:
    """Build an error that lists the options for each possible layout, the likeliest first."""
    roles = columns.roles
    free = columns.free[:6] + [roles[role] for role in ("source", "target") if role in roles]
    readings = []
    for a, b in permutations(free, 2):
        times = [roles["time"]] if "time" in roles else [c for c in free if c not in (a, b)]
        fixed = roles.get("source", a) == a and roles.get("target", b) == b
        if fixed and (a < b or "source" in roles or "target" in roles):
            support = measure(columns, a, b).support
            for time in times:
                look = columns.look(time)
                if look.timely:
                    readings.append((-support - look.rises + 2 * look.counts_rows, time, a, b))
    if not readings:
        return InputError(
            f"a contact needs a time and two nodes, but the table has only {columns.listed()}",
            "Add the missing columns. If this is a list of edges without times, give it as "
            "topology.file.",
            line=columns.table.lines[0],
        )
    choices = [columns.options(time=t, source=a, target=b) for _, t, a, b in sorted(readings)[:3]]
    return InputError(
        "it is not clear which columns hold the time and the two nodes",
        f"Set {' or '.join(choices)}. If there is also an end or a duration, name it with the "
        "option end or duration.",
        line=columns.table.lines[0],
    )
