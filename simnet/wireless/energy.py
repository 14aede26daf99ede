"""Batteries, and what drains them: the first-order radio model, or a power draw for each state."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from simnet.engine.links import Link
from simnet.engine.network import Network
from simnet.engine.scheduler import Entry
from simnet.engine.site import Supply
from simnet.engine.stage import Packet, Stage
from simnet.engine.wiring import BATTERY
from simnet.ids import NodeId
from simnet.settings import NonNegative, Positive, Settings
from simnet.wireless.radio import Radio

USES = ("transmit", "receive", "fusion", "idle", "sleep")


class Energy(Settings):
    """A battery for every node but the sink."""

    initial: Positive
    """Joules in each battery at the start."""
    model: Literal["first_order", "power"] = "first_order"
    """`first_order` charges by the bit and the distance; `power` by the time in each state."""
    electronics: NonNegative = 50e-9
    """First order: joules a bit, to send or to receive."""
    amplifier: NonNegative = 100e-12
    """First order: joules a bit for each square metre of distance."""
    multipath: Positive | None = None
    """First order: joules a bit for each m⁴, which takes over where it costs more."""
    fusion: NonNegative = 5e-9
    """Joules a bit for each signal that a node merges."""
    transmit: NonNegative = 0.0522
    """Power: watts while sending. Beyond the radio's range it grows with distance squared."""
    receive: NonNegative = 0.0564
    """Power: watts while receiving."""
    idle: NonNegative = 0.0564
    """Power: watts while listening."""
    sleep: NonNegative = 0.00006
    """Power: watts while asleep."""
    bitrate: Positive = 250_000.0
    """Power: bits a second, where there is no `medium` to say."""
    free_control: bool = False
    """Whether control messages and beacons cost nothing, as some papers assume."""
    round: Positive | None = None
    """Seconds in a round, for the rounds of death. By default the protocol's `epoch`, or 1."""


@dataclass(slots=True)
class Battery:
    left: float
    spent: dict[str, float] = field(default_factory=lambda: dict.fromkeys(USES, 0.0))
    on: bool = False
    paid_until: float = 0.0  # listening and sleep are charged lazily, up to here
    alarm: Entry | None = None
    died_at: float | None = None


