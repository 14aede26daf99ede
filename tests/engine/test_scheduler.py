"""The calendar queue against SimPy's own scheduler."""

import math

import pytest
import simpy
from hypothesis import given
from hypothesis import strategies as st

import simnet
from simnet.engine import network
from simnet.engine.scheduler import Scheduler, Target


class Stock(simpy.Environment):
    """The same interface on SimPy's heap, with an event for each entry and a real resumption."""

    instant_limit = 0

    def __init__(self, bucket_width):
        super().__init__(0.0)
        self.live = {}

    def post(self, time, target, payload):
        entry, event = (time, target, payload), self.event()
        self.live[id(entry)] = entry
        event._ok, event._value = True, entry
        event.callbacks.append(self._deliver)
        now, self._now = self._now, 0.0  # `schedule` takes a delay, and adding one would round
        self.schedule(event, delay=time)
        self._now = now
        return entry

    def _deliver(self, event):
        if self.live.pop(id(event.value), None):
            self._hand_over(event.value[1], event)

    def _hand_over(self, target, event):
        if target.process:
            target.process._resume(event)
        else:
            target.resume(event.value)

    def post_after(self, delay, target, payload):
        self.post(self.now + delay, target, payload)

    def post_each(self, targets, delays, payload):
        for target in targets:
            self.post_after(next(delays), target, payload)

    def post_all(self, time, targets, payload):
        for target in targets:
            self.post(time, target, payload)

    def call_at(self, time, function):
        return self.post(time, Target(lambda entry: function()), None)

    def call_last(self, time, function):
        def when_alone():
            return function() if self.peek() > time else self.call_at(time, when_alone)

        self.call_at(time, when_alone)

    def cancel(self, entry):
        self.live.pop(id(entry), None)

    def spawn(self, body):
        return Target(None, self.process(body))

    def wake(self, target, payload):
        event = self.event()
        event._ok, event._value = True, (self.now, target, payload)
        self._hand_over(target, event)

    def advance(self, until):
        while self.peek() <= until:
            self.step()

    @property
    def idle(self):
        return not self.live

    def jump(self, time):
        self._now = time

    def pending(self):
        return self.live.values()


FAULTS = [
    {},
    {"links": {"latency": 0}},
    {"links": {"latency": {"exponential": 0.4}, "loss": 0.2, "duplicate": 0.1}},
    {"discovery": "heartbeat", "links": {"latency": 0.25}},
    {"churn": {"outages": {"uptime": {"exponential": 30}, "downtime": 2}}},
]


@pytest.mark.parametrize("faults", FAULTS)
def test_a_whole_run_is_the_same_on_the_stock_scheduler(faults, monkeypatch):
    scenario = {"extends": "karate", "duration": 25, "events": [{"at": 9, "crash": 1}], **faults}
    ours = simnet.run(scenario)
    monkeypatch.setattr(network, "Scheduler", Stock)
    assert ours.messages.delivered > 1000
    assert simnet.run(scenario).to_json() == ours.to_json()


DELAYS = st.one_of(st.sampled_from([0, 0.001, 0.5, 1, 1e9]), st.floats(0, 2))


@given(
    st.lists(st.tuples(st.lists(DELAYS, max_size=3), st.none() | st.integers(0, 30)), max_size=30),
    st.lists(st.floats(0, 5), max_size=4),
    st.sampled_from([1e-4, 0.01, 1.0]),
)
def test_entries_run_in_the_same_order_with_pauses_and_cancellations(program, pauses, width):
    def order(scheduler):
        ran, entries, steps = [], [], iter(program)

        def step(number):
            ran.append((scheduler.now, number))
            delays, victim = next(steps, ([], None))
            for delay in delays:
                number = len(entries)
                entries.append(scheduler.call_at(scheduler.now + delay, lambda n=number: step(n)))
            if victim is not None and victim < len(entries) and entries[victim][0] > scheduler.now:
                scheduler.cancel(entries[victim])
                entries[victim] = (0,)

        step(-1)
        for pause in sorted(pauses):
            scheduler.advance(pause)
            scheduler.jump(pause)
            step(-1)
        scheduler.advance(1e15)
        assert scheduler.peek() == math.inf
        return ran

    assert order(Scheduler(width)) == order(Stock(width))


def test_ordinary_simpy_processes_still_work():
    scheduler, times = Scheduler(0.01), []

    def clock():
        while True:
            yield scheduler.timeout(1.5)
            times.append(scheduler.now)

    scheduler.process(clock())
    scheduler.advance(5)
    assert times == [1.5, 3.0, 4.5]


def test_an_entry_is_cancelled_from_among_others_of_the_same_time():
    scheduler, ran = Scheduler(1.0), []
    entries = [scheduler.call_at(0.2, lambda n=n: ran.append(n)) for n in range(3)]
    scheduler.call_at(0.1, lambda: scheduler.cancel(entries[0]))
    scheduler.advance(1)
    assert ran == [1, 2]


def test_a_step_runs_one_whole_instant():
    scheduler, ran = Scheduler(1.0), []
    for time in 0.1, 0.1, 0.2:
        scheduler.call_at(time, lambda: ran.append(scheduler.now))
    scheduler.step()
    assert ran == [0.1, 0.1]


def test_only_urgent_events_overtake_what_is_due_at_the_same_instant():
    scheduler, ran = Scheduler(1.0), []

    def start():
        scheduler.call_at(1, lambda: ran.append("message"))
        scheduler.timeout(0).callbacks.append(lambda event: ran.append("timeout"))

    scheduler.call_at(1, start)
    scheduler.advance(2)
    assert ran == ["message", "timeout"]
