"""Churn against its closed forms."""

import math
import statistics
from itertools import pairwise

import networkx as nx
import pytest

import simnet


def idle(graph=None, **scenario):
    return simnet.run(scenario, graph=graph, protocol=simnet.Protocol)


@pytest.mark.slow
@pytest.mark.parametrize(
    "uptime",
    [
        {"exponential": 20},
        {"weibull": {"mean": 20, "shape": 0.7}},
        {"pareto": {"mean": 20, "shape": 2.5}},
    ],
)
def test_a_poisson_population_has_mean_rate_times_uptime(uptime):
    churn = {"arrivals": {"rate": 1.5, "uptime": uptime}}
    result = idle(nx.path_graph(3), duration=4000, churn=churn, observe={"warmup": 400})
    assert result.metrics["nodes_avg"] == pytest.approx(30, rel=0.06)


@pytest.mark.parametrize(
    ("model", "measure"), [("outages", "nodes_avg"), ("flapping", "edges_avg")]
)
def test_availability_is_up_over_up_plus_down(model, measure):
    spells = {"uptime": {"lognormal": {"mean": 30}}, "downtime": {"exponential": 10}}
    result = idle(nx.cycle_graph(30), duration=3000, churn={model: spells}, observe={"warmup": 100})
    assert result.metrics[measure] / 30 == pytest.approx(0.75, abs=0.02)


def test_churn_keeps_to_its_times_and_leaves_everyone_up():
    spells = {"uptime": {"exponential": 5}, "downtime": 1000, "start": 20, "stop": 50}
    churn = {
        "outages": spells,
        "flapping": spells,
        "arrivals": {"rate": 1, "start": 20, "stop": 50},
    }
    result = idle(nx.cycle_graph(10), churn=churn)
    times = [row["time"] for row in result.repairs]
    assert min(times) > 20 and max(times) == result.time == 50
    assert [row["id"] for row in result.nodes] == list(range(result.network["nodes"]))
    assert result.network["edges"] > 10


def test_two_protocols_meet_the_same_churn():
    spells = {"uptime": {"exponential": 200}, "downtime": {"exponential": 5}}
    churn = {
        "outages": spells,
        "flapping": spells,
        "arrivals": {"rate": 0.2, "uptime": {"exponential": 300}},
    }
    scenario = {"extends": "karate", "duration": 40, "churn": churn, "links": {"loss": 0.1}}
    first, second = (
        simnet.run(scenario, protocol=name) for name in ("influence", "label_propagation")
    )
    history = [
        [(r["time"], r["event"], r["target"]) for r in run.repairs] for run in (first, second)
    ]
    assert history[0] == history[1] and len(history[0]) > 20
    assert first.edges == second.edges


def grown(attach):
    churn = {"arrivals": {"rate": 1, "stop": 400, "attach": attach, "links": 2}}
    return idle(nx.complete_graph(3), churn=churn, observe={"enabled": False}).to_networkx()


def test_newcomers_attach_as_asked():
    plain, rich, friendly = map(grown, ("random", "preference", "friends"))
    assert plain.number_of_edges() == 2 * len(plain) - 3
    assert max(dict(rich.degree).values()) > 1.5 * max(dict(plain.degree).values())
    assert sum(nx.triangles(friendly).values()) == 3 * (len(friendly) - 2)


def test_links_follow_positions_as_nodes_move_and_arrive():
    scenario = {
        "topology": {"positions": {"random": 20}, "range": 30},
        "churn": {
            "mobility": {"speed": [2, 3], "area": [[0, 100], [0, 100]]},
            "arrivals": {"rate": 0.2},
        },
    }
    simulation = simnet.Simulation(scenario, protocol=simnet.Protocol)
    moments = [simulation.run(until=time) for time in range(60)]
    for result in moments:
        places = result.positions
        near = {
            (a, b)
            for a in places
            for b in places
            if a < b and math.dist(places[a], places[b]) <= 30
        }
        assert {tuple(sorted(edge[:2])) for edge in result.edges} == near
    steps = [
        math.dist(a.positions[n], b.positions[n]) for a, b in pairwise(moments) for n in range(20)
    ]
    assert max(steps) <= 3
    # Slow legs last longer, so the mean over time is (v1 − v0) / ln(v1 / v0).
    assert statistics.median(steps) == pytest.approx(1 / math.log(1.5), rel=0.05)
    assert len(moments[-1].nodes) > 20


@pytest.mark.parametrize(
    ("rule", "gone"),
    [
        ({"pick": "degree", "count": 3}, {34, 1, 33}),
        ({"pick": "leaders"}, {1, 34}),
        ({"pick": "leaders", "count": 1}, {34}),
        ([5, "6"], {5, 6}),
    ],
)
def test_events_choose_their_targets(rule, gone):
    result = simnet.run("karate", overrides={"events": [{"at": 50, "crash": rule}], "duration": 50})
    assert set(range(1, 35)) - {row["id"] for row in result.nodes} == gone


def test_a_share_and_a_region():
    field = {"positions": {"values": {n: [n, 0] for n in range(10)}}, "range": 1}
    region = {"pick": "region", "center": [2, 0], "radius": 1}
    result = idle(topology=field, events=[{"at": 1, "remove_node": region}])
    assert [row["id"] for row in result.nodes] == [0, 4, 5, 6, 7, 8, 9]
    events = [{"at": 1, "crash": {"share": 0.4}}, {"at": 2, "recover": {"share": 0.5}}]
    assert [row["nodes"] for row in idle(topology=field, events=events).timeline] == [10, 6, 8]


def test_an_event_that_churn_forestalls_is_reported():
    churn = {"arrivals": {"rate": 0, "uptime": 1, "stop": 5}}
    result = idle(nx.path_graph(2), churn=churn, events=[{"at": 3, "crash": 0}])
    assert result.warnings == [
        "1 scripted event could not happen. The first was crash at time 3: there is no node 0."
    ]


@pytest.mark.slow
def test_new_links_flap_too():
    spells = {"uptime": {"exponential": 3}, "downtime": {"exponential": 1}}
    arrivals = {"rate": 1, "uptime": {"exponential": 40}}
    scenario = {"graph": nx.cycle_graph(5), "duration": 1000, "observe": {"warmup": 200}}
    steady = idle(churn={"arrivals": arrivals}, **scenario).metrics["edges_avg"]
    flapping = idle(churn={"arrivals": arrivals, "flapping": spells}, **scenario).metrics[
        "edges_avg"
    ]
    assert flapping / steady == pytest.approx(0.75, abs=0.03)


def test_a_rule_that_picks_no_one_is_reported():
    (warning,) = idle(nx.path_graph(2), events=[{"at": 1, "crash": {"pick": "leaders"}}]).warnings
    assert "picks no node" in warning


def test_nothing_is_inherited_by_a_new_node_or_edge_in_an_old_ones_place():
    graph = nx.path_graph(3)
    graph.nodes[2]["club"] = "a"
    events = [
        {"cut": [0, 1]},
        {"remove_edge": [0, 1]},
        {"add_edge": [0, 1]},
        {"remove_node": 2},
        {"add_node": 2},
    ]
    result = idle(graph, events=[{"at": 1, **event} for event in events])
    assert (result.edges, result.to_networkx().nodes[2]) == ([(0, 1, 1)], {})
