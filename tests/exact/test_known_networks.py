"""The networks of the paper, against the splits that were observed in them."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from exact.graphs import matrix_of
from exact.literal import literal
from numpy.testing import assert_allclose

from simnet.exact import adjacency, solve
from simnet.formats.graphs.reader import read_graph
from simnet.ids import id_order


class Named:
    """A file's solution, by node id."""

    def __init__(self, path):
        graph = read_graph(path)
        ids = self.ids = list(graph.ids)
        in_order = sorted(ids, key=id_order)
        self.rank = np.array([in_order.index(node) for node in ids])
        self.matrix = adjacency(graph)
        self.found = solve(self.matrix, directed=graph.directed, rank=self.rank)
        self.community = {node: ids[c] for node, c in zip(ids, self.found.community, strict=True)}
        self.sizes = Counter(self.community.values())
        self.groups = {}
        for i in np.flatnonzero(self.found.leader):
            self.groups.setdefault(self.community[ids[i]], set()).add(ids[i])

    def weight(self, node, head):
        column = self.found.heads.tolist().index(self.ids.index(head))
        return self.found.membership[self.ids.index(node), column]


def test_karate_needs_no_file():
    graph = nx.Graph(list(nx.karate_club_graph().edges))
    found = solve(matrix_of(graph), directed=False)
    assert np.flatnonzero(found.leader).tolist() == found.heads.tolist() == [0, 33]
    assert found.membership[9, 1] == pytest.approx(0.7461, abs=5e-5)
    assert found.membership[2, 0] == pytest.approx(0.5079, abs=5e-5)


def test_karate(data):
    path = data / "paper/karate_value.gml"
    karate = Named(path)
    assert karate.groups == {1: {1}, 34: {34}}
    faction = dict(nx.read_gml(path, label="id").nodes(data="value"))
    assert karate.community == {n: 1 if faction[n] == faction[1] else 34 for n in faction}
    assert karate.weight(10, 34) == pytest.approx(0.7461, abs=5e-5)
    assert karate.weight(3, 1) == pytest.approx(0.5079, abs=5e-5)


def test_dolphins(data):
    dolphins = Named(data / "paper/dolphins.gml")
    assert dolphins.sizes == {"Gallatin": 21, "Grin": 21, "Topless": 15, "TR77": 5}
    assert dolphins.groups == {head: {head} for head in dolphins.sizes}
    observed = nx.read_gml(data / "paper/dolphins_gt_numbered.gml").nodes(data="gt")
    side = {dolphins.ids[int(number)]: value for number, value in observed}
    right = [
        (side[node] == side["Gallatin"]) == (head == "Gallatin")
        for node, head in dolphins.community.items()
    ]
    assert sum(right) == 61


def test_sawmill(data):
    mill = Named(data / "paper/Sawmill.net")
    assert mill.sizes == {"HM-1 (Juan)": 21, "EM-5": 5, "Mill Manager": 6, "EP-3": 4}
    assert mill.groups == {head: {head} for head in mill.sizes}
    for number in range(1, 12):
        assert mill.community[f"HP-{number}"] == ("EP-3" if number == 8 else "HM-1 (Juan)")


def test_strike(data):
    path = data / "paper/strike.paj"
    strike = Named(path)
    assert strike.groups == {
        "Bob": {"Bob", "John"},
        "Alejandro": {"Alejandro"},
        "Norm": {"Norm", "Sam", "Utrecht"},
    }
    partition = path.read_text().split("*Vertices")[2].split()[1:25]
    assert len(set(partition)) == 3
    assert len(set(zip(partition, strike.community.values(), strict=True))) == 3


@pytest.mark.parametrize("name", ["karate_value.gml", "Sawmill.net", "strike.paj"])
def test_trees_and_vectors_follow_the_definitions(data, name):
    network = Named(data / "paper" / name)
    truth = literal(network.matrix.toarray().tolist(), network.rank)
    assert network.found.parent.tolist() == truth.parent
    assert_allclose(network.found.membership.toarray(), truth.membership, atol=1e-12)
