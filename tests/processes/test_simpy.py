"""A program means on a node what it means on a stock SimPy environment."""

import math

import pytest
import simpy
from hypothesis import example, given, settings
from hypothesis import strategies as st

import simnet
from simnet.engine.scheduler import Scheduler

# Few distinct delays, so that most instants have ties.
DELAY = st.sampled_from([0, 0, 0.001, 0.5, 1, 1, 2])
SMALL = st.integers(0, 2)
WAITS = st.recursive(
    st.one_of(
        st.tuples(st.just("timeout"), DELAY),
        st.tuples(st.sampled_from(["event", "join", "get", "put", "take", "give"]), SMALL),
    ),
    lambda inner: st.tuples(st.sampled_from(["any", "all"]), st.lists(inner, max_size=3)),
    max_leaves=4,
)
ACTS = st.tuples(st.sampled_from(["interrupt", "succeed", "fail"]), st.integers(0, 5))
USES = st.tuples(st.just("use"), SMALL, SMALL, DELAY)
BODIES = st.recursive(
    st.lists(st.one_of(WAITS, ACTS, USES), min_size=1, max_size=6),
    lambda body: st.lists(
        st.one_of(WAITS, ACTS, USES, st.tuples(st.sampled_from(["spawn", "call"]), body)),
        min_size=1,
        max_size=6,
    ),
    max_leaves=6,
)


class Program:
    def __init__(self, env, log):
        self.env, self.log, self.processes = env, log, []
        self.events = [env.event() for _ in range(3)]
        self.stores = [simpy.Store(env, 1), simpy.PriorityStore(env), simpy.FilterStore(env, 2)]
        self.tank = simpy.Container(env, 4, 2)
        self.resources = [simpy.Resource(env), simpy.PriorityResource(env, 2)]
        self.resources.append(simpy.PreemptiveResource(env))

    def start(self, body):
        self.processes.append(self.env.process(self.play(len(self.processes), body)))
        return self.processes[-1]

    def play(self, me, body):
        for place, step in enumerate(body):
            try:
                outcome = yield from self.take(me, *step)
            except simpy.Interrupt as interrupt:
                outcome = "interrupted", getattr(interrupt.cause, "usage_since", interrupt.cause)
            except (KeyError, RuntimeError) as error:
                outcome = type(error).__name__
            assert self.env.active_process is self.processes[me]
            self.log.append((self.env.now, me, place, outcome))
        return me

    def take(self, me, verb, *args):
        if verb == "spawn":
            self.start(*args)
        elif verb == "call":
            return (yield self.start(*args))
        elif verb == "interrupt":
            self.processes[args[0] % len(self.processes)].interrupt(me)
        elif verb == "succeed":
            self.events[args[0] % 3].succeed(me)
        elif verb == "fail":
            self.events[args[0] % 3].fail(KeyError(me)).defused = True
        elif verb == "use":
            with self.resources[args[0]].request(*args[1:2] * bool(args[0])) as turn:
                yield turn
                self.log.append((self.env.now, me, "holds"))
                yield self.env.timeout(args[2])
        else:
            value = yield self.event(me, verb, *args)
            return list(value.values()) if verb in ("any", "all") else value

    def event(self, me, verb, arg):
        if verb in ("any", "all"):
            condition = getattr(self.env, f"{verb}_of")([self.event(me, *each) for each in arg])
            condition.defused = True
            return condition
        return {
            "timeout": lambda: self.env.timeout(arg, me),
            "event": lambda: self.events[arg],
            "join": lambda: self.processes[arg % len(self.processes)],
            "get": lambda: self.stores[arg].get(),
            "put": lambda: self.stores[arg].put(me),
            "take": lambda: self.tank.get(arg + 1),
            "give": lambda: self.tank.put(arg + 1),
        }[verb]()


def main(env, bodies, log):
    program = Program(env, log)
    for body in bodies:
        program.start(body)
    yield env.timeout(0)


TIE = [[("timeout", 1), ("interrupt", 1)], [("timeout", 1)]]


