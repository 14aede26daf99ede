"""How a node learns who its neighbours are: it is told at once, or it listens for beacons."""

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
    """The mean seconds between a node's beacons; each gap varies by a tenth."""
    timeout: Positive = 12.0
    """Seconds of silence after which a neighbour is given up, at the node's next beacon. With
    `max_interval`, they count from when two of its beacons in a row have not come."""
    admit: Annotated[Share, Field(gt=0)] | None = None
    """A link counts only once both ends estimate that it passes this share of beacons."""
    drop: Share | None = None
    """An admitted link is dropped under this estimate. By default 0.35 less than `admit`, or half
    of `admit` if that is more."""
    samples: Count = 7
    """With `admit`: how many beacons an estimate must rest on before a link is admitted."""
    window: Count = 64
    """An estimate is an average over about this many of the latest beacons."""
    max_interval: Positive | None = None
    """While nothing changes, the gap between a node's beacons doubles, up to these seconds."""

    @property
    def estimates(self) -> bool:
        return self.admit is not None or self.max_interval is not None

    @property
    def drop_under(self) -> float:
        admit = self.admit or 0.0
        return max(admit - 0.35, admit / 2) if self.drop is None else self.drop

    @model_validator(mode="after")
    def _estimates_fit(self) -> Self:
        given = [key for key in ("drop", "samples", "window") if key in self.model_fields_set]
        for key in given if self.admit is None else ():
            if getattr(self, key) is not None and not (key == "window" and self.estimates):
                raise ValueError(f"{key} has no effect without admit. Add `admit`, such as 0.8.")
        if self.admit is not None and self.drop_under > self.admit:
            raise ValueError("drop is above admit, so links would come and go. Make it lower.")
        if self.max_interval is not None and self.max_interval < self.interval:
            raise ValueError("max_interval is shorter than interval. Make it longer.")
        return self

    @model_validator(mode="after")
    def _outlasts_a_gap(self) -> Self:
        if self.timeout <= self.interval:
            raise ValueError("timeout is no longer than interval. Make it several times as long.")
        return self


class Discovery(Settings):
    """`instant`, where both ends of a link are told of a change at once, or heartbeats."""

    bare = "heartbeat"

    heartbeat: Heartbeat | None = None
    """No one is told anything: nodes learn from beacons and from silence."""

    @classmethod
    def short_forms(cls, properties: dict[str, Any]) -> list[dict[str, Any]]:
        return [{"enum": ["instant", "heartbeat"]}]

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        name = value.get("heartbeat") if isinstance(value, dict) else value
        if name is None and isinstance(value, dict) and "heartbeat" in value:
            return {**value, "heartbeat": {}}  # the key alone turns it on
        if not isinstance(name, str):
            return value
        if name not in ("instant", "heartbeat"):
            raise ValueError(f"{name!r} is no kind of discovery. Use instant or heartbeat.")
        return {"heartbeat": {}} if name == "heartbeat" else {}


class LinkQuality(NamedTuple):
    """The shares of beacons that pass, as one end of a link estimates them."""

    inbound: float
    outbound: float | None  # as the other end last said


class Finder:
    """What every kind of discovery does."""

    selective = False  # whether the live network has only the links that both ends admit
    estimating_interval: float | None = None

    def __init__(self, network: Network) -> None:
        self.network = network

    def boot(self, host: Host) -> None:
        """A node is about to start its protocol."""

    def changed(self, a: NodeId, b: NodeId) -> None:
        """The live link between `a` and `b` has come, gone or changed."""

    def admits(self, node: NodeId, other: NodeId) -> bool:
        return True

    def quality(self, node: NodeId, other: NodeId) -> LinkQuality | None:
        return None

    def sense(self, host: Host, other: NodeId) -> None:
        """A weight is a property of the link, which a node senses when a beacon crosses it."""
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


# (incarnation, beacon number): unique, and growing, over all the lives of one node.
Stamp = tuple[int, int]


class Beacon(NamedTuple):
    stamp: Stamp
    # For each node heard lately: the stamp of the first beacon of the unbroken spell.
    heard: FrozenDict[NodeId, Stamp]


@dataclass(slots=True)
class Peer:
    first: Stamp
    latest: Stamp
    heard_at: float
    echo: Stamp | None = None  # what it last listed for this node


class Heartbeats(Finder):
    """A neighbour is a node that is heard, and whose beacons say that it hears this one.

    So a link that works one way is no link. If either end restarts, or gives the other up even
    briefly, the echo changes and the other end too sees the link go down and come up.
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
            echo = None  # it still means this node's old self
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
        # Two bytes for each half of a stamp, and four for an id.
        size = 4 + 8 * len(heard)
        beacon = Beacon((host.incarnation, number), heard)
        self.network.transport.beacon(host, beacon, size, self.hear)
        gap = self.settings.interval * self.jitter(0.9, 1.1)
        host.set_timer(LayerTimer(self._beat, (host, number + 1)), gap)
