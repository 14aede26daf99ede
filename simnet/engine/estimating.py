"""Heartbeats that estimate each link from gaps in serial numbers, and slow down if nothing changes.

A node uses only the beacons that reach it. Its own beacons list the nodes that it admits, and two
nodes are neighbours when each lists the other. The pause between a node's beacons doubles, as in
Trickle (RFC 6206), until its list changes.

A node can also *ask* another node for beacons, and both then send at the shortest interval. It asks
a promising node in order to judge the link sooner. It asks an overdue neighbour in order to find
out whether that neighbour is dead or its beacons were only lost.

The estimate of a borderline link drifts, and sooner or later it touches `admit` by chance. With
`trial`, a link that failed its first test needs clear evidence as well, which keeps the set of
neighbours steady. docs/guides/link-estimation.md describes the rule.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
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

# The header has two bytes for the serial number, one for the incarnation and one for the pause. An
# entry has a 16-bit address, five bits of quality, two bits that count admissions, and one bit that
# asks for a beacon. With `trial`, the mutual entries come first and one more byte counts them.
_HEADER, _ENTRY = 4, 3
_LEVELS, _SPELLS = 31, 4
_ROOM = 37  # the number of entries that fit in one IEEE 802.15.4 frame
_JITTER = 0.1
_ABSENT = 16  # after this many missed beacons in a row, the old estimate is out of date

# A new link is still worth testing if it is at most this many beacons short of `admit`.
_SHORTFALL, _SHORTFALL_IN_TRIAL = 2, 5
# Evidence is a log-likelihood ratio, summed as in Page's CUSUM test. It compares a link that is
# exactly at `admit` with a better link, which loses only this fraction as many beacons.
_FEWER_LOSSES = 0.25
_CLEAR = math.log(10_000)
_PROMISING = _CLEAR / 2  # from here on, the node asks for beacons to finish the test sooner


class Listing(NamedTuple):
    """A beacon's entry for one admitted node."""

    spell: int  # changes with every new admission, so that both ends see the link restart
    quality: float
    mutual: bool  # whether the listed node admits the sender too; False if that is not sent


class Report(NamedTuple):
    """The beacon."""

    incarnation: int
    serial: int
    pause: float  # the longest gap before the next beacon; the gap after that may be twice as long
    admitted: FrozenDict[NodeId, Listing]
    asked: tuple[NodeId, ...]
    marks_mutual: bool

    @property
    def size(self) -> int:
        return _HEADER + self.marks_mutual + _ENTRY * len({*self.admitted, *self.asked})


@dataclass(slots=True)
class Estimate:
    """What a node knows about the link from one other node, the sender."""

    incarnation: int
    serial: int
    spell: int
    eager: bool  # the sender is new or has returned, so it is asked before there is any sample
    asks_left: int
    samples: int = 0
    quality: float = 0.0
    evidence: float = 0.0  # that the link is better than `admit`
    admitted: bool = False
    tried: bool = False  # the link's trial is over
    silent: bool = False  # the sender has timed out
    overdue_at: float = math.inf
    echo: Listing | None = None  # the entry for this node in the sender's latest beacon
    listed: Mapping[NodeId, Listing] = field(default_factory=dict)  # all entries of that beacon


@dataclass(slots=True, eq=False)
class Table:
    host: Host
    pause: float
    links: dict[NodeId, Estimate] = field(default_factory=dict)
    serial: int = 0
    beats_at: float = 0.0
    looks_at: float = math.inf  # the time of the next check for overdue neighbours


