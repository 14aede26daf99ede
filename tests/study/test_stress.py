import json
from contextlib import closing

import networkx as nx
import pytest
from study.studies import SIMNET, call, with_hash_seed

import simnet
from simnet.cli import study as command_line
from simnet.formats.yaml_file import load_yaml
from simnet.scenario.bundled import bundled
from simnet.study.inputs import read_inputs
from simnet.study.stress.faults import script
from simnet.study.stress.search import Search

SENSORS = {
    "topology": {"positions": {"random": 12, "area": [[0, 30], [0, 30]]}, "range": 20},
    "readings": {"uniform": [0, 100]},
    "sink": {"position": [15, 15]},
}


@pytest.mark.slow
def test_the_planted_bug_is_found_shrunk_and_reproduced(tmp_path):
    out, other = tmp_path / "out", tmp_path / "other"
    command = ["stress", "planted-bug", "--runs", "100", "--out", str(out), "--jobs", "2"]
    done = call([*SIMNET, *command], env=with_hash_seed(2))
    assert done.returncode == 1 and "simnet run" in done.stdout, done.stderr
    simnet.stress("planted-bug", 100, other, jobs=1)
    for name in ("scenario.yaml", "stress.json"):
        assert (out / name).read_bytes() == (other / name).read_bytes()
    shrunk = json.loads((out / "stress.json").read_text())["shrunk"]
    assert 0 < shrunk["events"] <= 3 and shrunk["nodes"] == 2
    again = call([*SIMNET, "run", str(out / "scenario.yaml")])
    assert again.returncode == 1 and "expected converged" in again.stderr
    assert simnet.run(out, overrides={"events": []}).converged


@pytest.mark.slow
def test_with_the_bug_cured_nothing_is_found(tmp_path):
    source = bundled("scenarios")["planted-bug"].with_name("planted_bug.py").read_text()
    (tmp_path / "cured.py").write_text(source.replace("# This line fixes it: ", ""))
    result = simnet.stress("planted-bug", 30, protocol=f"{tmp_path / 'cured.py'}:LargestId", jobs=1)
    assert (result.failure, result.runs, result.scenario) == (None, 30, None)
    assert result.events > 60


@pytest.mark.slow
def test_influence_survives(tmp_path, capsys):
    command_line.stress("karate", tmp_path, runs=6, jobs=1)
    assert "No run failed" in capsys.readouterr().out


@pytest.mark.slow
def test_an_exception_is_a_failure_and_shrinking_keeps_to_it(tmp_path):
    class Brittle(simnet.Protocol):
        def on_start(self):
            self.colour = self.node.attrs["colour"]  # another exception, if attributes were lost

        def on_neighbor_down(self, neighbor):
            raise RuntimeError("lonely")

        @classmethod
        def check(cls, world):
            return True

    graph = nx.cycle_graph(12)
    nx.set_node_attributes(graph, "red", "colour")
    result = simnet.stress(None, 20, tmp_path, graph=graph, protocol=Brittle, jobs=1)
    assert "RuntimeError: lonely" in result.failure
    assert result.shrunk["nodes"] == 2 and result.shrunk["events"] <= 2
    for scenario in (tmp_path, result.scenario):
        with pytest.raises(simnet.ProtocolError, match="lonely"):
            simnet.run({**_data(scenario), "protocol": {}}, protocol=Brittle)


def _data(scenario):
    if isinstance(scenario, dict):
        return scenario
    data = load_yaml(scenario / "scenario.yaml")[0]
    return {**data, "topology": {"file": str(scenario / data["topology"]["file"])}}


@pytest.mark.slow
def test_a_sensor_failure_keeps_its_field_readings_and_sink():
    class Once(simnet.Protocol):
        """Tells the sink its reading once, so that the sink never hears of a departure."""

        needs = ("positions", "readings", "sink")

        def on_start(self):
            self.heard = {}
            self.node.broadcast(self.node.reading)

        def on_message(self, sender, message):
            self.heard[sender] = message

        def report(self):
            return {"heard": self.heard}

        @classmethod
        def check(cls, world):
            return set(world.reports[world.sink]["heard"]) <= set(world.reports)

    result = simnet.stress(SENSORS, 50, protocol=Once, jobs=1)
    assert result.shrunk == {"events": 1, "nodes": 2}
    scenario = {**result.scenario, "protocol": {}}
    assert list(scenario["readings"]["values"]) == list(scenario["topology"]["positions"]["values"])
    assert simnet.run(scenario, protocol=Once).failures


@pytest.mark.slow
def test_shrinking_does_not_slip_to_a_network_in_pieces():
    ring = {"topology": {"generator": "cycle", "args": {"n": 10}}, "protocol": "flood"}
    result = simnet.stress(ring, 20, overrides={"stress.faults": ["crash"]}, jobs=1)
    assert result.scenario["topology"] == {"edges": [result.scenario["topology"]["edges"][0]]}
    assert [*map(len, result.scenario["events"])] == [2, 2]
    assert simnet.run({**result.scenario, "events": []}).converged


@pytest.mark.slow
def test_a_protocol_that_is_only_slow_is_pointed_out():
    slow = {"topology": {"edges": [[1, 2]]}, "protocol": "flood", "links": {"latency": 20}}
    result = simnet.stress({**slow, "duration": 10}, 5, jobs=1)
    assert result.runs == 0 and "only be slow" in result.warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        {"extends": "karate-leader-leaves", "links": {"loss": 0.1}},
        {"topology": {"edges": [["a", "b"], ["b", "c"], ["c", "d"]], "directed": True}},
        {**SENSORS, "duration": 90},
    ],
)
def test_drawn_faults_can_all_happen_and_all_end(scenario, tmp_path):
    search = Search(read_inputs(scenario, {}, None, "flood"), 1, tmp_path)
    verbs = set()
    with closing(search.pool):
        for number in range(60):
            case = search.draw(number)
            assembly = search.build(case)
            network = assembly.network
            loss = network.effects.loss
            network.scheduler.advance(search.quiet)
            wiring = network.wiring
            assert not (assembly.script.skipped or wiring.crashed or wiring.sides or wiring.cuts)
            assert network.effects.loss == loss
            assert nx.is_connected(simnet.World(network).graph.to_undirected())
            assert network.sink is None or network.hosts[network.sink].incarnation == 0
            verbs.update(key for event in script(case.faults) for key in event)
    assert verbs >= {"crash", "partition", "cut", "add_node", "remove_node", "set_loss"}


class Unchecked(simnet.Protocol):
    pass


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": Unchecked}, "no check"),
        ({"overrides": {"churn.outages": {"uptime": 9, "downtime": 1}}}, "Add a `stop`"),
        ({"overrides": {"duration": 50, "stress.window": 50}}, "no time to settle"),
        ({"overrides": {"stress": {"faults": ["loss"], "max_loss": 0}}}, "none of these"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_a_search_that_could_show_nothing_is_refused(tmp_path, options, message):
    options = {"protocol": "flood", "jobs": 1, **options}
    with pytest.raises(simnet.InputError, match=message):
        simnet.stress("karate", 2, tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())
