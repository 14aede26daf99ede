import json
from pathlib import Path

import pytest

import simnet
from helpers import command

# After leader 34 has left, node 27 has only one neighbour, 30. This stage loses the first three
# announcements in which 30 tells it of another community, and writes down which they were.
THIEF = """
import json, pathlib, simnet

class Thief(simnet.Stage):
    stolen = ()

    def cross(self, packet, link):
        state = packet.message.state
        news = self.now > 100 and state and state.community != 34
        if (link.sender, link.receiver) == (30, 27) and news and len(self.stolen) < 3:
            self.stolen += ([self.now, packet.message.serial],)
            pathlib.Path(__file__).with_name("stolen.json").write_text(json.dumps(self.stolen))
            return "planted"
"""


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    (folder / "thief.py").write_text(THIEF)
    stages = [{"name": f"{folder}/thief.py:Thief"}]
    simnet.run("karate-leader-leaves", overrides={"stages": stages}, out=folder / "out", trace=True)
    return folder / "out", json.loads((folder / "stolen.json").read_text())


@pytest.mark.slow
def test_three_planted_losses_are_named_exactly(planted):
    folder, stolen = planted
    done = command("explain", folder, "--node", 27, "--at", stolen[-1][0] + 0.1, "--json")
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert len(stolen) == 3
    assert [[row["sent_at"], row["fields"]["serial"]] for row in found["messages"]] == stolen
    assert {(row["from"], row["status"], row["reason"]) for row in found["messages"]} == {
        (30, "lost", "planted")
    }
    assert (found["right"], found["since"], found["repeat_matches"]) == (False, 100, True)
    assert found["disturbance"] == {"time": 100, "event": "remove_node", "target": "34"}

    saved = simnet.load_result(folder)
    (last,) = (row for row in saved.nodes if row["id"] == 27)
    assert found["state"].keys() == found["exact"].keys() == last.keys() - {"id"}
    assert (found["state"]["community"], found["exact"]["community"]) == (34, last["community"])
    exact = simnet.detect(saved.to_networkx()).contests(27)
    assert [
        (c["rival"], c["mine"], c["theirs"]) for c in found["evidence"]["exact_contests"]
    ] == exact
    (stale,) = found["evidence"]["out_of_date"]
    assert (stale["neighbor"], stale["heard_community"], stale["community"]) == (30, 34, 33)

    trace = saved.rows("trace")
    assert [row["id"] for row in found["messages"]] == [r["id"] for r in trace if "reason" in r]
    states = [row for row in trace if row.get("node") == 27 and row["state"]["community"] == 33]
    assert found["came_right_at"] == states[0]["time"] > stolen[-1][0]


def test_the_story_is_a_few_lines(planted):
    folder, stolen = planted
    lines = str(simnet.explain(folder, 27, stolen[-1][0] + 0.1)).splitlines()
    assert "node 27 is wrong, and has been since 100 s." in lines[0] and len(lines) < 20
    assert sum("lost (planted): announces community 33" in line for line in lines) == 3
    assert "  30: last heard in community 34, but now in community 33" in lines
    assert lines[-1].startswith("It became correct at ")


@pytest.mark.slow
def test_a_message_on_its_way_is_told_from_a_lost_one(planted):
    folder, stolen = planted
    trace = simnet.load_result(folder).rows("trace")
    arrival = next(r for r in trace if r.get("to") == 27 and r["time"] > stolen[-1][0])
    *lost, flying = simnet.explain(folder, 27, arrival["time"] - 0.001).messages
    assert len(lost) == 3 and (flying["id"], flying["status"]) == (arrival["id"], "in_flight")
    assert flying["arrived_at"] == arrival["time"]
    assert len(simnet.explain(folder, 27, arrival["time"]).messages) == 3


def test_verdicts_are_those_of_the_timeline(tmp_path):
    scenario = {"topology": {"generator": "barbell", "args": {"m1": 3, "m2": 1}}}
    result = simnet.run(scenario, out=tmp_path / "out")
    row = next(row for row in result.timeline if 0 < row["right_share"] < 1)
    verdicts = [simnet.explain(tmp_path / "out", node, row["time"]).right for node in range(7)]
    assert sum(verdicts) / 7 == pytest.approx(row["right_share"])


