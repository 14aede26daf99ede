"""What `explain` says of each family of protocols, and of folders that a script wrote."""

import json

import pytest

import simnet

LINE = {"topology": {"generator": "path", "args": {"n": 4}}, "links": {"latency": 1}}
LOSSY = {"topology": {"generator": "barbell", "args": {"m1": 3, "m2": 1}}, "links": {"loss": 0.4}}
SCRIPT = """
import pathlib, simnet

here = pathlib.Path(__file__).parent

class Hello(simnet.Protocol):
    def on_start(self):
        self.node.broadcast("hello")

simulation = simnet.Simulation({"topology": {"edges": [[1, 2]]}}, protocol=Hello)
simulation.step()
simulation.fork().run()
simnet.run({"topology": {"edges": [[1, 2], [2, 3]]}}, protocol=Hello, out=here / "out")

class Late(Hello): ...
"""


def marked(folder):
    """The nodes that the replay ever marks as wrong."""
    _, *frames = map(json.loads, (folder / "replay.jsonl").read_text().splitlines())
    names = [name for frame in frames for name in frame["names"]]
    return {names[int(n)] for f in frames for n, v in f["changes"].get("wrong", {}).items() if v}


def test_a_flood_is_judged_node_by_node(tmp_path):
    events = [{"at": 0.5, "set_loss": 1}]
    simnet.run({**LINE, "duration": 3, "events": events}, protocol="flood", out=tmp_path / "out")
    first, second, third = (simnet.explain(tmp_path / "out", node, 2) for node in (1, 2, 3))
    assert (first.right, first.since) == (True, 1)
    assert (second.right, second.exact, second.came_right_at) == (False, {"seen": True}, None)
    assert [(row["from"], row["about"]) for row in second.messages] == [(1, "the flood, at hop 2")]
    assert [each.evidence["reached_neighbors"] for each in (second, third)] == [[1], []]
    assert second.lines()[-1] == "It stayed wrong to the end of the run at 3 s."
    assert marked(tmp_path / "out") == {"1", "2", "3"}


def test_a_node_that_comes_and_goes(tmp_path):
    events = [{"at": 2, "crash": 1}, {"at": 4, "recover": 1}, {"at": 6, "crash": 1}]
    simnet.run({**LINE, "events": events}, protocol="flood", out=tmp_path / "out")
    assert simnet.explain(tmp_path / "out", 1, 3).lines()[-1] == "It ran from 4 s to 6 s."
    last = simnet.explain(tmp_path / "out", 1, 1.5).lines()[-1]
    assert last.startswith("It went down at 2 s, came back wrong at 4 s, went down at 6 s, and")


@pytest.mark.parametrize(
    ("protocol", "words"),
    [({"name": "influence", "compact": True}, "community {}"), ("label_propagation", "{}")],
)
def test_an_announcement_names_the_community_that_its_sender_had(protocol, words, tmp_path):
    result = simnet.run({**LOSSY, "protocol": protocol}, out=tmp_path / "out", trace=True)
    rows = simnet.explain(tmp_path / "out", 2, result.time).messages
    states = [row for row in result.rows("trace") if row["event"] == "state"]
    announcements = [row for row in rows if row["about"].startswith("announces")]
    assert len(announcements) > 1
    for row in announcements:
        *_, last = (s for s in states if s["node"] == row["from"] and s["time"] <= row["sent_at"])
        had = last["state"]["community"]
        assert row["about"] == f"announces {'no community' if had is None else words.format(had)}"
    others = {row["about"] for row in rows if row not in announcements}
    assert others <= {"an acknowledgement", "asks for a state that it missed"}


def test_a_tie_between_communities_is_explained(tmp_path):
    scenario = {"topology": {"generator": "grid_2d", "args": {"m": 2, "n": 3}, "first_id": 0}}
    simulation = simnet.Simulation(scenario, out=tmp_path / "out")
    simulation.run(until=5)
    simulation.crash(0)

    def tied(world):
        own, exact = world.reports[1]["community"], world.exact[1]
        return own != exact["community"] and exact["membership"].get(own) == pytest.approx(0.5)

    time = simulation.run(until=tied).time
    simulation.run()
    found = simnet.explain(tmp_path / "out", 1, time)
    assert found.right and found.state["community"] != found.exact["community"]
    assert "ties with the exact one" in str(found)


@pytest.mark.slow
def test_cyclon_names_its_dead_entries(tmp_path):
    scenario = {**LINE, "overlay": True, "duration": 1, "events": [{"at": 0, "crash": 0}]}
    simnet.run(scenario, protocol="cyclon", out=tmp_path / "out")
    found = simnet.explain(tmp_path / "out", 1, 0)
    assert (found.right, found.notes) == (
        False,
        ["Its view contains nodes that are not running: 0."],
    )


def test_the_replay_marks_no_estimate_that_the_protocol_judges_itself(tmp_path):
    class Doubler(simnet.Protocol):
        def report(self):
            return {"estimate": 2 * self.node.reading}

        @classmethod
        def check(cls, world):
            return True

    scenario = {**LINE, "duration": 1, "readings": {"uniform": [1, 2]}}
    assert simnet.run(scenario, protocol=Doubler, out=tmp_path / "out").converged
    assert simnet.explain(tmp_path / "out", 1, 1, protocol=Doubler).right is None
    assert not marked(tmp_path / "out")


def test_a_script_without_a_guard_does_not_write_its_results_again(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT.partition("simulation =")[0])
    folder = tmp_path / "out"
    simnet.run(LINE, protocol=f"{tmp_path}/script.py:Hello", out=folder)
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    (tmp_path / "script.py").write_text(SCRIPT)
    found = simnet.explain(folder, 0, 0.5)
    assert found.repeat_matches and [row["about"] for row in found.messages] == ["hello"]
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before

    (folder / "scenario.yaml").write_bytes(before["scenario.yaml"].replace(b":Hello", b":Late"))
    with pytest.raises(simnet.InputError, match=r"before it defines 'Late'.*__main__"):
        simnet.explain(folder, 0, 0.5)
    (folder / "scenario.yaml").unlink()
    with pytest.raises(simnet.InputError, match="needed to repeat the run"):
        simnet.explain(folder, 0, 0.5)


def test_a_script_that_names_itself_is_refused(tmp_path):
    (tmp_path / "loop.py").write_text("import simnet\nsimnet.run({}, protocol=__file__ + ':P')")
    with pytest.raises(simnet.InputError, match=r"loads itself.*__main__"):
        simnet.run(LINE, protocol=f"{tmp_path}/loop.py:P")
