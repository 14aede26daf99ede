"""Large lists of integer ids are read with numpy. That must never change the result."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from simnet.errors import InputError
from simnet.formats.graphs import edge_lists

TOPS = ["", "", "", "\n", "# Directed graph\n", "% bip\n", "% sym\n", "# from to\n", "A title\n"]
HEADERS = ["source target weight year", "to from time x", "who whom how why", "0 1 2 3"]
HEADERS += ["Name Friend1 Friend2 Friend3", "from to closeness type", "t i j w"]
OPTIONS = [{"header": True}, {"header": False}, {"weight": False}, {"format": "edgelist"}]
OPTIONS += [{"source": 2, "target": 1}, {"weight": 3}, {"time": 3}, {"directed": True}, *[{}] * 8]
SEPARATORS = [",", " ", "\t", ";", "|", ", ", "  "]
ODD_CELLS = ["x", "007", "+7", "-0", "-1", "1.0", "1e3", "0", "0,5", "1.234", "1_0", "0x1", "٣", ""]
ODD_CELLS += [str(2**63 - 1), str(2**63), str(-(2**63)), str(10**30), "9999", '"7"', " 7", "7\x1f"]
ODD_CELLS += ["nan", "inf", "NA", "-2.5", "1e999", ".5", "5.", "7 # why"]
ODD_LINES = ["", " ", "\t", "\x0c", "# note", "% note", ",,", "7", "Total 3 3", "0 1", "0,1"]
COLUMNS = {
    "ids": lambda rng, size: rng.integers(0, 9, size),
    "sparse ids": lambda rng, size: rng.integers(0, 5000, size),
    "flags": lambda rng, size: rng.integers(0, 2, size),
    "ones": lambda rng, size: np.ones(size, int),
    "shares": lambda rng, size: rng.integers(1, 9, size) / 8,
    "times": lambda rng, size: np.arange(size) * 20,
    "late times": lambda rng, size: np.maximum(0, np.arange(size) - size // 2) * 20,
    "stamps": lambda rng, size: 1_700_000_000 + np.arange(size),
}


@st.composite
def integer_lists(draw):
    """A regular list of 60 edges, with up to two surprises in its second half."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def one_of(choices):  # hypothesis alone would favour the first few choices
        return choices[rng.integers(len(choices))]

    ends = [one_of(["ids", "ids", "sparse ids", "flags"])] * 2
    extras = [one_of(list(COLUMNS)) for _ in range(one_of([0, 1, 1, 2]))]
    kinds = one_of([ends + extras] * 4 + [extras + ends])
    rows = np.transpose([COLUMNS[kind](rng, 60).astype(str) for kind in kinds]).tolist()
    separator = draw(st.sampled_from(SEPARATORS))
    for at in draw(st.lists(st.integers(30, 59), max_size=2, unique=True)):
        row, changed = rows[at], rows[at].copy()
        changed[rng.integers(len(row))] = one_of(ODD_CELLS)
        loop, repeat, other_separator = [row[1], *row[1:]], rows[0], [one_of(SEPARATORS).join(row)]
        shapes = [[*row, "2.5"], row[:-1], [*row, ""], [*row[:-1], row[-1] + "\r"], other_separator]
        rows[at] = one_of([*[changed] * 6, *[[one_of(ODD_LINES)]] * 3, loop, repeat, *shapes])
    if header := one_of([None] * 5 + HEADERS):
        rows.insert(0, header.split()[: len(kinds)])
    text = one_of(TOPS) + "\n".join(map(separator.join, rows)) + one_of(["\n", "", "\n\n"])
    return text.replace("\n", one_of(["\n", "\r\n"])), one_of(OPTIONS)


def everything(graph):
    return graph and {
        name: everything(value) if name == "listed" else repr(np.asarray(value, object).tolist())
        for name, value in vars(graph).items()
    }


def both_ways(read, text, **options):
    """The outcome with the fast path, the outcome without it, and whether it read the file."""
    quickly, drafts = edge_lists._read_quickly, []

    def watched(*arguments):
        drafts.append(quickly(*arguments))
        return drafts[-1]

    def outcome(reader):
        with patch.object(edge_lists, "_read_quickly", reader):
            try:
                return everything(read(text, **options))
            except InputError as error:
                return str(error)

    return outcome(watched), outcome(lambda *_: None), any(drafts)


def test_a_list_of_integers_gives_the_same_graph_or_error_both_ways(read, monkeypatch):
    monkeypatch.setattr(edge_lists, "_HEAD", 16)
    monkeypatch.setattr(edge_lists, "_HEAD_ROWS", 12)
    taken = []

    @settings(max_examples=200)
    @given(integer_lists())
    def check(case):
        fast, general, quick = both_ways(read, case[0], **case[1])
        event(f"fast path: {quick}")
        taken.append(quick)
        assert fast == general

    check()
    assert sum(taken) > len(taken) / 5


def lines(*columns):
    return "".join(" ".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


ROW = np.arange(12_000)
A, B = np.random.default_rng(0).integers(1000, 1060, (2, len(ROW)))
LARGE = {
    "survey": ("Name Friend1 Friend2\n" + lines(ROW, A, B), "may each hold a neighbour"),
    "two-mode table": (lines(*[A % 2, B % 2] * 3), "not a square matrix"),
    # No pair meets twice in the first half of the file.
    "late repeats": (
        lines(ROW % 80, (ROW % 80 + 1 + ROW // 80 % 79) % 80, 10**6 + ROW),
        "contact list",
    ),
    "late times": (lines(A, B, ROW * 0 + 1, np.maximum(ROW - 6000, 0)), "time: column 4"),
    "late weights": (lines(A, B, 1 + (ROW > 9000), ROW), "'edge list"),
    "long comment": (
        "# c\n" * 16_370 + "how who whom\n" + lines(ROW % 3, A, B),
        "not clear which columns",
    ),
}


@pytest.mark.parametrize(("text", "expected"), LARGE.values(), ids=LARGE)
def test_a_large_file_is_not_judged_by_its_start_alone(read, text, expected):
    assert len(text) >= 2 * edge_lists._HEAD
    fast, general, _ = both_ways(read, text)
    assert expected in (fast if isinstance(fast, str) else fast["read_as"])
    assert fast == general
