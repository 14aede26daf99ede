"""Cyclon, push-pull and size estimation. tests/benchmarks/gossip.py repeats this at full size."""

import math
import statistics

import networkx as nx
import pytest

import simnet


def averaging(nodes=300, **keys):
    topology = {"generator": "random_regular", "args": {"n": nodes, "d": 20}}
    scenario = {"overlay": True, "topology": topology, "readings": {"uniform": [0, 100]}}
    return {**scenario, "observe": {"interval": 5}, **keys}


@pytest.mark.parametrize(
    ("sampler", "low", "high"), [("ideal", 0.283, 0.323), ("cyclon", 0.29, 0.36)]
)
def test_the_variance_falls_as_the_paper_says(sampler, low, high):
    result = simnet.run(averaging(protocol={"name": "push_pull", "sampler": sampler}, duration=15))
    assert low < result.metrics["variance_factor"] < high
    first, last = (result.timeline[row]["variance"] for row in (0, -1))
    assert (last / first) ** (1 / 15) == pytest.approx(result.metrics["variance_factor"])


def test_the_sum_is_kept_through_overlapping_and_duplicated_exchanges():
    links = {"latency": {"uniform": [0, 0.3]}, "duplicate": 0.3}
    protocol = {"name": "push_pull", "sampler": "view", "epoch": 100}
    result = simnet.run(averaging(30, protocol=protocol, links=links, duration=70))
    assert result.converged and result.metrics["error"] < 1e-7


def test_a_restart_takes_in_departures_newcomers_and_nodes_without_a_reading():
    scenario = {
        "overlay": True,
        "topology": {"generator": "cycle", "args": {"n": 12}},
        "protocol": "push_pull",
        "readings": {"values": {**{node: node for node in range(10)}, 50: 19}},
        "events": [{"at": 35, "remove_node": 9}, {"at": 36, "add_node": 50}],
    }
    simulation = simnet.Simulation(scenario)
    early = simulation.run(until=45)
    assert [row["estimate"] for row in early.nodes] == pytest.approx([4.5] * 12)
    assert early.converged is False
    late = simulation.run(until=92)
    assert [row["estimate"] for row in late.nodes] == pytest.approx([5.5] * 12)
    assert late.converged


def test_each_side_of_a_partition_is_judged_by_what_it_can_reach():
    events = [{"at": 0, "partition": [list(range(10))]}]
    protocol = {"name": "network_size", "sampler": "ideal", "epoch": 100}
    result = simnet.run(averaging(30, protocol=protocol, events=events, duration=90))
    assert [round(row["estimate"]) for row in result.nodes] == [10] * 10 + [20] * 20
    assert result.converged and "split" in result.warnings[0]


@pytest.mark.parametrize("nodes", [1, 2, 5])
def test_tiny_networks_count_themselves(nodes):
    topology = {"generator": "path", "args": {"n": nodes}}
    scenario = {"overlay": True, "topology": topology, "protocol": "network_size", "duration": 35}
    assert [round(row["estimate"], 3) for row in simnet.run(scenario).nodes] == [nodes] * nodes


@pytest.mark.slow
def test_the_size_follows_churn_of_one_percent_per_cycle():
    churn = {"arrivals": {"rate": 5, "uptime": {"exponential": 100}, "links": 5}}
    protocol = {"name": "network_size", "sampler": "ideal", "epoch": 20, "instances": 4}
    scenario = averaging(520, protocol=protocol, churn=churn, duration=45, readings=None)
    errors = [row["size_error"] for row in simnet.run(scenario).timeline if row["time"] > 21]
    assert len(errors) == 5 and 0 < max(errors) < 0.1


@pytest.mark.slow
def test_cyclon_turns_a_ring_into_views_that_are_more_even_than_random_ones():
    scenario = {"overlay": True, "protocol": {"name": "cyclon", "view": 8}}
    simulation = simnet.Simulation(
        {**scenario, "observe": {"interval": 20}}, graph=nx.cycle_graph(200)
    )
    result = simulation.run(until=60)
    world = simulation.world
    assert all(7 <= len(view) <= 8 and node not in view for node, view in world.views.items())
    degrees = [degree for _, degree in world.graph.in_degree]
    assert result.metrics["in_degree_std"] == pytest.approx(statistics.pstdev(degrees))
    assert statistics.pstdev(degrees) < 0.75 * math.sqrt(8)
    assert nx.average_clustering(world.graph) < 1.5 * 8 / 200
    assert result.converged and result.messages.data == 0
    simulation.crash(5)
    assert simulation.run(until=61).converged is False
    assert simulation.run(until=85).converged


def test_cyclon_can_be_stacked_under_a_process():
    class Rumor(simnet.Process):
        heard = False

        def run(self):
            sampler = self.node.stack(simnet.Cyclon, view=5, period=0.5)
            self.heard = self.node.id == 0 or bool((yield self.node.receive()))
            while True:
                yield self.node.env.timeout(1)
                self.node.send(sampler.peer(), "news")

        @classmethod
        def check(cls, world):
            return all(report["heard"] for report in world.reports.values())

        def report(self):
            return {"heard": self.heard}

    ring = {"generator": "cycle", "args": {"n": 80}}
    scenario = {"overlay": True, "topology": ring, "duration": 25, "observe": {"interval": 5}}
    assert simnet.run(scenario, protocol=Rumor).converged  # along the ring it would take 40 s