def test_a_wrong_aggregate_is_traced_to_the_reading_that_it_lacks(tmp_path):
    scenario = {
        "duration": 30,
        "topology": {"edges": [[0, 1], [0, 2]]},
        "sink": {"node": 0},
        "readings": {"values": {0: 1, 1: 2, 2: 6}},
        "protocol": {"name": "tag", "memory": 0},
        "events": [{"at": 20, "set_loss": 1}, {"at": 21, "set_loss": 0}],
        "observe": {"enabled": False},
    }
    simnet.run(scenario, out=tmp_path / "out")
    found = simnet.explain(tmp_path / "out", "0", 21.5)
    assert (found.right, found.state["estimate"], found.exact) == (False, 1, {"estimate": 3})
    assert found.evidence["missing_readings"] == [1, 2]
    assert sorted(row["from"] for row in found.messages) == [1, 2]
    assert 20 < found.since <= 21 < found.came_right_at <= 22 and found.repeat_matches


def test_nodes_that_are_down_or_not_judged_and_changes_from_python(tmp_path):
    scenario = {"topology": {"edges": [[1, 2]]}, "protocol": f"{tmp_path}/own.py:Own"}
    (tmp_path / "own.py").write_text(
        "from simnet.protocols.flood import Flood\nclass Own(Flood): ..."
    )
    simulation = simnet.Simulation(scenario, out=tmp_path / "out")
    simulation.run(until=5)
    simulation.add_node(3, [2])
    simulation.run(until=8)
    simulation.finish()
    before, after = (simnet.explain(tmp_path / "out", "3", time) for time in (4, 6))
    assert (before.running, before.state, before.right) == (False, None, None)
    assert "It ran from 5 s onwards." in str(before)
    assert (after.node, after.right, after.exact, after.converged) == (3, None, None, False)
    assert after.state == {"seen": False, "hops": None} and after.repeat_matches


def test_a_judge_of_ones_own_is_heard(tmp_path):
    class Even(simnet.Judge):
        def wrong(self):
            return [node for node, report in self.world.reports.items() if report["n"] % 2]

        def exact(self, nodes):
            return {node: {"n": 2} for node in nodes}

        def explain(self, node):
            return ["It is odd."]

    class Counter(simnet.Protocol):
        judges, n = (Even,), 0

        def on_start(self):
            self.node.set_timer("first", 1.3)
            self.node.set_timer("second", 2.7)

        def on_timer(self, name):
            self.n += 1

        def report(self):
            return {"n": self.n, "other": 0}

    simnet.run({"topology": {"edges": [[1, 2]]}}, protocol=Counter, out=tmp_path / "out")
    found = simnet.explain(tmp_path / "out", 1, 2, protocol=Counter)
    assert (found.since, found.came_right_at, found.exact) == (1.3, 2.7, {"n": 2})
    assert "It is odd." in found.lines()


def test_requests_on_their_way_are_named_as_such(tmp_path):
    class Asker(simnet.Process):
        def run(self):
            yield self.node.request(self.node.neighbors[0], "ping")

        def on_request(self, sender, message):
            return "pong"

    scenario = {"topology": {"edges": [[1, 2]]}, "links": {"latency": 1}}
    simnet.run(scenario, protocol=Asker, out=tmp_path / "out")
    for time, about in (0.5, "a request, ping"), (1.5, "a reply, pong"):
        (row,) = simnet.explain(tmp_path / "out", 1, time, protocol=Asker).messages
        assert (row["about"], row["arrived_at"]) == (about, time + 0.5)


@pytest.mark.slow
def test_a_repeat_that_differs_is_reported(tmp_path):
    (tmp_path / "net.txt").write_text("1 2\n2 3\n")
    simnet.run({"topology": {"file": tmp_path / "net.txt"}}, out=tmp_path / "out")
    (tmp_path / "net.txt").write_text("1 2\n2 3\n3 1\n")
    done = command("explain", tmp_path / "out", "--node", 1, "--at", 1)
    assert done.returncode == 1 and done.stdout.startswith("The repeated run does not match")
    assert "timelines differ by time 0" in done.stdout


def test_bad_questions_are_refused(planted, tmp_path):
    folder, _ = planted
    for node, time, message in (99, 1, "no node 99"), (1, 1e6, "from 0 to"), (1, -1, "from 0 to"):
        with pytest.raises(simnet.InputError, match=message):
            simnet.explain(folder, node, time)
    with pytest.raises(simnet.InputError, match="not a result folder"):
        simnet.explain(tmp_path, 1, 1)


@pytest.mark.slow
def test_the_case_in_the_docs_is_what_the_command_prints(tmp_path):
    page = (Path(__file__).parents[2] / "docs/guides/debugging.md").read_text("utf-8")
    shown = page.split("$ simnet explain leaves --node 26 --at 104\n")[1].split("\n```")[0]
    simnet.run("karate-leader-leaves", overrides={"links.loss": 0.3}, out=tmp_path / "leaves")
    assert str(simnet.explain(tmp_path / "leaves", 26, 104)) == shown
