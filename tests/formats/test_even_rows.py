"""Large tables are split with numpy. That must never change what is read, said or refused."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from simnet.errors import InputError
from simnet.formats.text import even_rows, tables
from simnet.formats.text.even_rows import EvenRows
from simnet.formats.text.tables import Table

FAMILIES = [
    ["n1", "n2", "n3", "n27", "N1", "a", "b"],
    ["1", "2", "3", "7", "007", "1e3", "-1", "x"],
    ["1", "2", "3", "7.0", "1e+05"],
    ["1", "2", "3", "NA", "null"],
    ["Zoë", "Zoe\u0308", "李", "Ann", "ann.", "😀", "=1+1", "@x", "C#", "5%"],
    ["a-long-name-1", "a-long-name-2", "a-long-name-that-goes-on-1", "a-long-name-that-goes-on-2"],
]
EXTRAS = [["1", "2.5", "0", "1e-3"], ["1,5", "2"], ["Directed", "Undirected"], ["1700000000", "x"]]
ODD_CELLS = ["", " ", " a ", "a b", "a\xa0b", "\x1f", '"', '""', '"a', 'a"b', '"a""b"', ' "a"', "#"]
ODD_CELLS += ['"a,b"', '" a "', '"a" ', "#N/A", "%", "{}", "-1", "nan", "Total", "CONN", "x" * 200]
TOPS = [
    "",
    "\n",
    "# Directed graph\n",
    "% bip\n",
    "# from to\n",
    "A title\n",
    "sep=;\n",
    " \n# a\n",
]
HEADERS = ["source target weight type", "to from time x", "who whom how why", "n1 n2 n3 n27"]
OPTIONS = [{"header": True}, {"header": False}, {"weight": False}, {"format": "edgelist"}]
OPTIONS += [{"source": 2, "target": 1}, {"ignore": ["1", "a"]}, {"directed": True}, *[{}] * 7]


@st.composite
def edge_lists(draw):
    names = st.sampled_from(draw(st.sampled_from(FAMILIES)))
    extras = map(st.sampled_from, draw(st.lists(st.sampled_from(EXTRAS), max_size=2)))
    rows = draw(st.lists(st.tuples(names, names, *extras).map(list), min_size=1, max_size=12))
    if header := draw(st.none() | st.sampled_from(HEADERS)):
        rows.insert(0, header.split()[: len(rows[0])])
        rows += [rows[0].copy()] * draw(st.sampled_from([0, 0, 0, 1]))
    quoted = draw(st.sampled_from([0, 0, 0, 1, 2, 4]))
    rows = [[f'"{cell}"' for cell in row[:quoted]] + row[quoted:] for row in rows]
    for _ in range(draw(st.sampled_from([0, 0, 1, 2]))):
        row = draw(st.sampled_from(rows))
        start = draw(st.integers(0, len(row)))
        odd = draw(st.lists(st.sampled_from(ODD_CELLS), max_size=1))
        row[start : start + draw(st.sampled_from([1, 1, 0, 4]))] = odd
    separator = draw(st.sampled_from([",", " ", "\t", ";", "|", ", ", "  "]))
    text = draw(st.sampled_from(TOPS)) + "\n".join(map(separator.join, rows))
    text += draw(st.sampled_from(["\n", "", "\n\n", "\n", "\n# end\n"]))
    return draw(st.sampled_from(["", "\ufeff"])) + text.replace(
        "\n", draw(st.sampled_from(["\n", "\r\n"]))
    )


def both_ways(function):
    outcomes = []
    for large in 0, float("inf"):
        with patch.object(tables, "_LARGE", large):
            try:
                outcomes.append(function())
            except InputError as error:
                outcomes.append(str(error))
    return outcomes


def everything(graph):
    return graph and {
        name: everything(value) if name == "listed" else repr(np.asarray(value, object).tolist())
        for name, value in vars(graph).items()
    }


def parsed(text):
    table = Table.parse(text)
    event(type(table.rows).__name__)
    return vars(table) | {"rows": list(table.rows)}


@pytest.mark.slow
@settings(max_examples=200)
@given(edge_lists(), st.sampled_from(OPTIONS))
def test_an_edge_list_gives_the_same_graph_or_error_both_ways(read, text, options):
    fast, general = both_ways(lambda: everything(read(text, **options)))
    assert fast == general


@settings(max_examples=200)
@given(edge_lists() | st.text('ab1 \t,;"#\n\n\xa0', max_size=14))
def test_any_text_gives_the_same_table_or_error_both_ways(text):
    fast, general = both_ways(lambda: parsed(text))
    assert fast == general


@pytest.mark.parametrize(
    ("top", "row", "end", "fast"),
    [
        ("", "n{} n{}\n", "", True),
        ("# a graph\n\n", " é{}\t  é{} 0.5\n", "\n\n", True),
        ('"from","to","weight"\n', '"Ann {}","Bo {}", 2\n', "", True),
        ("", "C#{};{}\n", "007;1e3", True),
        ("", "n{} n{}\n", "a b c\nd\n", False),
        ("", "n{},n{}\n", "#a,b\n", False),
        ("", "n{},n{}\n", '"a,b"\n', False),
        ("", "n{},n{}\n", "a,\n", False),
        ("", "n{} n{}\n", "a\xa0b c\n", False),
    ],
)
def test_which_large_tables_are_split_with_numpy(top, row, end, fast):
    pairs = np.random.default_rng(0).integers(0, 3000, (10_000, 2)).tolist()
    text = top + "".join(row.format(*pair) for pair in pairs) + end
    table = Table.parse(text)
    assert isinstance(table.rows, EvenRows) == fast
    with patch.object(tables, "_LARGE", float("inf")):
        assert list(table.rows) == Table.parse(text).rows


def test_names_with_the_same_hash_stay_apart(read, monkeypatch):
    monkeypatch.setattr(even_rows, "_MIXER", np.uint64(0))
    text = "".join(f"node-number-{n} node-number-{n + 1}\n" for n in range(30))
    fast, general = both_ways(lambda: read(text))
    assert fast.ids == [f"node-number-{n}" for n in range(31)]
    assert everything(fast) == everything(general)
