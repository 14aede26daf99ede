"""What Python users bring: stacked protocols, modules of their own, tuple ids and generators."""

import importlib
import json
import pickle
import sys

import networkx as nx
import pytest

import simnet
from simnet.protocols.aggregation.tag import Tag
from simnet.protocols.flood import Flood


def stacking(protocol, **params):
    class Top(simnet.Protocol):
        def on_start(self):
            self.inner = self.node.stack(protocol, **params)

        def report(self):
            return self.inner.report()

    return Top


def on_karate(protocol, **overrides):
    return simnet.run("karate", protocol=protocol, overrides={"expect": None, **overrides})


def test_a_stacked_protocols_ids_are_matched_like_a_scenarios():
    assert on_karate(stacking(Flood)).messages.sent == 34
    assert on_karate(stacking(simnet.Influence, leaders=["1"])).heads == [1]


def test_a_stacked_protocol_may_name_a_node_that_arrived_by_chance():
    class Everyone(simnet.Protocol):
        def on_start(self):
            self.node.stack(Flood, sources=[self.node.id])

    result = on_karate(Everyone, churn={"arrivals": {"rate": 1, "stop": 10}})
    assert result.messages.sent == len(result.nodes) > 34


class Misspelt(simnet.Protocol):
    def on_mesage(self, sender, message):
        pass


@pytest.mark.parametrize(
    ("protocol", "params", "words"),
    [
        (simnet.Influence, {"leaders": [99]}, "Influence.leaders: there is no node 99"),
        (simnet.Influence, {"leader": [1]}, "unknown key 'leader'. Did you mean 'leaders'"),
        (Tag, {}, "needs `readings`"),
        (Misspelt, {}, "would never be called"),
    ],
)
def test_a_stacked_protocol_is_checked_like_a_scenarios(protocol, params, words):
    with pytest.raises(simnet.ProtocolError, match=f"(?s){words}.*test_from_python.py"):
        on_karate(stacking(protocol, **params))


def test_a_stacked_protocol_can_name_code_and_needs_its_duration(tmp_path):
    (tmp_path / "f.py").write_text("def low(a, b):\n    return min(a, b)\n")
    top = stacking(Tag, function=f"{tmp_path / 'f.py'}:low")
    field = {"readings": {"values": {1: 5, 2: 3, 34: 4}}, "sink": {"node": 1}}
    assert on_karate(top, duration=5, **field).nodes[0]["estimate"] == 3
    with pytest.raises(simnet.InputError, match="never stops"):
        on_karate(top, **field)


def test_a_flood_does_not_wait_for_a_newcomer_with_a_smaller_id():
    events = [{"at": 50, "add_node": 0}]
    assert on_karate("flood", events=events).messages.sent == 34


SENDER = """
import simnet
from {module} import COUNT

class Sender(simnet.Protocol):
    def on_start(self):
        for _ in range(COUNT):
            self.node.broadcast(0)
"""


@pytest.mark.parametrize("module", ["common", "parts.common"])
def test_each_folder_has_its_own_modules(tmp_path, module, monkeypatch):
    def write(folder, count):
        path = tmp_path / folder / f"{module.replace('.', '/')}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"COUNT = {count}\n")
        (tmp_path / folder / "p.py").write_text(SENDER.format(module=module))
        return f"{tmp_path / folder / 'p.py'}:Sender"

    def sent(protocol):
        return simnet.run({"topology": {"edges": [[1, 2]]}}, protocol=protocol).messages.sent

    first, second = write("a", 1), write("b", 5)
    assert [sent(first), sent(second), sent(first)] == [2, 10, 2]
    assert sent(write("a", 3)) == 6  # an edit is seen

    # The program that runs simnet has a module of that name too, and keeps it.
    write("main", 7)
    monkeypatch.syspath_prepend(tmp_path / "main")
    for name in "common", "parts", "parts.common":
        sys.modules.pop(name, None)
    mine = importlib.import_module(module)
    try:
        assert sent(second) == 10
        assert importlib.import_module(module) is mine
    finally:
        for name in "common", "parts", "parts.common":
            sys.modules.pop(name, None)


def test_a_membership_is_found_by_the_id_or_by_its_text(tmp_path):
    live = simnet.run("karate", out=tmp_path)
    exact = simnet.detect(live.to_networkx())
    for result in live, exact, simnet.load_result(tmp_path), pickle.loads(pickle.dumps(live)):
        row = result.nodes[9]
        shares = row["membership"]
        assert shares[row["community"]] == pytest.approx(0.7461, abs=0.002)
        assert shares[34] == shares["34"] == shares.get(34) and 34 in shares
        assert (list(shares), shares.get(2), 2 in shares) == (["1", "34"], None, False)
        assert json.loads(json.dumps(shares)) == shares
        with pytest.raises(KeyError):
            shares[2]


def test_a_tuple_that_is_a_node_is_not_a_list_of_nodes():
    graph = nx.grid_2d_graph(2, 2)
    graph.add_edges_from([(0, (0, 0)), (1, (0, 0))])
    simulation = simnet.Simulation({"protocol": "flood"}, graph=graph)
    simulation.crash((0, 1))
    simulation.add_node((5, 5), [(1, 1)])
    simulation.remove_edge((0, 0), (1, 0))
    live = simulation.world.graph
    assert set(live) == {0, 1, "(0, 0)", "(1, 0)", "(1, 1)", "(5, 5)"}
    assert set(live["(1, 1)"]) == {"(1, 0)", "(5, 5)"} and set(live["(0, 0)"]) == {0, 1}


def generated(generator, seed=1, first_id=None, **args):
    topology = {"generator": generator, "args": args, "first_id": first_id}
    return simnet.Simulation({"topology": topology, "protocol": "flood"}, seed=seed).world.graph


def test_a_generator_that_is_seeded_by_numpy_takes_the_seed():
    graphs = [generated("random_k_out", seed, n=10, k=2, alpha=1) for seed in (1, 1, 2)]
    assert graphs[0].edges == graphs[1].edges != graphs[2].edges


def test_a_grid_is_numbered_row_by_row():
    expected = nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 12), 1, "sorted")
    assert nx.utils.edges_equal(generated("grid_2d", first_id=1, m=2, n=12).edges, expected.edges)


def test_a_generator_that_never_finishes_is_stopped(monkeypatch):
    def endless(n, seed=None):
        while True:
            pass

    monkeypatch.setattr(nx.generators, "LFR_benchmark_graph", endless)
    topology = {"generator": "LFR_benchmark", "args": {"n": 250}, "time_limit": 0.2}
    with pytest.raises(simnet.InputError, match=r"did not finish in 0\.2 CPU .*another seed"):
        simnet.run({"topology": topology})


def test_one_point_for_every_node_is_not_a_set_of_positions(tmp_path):
    nx.write_pajek(nx.path_graph(4), tmp_path / "g.net")
    assert simnet.run({}, graph=tmp_path / "g.net").positions == {}
    assert simnet.detect(tmp_path / "g.net").positions == {}


def test_an_import_inside_a_handler_finds_the_runs_own_module(tmp_path):
    simulations = []
    for count in 2, 7:
        (folder := tmp_path / str(count)).mkdir()
        (folder / "late.py").write_text(f"COUNT = {count}\n")
        text = SENDER.format(module="late").replace("COUNT):", "__import__('late').COUNT):")
        (folder / "p.py").write_text(text)
        scenario = {"topology": {"nodes": [1]}, "protocol": f"{folder / 'p.py'}:Sender"}
        simulations.append(simnet.Simulation(scenario))
    assert [simulation.run().messages.sent for simulation in simulations] == [2, 7]
