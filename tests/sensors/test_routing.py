import math
import random

import networkx as nx
import pytest

import simnet
from simnet.protocols.routing import Routing
from simnet.protocols.routing.coordinates import disc_distance, embed, tree_distance

COORDINATES = ["tree", "hyperbolic"]


def delivery(result):
    return result.metrics["delivery_inside"], result.metrics["delivery_between"]


@pytest.mark.slow
@pytest.mark.parametrize("coordinates", COORDINATES)
def test_every_packet_arrives_on_a_field_of_a_thousand(coordinates):
    scenario = {
        "topology": {"positions": {"random": 1000}, "range": 6},
        "protocol": {"name": "routing", "coordinates": coordinates},
        "observe": {"enabled": False},
    }
    result = simnet.run(scenario)
    assert nx.is_connected(nx.Graph(edge[:2] for edge in result.edges))
    assert delivery(result) == (1, 1) and result.metrics["packets_between"] == 500
    assert 1 <= result.metrics["stretch_inside"] < result.metrics["stretch_between"]


@pytest.mark.parametrize(("degree", "depth"), [(3, 80), (10, 11), (10, 60), (200, 15)])
def test_the_embedding_is_greedy_at_any_depth(degree, depth):
    rng = random.Random(depth)
    # Always the first side hugs the rim, where the margins are the thinnest.
    spines = [tuple(rng.randrange(1, degree) for _ in range(depth)), (1,) * depth]
    spines.append((*spines[0][:-2], spines[0][-2] % (degree - 1) + 1, 1))
    points = {s[:k]: embed(s[:k], degree) for s in spines for k in range(depth + 1)}
    step = 1 / math.tan(math.pi / degree) ** 2
    for node in points.keys() - {()}:
        parent = node[:-1]
        assert disc_distance(points[node], points[parent]) == pytest.approx(step, rel=1e-9)
        for target in (*spines, ()):
            here, above = (disc_distance(points[n], points[target]) for n in (node, parent))
            assert (here < above) == (tree_distance(node, target) < tree_distance(parent, target))


@pytest.mark.parametrize("coordinates", COORDINATES)
def test_a_deep_tree_of_degree_ten(coordinates):
    graph = nx.path_graph(16)
    graph.add_edges_from((n, 100 + 10 * n + leaf) for n in range(16) for leaf in range(8))
    protocol = {"name": "routing", "coordinates": coordinates, "leaders": [0], "packets": 100}
    # So coarse that far nodes name no community, yet they hang in the one tree, and it is quick.
    result = simnet.run({"protocol": protocol | {"tolerance": 0.1}}, graph=graph)
    assert delivery(result) == (1, 1)
    assert result.metrics["max_stretch_inside"] == result.metrics["max_stretch_between"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("coordinates", COORDINATES)
def test_routes_mend_after_a_head_and_the_spanning_root_crash(coordinates):
    protocol = {"name": "routing", "coordinates": coordinates, "start": 150, "packets": 100}
    events = [{"at": 50, "crash": [1, 34]}]
    result = simnet.run(
        "karate", overrides={"protocol": protocol, "events": events, "expect": None}
    )
    assert result.converged and delivery(result) == (1, 1)


def test_lost_packets_are_not_delivered_and_duplicates_count_once():
    links = {"loss": 0.3, "duplicate": 0.5}
    result = simnet.run({"topology": {"edges": [[1, 2]]}, "protocol": "routing", "links": links})
    assert result.metrics["delivery_inside"] == pytest.approx(0.7, abs=0.06)


def test_a_run_too_short_for_its_packets_says_so():
    result = simnet.run("karate", overrides={"protocol": "routing", "duration": 1, "expect": None})
    assert result.converged is False and delivery(result) == (None, None)
    assert "No test packet" in result.warnings[0]


def test_siblings_that_are_no_neighbors_are_suggested():
    edges = [[0, 1], [0, 2], [0, 3], [1, 2]]
    protocol = {"name": "routing", "leaders": [0], "packets": 0}
    result = simnet.run({"topology": {"edges": edges}, "protocol": protocol})
    assert [node["suggested_links"] for node in result.nodes] == [[], [3], [3], [1, 2]]


def test_a_subclass_sends_and_receives_its_own_packets():
    class Reply(Routing):
        got = None

        def on_start(self):
            super().on_start()
            if self.node.id == 0:
                self.node.set_timer("ask", 50)

        def on_timer(self, name):
            if name == "ask":
                self.route(self.heard[1].address, self.address)
            else:
                super().on_timer(name)

        def on_packet(self, packet):
            self.got = packet.hops
            if packet.payload:
                self.route(packet.payload, None)

        def report(self):
            return {"got": self.got}

    result = simnet.run({"topology": {"edges": [[0, 1]]}}, protocol=Reply)
    assert [node["got"] for node in result.nodes] == [1, 1]
