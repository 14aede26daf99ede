"""`detect` writes its folder from arrays. The files must equal those that its rows would give."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simnet
from simnet.cli.summary import show_communities
from simnet.formats import bulk
from simnet.formats.writing import write_csv
from simnet.report import frames
from simnet.results import memberships
from simnet.results.pages import write_page

IDS = [0, 1, 10, -3, 2**70, "007", "1e3", "=1+1", "-2+3", 'a,"b"', "x\ny", "Zoë", "<b>", "z" * 120]


def check_folder(graph, folder, **options):
    found = simnet.detect(graph, out=folder, **options)
    assert (folder / "result.json").read_bytes() == found.to_json().encode()
    for table, columns in (
        ("nodes", {key: None for row in found.rows() for key in row}),
        ("memberships", ("id", "community", "membership")),
        ("edges", ("source", "target", "weight")),
    ):
        write_csv(folder / "by-row.csv", columns, found.rows(table))
        assert (folder / f"{table}.csv").read_bytes() == (folder / "by-row.csv").read_bytes()
    page = (folder / "report.html").read_bytes()
    assert write_page(folder).read_bytes() == page
    assert frames.still(found.outline, None, found.membership) == frames.still(found)
    return found


@settings(max_examples=25)
@given(
    st.lists(st.tuples(*[st.sampled_from(IDS)] * 2, st.sampled_from([1, 0.1, 1e-7])), min_size=1),
    st.booleans(),
)
def test_any_ids_are_saved_as_their_rows_would_be(tmp_path_factory, edges, directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from(edges)
    check_folder(graph, tmp_path_factory.mktemp("saved"))


@pytest.mark.parametrize("options", [{}, {"leaders": [0]}])
def test_a_result_of_many_blocks(tmp_path, monkeypatch, capsys, options):
    monkeypatch.setattr(memberships, "_BLOCK", 7)
    monkeypatch.setattr(bulk, "_BLOCK", 11)
    found = check_folder(nx.random_geometric_graph(120, 0.12, seed=1), tmp_path, **options)
    summaries = []
    for result in found, found.outline:
        show_communities(result)
        summaries.append(capsys.readouterr().out)
    assert summaries[0] == summaries[1]
    assert ("with no community" if options else "Most divided nodes") in summaries[0]
