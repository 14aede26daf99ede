"""A message in transit, and the common interface of everything that can affect it."""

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

    host: Host  # the engine's record of the sender
    links: Sequence[Link]  # one per receiver, each with a `sender` and a `receiver` id
    message: Any  # what the protocol sent
    size: int  # the size of the message, in bytes
    frozen: bool = True  # nothing in the message can change, so receivers may share it
    control: bool = False  # whether it is control traffic and not data
    broadcast: bool = False  # whether it is for everyone who hears it
    far: float | None = None  # for `transmit`, the distance that the radio's power was set for
    # A beacon's handler. Beacons meet the same faults as messages, but are counted separately.
    beacon: Callable[..., None] | None = None
    to: NodeId | None = None  # the addressee of a unicast, even if no link leads to it
    ack: bool = False  # whether it is the medium's acknowledgement, which has no message
    id: int = 0  # the message's number in the run, from 1. It is 0 for a beacon
    # Stages fill these in.
    frame: int = 0  # with a medium, the size in bytes of the frame that was sent most recently
    overhead: int = 0  # bytes on the air besides `size`
    reach: float = 0.0  # the distance that the sender's amplifier pays for

    @property
    def sender(self) -> NodeId:
        """The id of the sending node."""
        return self.host.id


class Stage:
    """One step on the path of every message and beacon. Override only the methods you need.

    The methods are listed in the order in which a packet meets them. A method that returns a string
    drops the packet, and the drop is counted with that string as its reason.
    """

    Params: ClassVar[type[Any]] = Params  # the class that declares this stage's parameters

    def __init__(self, network: Network, params: Any = None) -> None:
        self.network, self.params = network, params
        self.place = 0  # among the run's stages of the same name

    @property
    def now(self) -> float:
        """The simulated time, in seconds."""
        return self.network.scheduler.now

    @cached_property
    def rng(self) -> random.Random:
        """This stage's own random stream."""
        return stream(self.network.seed, "stage", type(self).__name__, self.place)

    @property
    def idle(self) -> bool:
        """True only while the stage has no effect. If all stages are idle, messages skip them."""
        return False

    @property
    def idle_for_control(self) -> bool:
        """True only while the stage has no effect on control messages. The default is `idle`."""
        return self.idle

    def after(self, delay: float, function: Callable[[], object]) -> None:
        """Call `function` this many seconds from now."""
        if not 0 <= delay < math.inf:
            raise ValueError(f"a delay must be finite and not negative, but is {delay!r}")
        scheduler = self.network.scheduler
        scheduler.call_at(self.now + delay, blamed(function, type(self).__name__, scheduler))

    def send(self, packet: Packet, onward: Callable[[Packet], None]) -> Any:
        """Call `onward(packet)` once, now or later. `waiting` must count packets that you hold."""
        onward(packet)

    def emit(self, packet: Packet, size: int) -> str | None:
        """A frame of `size` bytes leaves the sender. A drop here affects every receiver."""
        return None

    def cross(self, packet: Packet, link: Link) -> str | None:
        """A frame crosses one link. The receiver misses the packet if any frame is dropped."""
        return None

    def copies(self, packet: Packet, link: Link) -> int:
        """Return the number of duplicates to add on this link."""
        return 0

    def arrival(self, packet: Packet, link: Link, time: float) -> float:
        """Return when a copy arrives. `time` is the arrival time that the earlier stages chose."""
        return time

    def receive(self, packet: Packet, link: Link) -> str | None:
        """A copy has reached a node that is running and awake."""
        return None

    def waiting(self) -> int:
        """Return the number of receivers of the messages that `send` holds, without beacons."""
        return 0
