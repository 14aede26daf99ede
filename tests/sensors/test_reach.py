"""The searches that tell a judge which readings can reach a sink."""

from types import SimpleNamespace

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from simnet.engine.reach import component_of, components

NODES = range(9)
EDGES = st.lists(st.tuples(st.sampled_from(NODES), st.sampled_from(NODES)), max_size=12)


def assert_components(network, expected):
    assert sorted(map(sorted, components(network))) == sorted(map(sorted, expected))
    for group in expected:
        assert all(component_of(network, node) == group for node in group)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(EDGES, st.booleans())
def test_components_are_those_of_networkx_and_ignore_directions(edges, directed):
    graph = nx.empty_graph(NODES, nx.DiGraph if directed else nx.Graph)
    graph.add_edges_from(edges)
    into = graph.pred if directed else graph.adj
    network = SimpleNamespace(
        overlay=False, directed=directed, hosts=NODES, out=graph.adj, into=into
    )
    assert_components(network, list(nx.connected_components(graph.to_undirected())))


def test_only_a_partition_separates_the_nodes_of_an_overlay():
    sides = {0: 0, 1: 0, 2: 1, 9: 1}  # node 9 is down
    network = SimpleNamespace(overlay=True, hosts=range(5), sides=sides)
    assert_components(network, [{0, 1}, {2}, {3, 4}])
