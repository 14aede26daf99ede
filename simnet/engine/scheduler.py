"""A SimPy environment on a calendar queue. It relies on SimPy's internals.

An entry is `(time, target, payload)`. When it is due, the target's process is resumed with it
directly, without an event object or a list of callbacks. Entries are appended to buckets that each
cover a short time, and a bucket is sorted once, when the clock reaches it. The sort is stable, so
entries with equal times run in the order in which they were posted, as in SimPy. Urgent entries,
such as interrupts, run before the others.
"""

import math
from bisect import bisect_right, insort
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from functools import partial
from heapq import heappop, heappush
from itertools import repeat
from operator import itemgetter
from typing import Any

import simpy
from simpy.core import EmptySchedule
from simpy.events import NORMAL

from simnet.errors import ProtocolError

_TIME = itemgetter(0)


class Target:
    """Where an entry goes: `resume` is called with it, while `process` is the active one."""

    __slots__ = ("process", "resume")

    def __init__(self, resume: Callable[[Any], object], process: simpy.Process | None = None):
        self.resume = resume
        self.process = process


Entry = tuple[float, Target, Any]


class TimeStandsStillError(RuntimeError):
    def __str__(self) -> str:
        return (
            "the protocol loops without time advancing. End the loop, or give its timers "
            "and links a delay above 0"
        )


