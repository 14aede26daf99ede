"""A saved run repeats exactly, and no command replaces or removes a file that it reads."""

import math
import os

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simnet
from helpers import command
from simnet.formats.graphs.memory import from_networkx
from simnet.formats.graphs.reader import read_graph
from simnet.formats.graphs.saved import write_saved


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def labelled():
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, {node: f"p{33 - node}" for node in graph}, "label")
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        labelled(),
        nx.relabel_nodes(nx.karate_club_graph(), str),
        nx.relabel_nodes(nx.karate_club_graph(), lambda n: n if n % 2 else f" {n}\x01<"),
        nx.grid_2d_graph(3, 3),
        nx.random_geometric_graph(12, 0.5, seed=1).to_directed(),
    ],
)
def test_a_graph_from_python_repeats_its_run(graph, tmp_path):
    first = simnet.run({}, graph=graph, out=tmp_path / "run")
    again = simnet.run(tmp_path / "run")
    assert (again.to_json(), again.attrs) == (first.to_json(), first.attrs)
    assert len(nx.read_graphml(tmp_path / "run/input.graphml")) == len(graph)


@pytest.mark.slow
def test_a_sweeps_command_repeats_its_row(tmp_path):
    row = simnet.sweep({}, tmp_path, graph=labelled(), jobs=1).runs[0]
    assert simnet.run(tmp_path, seed=row["seed"]).messages.sent == row["sent"]


FLAT = st.booleans() | st.integers() | st.floats() | st.text() | st.binary()
VALUES = st.recursive(
    FLAT,
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.tuples(inner)
        | st.frozensets(st.integers(), max_size=1)
        | st.dictionaries(st.integers() | st.text(), inner, max_size=2)
    ),
    max_leaves=3,
)
ATTRS = st.dictionaries(st.sampled_from(["label", "weight", "name", "literal_id", "a <b>"]), VALUES)


@pytest.mark.slow
@given(
    st.lists(st.integers() | st.text(min_size=1), min_size=2, max_size=4, unique_by=str), st.data()
)
def test_a_saved_graph_comes_back_exactly(tmp_path_factory, ids, data):
    made = nx.DiGraph() if data.draw(st.booleans()) else nx.Graph()
    made.add_nodes_from((node, data.draw(ATTRS)) for node in ids)
    made.add_edges_from((ids[0], other, data.draw(ATTRS) | {"w": 0.1}) for other in ids[1:])
    graph = from_networkx(made, weight=data.draw(st.sampled_from(["w", False])))
    path = tmp_path_factory.getbasetemp() / "saved.graphml"
    write_saved(path, graph)
    back = read_graph(path)
    graph.read_as = back.read_as
    assert repr(back) == repr(graph)


def test_arrays_are_saved_and_other_objects_are_owned_up_to(tmp_path):
    made = nx.path_graph(2)
    made.nodes[0].update(pos=np.array([0.5, -math.inf]), thing=object())
    write_saved(tmp_path / "g", from_networkx(made))
    back = read_graph(tmp_path / "g")
    assert back.node_attrs["pos"][0].tolist() == [0.5, -math.inf]
    assert "only the type was saved" in back.read_as


def test_a_literal_in_a_saved_graph_cannot_run_code(tmp_path):
    write_saved(tmp_path / "g", from_networkx(nx.path_graph("ab")))
    text = (tmp_path / "g").read_text()
    (tmp_path / "g").write_text(text.replace(">'a'<", ">print(1)<"))
    with pytest.raises(simnet.InputError, match="damaged"):
        read_graph(tmp_path / "g")


def larger(a, b):
    return max(a, b)


def test_a_function_from_python_is_saved_by_name(tmp_path):
    field = {"duration": 5, "readings": {"uniform": [0, 9]}, "sink": {"node": 0}}
    scenario = {**field, "protocol": {"name": "tag", "function": larger}}
    first = simnet.run(scenario, graph=nx.path_graph(4), out=tmp_path)
    assert simnet.run(tmp_path).to_json() == first.to_json()


@pytest.fixture
def paused(tmp_path):
    out = tmp_path / "out"
    simulation = simnet.Simulation("karate", overrides={"discovery": "heartbeat"}, out=out)
    simulation.run(until=30)
    return simulation, out


def test_a_paused_run_can_be_finished_and_repeated(paused):
    simulation, out = paused
    result = simulation.finish()
    assert (result.time, result.failures, result.warnings) == (30, [], [])
    assert simnet.load_result(out).to_json() == simnet.run(out).to_json() == result.to_json()


def test_a_paused_run_that_could_never_end_is_saved_where_it_stands(paused):
    simulation, out = paused
    assert "heartbeats never stop" in simulation.run().warnings[0]
    assert simnet.load_result(out).time == 30


def test_refusing_an_endless_run_does_not_end_the_simulation():
    simulation = simnet.Simulation("karate", overrides={"discovery": "heartbeat"})
    simulation.run(until=3)
    with pytest.raises(simnet.InputError, match="could never end"):
        simulation.run()
    assert simulation.run(until=4).time == 4


def test_a_run_finished_in_its_warm_up_still_repeats(tmp_path):
    simulation = simnet.Simulation("steady-churn", out=tmp_path)
    simulation.run(until=2)
    assert simulation.finish().to_json() == simnet.run(tmp_path).to_json()


