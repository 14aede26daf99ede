"""Stepping, conditions, forks and exact answers. tests/laws has them in mixtures of features."""

import copy
import random
import warnings

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simnet

LINE = {
    "topology": {"generator": "path", "args": {"n": 4}},
    "protocol": "flood",
    "links": {"latency": 1},
}
LOSSY = {
    "topology": {"generator": "connected_watts_strogatz", "args": {"n": 8, "k": 4, "p": 0.3}},
    "links": {"loss": 0.2, "latency": {"uniform": [0.01, 0.5]}},
    "events": [{"at": 6, "crash": {"pick": "leaders", "count": 1}}],
}


def reached(world):
    return sum(report["seen"] for report in world.reports.values())


@pytest.mark.parametrize(("duration", "times"), [(None, [0, 1, 2, 3, 4]), (2.5, [0, 1, 2, 2.5])])
def test_a_step_is_one_instant(duration, times):
    simulation, seen = simnet.Simulation(LINE, overrides={"duration": duration}), []
    while simulation.step():
        seen.append(simulation.now)
        assert reached(simulation.world) == min(int(simulation.now) + 1, 4)
    assert seen == times and not simulation.step()


def test_a_condition_stops_at_the_first_instant_at_which_it_holds():
    simulation = simnet.Simulation(LINE)
    assert simulation.run(until=lambda world: reached(world) >= 3).time == 2
    assert simulation.run(until=lambda world: reached(world) >= 1).time == 2
    with pytest.raises(ZeroDivisionError):
        simulation.run(until=lambda world: 1 / 0)
    with pytest.warns(UserWarning, match="never held"):
        assert simulation.run(until=lambda world: False).time == 4


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.integers(0, 1000),
    st.sampled_from([None, 15]),
    st.booleans(),
    st.lists(st.tuples(st.sampled_from(["step", "condition", "fork"]), st.integers(0, 60))),
)
def test_stepping_stopping_and_forking_change_no_result(seed, duration, observed, actions):
    scenario = {**LOSSY, "seed": seed, "duration": duration, "observe": {"enabled": observed}}
    expected, simulation = simnet.run(scenario), simnet.Simulation(scenario)
    parents = []
    for action, amount in actions[:5]:
        if action == "step":
            for _ in range(amount):
                simulation.step()
        elif action == "condition":
            goal = min(simulation.now + amount / 10, expected.time)
            simulation.run(until=lambda world, goal=goal: world.exact and world.time >= goal)
        else:
            parents.append(simulation)
            simulation = simulation.fork()
    for each in (simulation, *parents[:1]):
        result = each.run()
        assert (result.to_json(), result.tables) == (expected.to_json(), expected.tables)


@pytest.mark.parametrize("split", [simnet.Simulation.fork, copy.copy, copy.deepcopy])
def test_a_fork_has_its_parents_past_and_its_own_future(split):
    graph = nx.path_graph(4)
    parent = simnet.Simulation({"protocol": "flood", "links": {"latency": 1}}, graph=graph)
    graph.clear()
    parent.run(until=1)
    neighbors = [3]
    parent.add_node(4, neighbors)
    neighbors.clear()
    other = split(parent)
    other.remove_edge(2, 3)
    assert [row["seen"] for row in other.run().nodes] == [True] * 3 + [False] * 2
    assert parent.now == 1 and [row["hops"] for row in parent.run().nodes] == [0, 1, 2, 3, 4]


def test_a_fork_can_be_saved_and_traced_from_the_start(tmp_path):
    parent = simnet.Simulation(LOSSY)
    parent.run(until=3)
    parent.crash({"count": 2})
    result = parent.fork(out=tmp_path / "fork", trace=True).run()
    assert result.to_json() == parent.run().to_json() == simnet.run(tmp_path / "fork").to_json()
    assert result.rows("trace")[0]["time"] == 0


def test_a_fork_shares_no_globals_of_the_protocols_file(tmp_path):
    (tmp_path / "tickets.py").write_text(
        "import itertools, simnet\n"
        "TICKETS = itertools.count()\n"
        "class Ticket(simnet.Protocol):\n"
        "    def on_start(self):\n"
        "        self.ticket = next(TICKETS)\n"
        "    def report(self):\n"
        "        return {'ticket': self.ticket}\n"
    )
    parent = simnet.Simulation(LINE, protocol=f"{tmp_path}/tickets.py:Ticket")
    parent.step()
    for each in (parent.fork(), parent):
        each.add_node(4)
        assert each.world.reports[4] == {"ticket": 4}


