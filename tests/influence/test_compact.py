"""The compact form: its real sizes, its costs, and how it treats neighbours that do not answer."""

import random
import statistics
from typing import ClassVar

import pytest
from influence.wire import pack, unpack

import chaos
import simnet
from helpers import assert_agrees, field
from simnet.engine.messages import Envelope, FrozenDict
from simnet.protocols import bulletins
from simnet.protocols.bulletins import Bulletin

COMPACT = {"name": "influence", "compact": True}
STAR = {"edges": [[0, 1], [0, 2], [0, 3], [1, 2]]}


def tapped(scenario, width=1):
    """Run it with every bulletin sent through bytes. Returns the result and each one's size."""
    sizes = []

    class Wire(simnet.Stage):
        Params: ClassVar = simnet.Params

        def send(self, packet, onward):
            kind, message = "Influence", packet.message
            if type(message) is Envelope:
                kind, message = message
            if type(message) is Bulletin:
                nodes = list(self.network.boots)
                data = pack(kind, message, nodes, width)
                assert len(data) == packet.size
                assert unpack(data, nodes, width) == (kind, message)
                sizes.append(len(data))
            onward(packet)

    result = simnet.run({**scenario, "stages": [{"name": Wire}]})
    assert len(sizes) == result.messages.control > 0
    return result, sizes


@pytest.mark.slow
def test_every_announcement_in_a_field_is_real_bytes_in_one_frame():
    scenario = {"topology": field(80, degree=18), "protocol": COMPACT, "links": {"loss": 0.2}}
    result, sizes = tapped({**scenario, "events": [{"at": 30, "crash": {"pick": "leaders"}}]})
    assert sum(sizes) == result.messages.bytes
    assert max(sizes) <= 116
    assert_agrees(result, compact=True)


@pytest.mark.parametrize("seed", range(12))
def test_so_it_is_with_weights_directions_text_ids_and_faults(seed):
    scenario = chaos.faulty(random.Random(seed), heartbeats=False, compact=True)
    scenario["topology"] = {**chaos.random_graph(random.Random(seed)), "directed": seed % 3 == 0}
    scenario["topology"]["edges"].append(["x", "y", 0.37])
    scenario |= {"events": [], "churn": {"outages": {"uptime": 15, "downtime": 2, "stop": 20}}}
    tapped(scenario, width=2 if seed % 3 == 0 else 1)


def test_the_aggregation_trees_announce_in_real_bytes_too():
    scenario = {
        "extends": "mote",
        "duration": 40,
        "topology": {"positions": {"random": 12, "area": [[0, 40], [0, 40]]}, "range": 20},
        "sink": {"position": [20, 0]},
        "readings": {"uniform": [0, 1]},
        "protocol": {"name": "community_aggregation", "epoch": 5, "aggregators": "battery"},
    }
    assert max(tapped(scenario)[1]) <= 116


@pytest.mark.slow
def test_a_cold_start_and_a_repair_are_cheap():
    scenario = {"topology": field(300), "protocol": COMPACT, "observe": {"enabled": False}}
    simulation = simnet.Simulation(scenario)
    result = simulation.run()
    assert result.messages.sent <= 10 * 300 and result.messages.bytes <= 500 * 300
    assert result.metrics["right_share"] >= 0.99
    assert max(len(row["membership"]) for row in result.nodes) == 6
    costs = []
    for _ in range(9):
        simulation.remove_node({"count": 1})
        before, result = result, simulation.run()
        costs.append(result.messages.sent - before.messages.sent)
    assert statistics.median(costs) <= 200
    assert_agrees(result, compact=True)


@pytest.mark.parametrize("name", ["karate", "karate-leader-leaves"])
def test_the_karate_club_has_the_same_leaders_and_communities(name):
    exact, compact = (simnet.run(name, overrides={"protocol.compact": on}) for on in (False, True))
    assert compact.heads == exact.heads and compact.metrics["right_share"] == 1
    assert_agrees(compact, compact=True)
    assert compact.messages.bytes < exact.messages.bytes / 5


def test_it_gives_up_on_a_neighbor_that_cannot_answer_and_goes_on_when_it_can():
    scenario = {"topology": STAR, "protocol": COMPACT, "events": [{"at": 0, "pause": 3}]}
    simulation = simnet.Simulation(scenario)
    early, late = simulation.run(until=200), simulation.run(until=5000)
    assert late.messages.sent == early.messages.sent < 60
    assert late.heads == [0]  # it did not wait for node 3 before it stood
    simulation.resume(3)
    assert_agrees(simulation.run(until=5100), compact=True)


def test_nodes_that_hear_each_other_one_way_fall_silent_and_the_run_says_why():
    class OneWay(simnet.Stage):
        def cross(self, packet, link):
            return None if link.receiver == (link.sender + 1) % 3 else "deaf"

    topology = {"edges": [[0, 1], [1, 2], [2, 0]]}
    result = simnet.run({"topology": topology, "protocol": COMPACT, "stages": [{"name": OneWay}]})
    assert result.time < 300 and result.converged is False
    assert "gave up on neighbors" in result.warnings[0]


def test_counters_that_wrap_lose_nothing(monkeypatch):
    begin = bulletins.Bulletins.begin

    def near_the_end(self, state):
        self._version, self._edition = 65_533, 254
        begin(self, state)

    monkeypatch.setattr(bulletins.Bulletins, "begin", near_the_end)
    events = [{"at": 20, "remove_node": 34}]
    overrides = {"protocol.compact": True, "links.latency": {"uniform": [0, 3]}, "events": events}
    assert_agrees(simnet.run("karate", overrides=overrides | {"expect": None}), compact=True)


@pytest.mark.slow
def test_beyond_its_bound_a_run_says_so_and_its_advice_works():
    scenario = {"topology": {"generator": "path", "args": {"n": 25}}}
    protocol = {**COMPACT, "leaders": [0]}
    result = simnet.run({**scenario, "protocol": protocol})
    assert result.converged is False and "protocol.tolerance=1e-06" in result.warnings[0]
    finer = simnet.run({**scenario, "protocol": {**protocol, "tolerance": 1e-6}})
    assert_agrees(finer, leaders=[0])


@pytest.mark.parametrize(("share", "agrees"), [(0.75, True), (0.65, False)])
def test_the_judge_holds_it_to_the_stated_bound(share, agrees):
    class Off(simnet.Influence):
        def compute(self):
            state = super().compute()
            if self.node.id == 12:  # a leaf, whose exact vector is {1: 1}
                self.vector = FrozenDict({1: share})
            return state

    assert (
        simnet.run("karate", protocol=Off, overrides={"protocol.compact": True}).converged is agrees
    )


def test_entries_needs_the_compact_form():
    with pytest.raises(simnet.InputError, match="no effect without compact"):
        simnet.run({"topology": STAR, "protocol": {"entries": 3}})


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("presets", [[], ["ieee802154"]])
def test_an_unfinished_exact_run_on_a_shared_medium_points_to_it(presets, compact):
    protocol = {"name": "influence", "compact": compact}
    result = simnet.run({"extends": presets, "topology": STAR, "protocol": protocol, "duration": 1})
    advised = any("protocol.compact=true" in note for note in result.warnings)
    assert advised == (bool(presets) and not compact)


def test_routing_works_on_the_compact_form():
    overrides = {"protocol.compact": True, "topology.positions.random": 60, "topology.range": 25}
    assert simnet.run("routing", overrides=overrides | {"protocol.packets": 30}).failures == []
