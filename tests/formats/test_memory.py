"""In-memory graphs, and through them the rules for merging that all formats share."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simnet.errors import InputError
from simnet.formats.graphs.draft import _repeated
from simnet.formats.graphs.memory import from_edges, from_networkx

ROWS = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(0, 3)), max_size=20)


@given(ROWS, st.booleans(), st.booleans())
def test_merging_follows_the_stated_rules(edges, rows, directed, weighted):
    listed = {}
    for a, b, weight in rows:
        if a != b and (weight or not weighted):
            listed.setdefault((a, b) if directed or a < b else (b, a), []).append((a, weight))
    expected = {}
    for pair, (first, *rest) in listed.items():
        mirrored = len(rest) == 1 and rest[0][0] != first[0] and rest[0][1] == first[1]
        total = first[1] + (0 if mirrored else sum(weight for _, weight in rest))
        expected[pair] = total if weighted else 1
    graph = from_edges([row if weighted else row[:2] for row in rows], directed=directed)
    assert list(edges(graph).items()) == list(expected.items())
    assert set(graph.ids) == {node for row in rows for node in row[:2]}


def test_huge_keys_that_share_their_low_bits_are_not_repeats():
    order, starts, sizes = _repeated(np.array([5, 5 + 2**61, 5, 5 + 2**62, 5 + 2**61]))
    assert (order.tolist(), starts.tolist(), sizes.tolist()) == ([0, 2, 1, 4], [0, 2], [2, 2])


def test_says_what_was_done():
    assert from_edges([[1, 1], [1, 2, 0], [2, 3, 1], [2, 3, 2]], [9]).read_as == (
        "listed edges, undirected, weighted: 4 nodes, 1 edge; "
        "1 loop dropped; 1 zero-weight edge dropped; 1 repeat merged"
    )


def test_an_id_is_the_same_typed_either_way():
    assert from_edges([["1", 2], [1, "2"]], ["3"]).ids == [1, 2, 3]
    assert from_edges([["1", "a"], [1, "007"]]).ids == [1, "a", "007"]


@pytest.mark.parametrize(
    "bad",
    [
        [1],
        "ab",
        [1, None],
        [1, True],
        [1, 2.5],
        [1, 2, -1],
        [1, 2, "x"],
        [1, 2, float("nan")],
        [1, 2, 10**400],
    ],
)
def test_a_bad_edge_is_named(bad):
    with pytest.raises(InputError) as caught:
        from_edges([[1, 2], bad])
    assert caught.value.key == "edges.1"


def test_networkx_multigraph(edges):
    source = nx.MultiGraph()
    source.add_node(np.int64(1), pos=(0, 1))
    source.add_edges_from([(1, 2, {"weight": 2, "loss": 0.1}), (2, 1, {"weight": 2}), (2, (0, 1))])
    graph = from_networkx(source)
    assert graph.ids == [1, 2, "(0, 1)"] and type(graph.ids[0]) is int
    assert edges(graph) == {(1, 2): 4, (2, "(0, 1)"): 1}
    assert (graph.node_attrs, graph.edge_attrs) == (
        {"pos": [(0, 1), None, None]},
        {"loss": [0.1, None]},
    )


def test_networkx_direction(edges):
    assert edges(from_networkx(nx.Graph([(1, 2)]), directed=True)) == {(1, 2): 1, (2, 1): 1}
    arcs = nx.DiGraph([(1, 2, {"weight": 2}), (2, 1, {"weight": 3})])
    assert edges(from_networkx(arcs)) == {(1, 2): 2, (2, 1): 3}
    assert edges(from_networkx(arcs, directed=False)) == {(1, 2): 5}
    assert from_networkx(nx.empty_graph(2, nx.DiGraph)).directed


@pytest.mark.parametrize(
    ("edge", "weight", "cause"),
    [
        ((1, "1"), None, "same id"),
        ((1, 2, {"weight": -1}), None, "from 1 to 2 has the weight -1"),
        ((1, 2, {"weight": [1]}), None, "not a number"),
        ((1, 2, {"weight": 1}), "cost", "no edge column or attribute 'cost'"),
    ],
)
def test_networkx_refusals(edge, weight, cause):
    with pytest.raises(InputError, match=cause):
        from_networkx(nx.Graph([edge]), weight=weight)
