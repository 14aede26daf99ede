"""A test for each claim of the paper, on the simulation and on `detect` alike."""

import networkx as nx
import pytest

import simnet
from helpers import assert_agrees
from simnet.formats.graphs.reader import read_graph


@pytest.fixture(params=["run", "detect"])
def solve(request):
    def by_messages(graph, **params):
        result = simnet.run({"protocol": params}, graph=graph)
        assert result.converged
        return result

    return by_messages if request.param == "run" else simnet.detect


def leaders(found):
    return {group["head"]: set(group["leaders"]) for group in found.groups()}


def sizes(found):
    return {group["head"]: len(group["members"]) for group in found.groups()}


def column(found, name):
    return {row["id"]: row[name] for row in found.nodes}


def parts(labels):
    return {frozenset(n for n in labels if labels[n] == label) for label in labels.values()}


def karate():
    return nx.Graph((a + 1, b + 1) for a, b in nx.karate_club_graph().edges)


def test_karate_splits_into_its_two_factions(solve, data):
    found = solve(data / "paper/karate_value.gml")
    assert leaders(found) == {1: {1}, 34: {34}}
    assert parts(column(found, "community")) == parts(
        {n: a["value"] for n, a in found.attrs.items()}
    )


def test_member_10_follows_34_and_member_3_is_torn(solve):
    membership = column(solve(karate()), "membership")
    assert membership[10]["34"] == pytest.approx(0.7461, abs=5e-4)
    assert membership[3]["1"] == pytest.approx(0.5079, abs=5e-4)


def test_dolphins_have_four_leaders_and_the_observed_split(solve, data):
    found = solve(data / "paper/dolphins.gml")
    assert leaders(found) == {name: {name} for name in ("Gallatin", "Grin", "Topless", "TR77")}
    assert sizes(found) == {"Gallatin": 21, "Grin": 21, "Topless": 15, "TR77": 5}
    names = read_graph(data / "paper/dolphins.gml").ids
    observed = read_graph(data / "paper/dolphins_gt_numbered.gml").attrs_by_node()
    side = {names[number]: attrs["gt"] for number, attrs in observed.items()}
    community = column(found, "community")
    assert sum((community[n] == "Gallatin") == (side[n] == side["Gallatin"]) for n in names) == 61


def test_sawmill_has_four_sectors_with_the_hispanic_ones_under_juan(solve, data):
    found = solve(data / "paper/Sawmill.net")
    assert sizes(found) == {"HM-1 (Juan)": 21, "EM-5": 5, "Mill Manager": 6, "EP-3": 4}
    assert all(group == {head} for head, group in leaders(found).items())
    planers = {n: head for n, head in column(found, "community").items() if n.startswith("HP-")}
    assert planers.pop("HP-8") == "EP-3"
    assert set(planers.values()) == {"HM-1 (Juan)"}


def test_strike_has_three_groups_by_age_and_language(solve, data):
    found = solve(data / "paper/strike.paj")
    assert leaders(found) == {
        "Bob": {"Bob", "John"},
        "Alejandro": {"Alejandro"},
        "Norm": {"Norm", "Sam", "Utrecht"},
    }
    (name,) = (key for key in found.attrs["Bob"] if key.startswith("Strike_groups"))
    assert parts(column(found, "community")) == parts({n: a[name] for n, a in found.attrs.items()})


@pytest.mark.parametrize("size", [2, 5])
def test_a_full_mesh_is_one_community_of_leaders(solve, size):
    assert leaders(solve(nx.complete_graph(size))) == {0: set(range(size))}


def test_each_node_of_a_ring_leads_its_own(solve):
    assert leaders(solve(nx.cycle_graph(6))) == {node: {node} for node in range(6)}


def test_a_directed_cycle_has_no_leader(solve):
    found = solve(nx.cycle_graph(3, nx.DiGraph))
    assert [(r["community"], r["parent"], r["membership"]) for r in found.nodes] == [
        (None, None, {})
    ] * 3


def test_influence_is_degree_plus_twice_the_triangles(solve):
    graph = karate()
    mass = {node: graph.degree(node) + 2 * nx.triangles(graph, node) for node in graph}
    expected = {node: value / sum(mass.values()) for node, value in mass.items()}
    assert column(solve(graph), "influence") == pytest.approx(expected, rel=1e-12)


def test_leaders_can_be_chosen_and_membership_is_then_the_gamblers_ruin(solve):
    found = solve(nx.path_graph(5), leaders=[0, 4])
    assert leaders(found) == {0: {0}, 4: {4}}
    shares = [vector.get("4", 0) for vector in column(found, "membership").values()]
    assert shares == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=1e-3)


def test_elected_leaders_can_stand_beside_chosen_ones(solve):
    assert set(leaders(solve(karate(), leaders=["17"], elect=True))) == {1, 17, 34}


def test_removing_a_leader_splits_its_community():
    simulation = simnet.Simulation("karate")
    assert simulation.run(until=100).heads == [1, 34]
    simulation.remove_node(34)
    result = simulation.run()
    assert result.heads == [1, 32, 33]
    assert_agrees(result)


def test_with_frozen_leaders_the_survivors_share_the_rest():
    events = [{"at": 100, "remove_node": 34}, {"at": 110, "add_node": 35, "neighbors": [2]}]
    result = simnet.run("karate", overrides={"protocol.freeze_leaders": 50, "events": events})
    assert result.heads == [1]
    assert_agrees(result, leaders=[1])


def test_a_frozen_leader_that_restarts_leads_no_more():
    events = [{"at": 100, "crash": 34}, {"at": 101, "recover": 34}]
    result = simnet.run("karate", overrides={"protocol.freeze_leaders": 50, "events": events})
    assert (result.heads, result.converged) == ([1], True)


@pytest.mark.parametrize(
    "graph",
    [karate(), nx.path_graph(6), nx.DiGraph([(0, 1), (1, 2), (2, 0), (2, 1), (3, 4), (4, 3)])],
)
def test_the_literal_walk_reaches_the_same_answer_at_a_higher_cost(graph):
    literal = simnet.run({"protocol": {"walk": {"start": "uniform", "restart": 0}}}, graph=graph)
    assert literal.converged
    assert leaders(literal) == leaders(simnet.detect(graph, restart=0))
    assert literal.messages.sent > simnet.run({}, graph=graph.to_undirected()).messages.sent


def test_the_literal_walk_is_refused_where_it_would_drain_away():
    scenario = {"protocol": {"walk": {"restart": 0}}}
    with pytest.raises(simnet.InputError, match=r"restart.*strongly connected"):
        simnet.run(scenario, graph=nx.DiGraph([(0, 1)]))
    with pytest.raises(simnet.InputError, match=r"at time 5.*strongly connected"):
        events = [{"at": 5, "remove_edge": [0, 1]}]
        simnet.run({**scenario, "events": events}, graph=nx.cycle_graph(3, nx.DiGraph))
