"""Sends acknowledgements. Each starts one turnaround time after its frame, with no backoff."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from simnet.engine.stage import Packet
from simnet.wireless.air import INSTANT, Air, Signal, Station
from simnet.wireless.batteries import Batteries


@dataclass(slots=True)
class Answer:
    packet: Packet
    asker: Station
    heard: Callable[[], None]
    end: float
    linger: float  # how long a low-power radio stays awake afterwards
    signal: Signal | None = None


class Acknowledgements:
    """An acknowledgement is an ordinary frame, so it can collide, fade or be lost."""

    def __init__(self, air: Air, batteries: Batteries | None) -> None:
        self.air, self.batteries = air, batteries
        self.network, self.scheduler, self.settings = air.network, air.scheduler, air.settings
        self._under_way: dict[Station, Answer] = {}

    def answer(
        self, station: Station, data: Packet, heard: Callable[[], None], again: bool, more: bool
    ) -> None:
        """Acknowledge a frame of `data`, and call `heard` if the sender receives that reply.

        `again` is true if the frame is a duplicate. `more` is true if another frame follows it.
        """
        settings, now = self.settings, self.scheduler.now
        if again and self.batteries:
            self.batteries.hear(station.host.id, data, data.frame)
        if station.sending or station.acknowledging:
            return
        packet = Packet(station.host, (), None, 0, control=data.control, far=data.far)
        packet.to, packet.ack, packet.reach = data.sender, True, data.reach
        packet.frame = settings.ack_size
        linger = settings.low_power.listen if settings.low_power else 0.0
        if more:
            linger += settings.gap + 2**settings.min_exponent * settings.slot + settings.turnaround
        end = now + settings.turnaround + settings.airtime(packet.frame)
        asker = self.air.stations[data.sender]
        answer = self._under_way[station] = Answer(packet, asker, heard, end, linger)
        station.acknowledging, station.deaf_until = packet, end
        self.air.interrupt(station, "half_duplex")
        self.scheduler.call_at(now + settings.turnaround, partial(self._begin, station, answer))

    def remaining(self, station: Station) -> float:
        """The seconds until `station` has sent its acknowledgement and can listen again."""
        left = self._under_way[station].end - self.scheduler.now
        return max(left, 0.0) + self.settings.turnaround + INSTANT

    def abandon(self, station: Station) -> None:
        answer = self._under_way.pop(station, None)
        station.acknowledging = None
        if answer and answer.signal:
            self.air.end(answer.signal)
            self.air.close(answer.signal)
        self.air.refresh(station)

    def _begin(self, station: Station, answer: Answer) -> None:
        network, packet, asker = self.network, answer.packet, answer.asker.host
        if not station.host.alive:
            return
        in_reach = packet.far is not None or asker.id in station.host.links
        if asker.alive and in_reach and not network.wiring.obstacle(packet.sender, asker.id):
            packet.links = (network.links.reach(packet.sender, asker),)
        if network.transport.emit(packet, packet.frame):
            self.abandon(station)
            return
        answer.signal = self.air.open(station, packet)
        airtime = self.air.begin(answer.signal, packet.frame)
        self.scheduler.call_at(self.scheduler.now + airtime, partial(self._end, station, answer))

    def _end(self, station: Station, answer: Answer) -> None:
        if not station.host.alive:
            return
        assert answer.signal
        packet, asker = answer.packet, answer.asker
        fate = answer.signal.fates.get(asker, "asleep")
        self.abandon(station)
        self.air.stay_awake(station, self.scheduler.now + answer.linger)
        for link in packet.links:
            if not (
                link.closed
                or self.air.damage(asker, fate)
                or self.network.transport.cross(packet, link)
                or (self.batteries and self.batteries.hear(link.receiver, packet, packet.frame))
            ):
                answer.heard()
