"""The running network of a scenario with `overlay: true`."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from typing import Any

from simnet.engine.discovery import Instant
from simnet.engine.host import Host
from simnet.engine.network import Network
from simnet.engine.overlay.host import OverlayHost
from simnet.engine.overlay.links import OverlayLinks
from simnet.engine.overlay.views import KnownBy, Knows
from simnet.engine.wiring import Pair, Wiring
from simnet.errors import InputError
from simnet.ids import NodeId, id_order
from simnet.randomness import stream

CONTACTS = 3  # the size of a new node's view, if the scenario does not give it one


class OverlayWiring(Wiring):
    """Its edges only record who knew whom on joining. Any pair can be cut."""

    def cut(self, a: NodeId, b: NodeId) -> list[Pair]:
        if a == b:
            raise InputError(f"node {a!r} cannot be cut off from itself", "Name two nodes.")
        self.cuts[a, b] = None
        return []


class _NoDiscovery(Instant):
    def boot(self, host: Host) -> None:
        """The host was made with its view."""


class Overlay(Network):
    overlay = True
    links: OverlayLinks

    @property
    def directed(self) -> bool:
        return True

    def add_node(
        self,
        node: NodeId,
        neighbors: Iterable[NodeId] | None = None,
        weight: float = 1.0,
        position: Sequence[float] | None = None,
        attrs: dict[str, Any] | None = None,
    ) -> None:
        """The newcomer knows its `neighbors`, and no one knows it yet."""
        if weight != 1:
            raise InputError("an overlay has no weights", "Leave `weight` out.")
        contacts = self.draw(CONTACTS, self._contact_rng) if neighbors is None else neighbors
        super().add_node(node, contacts, weight, position, attrs)

    def remove_node(self, node: NodeId) -> None:
        node = self.wiring.find(node)
        super().remove_node(node)
        self._contacts.pop(node, None)

    def change_link(self, verb: str, a: NodeId, b: NodeId, *args: Any, cause: str = "") -> None:
        if verb not in ("cut", "mend"):
            problem = "an overlay has no edges to change, since each node sets its own view"
            raise InputError(problem, "To stop messages between two nodes, use `cut`.")
        super().change_link(verb, a, b, *args, cause=cause)

    def set_link(self, a: NodeId, b: NodeId, up: bool, cause: str) -> None:
        """Moving changes a node's latencies, and not whom it knows."""

    def review_link(self, a: NodeId, b: NodeId, cause: str) -> None:
        """There are no standing links to review."""

    def draw(self, count: int, rng: random.Random) -> list[NodeId]:
        """Draw up to `count` running nodes, without going through all of them."""
        return [host.id for host in rng.sample(self.running, min(count, len(self.running)))]

    def _apply(
        self,
        verb: str,
        targets: list[NodeId],
        pairs: list[Pair],
        boot: NodeId | None = None,
        stop: NodeId | None = None,
        **details: Any,
    ) -> None:
        super()._apply(verb, targets, [], boot, stop, **details)
        if verb == "partition":
            self.links.block(self.wiring.sides)
        elif verb == "cut":
            self.links.block({}, (targets[0], targets[1]))
        if verb in ("partition", "heal", "cut", "mend"):
            self._announce(*targets)
        # This comes last, because the observer judges the old network when a change is announced.
        if verb in ("partition", "heal"):
            self.sides = dict(self.wiring.sides)
        elif verb == "remove_node":
            self.sides.pop(targets[0], None)

    def _boot_all(self) -> None:
        self.links, self.discovery = OverlayLinks(self), _NoDiscovery(self)
        self.known_by, self.sides = KnownBy(self.hosts), dict(self.wiring.sides)
        self.out, self.into = Knows(self.hosts), self.known_by  # type: ignore[assignment]
        self.running: list[OverlayHost] = []  # in no particular order, for random draws
        self.peer_rng = stream(self.seed, "random_peer")
        self._contact_rng = stream(self.seed, "contacts")
        self._contacts: dict[NodeId, tuple[NodeId, ...]] = {}  # each node's first view
        for id in self.wiring.out:
            self._boot(id)
        entries = sum(map(len, self._contacts.values()))
        self.scheduler.instant_limit += 100 * (len(self.hosts) + entries)

    def _new_host(self, id: NodeId) -> Host:
        """After a crash a node has its first view again, as if it read a configuration file."""
        view = self._contacts.get(id)
        if view is None:
            view = self._contacts[id] = tuple(sorted(self.wiring.out[id], key=id_order))
        elif view and not any(other in self.wiring.out for other in view):
            view = tuple(sorted(self.draw(CONTACTS, self._contact_rng), key=id_order))  # all left
        host = OverlayHost(self, id, self.boots[id])
        host.node.neighbors, host.place = view, len(self.running)
        self.running.append(host)
        self.known_by.forget()
        return host

    def _forget(self, host: Any) -> None:
        last = self.running.pop()
        if last is not host:
            self.running[host.place], last.place = last, host.place
        self.known_by.forget()
