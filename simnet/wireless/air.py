"""Frames on the air: which nodes hear a frame, which lock on to it, and whether it collides."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from simnet.engine.host import Host
from simnet.engine.network import Network
from simnet.engine.stage import Packet
from simnet.ids import NodeId
from simnet.randomness import stream
from simnet.wireless import modulation
from simnet.wireless.access import MediumSettings
from simnet.wireless.batteries import Batteries
from simnet.wireless.radio import Radio
from simnet.wireless.states import LISTEN, RECEIVE, TRANSMIT, Transceiver

# Times that are closer than this count as equal, so that rounding errors cannot make back-to-back
# frames overlap.
INSTANT = 1e-9


@dataclass(slots=True, eq=False)
class Station:
    """The state of one node's radio, from the time the node boots until it stops."""

    host: Host
    radio: Transceiver
    nearby: dict[Signal, None] = field(default_factory=dict)  # the signals that reach it
    reception: Reception | None = None
    sending: Packet | None = None  # the packet whose frame it is transmitting
    contending: Packet | None = None  # the packet for which it stays awake, waiting to send
    acknowledging: Packet | None = None
    repeating: bool = False  # if true, it receives only acknowledgements between copies of a frame
    deaf_until: float = 0.0
    dozes_until: float = 0.0  # it sleeps through any frame that ends by this time


@dataclass(slots=True, eq=False)
class Signal:
    """One frame, or with low-power listening, a series of copies of one frame."""

    station: Station
    packet: Packet
    audience: list[Station]
    end: float = 0.0  # when the latest copy ends
    # The outcome of the latest copy at each station: a reception, or the reason why there is none.
    # Sleeping stations are not listed.
    fates: dict[Station, Reception | str] = field(default_factory=dict)


@dataclass(slots=True, eq=False)
class Reception:
    signal: Signal
    start: float
    end: float
    overlaps: list[tuple[float, float, Signal]]  # the start, end and signal of each overlap


