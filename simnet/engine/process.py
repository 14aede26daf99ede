"""The class for protocols that are written as SimPy processes."""

from collections.abc import Generator
from typing import Any

from simnet.engine.protocol import Protocol


class Process(Protocol):
    """A protocol whose `run` is a SimPy process. It can have all the handlers as well.

    To answer `node.request`, define `on_request(self, sender, message)`. What it returns is the
    reply. If it is a generator, each request gets a process of its own.

    Any other message goes to a process that is waiting in `node.receive`. If none is, it goes to
    `on_message`, or is kept for the next `receive` if there is no such handler.
    """

    def run(self) -> Generator[Any, Any, Any] | None:
        """Starts after `on_start`, and ends at the latest when the node crashes or leaves."""
        return None


def launch(protocol: Protocol) -> None:
    """Boot a protocol that has just been built."""
    protocol.on_start()
    if isinstance(protocol, Process) and (body := protocol.run()) is not None:
        protocol.node.env.process(body)
