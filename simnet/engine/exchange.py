"""Matches replies to requests, and sends every other message to its handler or the mailbox."""

from __future__ import annotations

from collections.abc import Generator
from types import CoroutineType, GeneratorType
from typing import TYPE_CHECKING, Any

import simpy

from simnet.engine.environment import Arrival
from simnet.engine.mailbox import Mailbox
from simnet.engine.messages import Reply, Request
from simnet.engine.process import Process
from simnet.engine.protocol import Protocol
from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.engine.host import Host


class Asked(Arrival):
    number: int


class Exchange:
    """Each protocol on a node has its own. `node` is the node as that protocol sees it."""

    __slots__ = ("_asked", "_env", "_host", "_mailbox", "_node", "_number")

    def __init__(self, host: Host, node: Any) -> None:
        self._host, self._node, self._env = host, node, host.env
        # Numbers never repeat for an id, so a reply to an earlier life matches nothing.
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
        asked = Asked(self._env)
        asked.number = self._number = self._number + 1
        if timeout is not None:
            self._env.call_later(timeout, self._give_up, asked)
        self._asked[asked.number] = asked
        self._node.send(to, Request(asked.number, message, control, reply_size), size, control)
        return asked

    @property
    def mailbox(self) -> Mailbox:
        self._mailbox = self._mailbox or Mailbox(self._host)
        return self._mailbox

    def deliver(self, protocol: Protocol, sender: NodeId, message: Any) -> None:
        kind, mailbox = type(message), self._mailbox
        if kind is Reply:
            if asked := self._asked.pop(message.reply, None):  # or else it is late, or a duplicate
                asked.happen(message.message)
        elif kind is Request:
            self._answer(protocol, sender, message)
        elif (mailbox and mailbox.waiting) or (
            (mailbox or isinstance(protocol, Process)) and _has_no_handler(protocol)
        ):
            self.mailbox.arrive(sender, message)
        else:
            protocol.on_message(sender, message)

    def _give_up(self, asked: Asked) -> None:
        self._asked.pop(asked.number, None)
        asked.happen(None)

    def _answer(self, protocol: Any, sender: NodeId, request: Request) -> None:
        if not hasattr(protocol, "on_request"):
            raise cannot_answer(type(protocol))
        answer = protocol.on_request(sender, request.message)
        if type(answer) is GeneratorType or isinstance(answer, simpy.Event):
            self._env.process(self._answer_later(sender, request, answer))
        elif type(answer) is CoroutineType:
            answer.close()
            raise TypeError("on_request cannot be async. Use a plain `def`, and yield events")
        else:
            self._reply(sender, request, answer)

    def _answer_later(
        self, sender: NodeId, request: Request, work: Any
    ) -> Generator[Any, Any, None]:
        answer = (yield work) if isinstance(work, simpy.Event) else (yield from work)
        self._reply(sender, request, answer)

    def _reply(self, sender: NodeId, request: Request, answer: Any) -> None:
        self._node.send(sender, Reply(request.request, answer), request.reply_size, request.control)


def needs_exchange(protocol: type[Protocol]) -> bool:
    """Whether a message may be meant for something other than its `on_message`."""
    return issubclass(protocol, Process) or hasattr(protocol, "on_request")


def cannot_answer(protocol: type) -> Exception:
    return TypeError(f"{protocol.__name__} cannot answer a request. Give it an `on_request` method")


def _has_no_handler(protocol: Protocol) -> bool:
    return getattr(protocol.on_message, "__func__", None) is Protocol.on_message
