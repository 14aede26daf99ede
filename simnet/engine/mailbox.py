"""`node.receive`: messages that wait for a process, and processes that wait for a message."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import simpy
from simpy.events import Condition

from simnet.engine.environment import Environment
from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.engine.host import Host


class Receive(simpy.Event):
    """An event that happens when a message arrives, just as a timeout does when its time comes."""

    env: Environment

    def __init__(self, env: Environment, mailbox: Mailbox) -> None:
        super().__init__(env)
        self._mailbox, self._cancelled = mailbox, False
        self.callbacks = _Watchers([partial(mailbox.review, self)])

    def cancel(self) -> None:
        """Take no message from now on, as with the `get` of a SimPy Store."""
        self._cancelled = True
        self._mailbox.review(self)

    def happen(self, value: Any) -> None:
        if self.callbacks is None:
            return  # its deadline was due at this very instant
        self.env.call_off(self)
        self._ok, self._value = True, value
        self.env.call_back(self)

    @property
    def wanted(self) -> bool:
        return not self._cancelled and _is_wanted(self)


class Mailbox:
    """A message is taken out only as it is handed to a process, so an interrupt loses none."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._mail: deque[tuple[NodeId, Any]] = deque()
        self.waiting: list[Receive] = []

    def receive(self, timeout: float | None) -> simpy.Event:
        event = Receive(self._host.env, self)
        self.review(event)
        if timeout is not None:
            self._host.env.call_later(timeout, self._give_up, event)
        return event

    def arrive(self, sender: NodeId, message: Any) -> None:
        self._mail.append((sender, message))
        self._serve()

    def review(self, event: Receive) -> None:
        """A `receive` is in the queue for as long as something waits for it."""
        if not event.wanted:
            self._withdraw(event)
        elif event not in self.waiting:
            self.waiting.append(event)
            if self._mail:
                self._host.signal(self._serve)

    def _withdraw(self, event: Receive) -> None:
        if event in self.waiting:
            self.waiting.remove(event)

    def _serve(self) -> None:
        if self.waiting and self._mail:
            self.waiting.pop(0).happen(self._mail.popleft())

    def _give_up(self, event: Receive) -> None:
        self._withdraw(event)
        event.happen(None)


class _Watchers(list[Any]):
    """The callbacks of a `receive`, or of a condition that includes one. It reports each change.

    SimPy removes a callback when its process is interrupted, or when its condition is over. An
    interrupt leaves a condition in place, so the condition's own callbacks must be followed too.
    """

    def __init__(self, listeners: list[Callable[[], None]]) -> None:
        self.listeners = listeners
        self.was_left = False

    def append(self, callback: Any) -> None:
        super().append(callback)
        if condition := _condition(callback):
            if not isinstance(condition.callbacks, _Watchers):
                condition.callbacks = _Watchers([])  # it is being built, and has none yet
            condition.callbacks.listeners.append(self._changed)
        self._changed()

    def remove(self, callback: Any) -> None:
        super().remove(callback)
        self.was_left = True
        self._changed()

    def _changed(self) -> None:
        for listener in self.listeners:
            listener()


def _condition(callback: Any) -> Condition | None:
    """The condition that this callback tells about one of its events."""
    owner = getattr(callback, "__self__", None)
    return owner if isinstance(owner, Condition) and callback.__name__ == "_check" else None


def _is_wanted(event: simpy.Event) -> bool:
    """Whether something waits for the event. A new one counts, since it is about to be yielded."""
    watchers = event.callbacks
    if not isinstance(watchers, _Watchers):
        return False  # it has happened
    others = [each for each in watchers if getattr(each, "__self__", None) is not event]
    if not others:
        return not watchers.was_left
    return any(not (above := _condition(each)) or _is_wanted(above) for each in others)