class Batteries(Stage, Supply):
    def __init__(
        self, network: Network, settings: Energy, radio: Radio | None, bitrate: float | None
    ) -> None:
        super().__init__(network)
        self.settings, self.radio = settings, radio
        self.scheduler = network.scheduler
        self.bitrate = bitrate or settings.bitrate
        self.by_time = settings.model == "power"
        self.all: dict[NodeId, Battery] = {}
        self.retired: list[tuple[NodeId, Battery]] = []  # of nodes whose id was used again
        for node in network.wiring.out:
            self.install(node)

    def install(self, node: NodeId) -> None:
        if node in self.all:
            self.retired.append((node, self.all[node]))
        if node != self.network.sink:
            self.all[node] = Battery(self.settings.initial)

    def switch(self, node: NodeId, on: bool) -> None:
        """A node that is down draws nothing."""
        if node in self.all:
            self.settle(node)
            self.all[node].on = on
            self.plan(node)

    def left(self, node: NodeId) -> float:
        """Changes nothing, not even a rounding, so that looking has no effect on a run."""
        if node not in self.all:
            return math.inf
        return self.all[node].left - sum(self._owed(node).values())

    def spent(self, node: NodeId) -> dict[str, float]:
        owed = self._owed(node)
        return {use: joules + owed.get(use, 0.0) for use, joules in self.all[node].spent.items()}

    def send(self, packet: Packet, onward: Callable[[Packet], None]) -> None:
        if packet.far is not None:
            packet.reach = packet.far
        elif packet.broadcast and self.radio:
            packet.reach = self.radio.range
        else:
            distances = (self.network.distance(link.sender, link.receiver) for link in packet.links)
            packet.reach = max(distances, default=0.0)
        onward(packet)

    def emit(self, packet: Packet, size: int) -> str | None:
        settings, bits, radio, distance = self.settings, size * 8, self.radio, packet.reach
        if self.by_time:
            boost = max(1.0, (distance / radio.range) ** 2) if radio and packet.far else 1.0
            joules = settings.transmit * boost * bits / self.bitrate
        else:
            if radio and radio.lossy and packet.far is None:
                distance = radio.range  # reception ratios assume the one standard power
            amplifier = settings.amplifier * distance**2
            amplifier = max(amplifier, (settings.multipath or 0.0) * distance**4)
            joules = bits * (settings.electronics + amplifier)
        return None if self._radio(packet.sender, packet, "transmit", joules, bits) else "battery"

    def receive(self, packet: Packet, link: Link) -> str | None:
        settings, bits = self.settings, (packet.size + packet.overhead) * 8
        per_bit = settings.receive / self.bitrate if self.by_time else settings.electronics
        paid = self._radio(link.receiver, packet, "receive", bits * per_bit, bits)
        return None if paid else "battery"

    def fuse(self, node: NodeId, bits: int) -> None:
        if node in self.all:
            self.settle(node)
            self._draw(node, "fusion", bits * self.settings.fusion)
            self.plan(node)

    def before_sleep(self, node: NodeId) -> None:
        self.settle(node)

    def after_sleep(self, node: NodeId) -> None:
        self.plan(node)

    def settle(self, node: NodeId) -> None:
        """Charge for listening and sleep up to now."""
        if self.by_time and node in self.all:
            for use, joules in self._owed(node).items():
                self._draw(node, use, joules)
            battery = self.all[node]
            battery.paid_until = max(battery.paid_until, self.scheduler.now)

    def plan(self, node: NodeId) -> None:
        """Keep an alarm at or before the moment when listening or sleep would empty the battery."""
        if not self.by_time or node not in self.all:
            return
        battery, now = self.all[node], self.scheduler.now
        end = self._empty_at(node)
        if battery.alarm and (battery.alarm[0] > end or end == math.inf):
            self.scheduler.cancel(battery.alarm)
            battery.alarm = None
        if not battery.alarm and end < math.inf:
            # Halfway, so that each message's small draw need not move the alarm.
            time = end if end - now < 1 else (now + end) / 2
            battery.alarm = self.scheduler.call_at(time, partial(self._ring, node, battery, time))

    def _ring(self, node: NodeId, battery: Battery, time: float) -> None:
        if not battery.alarm or battery.alarm[0] != time:
            return
        battery.alarm = None
        empty = self._empty_at(node) <= time
        self.settle(node)
        if empty:
            self._draw(node, "idle", battery.left)  # what rounding left over
        self.plan(node)

    def _empty_at(self, node: NodeId) -> float:
        battery, settings = self.all[node], self.settings
        if not battery.on or battery.left <= 0:
            return math.inf
        start = battery.paid_until
        wakes = max(start, self.network.hosts[node].asleep_until)
        on_waking = battery.left - (wakes - start) * settings.sleep
        if on_waking <= 0:
            return start + battery.left / settings.sleep
        return wakes + on_waking / settings.idle if settings.idle else math.inf

    def _owed(self, node: NodeId) -> dict[str, float]:
        battery, now = self.all[node], self.scheduler.now
        if not (self.by_time and battery.on and now > battery.paid_until):
            return {}
        wakes = min(now, max(battery.paid_until, self.network.hosts[node].asleep_until))
        asleep = min(battery.left, (wakes - battery.paid_until) * self.settings.sleep)
        idle = min(battery.left - asleep, (now - wakes) * self.settings.idle)
        return {"sleep": asleep, "idle": idle}

    def _radio(self, node: NodeId, packet: Packet, use: str, joules: float, bits: int) -> bool:
        if node not in self.all:
            return True
        if packet.control and self.settings.free_control:
            return self.all[node].left > 0
        self.settle(node)
        enough = self._draw(node, use, joules)
        if self.by_time:
            self.all[node].paid_until += bits / self.bitrate  # not listening meanwhile
            self.plan(node)
        return enough

    def _draw(self, node: NodeId, use: str, joules: float) -> bool:
        battery = self.all[node]
        enough = battery.left >= joules and battery.died_at is None
        taken = min(joules, battery.left)
        battery.left -= taken
        battery.spent[use] += taken
        if battery.left <= 0 and battery.died_at is None:
            battery.died_at = self.scheduler.now
            # Not from here: the node may be in the middle of a handler.
            self.scheduler.call_at(self.scheduler.now, partial(self._die, node))
        return enough

    def _die(self, node: NodeId) -> None:
        if node in self.network.hosts:
            self.network.crash(node, BATTERY)
