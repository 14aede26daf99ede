"""What must hold in every run, whichever features meet in it.

The tests check the first few seeds. For more:

    PYTHONPATH=tests python -m laws.laws FIRST_SEED COUNT
"""

import json
import math
import random
import sys
import traceback
from collections import Counter
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import simnet
from helpers import assert_accounted
from laws.mixtures import mixture, random_events
from simnet.engine.listener import Listener
from simnet.scenario.loader import load
from simnet.simulation import check_without_running

# These depend on when a sampled verdict is taken to have changed.
TIMED = (
    *("agreement_share", "repair_time_mean", "repair_time_median", "recovery_time_mean"),
    "time_resolution",
)


class Witness(Listener):
    """Keeps its own record of the faults, and checks each delivery against all since the send."""

    def __init__(self, clock):
        self.clock = clock
        self.sides, self.cuts, self.down = {}, set(), set()
        self.history = [({}, set(), set())]
        self.sent_in = {}
        self.bytes_received = Counter()
        self.paused = {}  # since when
        self.scripted = {}  # the script's last word on an edge

    def on_event(self, verb, details):
        nodes = tuple(details.get("nodes", ()))
        if verb == "partition":
            self.sides = {node: i for i, side in enumerate(details["sides"]) for node in side}
        elif verb == "heal":
            self.sides, self.cuts = {}, set()
        elif verb == "cut":
            self.cuts.add(nodes)
        elif verb == "mend":
            self.cuts.discard(nodes)
        elif verb == "remove_edge":
            self.cuts -= {nodes, nodes[::-1]}
        elif verb in ("crash", "battery", "remove_node"):
            self.down.add(nodes[0])
        elif verb in ("recover", "add_node"):
            self.down.discard(nodes[0])
        if verb == "pause":
            self.paused[nodes[0]] = self.clock.now
        elif verb in ("resume", "crash", "battery", "remove_node"):
            self.paused.pop(nodes[0], None)
        if verb in ("add_edge", "remove_edge"):
            self.scripted.pop(nodes[::-1], None)
            self.scripted[nodes] = verb == "add_edge"
        if verb == "remove_node":
            self.sides.pop(nodes[0], None)
            self.cuts = {pair for pair in self.cuts if nodes[0] not in pair}
            self.scripted = {pair: up for pair, up in self.scripted.items() if nodes[0] not in pair}
        self.history.append((dict(self.sides), set(self.cuts), set(self.down)))

    def on_send(self, packet):
        # A node that is paused as it recovers still boots.
        assert self.paused.get(packet.sender, math.inf) >= self.clock.now, "a paused node sent"
        assert packet.sender not in self.down, "a dead node sent"
        self.sent_in[id(packet)] = packet, len(self.history) - 1

    def on_deliver(self, packet, link):
        a, b = link.sender, link.receiver
        self.bytes_received[b] += packet.size
        for sides, cuts, down in self.history[self.sent_in[id(packet)][1] :]:
            assert sides.get(a) == sides.get(b), f"{a} to {b} crossed a partition"
            assert (a, b) not in cuts, f"{a} to {b} crossed a cut"
            assert not down & {a, b}, f"{a} to {b} outlived a crash"

    def check_the_end(self, result, wiring):
        for a, b, _ in result.edges:
            assert self.sides.get(a) == self.sides.get(b) and not self.cuts & {(a, b), (b, a)}
        for (a, b), up in self.scripted.items():
            assert (b in wiring.out[a]) == up, f"a model undid the script's edge {a}, {b}"


def possible(scenario, events):
    """Those that simnet does not refuse beforehand."""
    kept = []
    for event in events:
        with suppress(simnet.InputError):
            check_without_running({**scenario, "events": [*kept, event]})
            kept.append(event)
    return kept


