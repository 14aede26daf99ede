"""The four states of a radio, and the time that each node spends in them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from simnet.engine.network import Network
from simnet.engine.site import Supply
from simnet.engine.stage import Stage
from simnet.ids import NodeId
from simnet.randomness import stream
from simnet.wireless.access import LowPower

STATES = ("sleep", "listen", "receive", "transmit")
SLEEP, LISTEN, RECEIVE, TRANSMIT = range(4)


class Cycle(NamedTuple):
    """Low-power listening: awake for `listen` seconds in every `interval`, starting at `phase`."""

    interval: float
    listen: float
    phase: float

    def listened(self, time: float) -> float:
        """A running total of the listening time. Only differences between totals are useful."""
        whole, part = divmod(time - self.phase, self.interval)
        return whole * self.listen + min(part, self.listen)

    def next_awake(self, time: float) -> float:
        """The next time at which the radio listens, or `time` itself if it is listening then."""
        part = (time - self.phase) % self.interval
        return time if part < self.listen else time + self.interval - part


class Transceiver:
    """One node's radio, across all of the node's reboots.

    While the medium has no work for the radio, it rests: it listens, sleeps, or alternates between
    the two. The time at rest is calculated afterwards, so an idle radio causes no events.
    """

    def __init__(self, cycle: Cycle | None) -> None:
        self.cycle = cycle
        self.on = False
        self.state: int | None = None  # None while the radio rests
        self.rate = 1.0  # a multiple of the state's usual power. At 0, the time is billed as rest
        self.asleep_until = 0.0  # set when the protocol calls `sleep`
        self.awake_until = 0.0  # until this time, it stays awake regardless of the cycle
        self.since = 0.0  # the time up to which `seconds` and `unbilled` are counted
        self.seconds = [0.0] * 4
        self.unbilled = [0.0] * 4  # seconds multiplied by the rate, not yet charged to a battery
        # The battery's callback, for a change of state that may empty the battery sooner than
        # planned.
        self.replan: Callable[[], None] | None = None
        # Whether every change calls `replan`, and not only one to a rate above 1.
        self.watched = False
        self._life = self._booted = 0.0
        self._listening = 0.0  # seconds of unbroken listening before `since`, for `take`

    def life(self, now: float) -> float:
        """The seconds for which the node has been running."""
        return self._life + (now - self._booted if self.on else 0.0)

    def switch(self, now: float, on: bool) -> None:
        self.settle(now)
        self.seconds, self._life = self.totals(now), self.life(now)
        self.on, self.state, self.rate = on, None, 1.0
        self.since = self._booted = now
        self.asleep_until = self.awake_until = self._listening = 0.0

    def enter(self, now: float, state: int | None, rate: float) -> None:
        if state != self.state or rate != self.rate:
            self.settle(now)
            self.state, self.rate = state, rate
            if self.replan and (self.watched or rate > 1):
                self.replan()

    def rest(self, now: float, asleep_until: float, awake_until: float) -> None:
        self.settle(now)
        self.asleep_until, self.awake_until = asleep_until, awake_until
        if self.replan and self.watched:
            self.replan()

    def take(self, now: float, state: int, seconds: float, rate: float) -> None:
        """Account for the airtime of a frame in a run without a medium.

        Such a frame takes no simulated time, so its airtime is subtracted from the resting time
        around it. A reception replaces the listening just before it. Any other airtime replaces the
        time that follows.
        """
        self.settle(now)
        past = min(seconds, self._listening) if state == RECEIVE else 0.0
        self._listening -= past
        self.seconds[LISTEN] -= past
        self.unbilled[LISTEN] -= past
        self.seconds[state] += seconds
        self.unbilled[state] += seconds * rate
        self.since += seconds - past

    def settle(self, now: float) -> None:
        span, state = now - self.since, self.state
        if span <= 0 or not self.on:
            return
        if state is not None and self.rate:
            self.seconds[state] += span
            self.unbilled[state] += span * self.rate
        elif state is None and not self.cycle and self.asleep_until <= self.since:
            # The usual case of the branch below: the radio listened for the whole span.
            self.unbilled[LISTEN] += span
            self.seconds[LISTEN] += span
            self._listening += span
        else:
            awake = self._awake(self.since, now)
            self.unbilled[LISTEN] += awake
            self.unbilled[SLEEP] += span - awake
            self.seconds[LISTEN if state is None else state] += awake
            self.seconds[SLEEP if state is None else state] += span - awake
            self._listening = awake + (self._listening if awake == span else 0.0)
        self.since = now

    def totals(self, now: float) -> list[float]:
        """The seconds spent in each state. Like `owed`, this changes nothing."""
        totals = self._with_present(self.seconds, now, self.state, 1.0)
        ahead = self.since - now if self.on else 0.0  # airtime that `take` took from the future
        for state in (TRANSMIT, RECEIVE):
            cut = max(0.0, min(ahead, totals[state]))
            totals[state] -= cut
            ahead -= cut
        return totals

    def owed(self, now: float) -> list[float]:
        return self._with_present(self.unbilled, now, self.state if self.rate else None, self.rate)

    def drained_at(self, joules: float, watts: list[float]) -> float:
        """The time at which `joules` are used up, counting from `since`, if nothing changes."""
        time, cycle = self.since, self.cycle
        if self.state is not None and self.rate:
            stretches = [(math.inf, watts[self.state] * self.rate)]
        else:
            awake_until = self.awake_until if cycle else math.inf
            stretches = [(self.asleep_until, watts[SLEEP]), (awake_until, watts[LISTEN])]
        for end, power in stretches:
            if end > time:
                if power and time + joules / power <= end:
                    return time + joules / power
                if end == math.inf:
                    return end
                time, joules = end, joules - (end - time) * power
        assert cycle
        return _drained_in_cycle(cycle, time, joules, watts)

    def _with_present(
        self, counted: list[float], now: float, state: int | None, rate: float
    ) -> list[float]:
        totals, span = counted.copy(), now - self.since
        if self.on and span > 0:
            if state is None:
                awake = self._awake(self.since, now)
                totals[LISTEN] += awake
                totals[SLEEP] += span - awake
            else:
                totals[state] += span * rate
        return totals

    def _awake(self, start: float, end: float) -> float:
        """The seconds for which a resting radio listens between two times."""
        if self.asleep_until > start:
            start = min(self.asleep_until, end)
        if not self.cycle:
            return end - start
        held = min(max(self.awake_until, start), end)
        return held - start + self.cycle.listened(end) - self.cycle.listened(held)


def _drained_in_cycle(cycle: Cycle, time: float, joules: float, watts: list[float]) -> float:
    spans = (cycle.listen, watts[LISTEN]), (cycle.interval - cycle.listen, watts[SLEEP])
    per_cycle = sum(seconds * power for seconds, power in spans)
    if not per_cycle:
        return math.inf
    # Count from the start of the current cycle, as if its elapsed part were not yet paid for.
    part = (time - cycle.phase) % cycle.interval
    joules += min(part, cycle.listen) * watts[LISTEN] + max(part - cycle.listen, 0) * watts[SLEEP]
    whole, joules = divmod(joules, per_cycle)
    end = time - part + whole * cycle.interval
    for seconds, power in spans:
        if power and joules <= seconds * power:
            return max(time, end + joules / power)
        end, joules = end + seconds, joules - seconds * power
    return end


class Transceivers(Stage, Supply):
    """The radios of all nodes. The sink has mains power, so it does not use low-power listening."""

    def __init__(self, network: Network, low_power: LowPower | None) -> None:
        super().__init__(network)
        self.low_power = low_power
        self.all: dict[NodeId, Transceiver] = {}
        # The radios of nodes whose id was reused.
        self.retired: list[tuple[NodeId, Transceiver]] = []
        self._phase = stream(network.seed, "wake-ups").random
        for node in network.wiring.out:
            self.install(node)

    def install(self, node: NodeId) -> None:
        if node in self.all:
            self.retired.append((node, self.all[node]))
        cycle = None
        if self.low_power and node != self.network.sink:
            interval = self.low_power.wake_interval
            cycle = Cycle(interval, self.low_power.listen, self._phase() * interval)
        self.all[node] = Transceiver(cycle)

    def switch(self, node: NodeId, on: bool) -> None:
        self.all[node].switch(self.now, on)

    def sleep(self, node: NodeId, until: float) -> None:
        self.all[node].rest(self.now, asleep_until=until, awake_until=0.0)
