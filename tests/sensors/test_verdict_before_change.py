"""The last verdict before a change is about the network as it was before that change."""

import networkx as nx
import pytest

import simnet

# Nothing is hidden from the sink by this partition, but the network then has a link fault.
ONE_SIDE = {"at": 0.1, "partition": [[0, 1, 2, 3, 4, "sink"]]}


def repairs(scenario, events, **options):
    scenario = {"duration": 10, "readings": {"uniform": [1, 20]}, "events": events, **scenario}
    return list(simnet.run(scenario, **options).repairs)


@pytest.mark.parametrize("earlier", [[], [ONE_SIDE]])
@pytest.mark.parametrize("change", [{"crash": 1}, {"remove_node": 1}, {"partition": [[1, 3]]}])
def test_losing_a_node_that_transmits_to_the_sink_leaves_a_finished_repair_alone(change, earlier):
    graph = nx.empty_graph(5)
    graph.add_edge(3, 4)
    nx.set_node_attributes(graph, {node: (node * 10.0, 0.0) for node in graph}, "pos")
    scenario = {
        "sink": {"position": [0, -50]},
        "protocol": {"name": "leach", "epoch": 1, "heads": 0.3},
    }
    events = [*earlier, {"at": 2.5, "crash": 0}]
    (alone,) = repairs(scenario, events, graph=graph)
    first, second = repairs(scenario, [*events, {"at": 6.5, **change}], graph=graph)
    assert (first["status"], first["repair_time"]) == ("repaired", alone["repair_time"])
    # The sink's answer includes the lost node until the epoch ends.
    assert (second["status"], second["repair_time"]) == ("repaired", 0.5)


class Largest(simnet.Protocol):
    function = "max"

    def on_start(self):
        self.largest = self.node.reading
        self.on_timer("tell")

    def on_timer(self, name):
        self.node.broadcast(self.largest)
        self.node.set_timer("tell", 0.2)

    def on_message(self, sender, message):
        self.largest = max(self.largest, message)

    def report(self):
        return {"estimate": self.largest}


@pytest.mark.parametrize("overlay", [False, True])
def test_a_partition_leaves_a_finished_repair_alone(overlay):
    events = [{"at": 2.5, "cut": [0, 1]}, {"at": 6.5, "partition": [[1, 3]]}]
    rows = repairs({"overlay": overlay}, events, graph=nx.complete_graph(6), protocol=Largest)
    # No node forgets the largest reading, so one side stays wrong after the partition.
    assert [row["status"] for row in rows] == ["repaired", "unfinished"]


@pytest.mark.parametrize(
    ("reach", "events"),
    [
        (1, [{"crash": 1}, {"crash": 2}, {"remove_node": 3}]),
        (15, [{"crash": 1}, {"partition": [[2, 3, 4]]}, {"heal": True}]),
        (15, [{"partition": [[2, 3, 4]]}, {"remove_node": 2}, {"partition": [[3]]}]),
    ],
)
def test_a_finished_repair_is_not_judged_by_the_reach_after_the_next_change(reach, events):
    scenario = {
        "duration": 20,
        "topology": {"positions": {"random": 8, "area": [[0, 50], [0, 50]]}, "range": reach},
        "sink": {"position": [25, -75]},
        "protocol": {"name": "leach", "heads": 0.3},
    }
    rows = repairs(scenario, [{"at": 2.5 + 6 * n, **event} for n, event in enumerate(events)])
    # The round in which a change happens may be spoiled, but the next one is complete.
    assert [row["status"] for row in rows] == ["repaired"] * 3
    assert all(row["repair_time"] <= 1.5 for row in rows)


def test_the_sides_of_an_overlay_have_agreed_before_their_partition_heals():
    scenario = {
        "duration": 90,
        "overlay": True,
        "topology": {"generator": "complete", "args": {"n": 8}},
        "protocol": "push_pull",
    }
    split = {"at": 0.001, "partition": [[2, 3, 4]]}
    (unhealed,) = repairs(scenario, [split])
    healed, _ = repairs(scenario, [split, {"at": 89.5, "heal": True}])
    assert healed["status"] == unhealed["status"] == "repaired"
    assert healed["repair_time"] == unhealed["repair_time"]
