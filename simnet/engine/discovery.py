"""How a node learns who its neighbours are: either it is told, or it listens for beacons."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

from pydantic import Field, model_validator

from simnet.engine.messages import FrozenDict
from simnet.engine.stack import LayerTimer
from simnet.ids import NodeId
from simnet.randomness import stream
from simnet.settings import Count, Positive, Settings, Share

if TYPE_CHECKING:
    from simnet.engine.host import Host
    from simnet.engine.network import Network


class Heartbeat(Settings):
    interval: Positive = 1.0
    """The mean number of seconds between a node's beacons. Each gap varies by up to 10%."""
    timeout: Positive = 12.0
    """A node removes a neighbour after this many seconds without a beacon from it. With
    `max_interval`, the timeout starts once two beacons in a row are missing."""
    admit: Annotated[Share, Field(gt=0)] | None = None
    """A link is used only after both ends have estimated that it delivers at least this share of
    beacons."""
    drop: Share | None = None
    """An admitted link is dropped when its estimate falls below this share. The default is
    `admit` minus 0.35, or half of `admit` if that is more."""
    samples: Count = 7
    """With `admit`: the number of beacons that an estimate needs before a link can be admitted."""
    trial: Count | None = None
    """With `admit`: a new link is tested on at most this many beacons. If it fails, it is admitted
    later only on clear evidence that it is better than `admit`, or if the node knows no other
    short path to that neighbour. By default, a link is admitted whenever it reaches `admit`."""
    window: Count = 64
    """An estimate is a moving average over about this many of the latest beacons."""
    max_interval: Positive | None = None
    """While nothing changes, the gap between a node's beacons doubles, up to this many seconds."""

    @property
    def estimates(self) -> bool:
        return self.admit is not None or self.max_interval is not None

    @property
    def drop_under(self) -> float:
        admit = self.admit or 0.0
        return max(admit - 0.35, admit / 2) if self.drop is None else self.drop

    @model_validator(mode="after")
    def _estimates_fit(self) -> Self:
        keys = ("drop", "samples", "trial", "window")
        given = [key for key in keys if key in self.model_fields_set]
        for key in given if self.admit is None else ():
            if getattr(self, key) is not None and not (key == "window" and self.estimates):
                raise ValueError(f"{key} has no effect without admit. Add `admit`, such as 0.8.")
        if self.admit is not None and self.drop_under > self.admit:
            raise ValueError("drop is above admit, so links would come and go. Lower drop.")
        if self.trial is not None and self.trial < self.samples:
            raise ValueError(
                f"trial ({self.trial}) is less than samples ({self.samples}), so no link could "
                "pass its trial. Make trial larger."
            )
        if self.max_interval is not None and self.max_interval < self.interval:
            raise ValueError("max_interval is shorter than interval. Increase max_interval.")
        return self

    @model_validator(mode="after")
    def _outlasts_a_gap(self) -> Self:
        if self.timeout <= self.interval:
            raise ValueError(
                "timeout is not longer than interval, so neighbours would be lost between two "
                "beacons. Make timeout several times as long as interval."
            )
        return self


class Discovery(Settings):
    """Either `instant`, which tells both ends of a link about a change at once, or `heartbeat`."""

    bare = "heartbeat"

    heartbeat: Heartbeat | None = None
    """Nodes are not told about changes. They detect them from beacons that arrive or are missed."""

    @classmethod
    def short_forms(cls, properties: dict[str, Any]) -> list[dict[str, Any]]:
        return [{"enum": ["instant", "heartbeat"]}]

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        name = value.get("heartbeat") if isinstance(value, dict) else value
        if name is None and isinstance(value, dict) and "heartbeat" in value:
            return {**value, "heartbeat": {}}  # a key with no value turns heartbeats on
        if not isinstance(name, str):
            return value
        if name not in ("instant", "heartbeat"):
            raise ValueError(f"{name!r} is not a kind of discovery. Use instant or heartbeat.")
        return {"heartbeat": {}} if name == "heartbeat" else {}


class LinkQuality(NamedTuple):
    """The share of beacons that arrive in each direction, as known to one end of a link."""

    inbound: float
    outbound: float | None  # the latest estimate that the other end reported