def play(simulation, by_hand, pauses=(), on_the_way=None):
    """Run to the end, with changes from Python, and with pauses at which to look.

    `on_the_way` takes the simulation and a time not to pass, and returns one to go on with.
    """
    steps = [*by_hand, *({"at": time} for time in pauses if all(e["at"] != time for e in by_hand))]
    for step in sorted(steps, key=lambda step: step["at"]):
        (_, at), *rest = step.items()
        before = simulation.now
        if on_the_way and at > before:
            simulation = on_the_way(simulation, at)
        if at > before or step.get("look"):
            assert_accounted(simulation.run(until=at).messages)
        if not rest:
            assert len(simulation.world.reports) == len(simulation.world.graph)
            continue
        (verb, value), *options = [item for item in rest if item[0] != "look"]
        spread = verb in ("add_edge", "remove_edge", "set_weight", "cut", "mend")
        with suppress(simnet.InputError):
            args = [] if verb == "heal" else value if spread else [value]
            getattr(simulation, verb)(*args, **dict(options))
    if on_the_way:
        simulation = on_the_way(simulation, math.inf)
    return simulation.run()


def wander(rng, simulation, limit):
    """Step, stop on conditions and fork, at random."""

    def has_room():
        due = simulation._run.next_instant()
        return due is not None and due <= limit

    for action in rng.choices(["step", "condition", "fork", "copy"], [3, 3, 1, 1], k=4):
        if action == "step":
            for _ in range(rng.choice([1, 5, 40])):
                assert not has_room() or simulation.step()
        elif action == "condition" and has_room():
            goal = simulation.now + rng.choice([0.5, 3, 100])
            assert_accounted(simulation.run(until=partial(is_there, goal, has_room)).messages)
        elif action in ("fork", "copy"):
            parent = simulation
            simulation = parent.fork() if action == "fork" else copy(parent)
            assert simulation.now == parent.now
            parent.set_loss(1)  # which must not reach the fork
            parent.step()
    return simulation


def is_there(goal, has_room, world):
    if world.time >= goal or not has_room():
        assert (world.exact or {}).keys() <= world.reports.keys()
        return True
    return False


def joules_balance(result, scenario, witness):
    rows = result.rows("energy")
    for row in rows:
        uses = [row[use] for use in ("transmit", "receive", "fusion", "idle", "sleep")]
        assert min(row["left"], *uses) >= 0
        assert row["left"] + math.fsum(uses) == pytest.approx(row["initial"], rel=1e-9)
        assert row["died_at"] is None or row["left"] == 0
    if rows:
        assert result.metrics["energy_spent"] == pytest.approx(sum(row["spent"] for row in rows))
    energy = scenario.get("energy", {})
    by_bit = not (energy.get("model") or energy.get("free_control"))
    if by_bit and not {"medium", "discovery"} & set(scenario):
        for node in {row["id"] for row in rows} - {r["id"] for r in rows if r["left"] == 0}:
            paid = sum(row["receive"] for row in rows if row["id"] == node)
            assert paid == pytest.approx(witness.bytes_received[node] * 8 * 50e-9)


def radio_time_balances(result):
    for row in result.rows("radio"):
        seconds = [row[state] for state in ("sleep", "listen", "receive", "transmit")]
        assert min(seconds) > -1e-9 and row["life"] <= result.time + 1e-9
        assert math.fsum(seconds) == pytest.approx(row["life"])


def trace_balances(result, folder):
    lines = (folder / "trace.jsonl").read_text().splitlines()
    records = [json.loads(line) for line in lines]
    seen, counted = Counter(record["event"] for record in records), result.messages
    sends = {record["id"]: record for record in records if record["event"] == "send"}
    assert list(sends) == list(range(1, counted.sent + 1))
    for record in records:
        if record["event"] in ("deliver", "drop"):
            send = sends[record["id"]]
            assert send["from"] == record["from"] and record["to"] in (send["to"] or [record["to"]])
    assert (seen["send"], seen["beacon"]) == (counted.sent, counted.beacons)
    assert (seen["deliver"], seen["drop"]) == (counted.delivered, counted.dropped)


def explanation_agrees(result, folder, rng):
    """With the saved run, and with its trace on what was lost."""
    node, time = rng.choice(result.nodes)["id"], rng.uniform(0, result.time)
    found = simnet.explain(folder, node, time)
    assert found.mismatches == [] and found.since <= time and str(found)
    start = found.disturbance["time"] if found.disturbance else 0
    fates = [r for r in simnet.load_result(folder).rows("trace") if r.get("to") == node]
    arrived = {r["id"] for r in fates if r["event"] == "deliver"}
    dropped = {r["id"]: r["time"] for r in fates if r["event"] == "drop"}  # of the last copy
    lost = {id for id, when in dropped.items() if start <= when <= time} - arrived
    assert {row["id"] for row in found.messages if row["status"] == "lost"} == lost