class Estimator(Finder):
    def __init__(self, network: Network, settings: Heartbeat) -> None:
        super().__init__(network)
        self.settings, self.scheduler = settings, network.scheduler
        self.selective = settings.admit is not None
        self.estimating_interval = settings.interval
        self.longest = settings.max_interval or settings.interval
        self.slows = self.longest > settings.interval
        self.shortfall = _SHORTFALL_IN_TRIAL if settings.trial else _SHORTFALL
        # Even with a short trial, a node must be able to ask until it has `samples` beacons.
        self.asks = max(settings.trial or 0, 3 * settings.samples)
        admit = settings.admit or 1.0
        better = 1 - _FEWER_LOSSES * (1 - admit)
        # The evidence that a lost beacon adds, and the evidence that a received beacon adds.
        self.weights = math.log(_FEWER_LOSSES), math.log(better / admit)
        # No link is better than `admit: 1`, so there can be no evidence of that. None is needed,
        # because the estimate returns to 1 only after a long run of beacons without a loss.
        self.evidence_needed = _CLEAR if admit < 1 else 0.0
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
        estimate.listed = report.admitted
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
        """Add this beacon and any missed ones to the estimate. Return None for a stale beacon."""
        old = table.links.get(sender)
        if old and (report.incarnation, report.serial) <= (old.incarnation, old.serial):
            return None
        if old and old.incarnation == report.incarnation and not old.silent:
            missed, old.serial = report.serial - old.serial - 1, report.serial
            if missed < _ABSENT or old.admitted:
                for passed in (*[0] * missed, 1):
                    old.samples += 1
                    old.quality += (passed - old.quality) / min(old.samples, self.settings.window)
                    if self.settings.trial and not old.admitted:
                        self._weigh(old, passed)
                return old
        # The first beacon is not a sample. It always arrives, so it would bias the estimate upward.
        if old:
            self._set_admitted(table, sender, old, False)
        eager = not old or old.silent or old.incarnation != report.incarnation
        spell, asks = old.spell if old else 0, self.asks
        new = table.links[sender] = Estimate(report.incarnation, report.serial, spell, eager, asks)
        return new

    def _weigh(self, estimate: Estimate, passed: int) -> None:
        before = estimate.evidence
        estimate.evidence = max(0.0, before + self.weights[passed])
        if estimate.tried and before < _PROMISING <= estimate.evidence:
            estimate.asks_left = self.asks

    def _judge(self, table: Table, sender: NodeId, estimate: Estimate) -> None:
        settings = self.settings
        if settings.admit is None:
            admitted = True
        elif estimate.admitted:
            admitted = estimate.quality >= settings.drop_under
        else:  # allow for rounding, because 8 beacons out of 10 must reach 0.8
            enough = estimate.samples >= settings.samples
            admitted = enough and estimate.quality >= settings.admit - 1e-9
            if admitted and estimate.tried and estimate.evidence < self.evidence_needed:
                admitted = not _has_detour(table, estimate)
            if settings.trial and not estimate.tried:
                used_up = estimate.samples >= settings.trial or not estimate.asks_left
                hopeless = not _is_within(estimate, settings.admit, self.shortfall)
                estimate.tried = admitted or used_up or hopeless
        self._set_admitted(table, sender, estimate, admitted)

    def _set_admitted(self, table: Table, other: NodeId, estimate: Estimate, now: bool) -> None:
        if now == estimate.admitted:
            return
        estimate.admitted, estimate.asks_left, estimate.evidence = now, 0, 0.0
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
        if estimate.tried:
            return estimate.evidence >= _PROMISING
        return _is_within(estimate, admit, self.shortfall if estimate.eager else 0)

    def _expect(self, table: Table, estimate: Estimate, pause: float) -> None:
        """Set the sender's deadline. With `max_interval`, it may first miss two beacons."""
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
        marks = self.settings.trial is not None
        admitted: FrozenDict[NodeId, Listing] = FrozenDict(
            {
                other: Listing(estimate.spell, _coarse(estimate), marks and bool(estimate.echo))
                for other, estimate in table.links.items()
                if estimate.admitted
            }
        )
        asked = self._whom_to_ask(table, _ROOM - len(admitted)) if self.slows else ()
        report = Report(table.host.incarnation, table.serial, table.pause, admitted, asked, marks)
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


def _is_within(estimate: Estimate, admit: float, shortfall: int) -> bool:
    """Whether the estimate would reach `admit` if `shortfall` more of its beacons had arrived."""
    return estimate.quality * estimate.samples + shortfall >= admit * estimate.samples


def _has_detour(table: Table, estimate: Estimate) -> bool:
    """Whether the beacons that a node has heard show a path of two or three hops to the sender.

    If they do not, this link may be the only connection between two parts of the network.
    """
    beside_sender = _neighbors(estimate)
    return any(
        neighbor in beside_sender or not beside_sender.isdisjoint(_neighbors(link))
        for neighbor, link in table.links.items()
        if link.admitted and link.echo
    )


def _neighbors(estimate: Estimate) -> set[NodeId]:
    """The sender's neighbours, according to its latest beacon."""
    return {node for node, listing in estimate.listed.items() if listing.mutual}


def _coarse(estimate: Estimate) -> float:
    """Round a quality to five bits. The value 0 means that there is no sample yet."""
    return max(1, round(estimate.quality * _LEVELS)) / _LEVELS if estimate.samples else 0.0
