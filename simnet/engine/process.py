"""The class for protocols that are written as SimPy processes."""

from collections.abc import Generator
from typing import Any

from simnet.engine.protocol import Protocol


class Process(Protocol):
    """A protocol whose `run` is a SimPy process. It can have all the handlers as well.

    To answer `node.request`, define `on_request(self, sender, message)`. Its return value is the
    reply. If it is a generator, each request gets a process of its own.

    Any other message goes to a process that is waiting in `node.receive`. If no process is
    waiting, it goes to `on_message`. Without that handler, it is kept for the next `receive`.
    """

    def run(self) -> Generator[Any, Any, Any] | None:
        """The node's main process. It starts after `on_start`, and ends if the node stops."""
        return None


def launch(protocol: Protocol) -> None:
    """Boot a protocol that has just been built."""
    protocol.on_start()
    if isinstance(protocol, Process) and (body := protocol.run()) is not None:
        protocol.node.env.process(body)
