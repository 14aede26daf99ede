import re

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chaos
import simnet
from helpers import assert_agrees, field
from simnet.engine.messages import FrozenDict
from simnet.protocols.influence import Influence, hierarchy

RANDOM = st.randoms(use_true_random=True)


@pytest.mark.slow
@settings(max_examples=150)
@given(RANDOM)
def test_random_graphs_agree_after_arrivals_and_removals(rng):
    chaos.check(chaos.changing(rng))


@pytest.mark.slow
@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("heartbeats", [False, True])
@settings(max_examples=40)
@given(RANDOM)
def test_agreement_returns_after_every_kind_of_fault(heartbeats, compact, rng):
    chaos.check(chaos.faulty(rng, heartbeats, compact))


@pytest.mark.slow
@settings(max_examples=60)
@given(RANDOM)
def test_chosen_frozen_and_literal_options_agree_too(rng):
    scenario = chaos.changing(rng)
    nodes, protocol = scenario["topology"]["nodes"], scenario["protocol"]
    if rng.random() < 0.5:
        protocol.update(leaders=rng.sample(nodes, min(len(nodes), 2)), elect=rng.random() < 0.5)
    if rng.random() < 0.5:
        protocol["freeze_leaders"] = rng.uniform(0, 20)
    if rng.random() < 0.3:
        protocol["walk"] = {"start": "uniform", "restart": 0.05 * scenario["topology"]["directed"]}
    protocol["tolerance"] = 1e-6
    result = simnet.run(scenario)
    assert result.converged, result.warnings


@pytest.mark.slow
@settings(max_examples=40)
@given(RANDOM)
def test_parents_are_the_exact_ones_where_the_communities_are(rng):
    scenario = {"topology": chaos.random_graph(rng), "protocol": {"tolerance": 1e-13}}
    result = simnet.run(scenario)
    exact = simnet.detect(result.to_networkx())
    for key in "community", "parent":
        assert [row[key] for row in result.nodes] == [row[key] for row in exact.nodes]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lesmis", "netscience", "celegansneural"])
def test_real_networks_agree(name, data):
    scenario = {"topology": {"file": data / f"networks/{name}.gml"}, "observe": {"interval": 100}}
    assert_agrees(simnet.run(scenario))


@pytest.mark.slow
def test_a_cold_start_is_cheap_and_repair_is_local():
    scenario = {"topology": field(1000), "links": {"latency": {"uniform": [0.01, 0.05]}}}
    simulation = simnet.Simulation({**scenario, "observe": {"interval": 1000}})
    cold = simulation.run()
    assert_agrees(cold)
    assert cold.messages.sent <= 35 * 1000
    assert simulation.run(until=cold.time + 1000).messages.sent == cold.messages.sent
    for _ in range(9):
        simulation.remove_node({"count": 1})
        result = simulation.run()
    assert sorted(row["total_messages"] for row in result.repairs)[4] <= 2500


@pytest.mark.slow
def test_beyond_the_bound_a_run_says_so_and_its_advice_works():
    scenario = {"topology": {"generator": "path", "args": {"n": 30}}, "protocol": {"leaders": [0]}}
    result = simnet.run(scenario, overrides={"protocol.tolerance": 1e-3})
    assert (result.converged, result.converged_at) == (False, None)
    (warning,) = result.warnings
    assert "841 steps" in warning  # (n − 1)² from the far end of a path
    advice = float(re.search(r"protocol.tolerance=(\S+)\.", warning)[1])
    assert_agrees(simnet.run(scenario, overrides={"protocol.tolerance": advice}), leaders=[0])


def test_a_coarse_walk_is_named_as_the_cause():
    graph = nx.gnp_random_graph(12, 0.3, seed=1, directed=True)
    result = simnet.run({"protocol": {"walk": {"tolerance": 0.01}}}, graph=graph)
    assert not result.converged
    assert "protocol.walk.tolerance=1e-04" in result.warnings[0]


def broken(fault):
    class Broken(Influence):
        def compute(self):
            state = super().compute()
            if self.node.id == 12:  # a leaf, whom no one relies on
                fault(self)
            return state

    return Broken


@pytest.mark.parametrize(
    "fault",
    [
        lambda self: setattr(self, "leader", True),
        lambda self: setattr(self, "mass", 1.00001),
        lambda self: setattr(self, "community", 34),
        lambda self: setattr(self, "community", None),
        lambda self: setattr(self, "vector", FrozenDict({1: 0.98})),
        lambda self: setattr(self, "vector", FrozenDict({1: 1.0, 99: 0.02})),
        lambda self: setattr(self, "path", (34, 12)),
        lambda self: setattr(self, "path", ()),
    ],
)
def test_the_judge_catches_each_kind_of_error(fault):
    assert simnet.run("karate", protocol=broken(fault)).converged is False


def test_the_judge_catches_a_cycle_of_parents(monkeypatch):
    place, loop = hierarchy.place, {6: 7, 7: 6}
    monkeypatch.setattr(
        hierarchy,
        "place",
        lambda me, *rest: ((1, loop[me], me), True) if me in loop else place(me, *rest),
    )
    assert simnet.run("karate").converged is False


def test_converged_at_is_the_moment_from_which_the_run_is_right():
    at = simnet.run("karate").converged_at
    simulation = simnet.Simulation("karate", overrides={"observe.enabled": False})
    assert simulation.run(until=at - 1e-9).converged is False
    assert all(simulation.run(until=at + step / 2).converged for step in range(40))
