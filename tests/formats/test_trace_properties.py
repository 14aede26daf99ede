"""One trace, saved in any way, is read as that trace or refused. It is never read as another."""

import random
from datetime import UTC, datetime

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from simnet.errors import InputError
from simnet.formats.graphs.reader import read_graph
from simnet.formats.traces import read_trace

MARCH = 1_709_283_600  # 2024-03-01 09:00:00


def dated(form):
    return lambda t: datetime.fromtimestamp(MARCH + 12 * 86400 + t, UTC).strftime(form)


# How a time is written, and the unit that only a header or an option can tell.
CLOCKS = {
    "seconds": (str, None),
    "fractions": (lambda t: f"{t + 0.25}", None),
    "unix": (lambda t: str(MARCH + t), None),
    "unix ms": (lambda t: str((MARCH + t) * 10**3), None),
    "unix us": (lambda t: str((MARCH + t) * 10**6), None),
    "unix ns": (lambda t: str((MARCH + t) * 10**9), None),
    "ms": (lambda t: str(t * 1000), "ms"),
    "minutes": (lambda t: repr(t / 60), "min"),
    "serial": (lambda t: repr(45352 + (t + 7) / 86400), None),
    "iso": (dated("%Y-%m-%dT%H:%M:%S"), None),
    "slashes": (dated("%Y/%m/%d %H:%M:%S"), None),
    "american": (dated("%m/%d/%Y %I:%M:%S %p"), None),
    "worded": (dated("%d %b %Y %H:%M:%S"), None),
    "compact": (dated("%Y%m%d%H%M%S"), None),
}
PAIRS = [("i", "j"), ("Source", "Target"), ("user_a", "user_b"), ("id1", "id2"), ("wer", "wen")]
NAMES = {
    "time": ["t", "Time", "timestamp", "contact_time", "start", "wann"],
    "end": ["end", "time_end", "t_end", "stop_time", "until", "bis"],
    "duration": ["duration", "duration_s", "dur"],
    "state": ["state", "what"],
}


def contacts_of(rng):
    """From sparse to dense, with times that are far from the ids or among them."""
    size, first = rng.choice([3, 5, 12, 40]), rng.choice([0, 1, 1, 101, 1500])
    span, step = rng.choice([8, 30, 200, 3000]), rng.choice([1, 1, 20])
    ordered, contacts = rng.random() < 0.5, []
    for _ in range(rng.choice([8, 12, 30, 100, 300])):
        pair = rng.sample(range(first, first + size), 2)
        time, length = step * rng.randrange(span), step * rng.randint(1, 6)
        contacts.append((time, *(sorted(pair) if ordered else pair), length))
    return contacts


def written(rng):
    """The text, the options that it needs, the options that name its columns, and its trace."""
    contacts, kind = contacts_of(rng), rng.choice(["", "", "end", "duration", "state"])
    clock = rng.choice(list(CLOCKS)) if rng.random() < 0.6 else "seconds"
    (spell, unit), prefix = CLOCKS[clock], rng.choice(["", "", "", "n"])
    if kind == "state":  # one spell for each pair, so that no rule about repeats applies
        contacts = list({frozenset(c[1:3]): c for c in contacts}.values())
        contacts += [(t + 900, a, b, length) for t, a, b, length in contacts] * (len(contacts) < 4)
        contacts = [c for t, a, b, n in contacts for c in ((t, a, b, "up"), (t + n, a, b, "down"))]
    orders = [lambda c: c[0], lambda c: c[1:3], lambda c: (c[1], c[0]), lambda c: -c[0], None]
    order = rng.choice(orders)
    contacts.sort(key=order or (lambda _: rng.random()))
    names = {role: rng.choice(choices) for role, choices in NAMES.items()}
    names["source"], names["target"] = rng.choice(PAIRS)
    header, needed = rng.random() < 0.5, {}
    if unit and header:
        names["time"] += f" ({unit})"
        names["duration"] = "duration_s"
    elif unit:
        needed["time_unit"] = unit
    elif header and clock.startswith("unix "):
        names["duration"] = "duration_s"
    # Unless its name says otherwise, a duration has the unit of the times.
    per_second = {"ms": 1e3, "minutes": 1 / 60, "unix ms": 1e3, "unix us": 1e6, "unix ns": 1e9}
    scale = 1 if header else per_second.get(clock, 1)
    rows = []
    for time, a, b, more in contacts:
        row = {"time": spell(time), "source": f"{prefix}{a}", "target": f"{prefix}{b}"}
        if kind == "end":
            row[kind] = spell(time + more)
        elif kind:
            row[kind] = more if kind == "state" else f"{more * scale:.15g}"
        rows.append(row)
    roles = rng.sample(list(rows[0]), len(rows[0]))
    mark = rng.choice([",", ";", "\t", " ", "|"])
    lines = [
        mark.join(f'"{row[role]}"' if mark in row[role] else row[role] for role in roles)
        for row in [names] * header + rows
    ]
    zero = min(contact[0] for contact in contacts)
    expected = sorted(
        (time - zero, sorted((f"{prefix}{a}", f"{prefix}{b}")), more if kind else None)
        for time, a, b, more in contacts
    )
    columns = {role: place for place, role in enumerate(roles, 1)}
    return "\n".join(lines) + "\n", needed, columns, expected


def contents(trace):
    more = [None] * len(trace.time)
    if trace.up is not None:
        more = ["up" if up else "down" for up in trace.up]
    elif trace.end is not None:
        more = (trace.end - trace.time).round(3).tolist()
    times = (trace.time - trace.time[0]).round(3).tolist()
    pairs = [sorted(str(trace.ids[n]) for n in pair) for pair in zip(trace.a, trace.b, strict=True)]
    return sorted(zip(times, pairs, more, strict=True))


def outcome(save, seed):
    text, needed, columns, expected = written(random.Random(seed))
    path = save(text)
    try:
        trace = read_trace(path, **needed)
    except InputError as error:
        assert "`" in error.fix, error  # it offers options
        assert contents(read_trace(path, **needed, **columns)) == expected
        return "refused"
    assert contents(trace) == expected, trace.read_as
    return "read"


@pytest.mark.slow
@settings(max_examples=500, derandomize=True, deadline=None)
@example(seed=4291)  # these were close calls: few rows, or ids that look like intervals
@example(seed=15116)
@example(seed=20151)
@example(seed=25412)
@example(seed=118069)
@given(seed=st.integers(0, 2**32))
def test_a_trace_is_read_as_itself_or_refused(save, seed):
    outcome(save, seed)


@pytest.mark.slow
def test_refusing_everything_would_not_pass(save):
    assert [outcome(save, seed) for seed in range(200)].count("read") > 160


@pytest.mark.parametrize("seed", range(40))
def test_a_weighted_edge_list_is_not_taken_for_contacts(save, seed):
    rng = random.Random(seed)
    size, heaviest = rng.choice([6, 30, 300]), rng.choice([3, 10, 1000])
    pairs = {tuple(rng.sample(range(size), 2)) for _ in range(rng.choice([8, 40, 400]))}
    rows = [(a, b, rng.randint(1, heaviest)) for a, b in sorted(pairs)]
    rows.sort(key=rng.choice([lambda row: row, lambda row: row[2], lambda _: rng.random()]))
    graph = read_graph(save("".join(f"{a} {b} {w}\n" for a, b, w in rows)), directed=True)
    assert (graph.weight.tolist(), graph.warnings) == ([row[2] for row in rows], [])
