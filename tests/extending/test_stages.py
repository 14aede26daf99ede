"""A stage can be added from outside, and no way of sending gets past it."""

from functools import partial

import pytest

import simnet
from helpers import assert_accounted
from simnet.engine.listener import Calls

# Node 2 is a neighbour of node 1, and node 3 is beyond its range.
FIELD = {"positions": {"values": {1: [0, 0], 2: [5, 0], 3: [40, 0]}}, "range": 10}
JAMMER = """
import simnet

class Jammer(simnet.Stage):
    class Params(simnet.Params):
        share: float = 1.0

    def cross(self, packet, link):
        return "jammed" if self.rng.random() < self.params.share else None
"""


class EveryWay(simnet.Protocol):
    def on_start(self):
        self.got = []
        if self.node.id == 1:
            self.node.send(2, 1.0)
            self.node.send(2, [2])
            self.node.broadcast(3)
            self.node.transmit(4, to=3)
            self.node.transmit(5, distance=50)

    def on_message(self, sender, message):
        self.got.append([self.node.now, message])

    def report(self):
        return {"got": self.got}


def run(stage, **more):
    result = simnet.run({"topology": FIELD, "stages": [stage], **more}, protocol=EveryWay)
    assert_accounted(result.messages)
    return result


@pytest.mark.parametrize("more", [{}, {"medium": {}}, {"energy": {"initial": 1}}])
@pytest.mark.parametrize("method", ["send", "emit", "cross", "receive"])
def test_no_way_of_sending_skips_a_stage(method, more):
    wall = type("Wall", (simnet.Stage,), {method: lambda self, *args: "wall"})
    messages = run(wall, **more).messages
    assert (messages.delivered, messages.dropped_by) == (0, {"wall": 6})


def test_beacons_pass_through_stages_too():
    class Wall(simnet.Stage):
        def cross(self, packet, link):
            return packet.beacon and "wall"

    class Count(simnet.Protocol):
        def report(self):
            return {"known": len(self.node.neighbors)}

    scenario = {"topology": FIELD, "discovery": "heartbeat", "duration": 5}
    known = [
        [row["known"] for row in simnet.run({**scenario, "stages": stages}, protocol=Count).nodes]
        for stages in ([], [Wall])
    ]
    assert known == [[1, 1, 0], [0, 0, 0]]


def test_a_stage_can_hold_delay_and_copy():
    class Slow(simnet.Stage):
        held = 0

        def send(self, packet, onward):
            self.held += len(packet.links)
            self.after(1, partial(self.release, packet, onward))

        def release(self, packet, onward):
            self.held -= len(packet.links)
            onward(packet)

        def waiting(self):
            return self.held

        def copies(self, packet, link):
            return int(link.receiver == 3)

        def arrival(self, packet, link, time):
            return time + 2

    crashed = run(Slow, energy={"initial": 1}, events=[{"at": 0.5, "crash": 1}])
    assert (crashed.messages.dropped_by, crashed.metrics["energy_spent"]) == ({"node_down": 6}, 0)
    assert run(Slow, duration=0.5).messages.in_flight == 6
    assert run(Slow).nodes[2]["got"] == [[3.01, 4], [3.01, 4], [3.01, 5], [3.01, 5]]


def test_fifo_holds_whatever_a_stage_does():
    class Reverse(simnet.Stage):
        delay = 10

        def arrival(self, packet, link, time):
            self.delay -= 1
            return time + self.delay

    for fifo, order in (False, [5, 3, [2], 1.0]), (True, [1.0, [2], 3, 5]):
        assert [got[1] for got in run(Reverse, links={"fifo": fifo}).nodes[1]["got"]] == order


@pytest.mark.slow
def test_a_stage_in_a_file_is_saved_and_swept(tmp_path):
    (tmp_path / "jam.py").write_text(JAMMER)
    path = tmp_path / "s.yaml"
    path.write_text("extends: flood\nstages: [{name: jam.py:Jammer, share: 0.5}]\n")
    result = simnet.run(path, out=tmp_path / "out")
    assert result.messages.dropped / result.messages.addressed == pytest.approx(0.5, abs=0.03)
    assert simnet.run(tmp_path / "out").to_json() == result.to_json()
    study = simnet.sweep(path, vary={"stages.0.share": [0, 1]}, jobs=1)
    assert [run["dropped"] / run["addressed"] for run in study.runs] == [0, 1]


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ({"cross": lambda self, *args: 1 / 0}, r"^Bad.cross failed at time 0(.|\n)*test_stages.py"),
        ({"receive": lambda self, *args: True}, "reason for the drop as text"),
        ({"arrival": lambda self, *args: -1}, "finite time from 0 on"),
        ({"send": lambda self, *args: None}, "6 messages were addressed, but 0 are accounted for"),
        ({"waiting": lambda self: None}, "Bad.waiting .*whole number"),
        ({"copies": lambda self, *args: -1}, "whole number"),
    ],
)
def test_a_faulty_stage_is_named(methods, words):
    with pytest.raises(simnet.ProtocolError, match=words):
        run(type("Bad", (simnet.Stage,), methods))


@pytest.mark.parametrize(
    ("stage", "words"),
    [
        ("Jammer", "stages.0: .*Write file.py:Class"),
        (dict, "is not a stage"),
        (type("Bad", (simnet.Stage,), {"crosses": lambda self: 0}), "Did you mean 'cross'"),
        (type("Bad", (simnet.Stage,), {"Params": dict}), "extend simnet.Params"),
        ({"name": simnet.Stage, "shar": 1}, "stages.0.shar: unknown key"),
    ],
)
def test_a_bad_stage_is_refused(stage, words):
    with pytest.raises(simnet.InputError, match=words):
        run(stage)


def test_any_number_of_listeners_hear_the_same_and_change_nothing():
    scenario = {"extends": "karate-leader-leaves", "links": {"loss": 0.1}}
    simulation, heard = simnet.Simulation(scenario), [[], []]
    for log in heard:
        simulation._network.listen(Calls(on_deliver=lambda p, link, log=log: log.append(link)))
    result = simulation.run()
    assert heard[0] == heard[1] and len(heard[0]) == result.messages.delivered
    assert result.to_json() == simnet.run(scenario).to_json()


def test_a_stages_helper_module_starts_afresh_in_each_run(tmp_path):
    (tmp_path / "tally.py").write_text("seen = []\n")
    (tmp_path / "s.py").write_text(
        "import simnet, tally\n"
        "class First(simnet.Stage):\n"
        "    def cross(self, packet, link):\n"
        "        tally.seen.append(link)\n"
        "        return len(tally.seen) == 1 and 'first'\n"
    )
    assert [run(f"{tmp_path / 's.py'}:First").messages.dropped for _ in range(2)] == [1, 1]
