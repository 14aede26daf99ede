"""Heartbeats that estimate each link from gaps in serial numbers, and slow down when all is calm.

A node uses only the beacons that reach it. It lists the nodes that it admits, and a neighbour is
an admitted node that lists it in turn. Its pauses double, as in Trickle (RFC 6206), until its list
changes. It also *asks* for beacons: from a newcomer, to judge it sooner, and from a neighbour that
is overdue, to tell bad luck from death. Whoever asks or is asked beacons at the fastest pace.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from simnet.engine.discovery import Finder, Heartbeat, LinkQuality
from simnet.engine.messages import FrozenDict
from simnet.engine.stack import LayerTimer
from simnet.ids import NodeId
from simnet.randomness import stream

if TYPE_CHECKING:
    from simnet.engine.host import Host
    from simnet.engine.network import Network

# Two bytes of serial number, one of incarnation and one for the pause. An entry has a 16-bit
# address, five bits of quality, two that count admissions, and one that asks for a beacon.
_HEADER, _ENTRY = 4, 3
_LEVELS, _SPELLS = 31, 4
_ROOM = 37  # entries in one IEEE 802.15.4 frame
_JITTER = 0.1
_ABSENT = 16  # after so many missed beacons in a row, the old estimate says nothing of the link


class Listing(NamedTuple):
    spell: int  # changes whenever the node is admitted anew, so that both ends see the link restart
    quality: float


class Report(NamedTuple):
    """The beacon."""

    incarnation: int
    serial: int
    pause: float  # the next beacon comes within this, and the one after it within twice this
    admitted: FrozenDict[NodeId, Listing]
    asked: tuple[NodeId, ...]

    @property
    def size(self) -> int:
        return _HEADER + _ENTRY * len({*self.admitted, *self.asked})


@dataclass(slots=True)
class Estimate:
    """What a node knows of the link from one other node."""

    incarnation: int
    serial: int
    spell: int
    eager: bool  # it is new or back, and is worth asking before there is any sample
    asks_left: int
    samples: int = 0
    quality: float = 0.0
    admitted: bool = False
    silent: bool = False  # it was given up
    overdue_at: float = math.inf
    echo: Listing | None = None  # what it last listed for this node


@dataclass(slots=True, eq=False)
class Table:
    host: Host
    pause: float
    links: dict[NodeId, Estimate] = field(default_factory=dict)
    serial: int = 0
    beats_at: float = 0.0
    looks_at: float = math.inf  # for overdue neighbours


class Estimator(Finder):
    def __init__(self, network: Network, settings: Heartbeat) -> None:
        super().__init__(network)
        self.settings, self.scheduler = settings, network.scheduler
        self.selective = settings.admit is not None
        self.estimating_interval = settings.interval
        self.longest = settings.max_interval or settings.interval
        self.slows = self.longest > settings.interval
        self.jitter = stream(network.seed, "heartbeat").uniform
        self.tables: dict[NodeId, Table] = {}

    def boot(self, host: Host) -> None:
        table = self.tables[host.id] = Table(host, self.settings.interval)
        self._beat_in(table, self.jitter(0, self.settings.interval))

    def admits(self, node: NodeId, other: NodeId) -> bool:
        estimate = self._estimate(node, other)
        return bool(estimate and estimate.admitted)

    def quality(self, node: NodeId, other: NodeId) -> LinkQuality | None:
        estimate = self._estimate(node, other)
        if not estimate or not estimate.samples or estimate.silent:
            return None
        return LinkQuality(estimate.quality, estimate.echo.quality if estimate.echo else None)

    def hear(self, host: Host, sender: NodeId, report: Report) -> None:
        table = self.tables[host.id]
        estimate = self._count(table, sender, report)
        if estimate is None:
            return
        self._expect(table, estimate, report.pause)
        self._judge(table, sender, estimate)
        echo, before = report.admitted.get(host.id), estimate.echo
        estimate.echo = echo
        if not echo or not before or echo.spell != before.spell:
            host.learn(sender, None, None)
        if echo and estimate.admitted:
            self.sense(host, sender)
        if host.id in report.asked or self._is_candidate(estimate):
            self._hurry(table)

    def _estimate(self, node: NodeId, other: NodeId) -> Estimate | None:
        table = self.tables.get(node)
        return table.links.get(other) if table and table.host.alive else None

    def _count(self, table: Table, sender: NodeId, report: Report) -> Estimate | None:
        """Add the beacons up to this one to the estimate. None if it is an old one."""
        old = table.links.get(sender)
        if old and (report.incarnation, report.serial) <= (old.incarnation, old.serial):
            return None
        if old and old.incarnation == report.incarnation and not old.silent:
            missed, old.serial = report.serial - old.serial - 1, report.serial
            if missed < _ABSENT or old.admitted:
                for passed in (*[0] * missed, 1):
                    old.samples += 1
                    old.quality += (passed - old.quality) / min(old.samples, self.settings.window)
                return old
        # The first beacon is not a sample: it is the first only because it got through.
        if old:
            self._set_admitted(table, sender, old, False)
        eager = not old or old.silent or old.incarnation != report.incarnation
        spell, asks = old.spell if old else 0, 3 * self.settings.samples
        new = table.links[sender] = Estimate(report.incarnation, report.serial, spell, eager, asks)
        return new

    def _judge(self, table: Table, sender: NodeId, estimate: Estimate) -> None:
        settings = self.settings
        if settings.admit is None:
            admitted = True
        elif estimate.admitted:
            admitted = estimate.quality >= settings.drop_under
        else:  # with room for rounding, since a mean of 8 in 10 must reach 0.8
            enough = estimate.samples >= settings.samples
            admitted = enough and estimate.quality >= settings.admit - 1e-9
        self._set_admitted(table, sender, estimate, admitted)

    def _set_admitted(self, table: Table, other: NodeId, estimate: Estimate, now: bool) -> None:
        if now == estimate.admitted:
            return
        estimate.admitted, estimate.asks_left = now, 0
        estimate.spell = (estimate.spell + now) % _SPELLS
        table.pause = self.settings.interval
        self._hurry(table)
        if self.selective:
            self.network.review_link(table.host.id, other, "admit" if now else "drop")
        if not now:
            table.host.learn(other, None, None)

    def _is_candidate(self, estimate: Estimate) -> bool:
        """Whether a link that is not admitted looks good enough to ask for more samples."""
        admit, samples = self.settings.admit, estimate.samples
        if admit is None or not estimate.asks_left or not (estimate.eager or samples):
            return False
        doubt = 2 if estimate.eager else 0  # losses that it is forgiven
        return estimate.quality * samples + doubt >= admit * samples

    def _expect(self, table: Table, estimate: Estimate, pause: float) -> None:
        """A slow neighbour is overdue once two of its beacons in a row have not come."""
        wait = (pause + min(2 * pause, self.longest)) * (1 + _JITTER) if self.slows else 0.0
        estimate.overdue_at = self.scheduler.now + wait
        self._look_at(table, estimate.overdue_at + (0 if self.slows else self.settings.timeout))

    def _look_at(self, table: Table, time: float) -> None:
        if time < table.looks_at:
            table.looks_at = time
            table.host.set_timer(LayerTimer(self._look, table), time - self.scheduler.now)

    def _look(self, table: Table) -> None:
        now, table.looks_at = max(table.looks_at, self.scheduler.now), math.inf
        for other, estimate in table.links.items():
            if not estimate.admitted:
                continue
            if now >= estimate.overdue_at + self.settings.timeout:
                estimate.silent = True
                self._set_admitted(table, other, estimate, False)
            elif now >= estimate.overdue_at:
                self._hurry(table)
                self._look_at(table, estimate.overdue_at + self.settings.timeout)
            else:
                self._look_at(table, estimate.overdue_at)

    def _hurry(self, table: Table) -> None:
        interval = self.settings.interval
        if table.beats_at > self.scheduler.now + interval * (1 + _JITTER):
            self._beat_in(table, interval * self.jitter(_JITTER, 1))

    def _beat_in(self, table: Table, delay: float) -> None:
        table.beats_at = self.scheduler.now + delay
        table.host.set_timer(LayerTimer(self._beat, table), delay)

    def _beat(self, table: Table) -> None:
        admitted: FrozenDict[NodeId, Listing] = FrozenDict(
            {
                other: Listing(estimate.spell, _coarse(estimate))
                for other, estimate in table.links.items()
                if estimate.admitted
            }
        )
        asked = self._whom_to_ask(table, _ROOM - len(admitted)) if self.slows else ()
        report = Report(table.host.incarnation, table.serial, table.pause, admitted, asked)
        self.network.transport.beacon(table.host, report, report.size, self.hear)
        table.serial += 1
        pause = self.settings.interval if asked else table.pause
        if not asked:
            table.pause = min(2 * pause, self.longest)
        self._beat_in(table, pause * self.jitter(1 - _JITTER, 1 + _JITTER))

    def _whom_to_ask(self, table: Table, room: int) -> tuple[NodeId, ...]:
        now, links = self.scheduler.now, table.links
        overdue = [other for other, e in links.items() if e.admitted and e.overdue_at <= now]
        candidates = [other for other, e in links.items() if self._is_candidate(e)][: max(room, 1)]
        for other in candidates:
            links[other].asks_left -= 1
        return (*overdue, *candidates)


def _coarse(estimate: Estimate) -> float:
    """A quality as five bits hold it. 0 says that there is no sample yet."""
    return max(1, round(estimate.quality * _LEVELS)) / _LEVELS if estimate.samples else 0.0
