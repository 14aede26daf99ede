"""`node.env`: a SimPy environment that lasts until its node stops, on the run's common clock.

The events, processes and resources in it are SimPy's own classes. Only their scheduling is ours,
so that they pause and end with their node. Like the scheduler, this relies on SimPy's internals.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NoReturn

import simpy
from simpy.events import NORMAL, URGENT, Initialize

from simnet.engine.scheduler import Entry, Scheduler

if TYPE_CHECKING:
    from simnet.engine.host import Host

_FOREVER = math.inf  # a SimPy program may wait on a timeout that never ends
_NOT_AN_EVENT = (
    "a process must yield events, not values of type {}. To wait, yield env.timeout(seconds). "
    "To call a generator, use `yield from`. `send` needs no yield"
)


class Environment(simpy.Environment):
    def __init__(self, host: Host) -> None:
        # SimPy's constructor would only make a queue and a clock, which the scheduler has.
        self._host = host
        self._scheduler: Scheduler = host.network.scheduler
        self._active_proc = None
        self._entries: dict[simpy.Event, Entry] = {}  # so that a crash can cancel them
        # Holding these also keeps the garbage collector from ending one at a time of its choosing.
        self._generators: dict[simpy.Event, Generator[Any, Any, Any]] = {}

    @property
    def now(self) -> float:
        return self._scheduler.now

    def timeout(self, delay: float = 0, value: Any = None) -> simpy.Timeout:
        return simpy.Timeout(self, delay, value)

    def schedule(self, event: simpy.Event, priority: int = NORMAL, delay: float = 0) -> None:
        if priority == NORMAL:
            self.call_later(delay, self._fire, event)
        elif priority != URGENT or delay:
            raise ValueError("a node's event is either NORMAL, or URGENT with no delay")
        elif self._host.alive:
            if type(event) is Initialize:
                process = event.callbacks[0].__self__  # type: ignore[attr-defined]
                self._generators[process] = process._generator  # noqa: SLF001
            self._host.signal_first(self._fire, event)

    def call_later(self, delay: float, function: Callable[[Any], None], event: simpy.Event) -> None:
        """For the engine: call `function(event)` on the node, unless `call_off` comes first."""
        if entry := self.post(delay, (function, event)):
            self._entries[event] = entry

    def post(self, delay: float, call: tuple[Any, ...]) -> Entry | None:
        """For the engine: make a call on the node later. The caller cancels it after a crash."""
        host, scheduler = self._host, self._scheduler
        if 0.0 <= delay < _FOREVER and host.alive:
            return scheduler.post(scheduler.now + float(delay), host.inbox, call)
        if not delay >= 0:
            raise ValueError(f"a delay must be a number from 0 up, but is {delay!r}")
        return None

    def call_off(self, event: simpy.Event) -> None:
        if entry := self._entries.pop(event, None):
            self._scheduler.cancel(entry)

    def end(self) -> None:
        """For the engine: the node has stopped, and can no longer act."""
        for event in list(self._entries):
            self.call_off(event)
        while self._generators:
            # Python always runs `finally` blocks. A real crash would not, so errors are ignored.
            with suppress(Exception):
                self._generators.popitem()[1].close()

    def run(self, until: Any = None) -> NoReturn:
        raise RuntimeError("simnet runs the clock. Yield an event instead of calling run or step")

    step = run

    def peek(self) -> float:
        """The time of this node's next event."""
        entries = [*self._entries.values()]
        for exchange in self._host.exchanges():
            entries += exchange.deadlines()
        due = min((entry[0] for entry in entries), default=math.inf)
        return max(due, self.now)

    def call_back(self, event: simpy.Event) -> None:
        """For the engine: resume everything that is waiting for an event."""
        callbacks, event.callbacks = event.callbacks, None  # type: ignore[assignment]
        try:
            for callback in callbacks:
                callback(event)
        except (RuntimeError, OSError) as error:
            # SimPy's own complaint about a yield points into SimPy, and not at the yield.
            generator = self._generators.get(self._active_proc)  # type: ignore[arg-type]
            if generator and isinstance(lookup := error.__context__, AttributeError):
                generator.throw(TypeError(_NOT_AN_EVENT.format(type(lookup.obj).__name__)))
            raise

    def _fire(self, event: simpy.Event) -> None:
        self._entries.pop(event, None)
        self._generators.pop(event, None)
        self.call_back(event)
        if not event.ok and not event.defused:
            raise _origin(event.value)  # type: ignore[arg-type]


def _origin(error: BaseException) -> BaseException:
    """Find the original error, which has the failing line. SimPy gives each waiter a copy."""
    cause = error.__cause__
    copied = cause and type(cause) is type(error) and cause.args == error.args
    return _origin(cause) if cause and copied and cause.__traceback__ else error
