"""No churn model or trace undoes what a script did."""

import statistics

import networkx as nx
import pytest

import simnet

STILL = {"mobility": {"speed": [1, 1], "share": 0}}
THREE = {"positions": {"values": {1: [0, 0], 2: [5, 0], 3: [50, 50]}}, "range": 10}
# Two nodes that keep walking into and out of range of each other.
WALKERS = {
    "topology": {"positions": {"values": {1: [0, 0], 2: [1, 0]}}, "range": 10},
    "churn": {"mobility": {"speed": [5, 5], "area": [[0, 30], [0, 30]]}},
}
# Every node is down from 10 to 20, from 30 to 40, and so on.
OUTAGES = {"topology": {"edges": [[1, 2]]}, "churn": {"outages": {"uptime": 10, "downtime": 10}}}


class Quiet(simnet.Protocol):
    pass


def watch(scenario, look, times=range(1, 100)):
    simulation, seen = simnet.Simulation({"duration": 100, **scenario}, protocol=Quiet), []
    for time in times:
        result = simulation.run(until=time)
        seen.append(look(simulation.world))
    return seen, result


def weight(world):
    return world.follows(1).get(2)


@pytest.fixture(params=["mobility", "trace"])
def meeting(request, tmp_path):
    """A scenario in which 1 and 2 are linked at first, and then now and again."""
    if request.param == "mobility":
        return WALKERS
    (tmp_path / "t.txt").write_text("time i j\n" + "".join(f"{t} 1 2\n" for t in range(0, 100, 10)))
    return {"topology": {"trace": str(tmp_path / "t.txt"), "window": 4}}


def test_nodes_that_stand_still_keep_what_the_script_did():
    events = [{"at": 5, "remove_edge": [1, 2]}, {"at": 5, "add_edge": [1, 3]}]
    scenario = {"duration": 20, "topology": THREE, "churn": STILL, "events": events}
    result = simnet.run(scenario, protocol=Quiet)
    assert (result.edges, result.warnings) == ([(1, 3, 1.0)], [])


@pytest.mark.parametrize("linked_then", [True, False])
@pytest.mark.parametrize(("verb", "after"), [("add_edge", 1.0), ("remove_edge", None)])
def test_a_scripted_edge_is_final_whatever_the_model_had(meeting, linked_then, verb, after):
    alone, _ = watch(meeting, weight)
    at = alone.index(1.0 if linked_then else None) + 1
    assert set(alone[at:]) == {1.0, None}
    seen, result = watch({**meeting, "events": [{"at": at, verb: [1, 2]}]}, weight)
    assert (set(seen[at - 1 :]), result.warnings) == ({after}, [])


def test_a_link_that_comes_back_has_its_scripted_weight(meeting):
    alone, _ = watch(meeting, weight)
    seen, _ = watch({**meeting, "events": [{"at": 0, "set_weight": [2, 1], "weight": 7}]}, weight)
    assert seen == [value and 7.0 for value in alone]


def test_a_cut_outlasts_the_link_until_it_is_mended(meeting):
    alone, _ = watch(meeting, weight)
    events = [{"at": 0, "cut": [1, 2]}, {"at": 50, "mend": [1, 2]}]
    seen, result = watch({**meeting, "events": events}, weight)
    assert 1.0 in alone[20:49]
    assert (seen, result.warnings) == ([None] * 49 + alone[49:], [])


def test_a_newcomers_named_neighbours_stay_and_others_are_not_added():
    events = [{"at": 2, "add_node": 4, "position": [1, 1], "neighbors": [3]}]
    scenario = {"duration": 20, "topology": THREE, "churn": STILL, "events": events}
    assert simnet.run(scenario, protocol=Quiet).edges == [(1, 2, 1.0), (3, 4, 1.0)]


def test_a_newcomer_linked_by_range_loses_those_links_when_it_walks_away():
    events = [{"at": 0, "add_node": 3, "position": [0, 1]}]
    seen, _ = watch({**WALKERS, "events": events}, lambda w: (w.positions, w.graph))
    for places, graph in seen:
        assert nx.utils.edges_equal(
            graph.edges, nx.random_geometric_graph(places, 10, pos=places).edges
        )


def test_a_node_that_is_added_again_walks_on_from_its_new_place():
    events = [{"at": 5.5, "remove_node": 3}, {"at": 10.5, "add_node": 3, "position": [0, 0]}]
    scenario = {"topology": THREE, "churn": {"mobility": {"speed": [1, 1]}}, "events": events}
    (place,), _ = watch(scenario, lambda world: world.positions[3], [11])
    assert abs(complex(*place)) == pytest.approx(1)


def test_a_crashed_node_keeps_moving():
    events = [{"at": 3, "crash": 1}, {"at": 40, "recover": 1}]
    places = [watch({**WALKERS, "events": e}, lambda w: w.positions, [50])[0] for e in ([], events)]
    assert places[0] == places[1]


@pytest.mark.parametrize(
    "script",
    [
        [(5, "crash")],
        [(12, "crash")],  # in an outage
        [(12, "recover"), (14, "crash")],
    ],
)
def test_no_outage_ends_a_scripted_crash(script):
    events = [{"at": at, verb: 1} for at, verb in (*script, (62, "recover"))]
    up, result = watch(
        {**OUTAGES, "events": events}, lambda w: 1 in w.reports, [25, 45, 61, 65, 75]
    )
    assert (up, result.warnings) == ([False, False, False, True, False], [])


