"""Batteries, drained by the first-order radio model or by the time spent in each radio state."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from simnet.engine.lazy import lazy
from simnet.engine.links import Link
from simnet.engine.network import Network
from simnet.engine.scheduler import Entry
from simnet.engine.site import Supply
from simnet.engine.stage import Packet, Stage
from simnet.engine.wiring import BATTERY
from simnet.ids import NodeId
from simnet.wireless.energy import Energy
from simnet.wireless.radio import Radio
from simnet.wireless.states import LISTEN, RECEIVE, TRANSMIT, Transceiver, Transceivers

USES = ("transmit", "receive", "fusion", "idle", "sleep")
_STATE_USES = ("sleep", "idle", "receive", "transmit")  # in the order of the radio's states
# With fewer seconds than this left at full power, every state change is followed.
_NEARLY_EMPTY = 0.05


@dataclass(slots=True)
class Battery:
    left: float
    initial: float
    spent: dict[str, float] = field(default_factory=lambda: dict.fromkeys(USES, 0.0))
    alarm: Entry | None = None
    died_at: float | None = None


class Batteries(Stage, Supply):
    def __init__(
        self, network: Network, settings: Energy, radio: Radio | None, medium: bool
    ) -> None:
        super().__init__(network)
        self.settings, self.radio = settings, radio
        self.scheduler = network.scheduler
        self.by_time = settings.model == "power"
        self.has_medium = medium  # a medium moves each radio through its states itself
        # Settings that every message needs. Reading them from a pydantic model is slow.
        self._free_control, self._electronics = settings.free_control, settings.electronics
        self._amplifier, self._multipath = settings.amplifier, settings.multipath
        self.watts: list[float] = [getattr(settings, use) for use in _STATE_USES]
        self.all: dict[NodeId, Battery] = {}
        # The batteries of nodes whose id was reused.
        self.retired: list[tuple[NodeId, Battery]] = []
        initial = settings.initial
        self._draw_size = initial.sampler(network.seed, "batteries") if initial.is_drawn else None
        for node in network.wiring.out:
            self.install(node)

    @property
    def idle_for_control(self) -> bool:
        """A free message is stopped only by an empty battery, which `Host.drained` reports."""
        return self._free_control and not self.by_time

    @lazy
    def _radios(self) -> dict[NodeId, Transceiver]:
        transceivers = self.network.stage(Transceivers)
        assert transceivers
        return transceivers.all

    def accept(self, node: NodeId, attrs: Mapping[str, Any]) -> None:
        if not self._draw_size and node != self.network.sink:
            self.settings.initial.listed(node, attrs)

    def install(self, node: NodeId) -> None:
        if node in self.all:
            self.retired.append((node, self.all[node]))
        if node != self.network.sink:
            attrs, draw = self.network.attrs.get(node, {}), self._draw_size
            joules = draw() if draw else self.settings.initial.listed(node, attrs)
            self.all[node] = Battery(joules, joules)

    def switch(self, node: NodeId, on: bool) -> None:
        """A node that is down uses no energy."""
        if self.by_time and node in self.all:
            self._radios[node].replan = partial(self._plan, node) if on else None
            self._plan(node, busy=False)
        elif on and node in self.all:
            self.network.hosts[node].drained = self.all[node].left <= 0

    def left(self, node: NodeId) -> float:
        """The joules left. This changes no state, so reading it cannot affect even the rounding."""
        if node not in self.all:
            return math.inf
        owed = sum(self._owed(node).values()) if self.by_time else 0.0
        return max(0.0, self.all[node].left - owed)

    def spent(self, node: NodeId) -> dict[str, float]:
        owed = self._owed(node)
        return {use: joules + owed.get(use, 0.0) for use, joules in self.all[node].spent.items()}

    def rate(self, packet: Packet, state: int) -> float:
        """The power that a radio draws for this packet, as a multiple of the state's usual one."""
        if packet.control and self._free_control:
            return 0.0
        if state == TRANSMIT and packet.far and self.radio:
            return max(1.0, (packet.far / self.radio.range) ** 2)
        return 1.0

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
        if self.by_time:
            return self._airtime(packet.sender, packet, TRANSMIT, size)
        battery = self.all.get(packet.host.id)
        if battery is None:
            return None
        if packet.control and self._free_control:
            return None if battery.left > 0 else "battery"
        radio, distance = self.radio, packet.reach
        if radio and radio.lossy:  # reception ratios assume at least the standard power
            distance = max(radio.range, packet.far or 0.0)
        amplifier = self._amplifier * distance**2
        if self._multipath:
            amplifier = max(amplifier, self._multipath * distance**4)
        joules = size * 8 * (self._electronics + amplifier)
        return None if self._draw(packet.host.id, "transmit", joules) else "battery"

    def receive(self, packet: Packet, link: Link) -> str | None:
        if self.by_time and self.has_medium:  # the medium has charged for each frame already
            battery = self.all.get(link.receiver)
            return None if battery is None or battery.died_at is None else "battery"
        return self.hear(link.receiver, packet, packet.size + packet.overhead)

    def hear(self, node: NodeId, packet: Packet, size: int) -> str | None:
        """Charge a node for receiving `size` bytes, including acknowledgements and duplicates."""
        if self.by_time:
            return self._airtime(node, packet, RECEIVE, size)
        battery = self.all.get(node)
        if battery is None:
            return None
        if packet.control and self._free_control:
            return None if battery.left > 0 else "battery"
        return None if self._draw(node, "receive", size * 8 * self._electronics) else "battery"

    def fuse(self, node: NodeId, bits: int) -> None:
        if node in self.all:
            self._collect(node)
            self._draw(node, "fusion", bits * self.settings.fusion)
            if self.by_time:
                self._plan(node)

    def _airtime(self, node: NodeId, packet: Packet, state: int, size: int) -> str | None:
        if not self.has_medium and (rate := self.rate(packet, state)):
            self._radios[node].take(self.now, state, size * 8 / self.settings.bitrate, rate)
            if node in self.all:
                enough = self._collect(node)
                self._plan(node)
                return None if enough else "battery"
        return "battery" if node in self.all and self.all[node].died_at is not None else None

    def _owed(self, node: NodeId) -> dict[str, float]:
        """The energy that the radio has used since it was last charged to the battery."""
        owed: dict[str, float] = {}
        left = self.all[node].left
        if self.by_time and left > 0:
            for state, seconds in enumerate(self._radios[node].owed(self.scheduler.now)):
                joules = owed[_STATE_USES[state]] = min(left, seconds * self.watts[state])
                left -= joules
        return owed

    def _collect(self, node: NodeId) -> bool:
        """Charge for the radio's time up to now. Return whether the battery had enough energy."""
        enough = True
        if self.by_time:
            radio = self._radios[node]
            radio.settle(self.scheduler.now)
            for state, seconds in enumerate(radio.unbilled):
                if seconds:
                    enough &= self._draw(node, _STATE_USES[state], seconds * self.watts[state])
            radio.unbilled = [0.0] * 4
        return enough

    def _plan(self, node: NodeId, busy: bool = True) -> None:
        """Keep an alarm set at or before the time when the radio would empty the battery.

        For a busy radio, the alarm is set so early that the battery cannot run out before it,
        whatever states the radio goes through.
        """
        self._collect(node)
        battery, radio, now = self.all[node], self._radios[node], self.scheduler.now
        end = self._empty_at(node)
        radio.watched = True
        # If listening is free, a needless alarm would prolong a run that has nothing left to do.
        if busy and end < math.inf and self.watts[LISTEN]:
            safe = battery.left / (max(self.watts) * max(radio.rate, 1.0))
            if safe > _NEARLY_EMPTY:
                radio.watched = False
                if battery.alarm and battery.alarm[0] <= now + safe:
                    return
                end = now + safe / 2  # half, so that a small extra charge does not move the alarm
        if battery.alarm and (battery.alarm[0] > end or end == math.inf):
            self.scheduler.cancel(battery.alarm)
            battery.alarm = None
        if not battery.alarm and end < math.inf:
            battery.alarm = self.scheduler.call_at(end, partial(self._ring, node, battery, end))

    def _ring(self, node: NodeId, battery: Battery, time: float) -> None:
        if not battery.alarm or battery.alarm[0] != time:
            return
        battery.alarm = None
        empty = self._empty_at(node) <= time
        self._collect(node)
        if empty or self._empty_at(node) <= time:
            self._draw(node, "idle", battery.left)  # the remainder that rounding errors left
        self._plan(node, busy=False)

    def _empty_at(self, node: NodeId) -> float:
        battery, radio = self.all[node], self._radios[node]
        if not radio.on or battery.died_at is not None:
            return math.inf
        unbilled = sum(s * watts for s, watts in zip(radio.unbilled, self.watts, strict=True))
        return radio.drained_at(max(0.0, battery.left - unbilled), self.watts)

    def _draw(self, node: NodeId, use: str, joules: float) -> bool:
        battery = self.all[node]
        if battery.died_at is not None:
            return False
        enough = battery.left >= joules
        taken = joules if enough else battery.left
        battery.left -= taken
        battery.spent[use] += taken
        if battery.left <= 0:
            battery.died_at = self.scheduler.now
            if node in self.network.hosts:
                self.network.hosts[node].drained = True
            # The crash is scheduled, because the node may be in the middle of a handler.
            self.scheduler.call_at(self.scheduler.now, partial(self._die, node))
        return enough

    def _die(self, node: NodeId) -> None:
        if node in self.network.hosts:
            self.network.crash(node, BATTERY)
