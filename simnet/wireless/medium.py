"""One shared channel: airtime, half duplex, collisions, hidden terminals and CSMA backoff.

A frame disturbs every node that its sender can reach, addressed or not. Any overlap at a receiver
destroys all the frames in it. There are no acknowledgements or retries at this level.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Self

from pydantic import Field, model_validator

from simnet.engine.network import Network
from simnet.engine.stage import Packet, Stage
from simnet.ids import NodeId
from simnet.randomness import stream
from simnet.settings import Count, Integer, NonNegative, Positive, Settings

Whole = Annotated[Integer, Field(ge=0)]


class MediumSettings(Settings):
    """The defaults are those of IEEE 802.15.4 at 2.4 GHz, with unslotted CSMA."""

    bitrate: Positive = 250_000.0
    """Bits a second."""
    frame: Count = 127
    """The most bytes in a frame, with its header. A larger message takes several."""
    header: Whole = 11
    """Bytes of each frame that carry no payload."""
    preamble: Whole = 6
    """Bytes on the air before each frame."""
    carrier_sense: bool = True
    """Whether to back off and listen before a frame. Without it this is pure ALOHA."""
    slot: NonNegative = 0.00032
    """Seconds in a backoff period."""
    turnaround: NonNegative = 0.000192
    """Seconds from hearing a clear channel to sending, in which another may start too."""
    min_exponent: Annotated[Whole, Field(le=30)] = 3
    """The first backoff is under 2 to this power periods."""
    max_exponent: Annotated[Whole, Field(le=30)] = 5
    """The exponent grows with each busy channel, up to this."""
    backoffs: Whole = 4
    """Further tries at a busy channel before the message is dropped."""
    queue: Count = 64
    """Messages that a node can hold while it waits to send."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.header >= self.frame:
            raise ValueError("the header fills the frame. Make frame larger than header.")
        return self


@dataclass(slots=True)
class Job:
    packet: Packet
    unsent: int  # payload bytes
    spoiled: dict[NodeId, str] = field(default_factory=dict)  # by listener, with the reason


@dataclass(slots=True)
class Station:
    jobs: deque[Job] = field(default_factory=deque)
    hearing: dict[NodeId, Job] = field(default_factory=dict)  # by sender
    sending: bool = False


class Medium(Stage):
    """The last stage to `send` a packet: it puts the frames on the air itself, one by one."""

    def __init__(self, network: Network, settings: MediumSettings) -> None:
        super().__init__(network)
        self.settings, self.scheduler = settings, network.scheduler
        self.payload = settings.frame - settings.header
        self.stations: defaultdict[NodeId, Station] = defaultdict(Station)
        self.rng = stream(network.seed, "backoff")

    def frames(self, size: int) -> int:
        return max(1, math.ceil(size / self.payload))

    def on_air(self, size: int) -> int:
        """The bytes that a message of `size` takes, with every frame's overhead."""
        return size + self.frames(size) * (self.settings.header + self.settings.preamble)

    def waiting(self) -> int:
        jobs = (job for station in self.stations.values() for job in station.jobs)
        return sum(len(job.packet.links) for job in jobs if not job.packet.beacon)

    def send(self, packet: Packet, onward: Callable[[Packet], None]) -> None:
        packet.frames = self.frames(packet.size)
        packet.overhead = self.on_air(packet.size) - packet.size
        station = self.stations[packet.sender]
        if len(station.jobs) >= self.settings.queue:
            for link in packet.links:
                self.network.transport.lose(packet, link, "queue_full")
            return
        station.jobs.append(Job(packet, packet.size))
        if len(station.jobs) == 1:
            self._contend(station)

    def _after(self, delay: float, step: partial[None]) -> None:
        self.scheduler.call_at(self.scheduler.now + delay, step)

    def _contend(self, station: Station, tries: int = 0) -> None:
        settings = self.settings
        if not settings.carrier_sense:
            return self._after(0, partial(self._begin_frame, station))
        exponent = min(settings.min_exponent + tries, settings.max_exponent)
        backoff = self.rng.randrange(2**exponent) * settings.slot
        return self._after(backoff, partial(self._sense, station, tries))

    def _sense(self, station: Station, tries: int) -> None:
        if not station.hearing:
            self._after(self.settings.turnaround, partial(self._begin_frame, station))
        elif tries < self.settings.backoffs:
            self._contend(station, tries + 1)
        else:
            self._finish(station, "channel_busy")

    def _begin_frame(self, station: Station) -> None:
        job = station.jobs[0]
        packet, sender = job.packet, job.packet.host
        payload = min(job.unsent, self.payload)
        job.unsent -= payload
        size = self.on_air(payload)
        if not sender.alive:
            return self._finish(station, "node_down")
        if reason := self.network.transport.emit(packet, size):
            return self._finish(station, reason)

        station.sending = True
        for other in station.hearing.values():
            other.spoiled.setdefault(sender.id, "half_duplex")
        listeners = dict.fromkeys(sender.links)
        if packet.far:
            far = self.network.within(sender.id, packet.far)
            listeners.update(dict.fromkeys(host.id for host in far))
        for listener in listeners:
            there = self.stations[listener]
            if there.sending:
                job.spoiled.setdefault(listener, "half_duplex")
            if there.hearing:
                for other in (job, *there.hearing.values()):
                    other.spoiled.setdefault(listener, "collision")
            there.hearing[sender.id] = job
        airtime = size * 8 / self.settings.bitrate
        return self._after(airtime, partial(self._end_frame, station, listeners))

    def _end_frame(self, station: Station, listeners: dict[NodeId, None]) -> None:
        job = station.jobs[0]
        station.sending = False
        for listener in listeners:
            del self.stations[listener].hearing[job.packet.sender]
        if job.unsent:
            self._contend(station)
        else:
            self._finish(station)

    def _finish(self, station: Station, failure: str | None = None) -> None:
        job = station.jobs.popleft()
        for link in job.packet.links:
            reason = failure or job.spoiled.get(link.receiver)
            if reason:
                self.network.transport.lose(job.packet, link, reason)
            else:
                self.network.transport.cross(job.packet, link)
        if station.jobs:
            self._contend(station)