def test_a_node_that_is_added_again_has_only_its_own_outages():
    events = [{"at": 3, "remove_node": 1}, {"at": 5, "add_node": 1}]
    up, _ = watch({**OUTAGES, "events": events}, lambda w: 1 in w.reports, [12, 16, 22, 26])
    assert up == [True, False, False, True]


def test_a_node_that_is_added_again_does_not_inherit_a_departure():
    events = [{"at": 3, "remove_node": 1}, {"at": 5, "add_node": 1}]
    churn = {"arrivals": {"rate": 0, "uptime": 10}}
    (left,), _ = watch({**OUTAGES, "churn": churn, "events": events}, lambda w: [*w.reports], [20])
    assert left == [1]


def test_an_edge_that_is_added_again_is_not_born_in_a_flap():
    events = [{"at": 12, "remove_edge": [1, 2]}, {"at": 14, "add_edge": [1, 2]}]
    churn = {"flapping": {"uptime": 10, "downtime": 10}}
    seen, _ = watch({**OUTAGES, "churn": churn, "events": events}, weight, [11, 15, 25, 35])
    assert seen == [None, 1, 1, None]


def test_recovering_a_flat_battery_is_reported():
    energy = {"model": "power", "initial": 1, "idle": 1}
    scenario = {"topology": THREE, "energy": energy, "events": [{"at": 5, "recover": 1}]}
    assert "the battery of node 1 is flat" in simnet.run(scenario, protocol=Quiet).warnings[0]


@pytest.mark.parametrize(
    ("topology", "side"),
    [
        ({"positions": {"random": 2, "area": [[0, 50], [0, 50]]}, "range": 5}, 50),
        ({"positions": {"random": 2}, "range": 5}, 100),
        ({"generator": "random_geometric", "args": {"n": 2, "radius": 0.1}}, 1),
    ],
)
@pytest.mark.parametrize("churn", [{"arrivals": {"rate": 3}}, {"mobility": {"speed": [20, 20]}}])
def test_models_use_the_area_in_which_the_nodes_were_placed(topology, side, churn):
    ((name, model),) = churn.items()
    spelled_out = {name: {**model, "area": [[0, side], [0, side]]}}
    results = [
        simnet.run({"duration": 30, "topology": topology, "churn": each}, protocol=Quiet)
        for each in (churn, spelled_out)
    ]
    assert results[0].positions == results[1].positions
    if name == "arrivals":
        xs = [x for x, _ in results[0].positions.values()]
        assert statistics.mean(xs) == pytest.approx(side / 2, rel=0.2)


@pytest.mark.parametrize(
    ("args", "more", "warned"), [({}, {}, False), ({"p": 1}, {}, False), ({}, {"range": 0.4}, True)]
)
def test_a_geometric_graph_is_not_rewired_by_the_first_step(args, more, warned):
    topology = {"generator": "random_geometric", "args": {"n": 60, "radius": 0.2, **args}, **more}
    scenario = {"topology": topology, "churn": {"mobility": {"speed": [1e-9, 1e-9]}}}
    (before, after), result = watch(scenario, lambda world: set(world.graph.edges), [0, 2])
    assert before == after
    assert any("disagree about" in warning for warning in result.warnings) == warned


def test_moving_nodes_keep_the_generators_own_distance():
    topology = {"generator": "random_geometric", "args": {"n": 30, "radius": 0.3, "p": 1}}
    scenario = {
        "topology": topology,
        "churn": {"mobility": {"speed": [0.1, 0.1]}, "arrivals": {"rate": 1}},
    }
    ((places, graph),), _ = watch(scenario, lambda world: (world.positions, world.graph), [10])
    expected = nx.random_geometric_graph(places, 0.3, pos=places, p=1)
    assert nx.utils.edges_equal(graph.edges, expected.edges)


def test_a_cut_or_a_weight_waits_for_a_link_that_is_absent_just_then(meeting):
    alone, _ = watch(meeting, weight)
    at = alone.index(None) + 1
    cut, first = watch({**meeting, "events": [{"at": at, "cut": [1, 2]}]}, weight)
    events = [{"at": at, "set_weight": [1, 2], "weight": 7}]
    heavy, second = watch({**meeting, "events": events}, weight)
    assert (set(cut[at:]), set(heavy[at:])) == ({None}, {None, 7})
    assert first.warnings == second.warnings == []


def test_no_outage_ends_a_scripted_pause():
    events = [{"at": 1, "pause": 1}, {"at": 25, "resume": 1}]
    up, result = watch({**OUTAGES, "events": events}, lambda w: 1 in w.reports, [15, 26, 35])
    assert (up, result.warnings) == ([True, True, False], [])


def test_a_table_of_labels_leaves_the_area_as_it_is(tmp_path):
    (tmp_path / "labels.csv").write_text("id,group\n0,a\n1,b\n")
    topology = {"generator": "random_geometric", "args": {"n": 2, "radius": 0.1}}
    churn = {"mobility": {"speed": [1, 1]}}
    places = [
        watch({"topology": topology | more, "churn": churn}, lambda w: w.positions, [9])[0]
        for more in ({}, {"attributes": str(tmp_path / "labels.csv")})
    ]
    assert places[0] == places[1]
