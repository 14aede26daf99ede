"""Access to one shared channel: queues, CSMA backoff, acknowledgements and low-power listening.

A message is split into frames. Each attempt to send a frame contends for the channel, and then
transmits the frame once. With low-power listening, the attempt repeats the frame until every
neighbour has woken up once.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from simnet.engine.lazy import lazy
from simnet.engine.links import Link
from simnet.engine.messages import duplicate
from simnet.engine.network import Network
from simnet.engine.scheduler import Entry
from simnet.engine.site import Supply
from simnet.engine.stage import Packet, Stage
from simnet.ids import NodeId
from simnet.randomness import stream
from simnet.wireless.access import MediumSettings
from simnet.wireless.acknowledging import Acknowledgements
from simnet.wireless.air import INSTANT, Air, Signal, Station
from simnet.wireless.batteries import Batteries
from simnet.wireless.radio import Radio
from simnet.wireless.states import Transceivers


@dataclass(slots=True)
class Job:
    packet: Packet
    unsent: int  # the payload bytes that remain after the current frame
    links: dict[NodeId, Link]  # by receiver, the links not yet counted as delivered or lost
    wants_ack: bool
    # The remaining fields describe the current frame.
    missing: dict[NodeId, str] = field(default_factory=dict)  # the receivers that lack it, and why
    retries: int = 0
    busy: int = 0  # how many times this attempt has found the channel busy
    repeat_until: float = 0.0


@dataclass(slots=True, eq=False)
class Sender:
    station: Station
    jobs: deque[Job] = field(default_factory=deque)
    signal: Signal | None = None
    ready_at: float = 0.0  # the end of the gap after its last frame
    # Packets refused by a full queue, whose failure is not reported yet.
    refused: list[Packet] = field(default_factory=list)
    step: Entry | None = None  # its next scheduled action. There is at most one
    steps: int = 0


class Medium(Stage, Supply):
    """The last stage to `send` a packet. It transmits the packet's frames itself, one by one."""

    def __init__(
        self, network: Network, settings: MediumSettings, radio: Radio | None = None
    ) -> None:
        super().__init__(network)
        self.settings, self.radio, self.scheduler = settings, radio, network.scheduler
        self.payload = settings.frame - settings.header
        self.senders: dict[NodeId, Sender] = {}
        self.rng = stream(network.seed, "backoff")
        self.frames_sent = self.frames_retried = self.sends_failed = 0
        # The airtime that each node asked for, in microseconds.
        self.offered: Counter[NodeId] = Counter()

    @lazy
    def air(self) -> Air:
        return Air(self.network, self.settings, self.radio, self.network.stage(Batteries))

    @lazy
    def _acks(self) -> Acknowledgements:
        return Acknowledgements(self.air, self.network.stage(Batteries))

    def frames(self, size: int) -> int:
        return max(1, math.ceil(size / self.payload))

    def on_air(self, size: int) -> int:
        """The bytes on the air for a message of `size` bytes, including each frame's overhead."""
        return size + self.frames(size) * (self.settings.header + self.settings.preamble)

    def waiting(self) -> int:
        jobs = (job for sender in self.senders.values() for job in sender.jobs)
        return sum(len(job.links) for job in jobs if not job.packet.beacon)

    def switch(self, node: NodeId, on: bool) -> None:
        """A node that stops ends its transmission at once, even in the middle of a frame."""
        if on:
            radios = self.network.stage(Transceivers)
            assert radios
            station = self.air.stations[node] = Station(self.network.hosts[node], radios.all[node])
            self.senders[node] = Sender(station)
            return
        sender = self.senders.pop(node)
        self._cancel(sender)
        self._acks.abandon(sender.station)
        if sender.signal:
            self.air.end(sender.signal)
            self.air.close(sender.signal)
        del self.air.stations[node]
        for job in sender.jobs:
            self._lose(job, "node_down")

    def sleep(self, node: NodeId, until: float) -> None:
        station = self.air.stations[node]
        packet = station.reception and station.reception.signal.packet
        if until > self.now and packet and not (packet.ack and packet.to == node):
            self.air.interrupt(station, "asleep")

    def send(self, packet: Packet, onward: Callable[[Packet], None]) -> None:
        packet.overhead = self.on_air(packet.size) - packet.size
        links = {link.receiver: link for link in packet.links}
        job = Job(packet, packet.size, links, self.settings.ack and packet.to is not None)
        if not packet.host.alive:  # the node stopped while an earlier stage held the packet
            return self._lose(job, "node_down")
        self.offered[packet.sender] += round(self._needs(job) * 1e6)
        sender = self.senders[packet.sender]
        if len(sender.jobs) >= self.settings.queue:
            # The failure is reported only when the queue moves. Otherwise, a protocol that resends
            # at once would loop forever.
            sender.refused += [packet] * job.wants_ack
            return self._lose(job, "queue_full")
        sender.jobs.append(job)
        return self._next_frame(sender) if len(sender.jobs) == 1 else None

    def _needs(self, job: Job) -> float:
        """The seconds for which a message would occupy the channel, if nothing were lost."""
        settings, size = self.settings, job.packet.size
        extra = settings.turnaround + settings.airtime(settings.ack_size) if job.wants_ack else 0.0
        if settings.low_power and not (job.wants_ack and job.packet.to == self.network.sink):
            wait = settings.low_power.wake_interval
            extra += wait / 2 / self.frames(size) if job.wants_ack else wait
        return settings.airtime(self.on_air(size)) + extra * self.frames(size)

    def _after(self, sender: Sender, delay: float, step: Callable[[Sender], None]) -> None:
        sender.steps += 1
        call = partial(self._step, sender, sender.steps, step)
        sender.step = self.scheduler.call_at(self.scheduler.now + delay, call)

    def _step(self, sender: Sender, number: int, step: Callable[[Sender], None]) -> None:
        if number == sender.steps:
            sender.step = None
            step(sender)

    def _cancel(self, sender: Sender) -> None:
        sender.steps += 1
        if sender.step:
            self.scheduler.cancel(sender.step)
            sender.step = None

    def _hold(self, sender: Sender, awake: bool) -> None:
        sender.station.contending = sender.jobs[0].packet if awake else None
        self.air.refresh(sender.station)

    def _next_frame(self, sender: Sender) -> None:
        job = sender.jobs[0]
        payload = min(job.unsent, self.payload)
        job.unsent -= payload
        job.packet.frame = self.on_air(payload)
        job.missing = dict.fromkeys(job.links, "asleep")
        job.retries = job.busy = 0
        if sender.ready_at > self.scheduler.now:
            self._after(sender, sender.ready_at - self.scheduler.now, self._contend)
        else:
            self._contend(sender)

    def _contend(self, sender: Sender) -> None:
        settings, job = self.settings, sender.jobs[0]
        self._hold(sender, True)
        backoff = 0.0
        # Retries always back off, or two ALOHA senders would collide forever.
        if settings.carrier_sense or job.retries:
            exponent = min(settings.min_exponent + job.busy, settings.max_exponent)
            backoff = self.rng.randrange(2**exponent) * settings.slot
        if not settings.carrier_sense:
            return self._after(sender, backoff, self._begin_try)
        # A low-power check lasts longer than the pause between two copies of a frame.
        assessment = settings.low_power.listen if settings.low_power else settings.assessment
        return self._after(sender, backoff + assessment, self._sense)

    def _contend_again(self, sender: Sender) -> None:
        settings, job = self.settings, sender.jobs[0]
        if not settings.low_power:
            return self._contend(sender)
        # The other transmission may last a whole wake interval, so the backoff is on that scale.
        self._hold(sender, False)
        doublings = min(job.busy + job.retries, settings.max_exponent - settings.min_exponent + 1)
        longest = settings.low_power.wake_interval * 2 ** max(doublings, 1)
        return self._after(sender, self.rng.uniform(0, longest), self._contend)

    def _sense(self, sender: Sender) -> None:
        station, job = sender.station, sender.jobs[0]
        if station.acknowledging:
            self._after(sender, self._acks.remaining(station), self._contend)
        elif not station.nearby:
            station.deaf_until = self.scheduler.now + self.settings.turnaround
            self._after(sender, self.settings.turnaround, self._begin_try)
        elif job.busy < self.settings.backoffs:
            job.busy += 1
            self._contend_again(sender)
        else:
            self._finish(sender, "channel_busy")

    def _begin_try(self, sender: Sender) -> None:
        station, job, low_power = sender.station, sender.jobs[0], self.settings.low_power
        if station.acknowledging:
            return self._after(sender, self._acks.remaining(station), self._begin_try)
        self.frames_sent += 1
        self.frames_retried += job.retries > 0
        job.repeat_until = self.scheduler.now + (low_power.wake_interval if low_power else 0.0)
        station.repeating = low_power is not None
        sender.signal = self.air.open(station, job.packet)
        return self._begin_copy(sender)

    def _begin_copy(self, sender: Sender) -> None:
        job, signal = sender.jobs[0], sender.signal
        assert signal
        if reason := self.network.transport.emit(job.packet, job.packet.frame):
            job.missing = dict.fromkeys(job.missing, reason)
            return self._unanswered(sender) if job.wants_ack else self._finish(sender, reason)
        last = self.scheduler.now >= job.repeat_until
        airtime = self.air.begin(signal, job.packet.frame)
        return self._after(sender, airtime, self._end_last_copy if last else self._end_early_copy)

    def _end_early_copy(self, sender: Sender) -> None:
        self._end_copy(sender)
        self._after(sender, self.settings.ack_wait + INSTANT, self._begin_copy)

    def _end_last_copy(self, sender: Sender) -> None:
        self._end_copy(sender)
        self._clear_air(sender)
        if sender.jobs[0].wants_ack:
            self._after(sender, self.settings.ack_wait + INSTANT, self._unanswered)
        else:
            self._frame_done(sender)

    def _end_copy(self, sender: Sender) -> None:
        assert sender.signal
        job, transport = sender.jobs[0], self.network.transport
        packet = job.packet
        for there, fate in self.air.end(sender.signal).items():
            id = there.host.id
            is_new = id in job.missing
            if not is_new and not (job.wants_ack and packet.links and id == packet.to):
                continue
            link = job.links[id] if is_new else packet.links[0]
            if (
                reason := link.closed
                or self.air.damage(there, fate)
                or transport.cross(packet, link)
            ):
                if is_new:
                    job.missing[id] = reason
                continue
            if is_new:
                del job.missing[id]
                if not job.unsent:
                    transport.deliver(packet, job.links.pop(id))
            if job.wants_ack:
                heard = partial(self._acknowledged, sender)
                self._acks.answer(there, packet, heard, again=not is_new, more=job.unsent > 0)

    def _acknowledged(self, sender: Sender) -> None:
        self._cancel(sender)
        self._frame_done(sender)

    def _unanswered(self, sender: Sender) -> None:
        job = sender.jobs[0]
        self._clear_air(sender)
        if job.retries == self.settings.retries:
            return self._finish(sender, next(iter(job.missing.values()), "no_ack"))
        job.retries, job.busy = job.retries + 1, 0
        return self._contend_again(sender)

    def _clear_air(self, sender: Sender) -> None:
        if sender.signal:
            self.air.close(sender.signal)
        sender.signal, sender.station.repeating = None, False

    def _frame_done(self, sender: Sender) -> None:
        job = sender.jobs[0]
        self._clear_air(sender)
        sender.ready_at = self.scheduler.now + self.settings.gap_after(job.packet.frame)
        for id, reason in job.missing.items():
            link = job.links.pop(id)
            self.network.transport.lose(job.packet, link, link.closed or reason)
        if job.unsent:
            self._hold(sender, False)
            self._next_frame(sender)
        else:
            self._finish(sender)

    def _finish(self, sender: Sender, failure: str | None = None) -> None:
        self._clear_air(sender)
        self._hold(sender, False)
        job = sender.jobs.popleft()
        failed, sender.refused = sender.refused, []
        if failure:
            self._lose(job, failure)
            failed = [job.packet] * job.wants_ack + failed
        self.sends_failed += len(failed)
        for packet in failed:
            message = packet.message if packet.frozen else duplicate(packet.message)
            packet.host.signal(packet.host.send_failed, packet.to, message)
        if sender.jobs:
            self._next_frame(sender)

    def _lose(self, job: Job, reason: str) -> None:
        for link in job.links.values():
            self.network.transport.lose(job.packet, link, link.closed or reason)
