"""Changes the running network: it edits the wiring, and updates hosts and links to match."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

from simnet.engine.discovery import Discovery, Finder, Heartbeats, Instant
from simnet.engine.effects import Effects, InOrder, Links
from simnet.engine.estimating import Estimator
from simnet.engine.host import Host
from simnet.engine.links import Link, LinkTable
from simnet.engine.listener import Listener, Listeners
from simnet.engine.live import LiveNetwork
from simnet.engine.protocol import Protocol
from simnet.engine.scheduler import Scheduler
from simnet.engine.site import Site, Supplies, Supply
from simnet.engine.stage import Stage
from simnet.engine.transport import Transport
from simnet.engine.wiring import BATTERY, SCRIPT, Pair, Weights, Wiring
from simnet.errors import InputError
from simnet.ids import NodeId

Reader = Callable[[NodeId], float | None]
S = TypeVar("S", bound=Stage)


class Network(LiveNetwork):
    """The constructor boots the nodes, and they run their first handlers at time 0.

    `stages` and `readings` are functions that make those parts, since the parts need the network.
    `stacked_params` checks the parameters that a node gives to a protocol that it stacks.
    `link_values` holds each link's values from edge attributes, by (sender, receiver).
    """

    overlay = False

    def __init__(
        self,
        wiring: Wiring,
        protocol: type[Protocol],
        params: Any,
        *,
        seed: int,
        site: Site,
        links: Links,
        link_values: dict[Any, dict[str, float]],
        discovery: Discovery,
        stacked_params: Callable[[Network, type[Protocol], dict[str, Any]], Any],
        stages: Iterable[Callable[[Network], Stage]] = (),
        readings: Callable[[Network], Reader] | None = None,
    ) -> None:
        self.wiring, self.protocol, self.params, self.seed = wiring, protocol, params, seed
        self.positions, self.attrs, self.radio = site.positions, site.attrs, site.radio
        self.sink, self.sink_is_base, self.area = site.sink, site.sink_is_base, site.area
        self.spared = {site.sink, *site.spared}  # from churn, and from rules that pick nodes
        self.field = site.extent()
        self.answers_requests = hasattr(protocol, "on_request")
        self.scheduler = Scheduler(_bucket_width(links))
        self.listeners = Listeners()
        # The live network: running nodes, and the links that work both ways.
        self.hosts: dict[NodeId, Host] = {}
        self.out: Weights = {}
        self.into: Weights = {} if wiring.directed else self.out

        # These are true if they hold for the protocol, or for any that is stacked on it.
        self.never_gives_up = protocol.never_gives_up
        self.never_stops = "duration" in protocol.needs
        self.stacked_params = partial(stacked_params, self)
        self.stacked: dict[str, type[Protocol]] = {}  # by the name of the layer
        self.storage: dict[NodeId, dict[str | None, dict[Any, Any]]] = {}  # of the crashed nodes
        self.reporting: NodeId | None = None
        self.signals = 0  # handlers run for anything but a message
        self.observing = False  # a listener is running, which is not the protocol's time
        self.boots: dict[NodeId, int] = {}  # the latest incarnation of each id
        self._former: dict[NodeId, set[NodeId]] = {}  # neighbours whose link was removed
        self._extra_seconds = (
            0.0  # what `mean_nodes` adds for nodes that started late or have stopped
        )
        self._cause = "start", ""

        self.effects = Effects(self, links, link_values)
        path = [self.effects, *(make(self) for make in stages), *[InOrder(self)] * links.fifo]
        names: Counter[str] = Counter()
        for stage in path:
            stage.place = names[type(stage).__name__]
            names[type(stage).__name__] += 1
        self.supply = Supplies([stage for stage in path if isinstance(stage, Supply)])
        self.transport = Transport(self, path, self.effects)
        self.links = LinkTable(wiring, self.transport.lose_entry)
        self.discovery = _finder(self, discovery)
        self.has_readings = readings is not None
        self.reading: Reader = readings(self) if readings else lambda node: None
        self._boot_all()

    def listen(self, listener: Listener) -> None:
        self.listeners = Listeners([*self.listeners.all, listener])
        self.transport.review()

    def stage(self, kind: type[S]) -> S | None:
        """The run's stage of this class, if it has one."""
        return next((stage for stage in self.transport.stages if isinstance(stage, kind)), None)

    def add_node(
        self,
        node: NodeId,
        neighbors: Iterable[NodeId] | None = None,
        weight: float = 1.0,
        position: Sequence[float] | None = None,
        attrs: dict[str, Any] | None = None,
    ) -> None:
        """With a position and no `neighbors`, the radio finds them."""
        place = None if position is None else tuple(map(float, position))
        if place and len(place) != len(next(iter(self.positions.values()), place)):
            raise InputError(
                "the position has the wrong number of coordinates",
                "Give it as many as the other nodes have.",
            )
        self.supply.accept(node, attrs or {})
        by_radio = neighbors is None
        if by_radio and place and self.radio:
            others = {id: self.positions[id] for id in self.wiring.out if id in self.positions}
            neighbors = self.radio.neighbors(node, place, others)
        pairs = self.wiring.add_node(node, neighbors or (), weight)
        if by_radio and self.wiring.directed:
            for _, other in pairs:
                self.wiring.add_edge(other, node, weight)
        self.positions.pop(node, None)  # an earlier node may have had this id
        if place:
            self.positions[node] = place
        self.attrs[node] = dict(attrs or {})
        self.supply.install(node)
        links = [other for _, other in pairs]
        self._apply(
            "add_node", [node], pairs, boot=node, neighbors=links, weight=weight, position=place
        )
        for listener in self.listeners.on_join:
            listener(node)

    def remove_node(self, node: NodeId) -> None:
        node = self.wiring.find(node)
        self._apply("remove_node", [node], self.wiring.remove_node(node), stop=node)
        self._former.pop(node, None)
        self.storage.pop(node, None)

    def crash(self, node: NodeId, by: str = SCRIPT) -> None:
        """A script may also crash a node that is in an outage, which then no longer ends."""
        node = self.wiring.find(node)
        verb = BATTERY if by == BATTERY else "crash"
        self._apply(verb, [node], self.wiring.crash(node, by), stop=node)

    def recover(self, node: NodeId) -> bool:
        """Return False if the node stays down because its battery is empty."""
        node = self.wiring.find(node)
        if charged := self.supply.left(node) > 0:
            self._apply("recover", [node], self.wiring.recover(node), boot=node)
        return charged

    def pause(self, node: NodeId) -> None:
        """The node stays in the live network, and no one is told."""
        node = self.wiring.find(node)
        self._apply("pause", [node], self.wiring.pause(node))
        self._announce(node)
        self.hosts[node].pause()

    def resume(self, node: NodeId) -> None:
        node = self.wiring.find(node)
        self._apply("resume", [node], self.wiring.resume(node))
        self._announce(node)
        backlog = self.hosts[node].backlog
        assert backlog
        backlog.resume()

    def set_outage(self, node: NodeId, down: bool, by: str) -> None:
        """For the churn model `by`, which cannot crash a paused node or end another's outage."""
        if down and node in self.hosts and node not in self.wiring.paused:
            self.crash(node, by)
        elif not down and self.wiring.crashed.get(node) == by:
            self.recover(node)

    def change_link(self, verb: str, a: NodeId, b: NodeId, *args: Any, cause: str = "") -> None:
        """A wiring verb on a pair: add_edge, remove_edge, set_weight, cut, mend, flap."""
        if verb != "flap":
            a, b = self.wiring.find(a), self.wiring.find(b)
        pairs = getattr(self.wiring, verb)(a, b, *args)
        self._apply(
            cause or verb, [a, b], pairs, **({"weight": args[0]} if args and verb != "flap" else {})
        )

    def set_link(self, a: NodeId, b: NodeId, up: bool, cause: str) -> None:
        """For a model: make or break a link both ways, unless a script has decided about it."""
        if (a, b) not in self.wiring.pinned:
            self.wiring.set_link(a, b, up)
            self._apply(cause, [a, b], [(a, b)], up=up)

    def review_link(self, a: NodeId, b: NodeId, cause: str) -> None:
        """Something other than the wiring may have changed whether this link is live."""
        self._cause = cause, f"{a} {b}"
        self._sync(a, b)

    def set_reception(self, a: NodeId, b: NodeId, share: float) -> None:
        """For a trace: the share of frames that pass from `a` to `b`."""
        was_silent = self.effects.is_silent(a, b)
        self.effects.set_value(a, b, "reception", share)
        if was_silent != (share == 0):
            self._apply("reception", [a, b], [(a, b)], reception=share)

    def move(self, node: NodeId, position: Sequence[float]) -> None:
        """For a script. The caller must update the links afterwards."""
        self.positions[node] = tuple(map(float, position))
        self._tell("move", {"nodes": [node], "position": self.positions[node]})
        for listener in self.listeners.on_move:
            listener(node)

    def partition(self, groups: Sequence[Sequence[NodeId]]) -> None:
        self._apply("partition", [], self.wiring.partition(groups), sides=groups)

    def heal(self) -> None:
        self._apply("heal", [], self.wiring.heal())

    def set_loss(self, loss: float) -> None:
        if not 0 <= loss <= 1:
            raise InputError(f"a loss of {loss!r} is not a probability", "Give one from 0 to 1.")
        self.effects.loss, self.effects.own_losses = loss, False
        self.transport.review()
        self._tell("set_loss", {"loss": loss})

    def _apply(
        self,
        verb: str,
        targets: list[NodeId],
        pairs: list[Pair],
        boot: NodeId | None = None,
        stop: NodeId | None = None,
        **details: Any,
    ) -> None:
        self._cause = verb, " ".join(map(str, targets))
        self._tell(verb, {"nodes": targets, **details})
        if boot is not None:
            self._announce(boot)
            self._boot(boot)
        if stop in self.hosts:
            self._announce(stop)
            self.hosts[stop].stop()
        for a, b in pairs:
            self._sync(a, b)
            if not self.wiring.linked(a, b):
                self._former.setdefault(a, set()).add(b)
                self._former.setdefault(b, set()).add(a)
        self.links.close_blocked(targets or None)
        if stop in self.hosts:
            self.supply.switch(stop, on=False)
            self._forget(self.hosts.pop(stop))
            self._extra_seconds += self.scheduler.now
        for listener in self.listeners.on_links:
            listener(pairs)

    def _tell(self, verb: str, details: dict[str, Any]) -> None:
        for listener in self.listeners.on_event:
            listener(verb, details)

    def _announce(self, *touched: Any) -> None:
        for listener in self.listeners.before_change:
            listener(*self._cause, touched)

    def _boot_all(self) -> None:
        wiring, hosts = self.wiring, self.hosts
        for id in wiring.out:
            self._boot(id)
            if not self.discovery.selective:
                self.out[id].update(wiring.out[id])
                self.into[id].update(wiring.into[id])
        for id, host in hosts.items():
            host.links.update({other: Link(id, hosts[other]) for other in wiring.around(id)})
        for a, b in wiring.pairs() if self.effects.links.reception else ():
            self._sync(a, b)
        self.scheduler.instant_limit += 100 * (len(hosts) + self.edge_count())

    def _boot(self, id: NodeId) -> None:
        self.boots[id] = self.boots.get(id, -1) + 1
        self._extra_seconds -= self.scheduler.now
        host = self.hosts[id] = self._new_host(id)
        self.supply.switch(id, on=True)
        host.signal(host.start)

    def _new_host(self, id: NodeId) -> Host:
        self.links.near[id], self.out[id] = {}, {}
        self.into.setdefault(id, {})
        return Host(self, id, self.boots[id])

    def _forget(self, host: Host) -> None:
        del self.out[host.id], self.links.near[host.id]
        self.into.pop(host.id, None)

    def _sync(self, a: NodeId, b: NodeId) -> None:
        """Make the links between two nodes, and the live network, what the wiring now says."""
        if a not in self.hosts or b not in self.hosts:
            return
        works = all([self._sync_direction(a, b), self._sync_direction(b, a)])
        if self.discovery.selective:
            works = works and self.discovery.admits(a, b) and self.discovery.admits(b, a)
        wiring = self.wiring
        forth, back = (wiring.out[a].get(b), wiring.out[b].get(a)) if works else (None, None)
        if (forth, back) == (self.out[a].get(b), self.out[b].get(a)):
            return
        self._announce(a, b)
        for source, target, weight in ((a, b, forth), (b, a, back)):
            if weight is None:
                self.out[source].pop(target, None)
                self.into[target].pop(source, None)
            else:
                self.out[source][target] = self.into[target][source] = weight
        self.discovery.changed(a, b)

    def _sync_direction(self, sender: NodeId, receiver: NodeId) -> bool:
        wiring = self.wiring
        reason = wiring.obstacle(sender, receiver)
        if not reason and not wiring.linked(sender, receiver):
            reason = "link_down"
        if not reason and self.effects.is_silent(sender, receiver):
            reason = "link_down"
        if reason:
            self.links.close(sender, receiver, reason)
        else:
            self.links.open(sender, self.hosts[receiver])
        return not reason


def _finder(network: Network, discovery: Discovery) -> Finder:
    if heartbeat := discovery.heartbeat:
        return (Estimator if heartbeat.estimates else Heartbeats)(network, heartbeat)
    return Instant(network)


def _bucket_width(links: Links) -> float:
    """Narrower than most latencies, so that few messages land in the bucket that is open."""
    latency = links.latency
    mean = 0.01 if latency.by_pair else latency.drawn.mean
    # No message is faster than a constant latency, so fewer and wider buckets are enough.
    return min(max(mean / (1.5 if latency.constant else 8), 1e-4), 1.0)
