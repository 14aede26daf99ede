import statistics

import pytest

import simnet

LINE = {"edges": [[1, 2], [2, 3]]}
LISTENING = {"model": "power", "idle": 1}


def run(initial, topology=LINE, **more):
    scenario = {"topology": topology, "energy": {**LISTENING, "initial": initial}, **more}
    return simnet.run(scenario, protocol=simnet.Protocol)


def deaths(result):
    return {row["id"]: row["died_at"] for row in result.tables["energy"]}


def test_listed_batteries_with_a_default_and_a_newcomer():
    events = [{"at": 1, "add_node": 4}]
    result = run({"values": {1: 2.0, "4": 3}, "default": 0.5}, events=events)
    assert deaths(result) == pytest.approx({1: 2, 2: 0.5, 3: 0.5, 4: 4})
    assert [row["initial"] for row in result.tables["energy"]] == [2, 0.5, 0.5, 3]


def test_batteries_from_an_attribute(tmp_path):
    (tmp_path / "a.csv").write_text("id,joules\n1,\n2,4\n3,2.5\n")
    topology = {**LINE, "attributes": str(tmp_path / "a.csv")}
    assert deaths(run({"attribute": "joules"}, topology, sink={"node": 1})) == {2: 4, 3: 2.5}


def test_batteries_from_a_distribution():
    topology = {"nodes": list(range(400))}
    sizes = list(deaths(run({"uniform": [1, 3]}, topology, observe={"enabled": False})).values())
    assert statistics.fmean(sizes) == pytest.approx(2, abs=0.1)
    assert 1 <= min(sizes) < 1.1 and 2.9 < max(sizes) <= 3


@pytest.mark.parametrize(
    ("initial", "more", "words"),
    [
        (0, {}, "would be empty"),
        ({"values": {1: 1}}, {}, "node 2 has no value"),
        ({"values": {7: 1}, "default": 1}, {}, "no node 7"),
        ({"values": {1: 1}, "default": 1}, {"sink": {"node": 1}}, "is the sink"),
        ({"attribute": "joules", "default": 1}, {}, "no node has the attribute"),
        ({"values": {1: 1, 2: 1, 3: 1}}, {"events": [{"at": 1, "add_node": 4}]}, "node 4 has no"),
    ],
)
def test_batteries_that_make_no_sense_are_refused(initial, more, words):
    with pytest.raises(simnet.InputError, match=words):
        run(initial, **more)


def test_a_newcomer_with_no_battery_changes_nothing():
    scenario = {"topology": LINE, "energy": {"initial": {"values": {1: 1, 2: 1, 3: 1}}}}
    simulation = simnet.Simulation(scenario, protocol=simnet.Protocol)
    with pytest.raises(simnet.InputError, match="node 4 has no value"):
        simulation.add_node(4, [1])
    assert len(simulation.run().nodes) == 3


def test_a_newcomer_that_was_refused_can_be_added_with_a_battery():
    scenario = {"topology": LINE, "energy": {"initial": {"attribute": "j", "default": 1}}}
    scenario["events"] = [{"at": 0, "add_node": 9, "attrs": {"j": 2}}]
    simulation = simnet.Simulation(scenario, protocol=simnet.Protocol)
    with pytest.raises(simnet.InputError, match="node 4 has a battery of -1"):
        simulation.add_node(4, [1], attrs={"j": -1})
    simulation.add_node(4, [1], attrs={"j": 3})
    sizes = {row["id"]: row["initial"] for row in simulation.run().tables["energy"]}
    assert sizes == {1: 1, 2: 1, 3: 1, 4: 3, 9: 2}