class Finder:
    """The interface that every kind of discovery implements."""

    selective = False  # whether the live network has only the links that both ends admit
    estimating_interval: float | None = None

    def __init__(self, network: Network) -> None:
        self.network = network

    def boot(self, host: Host) -> None:
        """Called just before a node starts its protocol."""

    def changed(self, a: NodeId, b: NodeId) -> None:
        """Called when the live link between `a` and `b` appears, disappears or changes weight."""

    def admits(self, node: NodeId, other: NodeId) -> bool:
        return True

    def quality(self, node: NodeId, other: NodeId) -> LinkQuality | None:
        return None

    def sense(self, host: Host, other: NodeId) -> None:
        """Tell a node the weights of a link, which it can measure when a beacon arrives."""
        wiring = self.network.wiring
        host.learn(other, wiring.out[host.id].get(other), wiring.into[host.id].get(other))


class Instant(Finder):
    def boot(self, host: Host) -> None:
        host.see(self.network.out[host.id], self.network.into[host.id])

    def changed(self, a: NodeId, b: NodeId) -> None:
        network = self.network
        for end, other in ((a, b), (b, a)):
            host = network.hosts.get(end)
            if host and host.started:
                weights = network.out[end].get(other), network.into[end].get(other)
                host.signal(host.learn, other, *weights)


# (incarnation, beacon number). A node's stamps keep increasing, even when it restarts.
Stamp = tuple[int, int]


class Beacon(NamedTuple):
    stamp: Stamp
    # For each node that was heard recently: its first stamp since it last timed out or restarted.
    heard: FrozenDict[NodeId, Stamp]


@dataclass(slots=True)
class Peer:
    first: Stamp
    latest: Stamp
    heard_at: float
    echo: Stamp | None = None  # the entry for this node in the peer's latest beacon


class Heartbeats(Finder):
    """A neighbour is a node that is heard, and whose beacons say that it hears this one.

    A link that works in only one direction is therefore not used. If one end restarts, or times the
    other out even briefly, its echo changes. The other end then also sees the link go down and up.
    """

    def __init__(self, network: Network, settings: Heartbeat) -> None:
        super().__init__(network)
        self.settings = settings
        self.jitter = stream(network.seed, "heartbeat").uniform
        self.peers: dict[NodeId, dict[NodeId, Peer]] = {}

    def boot(self, host: Host) -> None:
        self.peers[host.id] = {}
        host.set_timer(LayerTimer(self._beat, (host, 0)), self.jitter(0, self.settings.interval))

    def hear(self, host: Host, sender: NodeId, beacon: Beacon) -> None:
        peers = self.peers[host.id]
        peer = peers.get(sender)
        if peer and beacon.stamp <= peer.latest:
            return
        if peer is None or beacon.stamp[0] != peer.latest[0]:
            host.learn(sender, None, None)
            peer = peers[sender] = Peer(beacon.stamp, beacon.stamp, host.scheduler.now)
        peer.latest, peer.heard_at = beacon.stamp, host.scheduler.now

        echo = beacon.heard.get(host.id)
        if echo and echo[0] != host.incarnation:
            echo = None  # the entry refers to this node before its restart
        if echo != peer.echo:
            peer.echo = echo
            host.learn(sender, None, None)
        if echo:
            self.sense(host, sender)

    def _beat(self, turn: tuple[Host, int]) -> None:
        host, number = turn
        peers = self.peers[host.id]
        oldest = host.scheduler.now - self.settings.timeout
        for other in [other for other, peer in peers.items() if peer.heard_at < oldest]:
            del peers[other]
            host.learn(other, None, None)
        heard: FrozenDict[NodeId, Stamp] = FrozenDict(
            {other: peer.first for other, peer in peers.items()}
        )
        # Each half of a stamp takes two bytes, and an id takes four.
        size = 4 + 8 * len(heard)
        beacon = Beacon((host.incarnation, number), heard)
        self.network.transport.beacon(host, beacon, size, self.hear)
        gap = self.settings.interval * self.jitter(0.9, 1.1)
        host.set_timer(LayerTimer(self._beat, (host, number + 1)), gap)