def test_a_run_that_does_not_repeat_cannot_be_forked(tmp_path):
    class Unseeded(simnet.Protocol):
        def on_start(self):
            self.node.set_timer("later", 1 + random.random())

    parent = simnet.Simulation(LINE, protocol=Unseeded)
    parent.step()
    with pytest.raises(simnet.InputError, match=r"node\.rng"):
        parent.fork(out=tmp_path / "fork")
    assert not list(tmp_path.iterdir()) and parent.step()


@pytest.mark.parametrize("observed", [True, False])
@pytest.mark.parametrize("directed", [False, True])
def test_exact_is_what_detect_finds_in_the_live_network(observed, directed):
    graph = nx.gnp_random_graph(14, 0.3, seed=2, directed=directed)
    simulation = simnet.Simulation({"observe": {"enabled": observed}}, graph=graph)
    assert simulation.world.exact.keys() == set(graph)
    simulation.remove_node(3)
    world = simulation.world
    for row in simnet.detect(world.graph).nodes:
        exact = world.exact[row["id"]]
        assert exact.keys() == world.reports[row["id"]].keys()
        assert all(exact[key] == row[key] for key in ("community", "leader", "parent"))
        for head, share in exact["membership"].items():
            assert share == pytest.approx(row["membership"].get(head, 0), abs=1e-4)
    simulation.run()
    world = simulation.world
    for node, report in world.reports.items():
        assert report["mass"] == pytest.approx(world.exact[node]["mass"], rel=1e-6)


def test_exact_is_the_aggregate_within_reach_or_else_none():
    scenario = {
        **LINE,
        "duration": 5,
        "sink": {"node": 0},
        "readings": {"values": {0: 1, 1: 2, 2: 6, 3: 100}},
        "protocol": "tag",
    }
    simulation = simnet.Simulation(scenario)
    simulation.remove_edge(2, 3)
    assert simulation.world.exact == {0: {"estimate": 3}}
    assert simnet.Simulation(LINE, protocol="label_propagation").world.exact is None


def test_exact_waits_for_every_node_to_start():
    """A judge may rely on what `on_start` sets, also when it is asked in mid-instant."""
    seen = []

    class Known(simnet.Judge):
        def exact(self, nodes):
            return {node: {"n": 1} for node in nodes}

    class Spy(simnet.Stage):
        def cross(self, packet, link):
            seen.append(simnet.World(self.network).exact)

    class Greeter(simnet.Protocol):
        judges = (Known,)

        def on_start(self):
            self.node.broadcast("hello")

    pair = {"topology": {"edges": [[1, 2]]}, "stages": [{"name": Spy}]}
    assert simnet.Simulation(pair, protocol=Greeter).world.exact == {1: {"n": 1}, 2: {"n": 1}}
    assert seen[0] is None


def test_a_world_that_is_read_too_late_says_so():
    simulation = simnet.Simulation(LINE)
    read, unread = simulation.world, simulation.world
    assert reached(read) == 1
    simulation.run(until=2)
    with warnings.catch_warnings(action="error"):
        assert reached(read) == 1
    with pytest.warns(UserWarning, match="from time 0, but .* from time 2"):
        assert reached(unread) == 3


def test_a_nodes_protocol_can_be_read():
    simulation = simnet.Simulation("karate")
    simulation.run(until=20)
    assert set(simulation.protocol("12").heard) == {1}
    simulation.crash(12)
    for args, message in ((12,), "is down"), ((99,), "no node 99"), ((1, "tree"), "no stacked"):
        with pytest.raises(simnet.InputError, match=message):
            simulation.protocol(*args)


def test_community_sets_are_a_partition_for_networkx():
    result = simnet.run("karate")
    graph, sets = result.to_networkx(), result.community_sets()
    assert sets == simnet.detect(graph).community_sets() == simnet.detect(graph).communities
    assert nx.community.modularity(graph, sets) > 0.35
    undecided = simnet.Simulation("karate").run(until=0).community_sets()
    assert undecided == [{node} for node in range(1, 35)]
