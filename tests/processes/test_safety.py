"""Invariants, storage and pauses."""

import pytest
import simpy

import simnet
from helpers import assert_accounted, command

PAIR = {"topology": {"edges": [[1, 2]]}, "links": {"latency": 0.25}}


class Handover(simnet.Protocol):
    """Node 2 starts to lead at 1.25, and node 1 stops `overlap` later."""

    class Params(simnet.Params):
        overlap: float = 1e-6

    def on_start(self):
        self.leader = self.node.id == 1
        if self.leader:
            self.node.set_timer("tell", 1)

    def on_timer(self, name):
        if name == "tell":
            self.node.send(2, 0)
            self.node.set_timer("stop", 0.25 + self.params.overlap)
        else:
            self.leader = False

    def on_message(self, sender, message):
        self.leader = True

    def report(self):
        return {"leader": self.leader}

    @classmethod
    def invariant(cls, world):
        return sum(report["leader"] for report in world.reports.values()) <= 1


@pytest.mark.parametrize("observe", [{}, {"enabled": False}, {"interval": 0.25}])
def test_a_spell_of_a_microsecond_is_seen_at_its_exact_time(observe):
    result = simnet.run({**PAIR, "duration": 100, "observe": observe}, protocol=Handover)
    assert result.failures == ["Handover.invariant does not hold at time 1.25"]
    assert (result.metrics["invariant_broken_at"], result.time) == (1.25, 100)


def test_a_state_within_an_instant_does_not_count():
    result = simnet.run({**PAIR, "protocol": {"overlap": 0}}, protocol=Handover)
    assert (result.failures, result.metrics["invariant_broken_at"]) == ([], None)


def test_the_last_instant_is_checked_and_a_change_at_a_pause_counts_as_a_scripted_one():
    simulation = simnet.Simulation(PAIR, protocol=Handover)
    assert simulation.run(until=1.25).failures
    simulation.crash(1)
    scripted = simnet.run({**PAIR, "events": [{"at": 1.25, "crash": 1}]}, protocol=Handover)
    assert simulation.run().failures == scripted.failures == []


def test_it_is_asked_once_for_each_instant_in_which_a_node_ran():
    times = []

    class Counted(Handover):
        @classmethod
        def invariant(cls, world):
            times.append(world.time)

    simnet.run({**PAIR, "duration": 9, "protocol": {"overlap": 1}}, protocol=Counted)
    assert times == [0, 1, 1.25, 2.25]


@pytest.mark.slow
def test_a_violation_fails_the_command(tmp_path):
    (tmp_path / "p.py").write_text(
        "import simnet\n"
        "class P(simnet.Process):\n"
        "    def run(self):\n"
        "        yield self.node.env.timeout(0.75)\n"
        "    @classmethod\n"
        "    def invariant(cls, world):\n"
        "        return world.time == 0\n"
    )
    (tmp_path / "s.yaml").write_text("topology: {nodes: [1]}\nprotocol: p.py:P\n")
    done = command("run", tmp_path / "s.yaml")
    assert done.returncode == 1
    assert "P.invariant does not hold at time 0.75" in done.stderr


@pytest.mark.parametrize("late", [False, True])
def test_a_stacked_invariant_sees_its_own_reports_or_says_that_it_was_not_checked(late):
    class Top(simnet.Protocol):
        def on_start(self):
            self.node.set_timer("stack", late)

        def on_timer(self, name):
            self.node.stack(Handover)

    result = simnet.run(PAIR, protocol=Top)
    assert result.failures == ["Handover.invariant does not hold at time 1.25"] * (not late)
    assert any("Stack it in on_start" in warning for warning in result.warnings) == late


@pytest.mark.parametrize(
    ("invariant", "warned"),
    [
        (0.5, False),
        (property(lambda self: False), False),
        (lambda self: False, False),
        (staticmethod(lambda a, b: False), False),
        (staticmethod(lambda state: state["x"]), True),
        (classmethod(lambda cls, world: 0.0), True),
        (lambda self, world: False, True),
    ],
)
def test_something_else_that_is_named_invariant_fails_no_run(invariant, warned):
    result = simnet.run(PAIR, protocol=type("Old", (simnet.Protocol,), {"invariant": invariant}))
    assert (result.failures, len(result.warnings)) == ([], warned)


@pytest.mark.parametrize(
    ("invariant", "words"),
    [(lambda cls, world: 1 / 0, "P.invariant failed at time 0"), (lambda cls, w: 3, "True or")],
)
def test_a_faulty_invariant_is_blamed(invariant, words):
    protocol = type("P", (simnet.Process,), {"invariant": classmethod(invariant)})
    with pytest.raises(simnet.ProtocolError, match=words):
        simnet.run(PAIR, protocol=protocol)


class Boots(simnet.Protocol):
    def on_start(self):
        self.node.storage.setdefault("boots", []).append(self.node.now)

    def report(self):
        return self.node.storage


def test_storage_survives_a_crash_but_not_leaving():
    events = [
        {"at": 1, "crash": [1, 2]},
        {"at": 2, "recover": 1},
        {"at": 3, "remove_node": 2},
        {"at": 4, "add_node": 2},
        {"at": 5, "crash": 1},
        {"at": 5, "recover": 1},
        {"at": 5, "crash": 1},  # before it has booted
        {"at": 6, "recover": 1},
    ]
    result = simnet.run({**PAIR, "events": events}, protocol=Boots)
    assert [row["boots"] for row in result.nodes] == [[0, 2, 6], [4]]


