import csv

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simnet.formats.graphs.memory import from_edges
from simnet.formats.graphs.reader import read_graph
from simnet.formats.writing import CsvWriter, read_own_csv, write_atomic, write_csv, write_graphml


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
