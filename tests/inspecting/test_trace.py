from dataclasses import dataclass
from typing import NamedTuple

import pytest

import simnet
from helpers import command

LINE = {
    "topology": {"generator": "path", "args": {"n": 5}},
    "protocol": "flood",
    "links": {"latency": 1},
    "events": [{"at": 2.5, "crash": 0}, {"at": 2.5, "set_loss": 0}],
}


class Point(NamedTuple):
    x: int
    y: int


@dataclass
class Route:
    stops: list


class Sender(simnet.Protocol):
    def on_start(self):
        if self.node.id == 0:
            for message in (Point(1, 2), Route([Point(3, 4)]), [5]):
                self.node.send(1, message)


def of(rows, event, *keys):
    return [tuple(row.get(key) for key in keys) for row in rows if row["event"] == event]


def test_messages_keep_their_shape_and_gain_their_names(tmp_path):
    rows = simnet.run(LINE, protocol=Sender, out=tmp_path / "out", trace=True).rows("trace")
    assert of(rows, "send", "id", "type", "message", "fields") == [
        (1, "Point", [1, 2], {"x": 1, "y": 2}),
        (2, "Route", {"stops": [[3, 4]]}, {"stops": [{"x": 3, "y": 4}]}),
        (3, "list", [5], None),
    ]
    assert of(rows, "deliver", "id", "from", "to") == [(1, 0, 1), (2, 0, 1), (3, 0, 1)]


def test_changes_of_state_appear_once_and_start_afresh_after_a_crash(tmp_path):
    events = [{"at": 5, "crash": 1}, {"at": 6, "recover": 1}]
    rows = simnet.run({**LINE, "events": events}, out=tmp_path / "o", trace=True).rows("trace")
    assert of([row for row in rows if row.get("node") == 1], "state", "time", "state") == [
        (0, {"seen": False, "hops": None}),
        (1, {"seen": True, "hops": 1}),
        (6, {"seen": False, "hops": None}),
    ]


def test_a_limited_trace_is_that_part_of_the_whole(tmp_path):
    whole = simnet.run(LINE, out=tmp_path / "whole", trace=True)
    part = simnet.run(LINE, out=tmp_path / "part", trace={"nodes": ["3"], "start": 2, "stop": 3})
    rows = part.rows("trace")
    assert [(row["time"], row["event"]) for row in rows] == [
        *((2, "send"), (2.5, "set_loss")),
        *((3, "deliver"), (3, "send"), (3, "state")),
    ]
    assert all(row in whole.rows("trace") for row in rows) and part.to_json() == whole.to_json()


def test_states_are_limited_by_node_even_with_no_stop(tmp_path):
    rows = simnet.run(LINE, out=tmp_path / "out", trace={"nodes": [3]}).rows("trace")
    assert of(rows, "state", "node", "time") == [(3, 0), (3, 3)]


@pytest.mark.slow
def test_the_command_limits_a_trace_and_a_folder_gives_it_back(tmp_path):
    limits = ("--trace-nodes", "(0, 1),(1, 1)", "--trace-start", 0.5, "--trace-stop", 3)
    grid = ("--set", "topology={generator: grid_2d, args: {m: 2, n: 2}, first_id: null}")
    done = command("run", "karate", *grid, "--set", "expect=", *limits, "--out", tmp_path / "o")
    assert done.returncode == 0, done.stderr
    rows = simnet.load_result(tmp_path / "o").rows("trace")
    assert {row["node"] for row in rows if row["event"] == "state"} == {"(0, 1)", "(1, 1)"}
    assert 0.5 <= rows[0]["time"] <= rows[-1]["time"] <= 3


def test_a_paused_result_keeps_its_own_part_of_the_trace(tmp_path):
    simulation = simnet.Simulation(LINE, out=tmp_path / "out", trace=True)
    paused = simulation.run(until=1)
    rows = paused.rows("trace")
    assert simulation.run().rows("trace")[: len(rows)] == rows == paused.rows("trace")
    assert rows[-1]["time"] == 1
    untraced = simnet.run(LINE, out=tmp_path / "out")
    for result, message in (paused, "removed or replaced"), (untraced, "has no trace"):
        with pytest.raises(simnet.InputError, match=message):
            result.rows("trace")


@pytest.mark.parametrize(
    ("trace", "message"),
    [
        ({"nodes": [7]}, "no node 7"),
        ({"node": [1]}, "nodes"),
        ({"start": 3, "stop": 2}, "before it starts"),
        ({"start": 11}, "after the run ends"),
        ([1, 2], "nodes"),
    ],
)
def test_a_trace_that_would_be_empty_is_refused(trace, message, tmp_path):
    with pytest.raises(simnet.InputError, match=message):
        simnet.run({**LINE, "duration": 10}, out=tmp_path / "out", trace=trace)
    assert not list(tmp_path.iterdir())


def test_a_report_that_is_not_ready_does_not_fail_a_traced_run(tmp_path):
    class Late(simnet.Protocol):
        def on_start(self):
            self.node.set_timer("ready", 0)

        def on_timer(self, name):
            self.value = 1

        def report(self):
            return {"value": self.value}

    scenario = {"topology": {"edges": [[1, 2]]}, "observe": {"enabled": False}}
    rows = simnet.run(scenario, protocol=Late, out=tmp_path / "out", trace=True).rows("trace")
    assert of(rows, "state", "node", "changed") == [(1, ["value"]), (2, ["value"])]