@pytest.mark.slow
def test_changes_from_python_repeat_with_their_order_samples_and_newcomers(tmp_path):
    scenario = {"extends": "karate", "churn": {"arrivals": {"rate": 0.1, "stop": 50}}}
    simulation = simnet.Simulation(scenario, out=tmp_path)
    simulation.run(until=10)
    simulation.add_node(100, [1])
    simulation.crash(2)
    assert 100 in simulation.world.reports  # so the nodes have reacted before the next change
    simulation.recover(2)
    simulation.run(until=900)
    simulation.crash(3)
    assert simulation.run().to_json() == simnet.run(tmp_path).to_json()


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "study"
    simnet.sweep({"protocol": "flood"}, folder, graph=nx.cycle_graph(10), jobs=1)
    return folder


@pytest.mark.slow
def test_a_sweep_can_go_on_from_its_own_folder_and_keeps_what_it_reads(study):
    before = contents(study)
    done = command("sweep", "study/scenario.yaml", "--out", study, "--jobs", 1, cwd=study.parent)
    assert done.returncode == 0
    for name in "scenario.yaml", "input.graphml", "runs.csv", "manifest.json":
        assert (study / name).read_bytes() == before[name]

    more = simnet.sweep(study, study, repeats=3, jobs=1)
    assert (len(more.runs), more.resumed) == (3, 1)
    assert "earlier `sweep` block" in next(iter(more.warnings))
    assert (study / "scenario.yaml").read_bytes() == before["scenario.yaml"]

    simnet.sweep({"protocol": "flood"}, study, graph=study / "input.graphml", repeats=2, jobs=1)
    assert (study / "input.graphml").read_bytes() == before["input.graphml"]
    assert len(simnet.load_sweep(study).runs) == 2


@pytest.mark.slow
def test_a_sweep_does_not_rewrite_the_scenario_that_it_reads(study):
    before = contents(study)
    for scenario, more in (
        (study, {"overrides": {"links.loss": 0.1}}),
        ({"extends": str(study / "scenario.yaml")}, {}),
    ):
        with pytest.raises(simnet.InputError, match=r"scenario\.yaml: .*would replace it"):
            simnet.sweep(scenario, study, jobs=1, **more)
    varied = {"topology.file": [str(study / "runs.csv")]}
    with pytest.raises(simnet.InputError, match=r"runs\.csv: .*would replace it"):
        simnet.sweep({}, study, vary=varied, jobs=1)
    assert contents(study) == before


@pytest.mark.parametrize("naming", ["plain", "roundabout", "symlink", "hard link"])
def test_no_command_replaces_its_input_however_it_is_named(tmp_path, naming):
    out = tmp_path / "out"
    simnet.run("karate", out=out)
    before = contents(out)

    def named(name):
        if naming in ("plain", "roundabout"):
            return str(out / name if naming == "plain" else out / ".." / "out" / name)
        alias = tmp_path / f"alias-{name}"
        if not alias.exists():
            (os.symlink if naming == "symlink" else os.link)(out / name, alias)
        return str(alias)

    attributes = {"topology.attributes": named("nodes.csv")}
    for attempt in (
        lambda: simnet.detect(named("edges.csv"), out=out),
        lambda: simnet.detect(nx.path_graph([1, 2]), attributes=named("nodes.csv"), out=out),
        lambda: simnet.run({}, graph=named("network.graphml"), out=out),
        lambda: simnet.run({"topology": {"file": named("edges.csv")}}, out=out),
        lambda: simnet.run("karate", overrides=attributes, out=out),
        lambda: simnet.run(named("scenario.yaml"), seed=5, out=out),
        lambda: simnet.run({"extends": named("scenario.yaml")}, out=out),
    ):
        with pytest.raises(simnet.InputError, match="would replace it"):
            attempt()
    assert contents(out) == before


def test_a_folders_own_scenario_runs_in_place_and_is_left_as_the_user_wrote_it(tmp_path):
    simnet.run("karate", out=tmp_path)
    edited = "# mine\n" + (tmp_path / "scenario.yaml").read_text().replace("seed: 1", "seed: 2")
    (tmp_path / "scenario.yaml").write_text(edited)
    simnet.run(tmp_path, out=tmp_path)
    assert (tmp_path / "scenario.yaml").read_text() == edited
    assert simnet.load_result(tmp_path).seed == 2

    simulation = simnet.Simulation(tmp_path, out=tmp_path)
    simulation.crash(5)
    with pytest.raises(simnet.InputError, match="would replace it"):
        simulation.run()
    assert (tmp_path / "scenario.yaml").read_text() == edited


@pytest.mark.slow
def test_stress_does_not_replace_the_failure_that_it_reads(tmp_path):
    simnet.stress("planted-bug", 5, tmp_path, jobs=1)
    before = contents(tmp_path)
    with pytest.raises(simnet.InputError, match="would replace it"):
        simnet.stress(tmp_path, 5, tmp_path, jobs=1)
    assert contents(tmp_path) == before


def test_a_change_from_python_that_forestalls_a_scripted_event_is_repeated(tmp_path):
    simulation = simnet.Simulation("karate-leader-leaves", out=tmp_path)
    simulation.remove_node(34)
    result = simulation.run()
    assert "could not happen" in result.warnings[0]
    assert simnet.run(tmp_path).to_json() == result.to_json()


def test_attributes_that_a_scenario_cannot_hold_are_reported(tmp_path):
    simulation = simnet.Simulation("karate", out=tmp_path)
    simulation.add_node(99, [1], attrs={"cell": (1, 2)})
    assert "a repeat of the run may differ" in simulation.run().warnings[0]
