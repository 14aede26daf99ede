import errno
import os
import signal

import networkx as nx
import pytest

import simnet
from simnet.results import files


def contents(folder):
    return {str(p.relative_to(folder)): p.is_dir() or p.read_bytes() for p in folder.rglob("*")}


@pytest.fixture
def out(tmp_path):
    simnet.run("karate-leader-leaves", out=tmp_path / "out", trace=True)
    return tmp_path / "out"


def test_a_saved_result_opens_as_it_was(out):
    live, saved = simnet.run("karate-leader-leaves"), simnet.load_result(out)
    assert saved == live
    graph = nx.read_graphml(out / "network.graphml")
    assert (len(graph), graph.number_of_edges(), graph.nodes["33"]["leader"]) == (33, 61, True)


def test_the_saved_scenario_repeats_a_run_that_was_driven_from_python(tmp_path):
    graph = nx.random_geometric_graph(15, 0.4, seed=1)
    simulation = simnet.Simulation({"extends": "lossy"}, graph=graph, seed=5, out=tmp_path / "out")
    simulation.run(until=4)
    simulation.crash({"share": 0.2})
    simulation.add_node("x", [1, 2], weight=2)
    result = simulation.run()
    again = simnet.run(tmp_path / "out/scenario.yaml")
    assert again.to_json() == result.to_json()
    assert (
        f"simnet: {simnet.__version__}\nseed: 5\n" in (tmp_path / "out/scenario.yaml").read_text()
    )


def test_a_second_run_replaces_simnets_files_and_keeps_the_users(out):
    (out / "notes.txt").write_text("mine")
    simnet.run("karate", out=out)
    assert simnet.load_result(out).heads == [1, 34]
    assert (out / "notes.txt").read_text() == "mine"
    assert not (out / "trace.jsonl").exists()
    assert not [path for path in out.iterdir() if path.is_dir()]


@pytest.mark.parametrize("name", ["thesis.tex", "result.json", "manifest.json"])
def test_a_strangers_folder_is_refused(tmp_path, name):
    (tmp_path / name).write_text('{"format": 1}')
    for folder in tmp_path, tmp_path / name, tmp_path / name / "below":
        with pytest.raises(simnet.InputError):
            simnet.run("karate", out=folder)
    assert contents(tmp_path) == {name: b'{"format": 1}'}


@pytest.mark.parametrize("trouble", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_trouble_while_writing_leaves_earlier_results_whole(out, trouble, monkeypatch):
    def fail(*args):
        raise trouble

    before = contents(out.parent)
    monkeypatch.setattr(files, "dump_yaml", fail)
    with pytest.raises(type(trouble)):
        simnet.run("karate", out=out)
    assert contents(out.parent) == before


def test_a_failed_run_leaves_nothing_behind(out):
    class Broken(simnet.Protocol):
        def on_start(self):
            raise KeyboardInterrupt

    before = contents(out.parent)
    with pytest.raises(KeyboardInterrupt):
        simnet.run("karate", protocol=Broken, out=out)
    assert contents(out.parent) == before


@pytest.mark.slow
def test_ctrl_c_between_two_renames_waits_for_the_last(out, tmp_path, monkeypatch):
    replace = os.replace

    def interrupted(source, target):
        replace(source, target)
        if os.path.dirname(target) == str(out):
            signal.raise_signal(signal.SIGINT)

    simnet.run("karate", out=tmp_path / "clean")
    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        simnet.run("karate", out=out)
    assert contents(out) == contents(tmp_path / "clean")


def test_a_change_at_a_pause_and_a_later_end_are_repeated_too(tmp_path):
    scenario = {"protocol": "flood", "links": {"latency": 1}, "duration": 6}
    simulation = simnet.Simulation(scenario, graph=nx.path_graph(6), out=tmp_path / "out")
    simulation.run(until=1)  # node 1 has just heard, and sent
    simulation.crash(0)
    with pytest.raises(simnet.InputError, match="already crashed"):
        simulation.crash([5, 0])
    simulation.run(until=9)
    result = simulation.run()
    assert (result.time, result.messages.sent, len(result.nodes)) == (9, 6, 5)
    assert simnet.run(tmp_path / "out").to_json() == result.to_json()
    with pytest.raises(simnet.InputError, match="would replace it"):
        simnet.run(tmp_path / "out", out=tmp_path / "out")