class Scheduler(simpy.Environment):
    now = 0.0  # replaces SimPy's property, because a plain attribute is much faster to read

    def __init__(self, bucket_width: float) -> None:
        super().__init__(0.0)
        self.now = 0.0
        # Adding this number rounds a time to a multiple of the width, which gives its bucket's key.
        self._coarse = 2.0 ** (52 + round(math.log2(bucket_width)))
        self._buckets: dict[float, list[Entry]] = {}
        self._keys: list[float] = []
        self._open: list[Entry] = []
        self._open_key = -math.inf
        self._cancelled: dict[float, set[int]] = {}
        self._caller = Target(lambda entry: entry[2]())
        self._urgent: deque[Entry] = deque()
        self._urgent_runner = Target(self._run_urgent)
        self._cursor: Any = None  # the iterator over the open bucket, during `advance`
        self._instant, self._posts_this_instant = 0.0, 0
        self.instant_limit = 1_000_000

    def post(self, time: float, target: Target, payload: Any) -> Entry:
        entry = time, target, payload
        bucket = self._buckets.get(time + self._coarse)
        if bucket is None:  # common for timers, so an exception would cost too much here
            self._place(entry)
        else:
            bucket.append(entry)
        return entry

    def post_after(self, delay: float, target: Target, payload: Any) -> None:
        time = self.now + delay
        try:
            self._buckets[time + self._coarse].append((time, target, payload))
        except KeyError:
            self._place((time, target, payload))

    def post_each(self, targets: Iterable[Target], delays: Iterator[float], payload: Any) -> None:
        """`post` one payload to many targets, each after the next of `delays`."""
        now, coarse, buckets = self.now, self._coarse, self._buckets
        for target in targets:
            time = now + next(delays)
            try:
                buckets[time + coarse].append((time, target, payload))
            except KeyError:
                self._place((time, target, payload))

    def post_all(self, time: float, targets: Sequence[Target], payload: Any) -> None:
        """`post` one payload to many targets, all at the same time."""
        if len(targets) > 3 and time + self._coarse > self._open_key:
            self.post(time, targets[0], payload)  # so that the bucket exists
            self._buckets[time + self._coarse] += zip(repeat(time), targets[1:], repeat(payload))
        else:
            for target in targets:
                self.post(time, target, payload)

    def post_first(self, target: Target, payload: Any) -> None:
        """Run an entry as soon as the current one ends, like SimPy's URGENT priority."""
        now = self.now
        self._count_post()
        self._urgent.append((now, target, payload))
        if len(self._urgent) > 1:
            return
        runner, key = (now, self._urgent_runner, None), now + self._coarse
        if self._cursor is not None:
            # It takes the place of the entry that is running, and the loop steps back onto it.
            # So the loop needs no check of its own, and a long bucket need not be shifted.
            place = len(self._open) - self._cursor.__length_hint__() - 1
            self._open[place] = runner
            self._cursor.__setstate__(place)
        elif key <= self._open_key:
            self._open.insert(0, runner)
        elif key in self._buckets:
            self._buckets[key].insert(0, runner)
        else:
            self._place(runner)

    def call_at(self, time: float, function: Callable[[], object]) -> Entry:
        return self.post(time, self._caller, function)

    def call_last(self, time: float, function: Callable[[], object]) -> None:
        """Call `function` after everything else at `time`. Allow only one such call per time."""

        def when_alone() -> None:
            if self._open[bisect_right(self._open, time, key=_TIME) - 1][2] is when_alone:
                function()
            else:
                self.call_at(time, when_alone)

        self.call_at(time, when_alone)

    def cancel(self, entry: Entry) -> None:
        """Remove an entry, so that it cannot move the clock. If it is due now, it still runs."""
        time = entry[0]
        key = time + self._coarse
        if key > self._open_key:
            if key not in self._cancelled:
                self._cancelled[key] = {id(entry)}
                return
            dead = self._cancelled[key]
            dead.add(id(entry))
            if len(dead) > 15 and 2 * len(dead) > len(self._buckets[key]):
                self._live_bucket(key)  # or the deadlines of answered requests would pile up
        elif time > self.now:
            place = bisect_right(self._open, time, key=_TIME) - 1
            while self._open[place] is not entry:
                place -= 1
            del self._open[place]

    def spawn(self, body: Generator[simpy.Event, Any, None]) -> Target:
        """Start a SimPy process that receives entries. It waits on an event that never happens."""
        return Target(body.send, self.process(body))

    def wake(self, target: Target, payload: Any) -> None:
        """Hand over an entry now, from outside any process."""
        self._active_proc = target.process
        target.resume((self.now, target, payload))
        self._active_proc = None

    def advance(self, until: float) -> None:
        """Run every entry up to and including `until`. The clock stays at the last of them."""
        last_key = until + self._coarse
        while self._open or self._open_next(last_key):
            bucket = self._open
            # Entries posted meanwhile are inserted past the cursor, so the loop meets them.
            self._cursor = cursor = iter(bucket)
            for entry in cursor:
                time, target, _ = entry
                if time > until:
                    del bucket[: bisect_right(bucket, until, key=_TIME)]
                    self._active_proc = self._cursor = None
                    return
                self.now = time
                self._active_proc = target.process
                resume = target.resume  # CPython calls a local faster than an attribute
                resume(entry)
            bucket.clear()
        self._active_proc = self._cursor = None

    def jump(self, time: float) -> None:
        """Move the clock over a period in which `advance` has already run every entry."""
        self.now = time

    def pending(self) -> Iterator[Entry]:
        yield from self._open
        for key in self._keys:
            yield from self._live_bucket(key)

    def rewrite(self, change: Callable[[Entry], Entry]) -> None:
        """Replace entries in place. `change` keeps their times, and returns most as they are."""
        for bucket in (self._open, *self._buckets.values()):
            bucket[:] = map(change, bucket)

    @property
    def idle(self) -> bool:
        """Whether nothing is left to do."""
        while self._keys and not self._live_bucket(self._keys[0]):
            del self._buckets[heappop(self._keys)]
        return not self._open and not self._keys

    def peek(self) -> float:
        if self.idle:
            return math.inf
        return self._open[0][0] if self._open else min(map(_TIME, self._buckets[self._keys[0]]))

    def step(self) -> None:
        """Run the next instant. SimPy's `run` is built on this."""
        if self.idle:
            raise EmptySchedule
        self.advance(self.peek())

    def schedule(self, event: simpy.Event, priority: int = NORMAL, delay: float = 0) -> None:
        """SimPy's own events join the same calendar."""
        if priority < NORMAL and not delay:
            self.post_first(self._caller, partial(_fire, event))
        else:
            self.call_at(self.now + delay, partial(_fire, event))

    def _run_urgent(self, runner: Entry) -> None:
        urgent = self._urgent
        while urgent:
            entry = urgent[0]  # left in place while it runs, so that no second runner is posted
            self._active_proc = entry[1].process
            entry[1].resume(entry)
            urgent.popleft()

    def _place(self, entry: Entry) -> None:
        time = entry[0]
        key = time + self._coarse
        if key > self._open_key:
            self._buckets[key] = [entry]
            heappush(self._keys, key)
            return
        insort(self._open, entry, key=_TIME)
        if time == self.now:
            self._count_post()

    def _count_post(self) -> None:
        if self._active_proc:
            if self.now != self._instant:
                self._instant, self._posts_this_instant = self.now, 0
            self._posts_this_instant += 1
            if self._posts_this_instant > self.instant_limit:
                raise TimeStandsStillError

    def _open_next(self, last_key: float) -> bool:
        if not self._keys or self._keys[0] > last_key:
            return False
        key = self._open_key = heappop(self._keys)
        self._open = self._live_bucket(key)
        del self._buckets[key]
        if len(self._open) > 3 * self.instant_limit:
            raise ProtocolError(
                f"at time {self.now:.10g}, {len(self._open):,} messages are due at once. "
                "A protocol that answers each message with several grows without bound"
            )
        self._open.sort(key=_TIME)
        return True

    def _live_bucket(self, key: float) -> list[Entry]:
        if key in self._cancelled:
            dead = self._cancelled.pop(key)
            self._buckets[key] = [entry for entry in self._buckets[key] if id(entry) not in dead]
        return self._buckets[key]


def _fire(event: simpy.Event) -> None:
    callbacks, event.callbacks = event.callbacks, None  # type: ignore[assignment]
    for callback in callbacks:
        callback(event)
    if not event.ok and not event.defused:
        raise event.value  # type: ignore[misc]
