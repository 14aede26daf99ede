import csv

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simnet.formats.bulk import float_texts
from simnet.formats.graphs.memory import from_edges
from simnet.formats.graphs.reader import read_graph
from simnet.formats.writing import (
    CsvWriter,
    csv_cells,
    read_own_csv,
    write_atomic,
    write_csv,
    write_csv_columns,
    write_graphml,
)


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        (None, ""),
        (True, "true"),
        (np.False_, "false"),
        (np.float64(0.1) + 0.2, "0.30000000000000004"),
        (-3, "-3"),
        ("-3.5e-2", "-3.5e-2"),
        ("=1+1", "'=1+1"),
        ("-2+3", "'-2+3"),
        (" @x", "' @x"),
        ("a;=1", '"a;=1"'),
        ("'tis", "'tis"),
        ([1, 2], '"[1, 2]"'),
    ],
)
def test_cells(tmp_path, value, cell):
    with CsvWriter(tmp_path / "a.csv", ["n", "value"]) as writer:
        writer.write({"value": value, "n": 1})
    assert (tmp_path / "a.csv").read_bytes().decode() == f"n,value\n1,{cell}\n"


@given(st.lists(st.text("'=+-@\t\r\n\",; a1é", max_size=5), max_size=4))
def test_guard_is_undone_exactly(save, values):
    path, rows = save("", "own.csv"), [{"=name": value} for value in values]
    write_csv(path, ["=name"], rows)
    assert read_own_csv(path) == rows
    with open(path, newline="", encoding="utf-8") as file:
        assert not any(cell.startswith(tuple("=+@\t\r")) for (cell,) in csv.reader(file))


def test_a_cut_row_is_refused(refusal):
    assert refusal("a,b\n1,2\n3", read_own_csv).line == 3


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def rows():
        yield {"a": 1}
        raise KeyboardInterrupt

    path = tmp_path / "a.csv"
    write_atomic(path, "old\n")
    with pytest.raises(KeyboardInterrupt):
        write_csv(path, ["a"], rows())
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old\n", [path])


def test_graphml_opens_in_networkx(tmp_path, edges):
    graph = from_edges([['<a & "b">', "x\ny", 0.1], ["x\ny", "bell\x07"]], directed=True)
    graph.node_attrs = {
        "head": [True, False, None],
        "size": [np.int64(1), 2, 3],
        "share": [1, 0.5, 0.25],
        "mixed": [1, "a", None],
        "pos": [(0, 1)] * 3,
    }
    write_graphml(tmp_path / "g.graphml", graph)
    theirs = nx.read_graphml(tmp_path / "g.graphml")
    name = graph.ids[0]
    assert list(theirs) == [name, "x\ny", "bell\\u0007"]
    expected = {"head": True, "size": 1, "share": 1.0, "mixed": "1", "label": name}
    assert repr(theirs.nodes[name]) == repr(expected)
    assert edges(read_graph(tmp_path / "g.graphml")) == nx.get_edge_attributes(theirs, "weight")


TEXTS = st.text("'=-@\n\",;<& a1é\0\ud800", max_size=4) | st.just("long " * 30)
VALUES = st.none(), st.booleans(), st.integers(), st.floats(), TEXTS, st.lists(st.integers())


@given(st.data(), st.integers(0, 4), st.integers(1, 3))
def test_writing_by_column_gives_the_same_bytes_as_by_row(save, data, height, width):
    columns = {}
    for name in ["=a", "b", "c"][:width]:
        values = st.one_of(data.draw(st.lists(st.sampled_from(VALUES), min_size=1, max_size=2)))
        columns[name] = data.draw(st.lists(values, min_size=height, max_size=height))
    by_row, by_column = save("", "rows.csv"), save("", "columns.csv")
    rows = [{name: values[row] for name, values in columns.items()} for row in range(height)]
    write_csv(by_row, columns, rows)
    write_csv_columns(by_column, {name: csv_cells(values) for name, values in columns.items()})
    assert by_column.read_bytes() == by_row.read_bytes()


def test_floats_are_written_exactly_as_python_writes_them():
    rng = np.random.default_rng(0)
    round_ones = np.append(2.0 ** np.arange(-60, 60), 10.0 ** np.arange(-8, 20))
    values = np.concatenate(
        [
            rng.choice([-1, 1], 20_000) * 10 ** rng.uniform(-6, 18, 20_000),
            # Many of these lie exactly halfway between two shortest decimals.
            rng.integers(1, 2**20, 20_000) / 2.0 ** rng.integers(1, 30, 20_000),
            *(np.nextafter(round_ones, towards) for towards in (0, round_ones, np.inf)),
            [0.0, -0.0, np.nan, np.inf, -np.inf, 5e-324, -2.2250738585072014e-308],
        ]
    )
    assert float_texts(values).tolist() == [repr(value).encode() for value in values.tolist()]
