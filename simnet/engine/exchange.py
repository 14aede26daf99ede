"""Matches replies to requests, and sends every other message to its handler or the mailbox."""

from __future__ import annotations

from collections.abc import Generator
from types import CoroutineType, GeneratorType
from typing import TYPE_CHECKING, Any

import simpy

from simnet.engine.mailbox import Mailbox
from simnet.engine.messages import Envelope, Reply, Request
from simnet.engine.process import Process
from simnet.engine.protocol import Protocol
from simnet.engine.scheduler import Entry
from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.engine.host import Host

_new = object.__new__
_TAKES_TIME = GeneratorType, CoroutineType, simpy.Event


class Asked(simpy.Event):
    """The event of a request. It happens when the reply arrives, or at the deadline."""

    deadline: Entry | None


class Exchange:
    """Each protocol on a node has its own exchange. `node` is the node as that protocol sees it."""

    __slots__ = ("_asked", "_env", "_host", "_layer", "_mailbox", "_node", "_number")

    def __init__(self, host: Host, layer: str | None, node: Any) -> None:
        self._host, self._layer, self._node, self._env = host, layer, node, host.env
        # Numbers never repeat for an id, so a reply from before a crash matches nothing.
        self._number = host.incarnation << 32
        self._asked: dict[int, Asked] = {}
        self._mailbox: Mailbox | None = None

    def request(
        self,
        to: NodeId,
        message: Any,
        timeout: float | None,
        size: int | None,
        control: bool,
        reply_size: int | None,
    ) -> simpy.Event:
        number = self._number = self._number + 1
        asked = _new(Asked)  # SimPy's constructor only sets these two, and calling it is slow
        asked.env, asked.callbacks = self._env, []
        call = Exchange._settle, self, number, None
        asked.deadline = None if timeout is None else self._env.post(timeout, call)
        self._asked[number] = asked
        self._node.send(to, Request(number, message, control, reply_size), size, control)
        return asked

    def deadlines(self) -> list[Entry]:
        return [asked.deadline for asked in self._asked.values() if asked.deadline]

    def end(self) -> None:
        """The node has stopped, so its deadlines must not keep the run going."""
        for entry in self.deadlines():
            self._host.scheduler.cancel(entry)
        self._asked.clear()

    @property
    def mailbox(self) -> Mailbox:
        self._mailbox = self._mailbox or Mailbox(self._host)
        return self._mailbox

    def deliver(self, sender: NodeId, message: Any) -> None:
        kind = type(message)
        if kind is Reply:
            return self._settle(message.reply, message.message)
        host, mailbox = self._host, self._mailbox
        protocol: Any = host.protocol if self._layer is None else host.layers[self._layer]
        if kind is Request:
            if not hasattr(protocol, "on_request"):
                raise cannot_answer(type(protocol))
            answer = protocol.on_request(sender, message.message)
            if isinstance(answer, _TAKES_TIME):
                self._start_answer(sender, message, answer)
            else:
                reply = Reply(message.request, answer)
                self._node.send(sender, reply, message.reply_size, message.control)
        elif kind is Envelope:
            pass  # it is for a protocol that this node has not stacked
        elif (mailbox and mailbox.waiting) or (
            (mailbox or isinstance(protocol, Process)) and _has_no_handler(protocol)
        ):
            self.mailbox.arrive(sender, message)
        else:
            protocol.on_message(sender, message)

    def _settle(self, number: int, value: Any) -> None:
        """The reply or the deadline has come. Whichever is later, and any duplicate, is ignored."""
        asked = self._asked.pop(number, None)
        if asked is None:
            return
        if asked.deadline:
            self._host.scheduler.cancel(asked.deadline)
        if asked.callbacks is not None:
            asked._ok, asked._value = True, value  # noqa: SLF001
            self._env.call_back(asked)

    def _start_answer(self, sender: NodeId, request: Request, work: Any) -> None:
        if type(work) is CoroutineType:
            work.close()
            raise TypeError("on_request cannot be async. Use a plain `def`, and yield events")
        self._env.process(self._answer_later(sender, request, work))

    def _answer_later(
        self, sender: NodeId, request: Request, work: Any
    ) -> Generator[Any, Any, None]:
        answer = (yield work) if isinstance(work, simpy.Event) else (yield from work)
        self._node.send(sender, Reply(request.request, answer), request.reply_size, request.control)


def needs_exchange(protocol: type[Protocol]) -> bool:
    """Whether a message may be meant for something other than its `on_message`."""
    return issubclass(protocol, Process) or hasattr(protocol, "on_request")


def cannot_answer(protocol: type) -> Exception:
    return TypeError(f"{protocol.__name__} cannot answer a request. Give it an `on_request` method")


def _has_no_handler(protocol: Protocol) -> bool:
    return getattr(protocol.on_message, "__func__", None) is Protocol.on_message