def test_storage_holds_only_data():
    class Hoards(simnet.Protocol):
        def on_start(self):
            self.node.storage["work"] = (step for step in ())

    with pytest.raises(simnet.ProtocolError, match=r"node 1 failed at time 1.*must hold data"):
        simnet.run({**PAIR, "events": [{"at": 1, "crash": 1}]}, protocol=Hoards)


def diary(events, **scenario):
    """What node 1 lives through. Node 2 sends it messages that arrive at 1.25 and 3.25."""
    log = []

    class Diary(simnet.Process):
        def note(self, what):
            log.extend([(self.node.now, what)] * (self.node.id == 1))

        def run(self):
            self.note("start")
            self.node.set_timer("timer", 2)
            self.napping = self.node.env.process(self.nap())
            for gap in (1, 2) if self.node.id == 2 else ():
                yield self.node.env.timeout(gap)
                self.node.send(1, "message")

        def nap(self):
            try:
                yield self.node.env.timeout(2.5)
                self.note("timeout")
            except simpy.Interrupt:
                self.note("interrupt")

        def on_message(self, sender, message):
            self.note(message)

        def on_timer(self, name):
            self.note(name)
            if scenario.get("seed") == 2:
                self.napping.interrupt()

        def on_neighbor_down(self, neighbor):
            self.note("down")

    script = [{"at": at, verb: node} for at, verb, node in events]
    result = simnet.run({**PAIR, **scenario, "events": script}, protocol=Diary)
    assert_accounted(result.messages)
    return log


@pytest.mark.parametrize("links", [{}, {"fifo": True}])
def test_a_paused_node_does_nothing_and_then_catches_up_in_order(links):
    events = [(0.5, "pause", 1), (4, "crash", 2), (5, "resume", 1)]
    missed = ["message", "timer", "timeout", "message", "down"]
    log = diary(events, links={"latency": 0.25, **links})
    assert log == [(0, "start"), *((5, what) for what in missed)]


def test_an_interrupt_keeps_its_priority_while_a_node_catches_up():
    log = diary([(0.5, "pause", 1), (3, "resume", 1)], seed=2)
    assert log[1:] == [(3, "message"), (3, "timer"), (3, "interrupt"), (3.25, "message")]


def test_pausing_again_at_once_loses_nothing():
    events = [(1, "pause", 1), (2, "resume", 1), (2, "pause", 1), (3, "resume", 1)]
    assert diary(events)[1:] == [(3, "message"), (3, "timer"), (3, "timeout"), (3.25, "message")]


def test_a_crash_ends_a_pause_and_a_node_boots_before_it_freezes():
    events = [
        (1, "pause", 1),
        (4, "crash", 1),
        (5, "recover", 1),
        (5, "pause", 1),
        (9, "resume", 1),
    ]
    assert diary(events) == [(0, "start"), (5, "start"), (9, "timer"), (9, "timeout")]


def test_no_one_is_told_of_a_pause():
    assert "down" not in dict(map(reversed, diary([(0.5, "pause", 2)])))


def test_heartbeats_give_a_paused_node_up_and_the_network_repairs_itself():
    simulation = simnet.Simulation({"extends": "karate", "discovery": "heartbeat"})
    assert simulation.run(until=40).converged
    simulation.pause(34)
    assert simulation.run(until=80).converged is False
    simulation.resume({"share": 1})
    result = simulation.run(until=160)
    assert result.converged
    assert [row["event"] for row in result.repairs] == ["pause", "resume"]


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([{"at": 1, "resume": 1}], "is not paused"),
        ([{"at": 1, "pause": 1}, {"at": 2, "pause": 1}], "already paused"),
        ([{"at": 1, "crash": 1}, {"at": 2, "pause": 1}], "cannot pause"),
        ([{"at": 0.1, "pause": 1}], "may stay paused"),
        ([{"at": 0.1, "pause": {"count": 2}}, {"at": 1, "resume": {"count": 1}}], "may stay"),
    ],
)
def test_pauses_that_make_no_sense_are_refused(events, words):
    with pytest.raises(simnet.InputError, match=words):
        simnet.run({"extends": "karate", "events": events})


def test_a_crash_that_no_node_notices_can_break_an_invariant():
    class Both(simnet.Protocol):
        @classmethod
        def invariant(cls, world):
            return len(world.reports) == 2

    events = [{"at": 1.5, "crash": 1}, {"at": 2, "recover": 1}]
    result = simnet.run({**PAIR, "overlay": True, "events": events}, protocol=Both)
    assert result.metrics["invariant_broken_at"] == 1.5


@pytest.mark.parametrize("stacked", [False, True])
def test_storage_that_is_assigned_survives_a_crash(stacked):
    lives = []

    class Counts(simnet.Protocol):
        def on_start(self):
            self.node.storage = {"lives": self.node.storage.get("lives", 0) + 1}
            lives.append(self.node.storage["lives"])

    class Above(simnet.Protocol):
        def on_start(self):
            self.node.stack(Counts)

    events = [{"at": 1, "crash": 1}, {"at": 2, "recover": 1}]
    simnet.run({**PAIR, "events": events}, protocol=Above if stacked else Counts)
    assert lives == [1, 1, 2]


def test_an_older_protocol_may_keep_its_own_things_in_env_and_storage():
    class Older(simnet.Protocol):
        def on_start(self):
            self.node.env, self.node.storage = "indoor", []
            self.node.storage.append(self.node.env)

        def report(self):
            return {"kept": self.node.storage}

    assert simnet.run(PAIR, protocol=Older).nodes[0]["kept"] == ["indoor"]