@pytest.mark.slow
@settings(max_examples=250)
@example(TIE, 0.01)
@given(st.lists(BODIES, min_size=2, max_size=5), st.sampled_from([0, 0.01, 8]))
def test_random_programs_give_the_same_log(bodies, latency):
    """Three nodes run the program side by side. The latency sets the width of the buckets."""
    logs = {node: [] for node in range(3)}

    class OnNode(simnet.Process):
        def run(self):
            return main(self.node.env, bodies, logs[self.node.id])

    expected, stock = [], simpy.Environment()
    stock.process(main(stock, bodies, expected))
    stock.run()
    scenario = {"topology": {"nodes": [0, 1, 2]}, "links": {"latency": latency}}
    result = simnet.run({**scenario, "observe": {"interval": 0.5}}, protocol=OnNode)
    assert list(logs.values()) == [expected] * 3
    assert result.time == stock.now


def test_an_interrupt_beats_a_timeout_of_the_same_instant_on_the_scheduler_too():
    log, scheduler = [], Scheduler(0.01)
    scheduler.process(main(scheduler, TIE, log))
    scheduler.advance(5)
    assert log[-1] == (1, 1, 0, ("interrupted", 0))


def run_one(body, **scenario):
    protocol = type("Mine", (simnet.Process,), {"run": body})
    return simnet.run({"topology": {"edges": [[1, 2]]}, **scenario}, protocol=protocol)


def test_an_infinite_timeout_waits_for_an_interrupt_and_does_not_hold_the_clock():
    woken = []

    def sleeper(env):
        try:
            yield env.timeout(math.inf)
        except simpy.Interrupt:
            woken.append(env.now)

    def body(self):
        env = self.node.env
        asleep = simpy.Process(env, sleeper(env))
        yield env.timeout(3)
        asleep.interrupt()

    assert (run_one(body).time, woken) == (3, [3, 3])


@pytest.mark.parametrize("event", ["crash", "remove_node"])
def test_processes_end_with_their_node_and_clean_nothing_up(event):
    ticks, cleaned = [], []

    def tick(node):
        try:
            while True:
                yield node.env.timeout(1)
                ticks.append(node.now)
        finally:
            cleaned.append(node.now)
            node.storage["clean"] = True
            node.send(2, "bye")
            node.broadcast("bye")
            node.set_timer("late", 50)
            node.env.timeout(60)

    def body(self):
        assert self.node.storage == {}
        if self.node.id == 1 and not self.node.incarnation:
            self.node.env.process(tick(self.node))
            yield self.node.env.timeout(1000)

    back = {"recover": 1} if event == "crash" else {"add_node": 1}
    result = run_one(body, events=[{"at": 2.5, event: 1}, {"at": 4, **back}])
    assert (ticks, cleaned, result.messages.sent, result.time) == ([1, 2], [2.5], 0, 4)


def test_an_exception_names_the_node_the_time_and_the_line_where_it_began():
    def child(env):
        yield env.timeout(1.5)
        return 1 / 0

    def body(self):
        if self.node.id == 2:
            yield self.node.env.process(child(self.node.env))

    with pytest.raises(simnet.ProtocolError) as caught:
        run_one(body)
    assert str(caught.value).startswith("Mine on node 2 failed at time 1.5: ZeroDivisionError")
    assert str(caught.value).endswith("in child\n    return 1 / 0")


def yields_a_number(self):
    yield 5


def waits_backwards(self):
    yield self.node.env.timeout(-1)


def waits_for_nan(self):
    yield self.node.env.timeout(math.nan)


def runs_the_clock(self):
    yield self.node.env.run(until=5)


def spins(self):
    while True:
        pass
    yield


def is_interrupted(self):
    def victim():
        yield self.node.env.timeout(5)

    self.node.env.process(victim()).interrupt("stop")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (yields_a_number, "must yield events, not values of type int"),
        (waits_backwards, "Negative delay"),
        (waits_for_nan, "a delay must be a number"),
        (runs_the_clock, "simnet runs the clock"),
        (spins, "without time advancing"),
        (is_interrupted, "Interrupt"),
    ],
)
def test_mistakes_are_explained_with_the_users_line(body, words):
    with pytest.raises(simnet.ProtocolError, match=words) as caught:
        run_one(body, handler_limit=0.2)
    assert "on node 1 failed at time 0" in str(caught.value)
    assert "test_simpy.py, line" in str(caught.value)


def test_a_loop_of_urgent_events_is_stopped():
    class Forks(simnet.Process):
        def run(self):
            self.node.env.process(self.run())
            yield self.node.env.event()

    simulation = simnet.Simulation({"topology": {"nodes": [1]}}, protocol=Forks)
    simulation._network.scheduler.instant_limit = 500
    with pytest.raises(simnet.ProtocolError, match="without time advancing"):
        simulation.run()