class Air:
    def __init__(
        self,
        network: Network,
        settings: MediumSettings,
        radio: Radio | None,
        batteries: Batteries | None,
    ) -> None:
        self.network, self.scheduler = network, network.scheduler
        self.settings, self.radio = settings, radio
        self.stations: dict[NodeId, Station] = {}
        self._batteries = batteries if batteries and batteries.by_time else None
        self._free_control = bool(batteries and batteries.settings.free_control)
        self._chance = stream(network.seed, "capture").random

    def open(self, station: Station, packet: Packet) -> Signal:
        """From now until `close`, carrier sense finds the channel busy around `station`."""
        ids = dict.fromkeys(station.host.links)
        if packet.far is not None:
            ids.update(dict.fromkeys(self._far_audience(packet.sender, packet.far)))
            ids.update({link.receiver: None for link in packet.links if not link.closed})
        signal = Signal(station, packet, [self.stations[id] for id in ids])
        for there in signal.audience:
            there.nearby[signal] = None
        return signal

    def close(self, signal: Signal) -> None:
        for there in signal.audience:
            del there.nearby[signal]

    def begin(self, signal: Signal, size: int) -> float:
        """Start a frame of `size` bytes, and return its airtime."""
        station, settings = signal.station, self.settings
        airtime = settings.airtime(size)
        end = signal.end = self.scheduler.now + airtime
        station.sending = signal.packet
        station.deaf_until = end + settings.turnaround * settings.carrier_sense
        self.interrupt(station, "half_duplex")
        for there in signal.audience:
            if there.dozes_until < end:
                self._reach(there, signal)
        return airtime

    def end(self, signal: Signal) -> dict[Station, Reception | str]:
        fates, signal.fates = signal.fates, {}
        signal.station.sending = None
        self.refresh(signal.station)
        for there, fate in fates.items():
            if there.reception is fate:
                there.reception = None
                self.refresh(there)
                if there.radio.cycle:  # a radio receives only one frame per wake-up
                    self.stay_awake(there, 0.0)
        return fates

    def damage(self, there: Station, fate: Reception | str) -> str | None:
        """The reason why `there` lost a frame, such as a collision. None if the frame is intact."""
        if isinstance(fate, str):
            return fate
        if not fate.overlaps:
            return None
        survives = self.settings.capture and self._chance() < self._survival(there, fate)
        return None if survives else "collision"

    def interrupt(self, station: Station, reason: str) -> None:
        """Abort the frame that `station` is receiving, unless that frame ends at this instant."""
        reception = station.reception
        if reception and reception.end > self.scheduler.now + INSTANT:
            reception.signal.fates[station] = reason
            station.reception = None
        self.refresh(station)

    def stay_awake(self, station: Station, until: float) -> None:
        radio, now = station.radio, self.scheduler.now
        if radio.cycle and station.host.alive and max(until, radio.awake_until) > now:
            station.dozes_until = 0.0
            radio.rest(now, radio.asleep_until, until)

    def refresh(self, station: Station) -> None:
        """Put the radio in the state that the station's current activity requires."""
        state: int | None
        if packet := station.sending:
            state = TRANSMIT
        elif station.reception:
            state, packet = RECEIVE, station.reception.signal.packet
        elif packet := station.acknowledging or station.contending:
            state, station.dozes_until = LISTEN, 0.0
        else:
            state = None
        rate = 1.0
        if self._batteries and packet and state and (packet.far or self._free_control):
            rate = self._batteries.rate(packet, state)
        if station.host.alive:
            station.radio.enter(self.scheduler.now, state, rate)

    def _reach(self, there: Station, signal: Signal) -> None:
        now, current = self.scheduler.now, there.reception
        soon = now + INSTANT
        if current and current.end > soon:
            tied = self.settings.capture and current.start > now - INSTANT
            if not (tied and self._power(signal, there) > self._power(current.signal, there)):
                current.overlaps.append((now, signal.end, signal))
                signal.fates[there] = "collision"
                return
            self.interrupt(there, "collision")  # the stronger of simultaneous frames wins
        if there.deaf_until > soon or (there.repeating and not signal.packet.ack):
            signal.fates[there] = "half_duplex"
        elif self._is_listening(there, signal):
            others = _overlapping(there, signal, now) if len(there.nearby) > 1 else []
            if others and self.settings.capture and not self._stands_out(there, signal, others):
                signal.fates[there] = "collision"
            else:
                there.reception = signal.fates[there] = Reception(signal, now, signal.end, others)
                self.refresh(there)

    def _is_listening(self, there: Station, signal: Signal) -> bool:
        """Whether the radio is listening when the frame starts.

        A radio that wakes up later has missed the preamble, and cannot receive the frame.
        """
        radio, now, packet = there.radio, self.scheduler.now, signal.packet
        if radio.asleep_until > now + INSTANT:
            return packet.ack and packet.to == there.host.id
        if not radio.cycle or there.contending or radio.awake_until > now:
            return True
        wakes = radio.cycle.next_awake(now)
        if now < wakes < signal.end:  # it will find the channel busy and wait for the next copy
            wait = partial(self.stay_awake, there, signal.end + radio.cycle.listen)
            self.scheduler.call_at(wakes, wait)
        there.dozes_until = wakes
        return wakes == now

    def _far_audience(self, sender: NodeId, far: float) -> list[NodeId]:
        network, radio = self.network, self.radio
        if not far or sender not in network.positions:
            return []
        if not (radio and radio.lossy):
            return [host.id for host in network.within(sender, far)]
        if far <= radio.range:
            return []
        return [
            host.id
            for host in network.within(sender, radio.carries(far))
            if radio.reception(sender, host.id, network.distance(sender, host.id), far)
            >= radio.settings.min_reception
        ]

    def _power(self, signal: Signal, there: Station) -> float:
        """The received power relative to the noise. Without positions, all signals are equal."""
        network, a, b = self.network, signal.packet.sender, there.host.id
        if not (self.radio and a in network.positions and b in network.positions):
            return 1e6
        margin = self.radio.margin(a, b, network.distance(a, b), signal.packet.far)
        return modulation.EDGE * 10 ** (min(margin, 600) / 10)

    def _stands_out(
        self, there: Station, signal: Signal, others: list[tuple[float, float, Signal]]
    ) -> bool:
        power = self._power(signal, there)
        interference = sum(self._power(other, there) for _, _, other in others)
        return power / (interference + _noise(power)) > modulation.WEAKEST

    def _survival(self, there: Station, reception: Reception) -> float:
        """The probability that interference corrupts no bit. `Fading` handles loss from noise."""
        power = self._power(reception.signal, there)
        noise = _noise(power)
        overlaps = [
            (start, min(end, reception.end), self._power(other, there))
            for start, end, other in reception.overlaps
        ]
        total = 0.0
        for start, end in pairwise(sorted({time for span in overlaps for time in span[:2]})):
            interference = sum(other for a, b, other in overlaps if a <= start and end <= b)
            bits = (end - start) * self.settings.bitrate
            total += modulation.log_survival(power / (interference + noise), bits)
            total -= modulation.log_survival(power / noise, bits)
        return math.exp(total)


def _overlapping(there: Station, signal: Signal, now: float) -> list[tuple[float, float, Signal]]:
    """The other frames that are on the air at `there` when `signal` begins."""
    return [(now, s.end, s) for s in there.nearby if s is not signal and s.end > now + INSTANT]


def _noise(power: float) -> float:
    """The noise to assume for a signal of this power.

    A frame can cross a link that is longer than the range only if fading strengthens it. Its ratio
    of signal to noise is then about `modulation.EDGE`.
    """
    return min(1.0, power / modulation.EDGE)