def same_run(a, b):
    assert (a.messages, a.nodes, a.edges, a.converged) == (
        b.messages,
        b.nodes,
        b.edges,
        b.converged,
    )
    assert all(a.rows(name) == b.rows(name) for name in ("energy", "radio", "links"))


class Idler(simnet.Protocol):
    def on_start(self):
        self.node.set_timer("nothing", 0.23)

    def on_timer(self, name):
        self.on_start()


def an_idle_timer_changes_nothing(result, saved):
    base = load(saved).protocol

    def on_start(self):
        self.node.stack(Idler)
        base.on_start(self)

    # label_propagation is judged at samples once it is subclassed, so compare like with like.
    if result.protocol == "label_propagation":
        result = simnet.run(saved, protocol=type("Plain", (base,), {}))
    idle = simnet.run(saved, protocol=type("Idling", (base,), {"on_start": on_start}))
    same_run(result, idle)
    assert idle.timeline == result.timeline
    assert {k: v for k, v in idle.metrics.items() if k not in TIMED} == {
        k: v for k, v in result.metrics.items() if k not in TIMED
    }
    ours, theirs = result.numbers(), idle.numbers()
    slack = ours["time_resolution"] + 1e-9
    for name in ("converged_at", *TIMED[1:]):
        assert theirs[name] == (ours[name] and pytest.approx(ours[name], abs=slack)) or (
            ours[name] == 0 and theirs[name] <= slack
        )
    if ours["agreement_share"] is not None:
        verdicts = [row["converged"] for row in result.timeline]
        flips = sum(a != b for a, b in pairwise(verdicts))
        span = result.time - load(saved).settings.observe.warmup
        allowed = slack * (flips + ours["disturbances"] + 2) / span
        assert theirs["agreement_share"] == pytest.approx(ours["agreement_share"], abs=allowed)


def check(seed, folder):
    rng, out = random.Random(seed), folder / "out"
    scenario = mixture(rng, folder)
    scenario["events"] = possible(scenario, random_events(rng, scenario, rng.choice([0, 2, 5])))
    by_hand = random_events(rng, scenario, rng.choice([0, 0, 3]))
    by_hand = [{**event, "look": rng.random() < 0.3} for event in by_hand]

    result = play(simnet.Simulation(scenario), by_hand)
    assert_accounted(result.messages)

    watched = simnet.Simulation(scenario, out=out, trace=True)
    witness = Witness(watched)
    watched._network.listen(witness)
    pauses = [rng.choice([1, 2.5, 3, rng.uniform(0, 6)]) for _ in range(2)]
    again = play(watched, by_hand, pauses)
    assert again.to_json() == result.to_json(), "tracing, pausing or saving changed the result"
    assert again.tables == result.tables
    if not scenario.get("overlay"):  # where views may well cross a partition
        witness.check_the_end(result, watched._network.wiring)
    joules_balance(result, scenario, witness)
    radio_time_balances(result)
    trace_balances(result, out)

    wandered = play(simnet.Simulation(scenario), by_hand, on_the_way=partial(wander, rng))
    assert wandered.to_json() == result.to_json(), "stepping, stopping or forking changed it"
    assert wandered.tables == result.tables

    assert simnet.load_result(out).to_json() == result.to_json()
    repeat = simnet.run(out)
    assert repeat.to_json() == result.to_json(), "the saved scenario did not repeat the run"
    assert repeat.tables == result.tables
    same_run(result, simnet.run(out, overrides={"observe.enabled": False}))
    an_idle_timer_changes_nothing(result, out)
    if result.nodes and seed % 3 == 0:
        explanation_agrees(result, out, rng)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    failed = 0
    for seed in range(first, first + count):
        try:
            with TemporaryDirectory() as scratch:
                check(seed, Path(scratch))
        except Exception as error:
            failed += 1
            line = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seed}: {error!r:.300} at {line.name}: {line.line}", flush=True)
    print(f"{count - failed} passed, {failed} failed")
    sys.exit(bool(failed))
