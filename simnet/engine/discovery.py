"""How a node learns who its neighbours are: it is told at once, or it listens for beacons."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from pydantic import model_validator

from simnet.engine.messages import FrozenDict
from simnet.engine.stack import LayerTimer
from simnet.ids import NodeId
from simnet.randomness import stream
from simnet.settings import Positive, Settings

if TYPE_CHECKING:
    from simnet.engine.host import Host
    from simnet.engine.network import Network


class Heartbeat(Settings):
    interval: Positive = 1.0
    """The mean seconds between a node's beacons; each gap varies by a tenth."""
    timeout: Positive = 12.0
    """Seconds of silence after which a neighbour is given up, at the node's next beacon."""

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


class Instant:
    def __init__(self, network: Network) -> None:
        self.network = network

    def boot(self, host: Host) -> None:
        host.see(self.network.out[host.id], self.network.into[host.id])

    def changed(self, a: NodeId, b: NodeId) -> None:
        """The live link between `a` and `b` has come, gone or changed."""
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


class Heartbeats:
    """A neighbour is a node that is heard, and whose beacons say that it hears this one.

    So a link that works one way is no link. If either end restarts, or gives the other up even
    briefly, the echo changes and the other end too sees the link go down and come up.
    """

    def __init__(self, network: Network, settings: Heartbeat) -> None:
        self.network = network
        self.settings = settings
        self.jitter = stream(network.seed, "heartbeat").uniform
        self.peers: dict[NodeId, dict[NodeId, Peer]] = {}

    def boot(self, host: Host) -> None:
        self.peers[host.id] = {}
        host.set_timer(LayerTimer(self._beat, (host, 0)), self.jitter(0, self.settings.interval))

    def changed(self, a: NodeId, b: NodeId) -> None:
        """No one is told."""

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
            # A weight is a property of the link, which a node senses when a beacon crosses it.
            wiring = self.network.wiring
            host.learn(sender, wiring.out[host.id].get(sender), wiring.into[host.id].get(sender))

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
