"""A message on its way, and the one interface of everything that can affect it."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from simnet.engine.guards import blamed
from simnet.engine.protocol import Params
from simnet.ids import NodeId
from simnet.randomness import stream

if TYPE_CHECKING:
    from simnet.engine.host import Host
    from simnet.engine.links import Link
    from simnet.engine.network import Network


@dataclass(slots=True)
class Packet:
    """One transmission, with a link for each receiver."""

    host: Host
    links: Sequence[Link]
    message: Any
    size: int
    frozen: bool = True  # nothing in the message can change, so receivers may share it
    control: bool = False
    broadcast: bool = False
    far: float | None = None  # how far the radio was turned up
    # A beacon's handler. Beacons meet the same faults as messages, but are counted separately.
    beacon: Callable[..., None] | None = None
    to: NodeId | None = None  # the one receiver that is meant, even if no link leads to it
    ack: bool = False  # the medium's acknowledgement of a frame, which has no message
    id: int = 0  # counts the run's messages from 1. A beacon has none
    # Stages fill these in.
    frame: int = 0  # with a medium: the bytes of the frame that is on the air, or was last
    overhead: int = 0  # bytes on the air besides `size`
    reach: float = 0.0  # the distance that the sender's amplifier pays for

    @property
    def sender(self) -> NodeId:
        return self.host.id


class Stage:
    """One step on the path of every message and beacon. Override only the methods you need.

    They are listed in the order in which a packet meets them. A method that returns text drops the
    packet, and that text is the reason under which the drop is counted.
    """

    Params: ClassVar[type[Any]] = Params

    def __init__(self, network: Network, params: Any = None) -> None:
        self.network, self.params = network, params
        self.place = 0  # among the run's stages of the same name

    @property
    def now(self) -> float:
        return self.network.scheduler.now

    @cached_property
    def rng(self) -> random.Random:
        """This stage's own random stream."""
        return stream(self.network.seed, "stage", type(self).__name__, self.place)

    @property
    def idle(self) -> bool:
        """True only while the stage has no effect. Messages skip a path of idle stages."""
        return False

    def after(self, delay: float, function: Callable[[], object]) -> None:
        """Call `function` this many seconds from now."""
        if not 0 <= delay < math.inf:
            raise ValueError(f"a delay must be finite and not negative, but is {delay!r}")
        scheduler = self.network.scheduler
        scheduler.call_at(self.now + delay, blamed(function, type(self).__name__, scheduler))

    def send(self, packet: Packet, onward: Callable[[Packet], None]) -> Any:
        """Call `onward(packet)` once, now or later. Count a packet that is kept in `waiting`."""
        onward(packet)

    def emit(self, packet: Packet, size: int) -> str | None:
        """A frame of `size` bytes leaves the sender. A drop here affects every receiver."""
        return None

    def cross(self, packet: Packet, link: Link) -> str | None:
        """A frame crosses one link. The receiver misses the packet if any frame is dropped."""
        return None

    def copies(self, packet: Packet, link: Link) -> int:
        """How many duplicates to add."""
        return 0

    def arrival(self, packet: Packet, link: Link, time: float) -> float:
        """When a copy arrives, given the `time` that the earlier stages chose."""
        return time

    def receive(self, packet: Packet, link: Link) -> str | None:
        """A copy has reached a node that is running and awake."""
        return None

    def waiting(self) -> int:
        """The receivers of all messages that `send` is holding back, without beacons."""
        return 0
