"""Carries out events, from a scenario or from Python. No model may undo what they do."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, groupby
from operator import attrgetter

from simnet.dynamics.events import LINK_VERBS, NODE_VERBS, Event
from simnet.dynamics.range_links import move
from simnet.engine.network import Network
from simnet.errors import InputError
from simnet.ids import NodeId
from simnet.randomness import stream


class Script:
    """`links_move` says whether a model makes and breaks links in this run."""

    def __init__(self, events: Sequence[Event], network: Network, links_move: bool = False) -> None:
        self.network, self._links_move = network, links_move
        self.rng = stream(network.seed, "events")
        self.skipped: list[str] = []
        # Groups that begin with a `settled` event. The simulation pauses to play each of them.
        self._waiting: deque[list[Event]] = deque()
        for time, together in groupby(sorted(events, key=attrgetter("at")), attrgetter("at")):
            groups: list[list[Event]] = [[]]
            for event in together:
                groups += [[]] if event.settled else []
                groups[-1].append(event)
            self._waiting += groups[1:]
            if groups[0]:  # they run after everything else that is due at this time
                network.scheduler.call_last(time, partial(self._play, groups[0]))

    @property
    def next_pause(self) -> float:
        return self._waiting[0][0].at if self._waiting else math.inf

    def play_settled(self) -> None:
        self._play(self._waiting.popleft())

    def apply(self, event: Event) -> None:
        network, verb = self.network, event.choice
        value = getattr(event, verb)
        if verb == "add_node":
            self._add_node(event, value)
        elif verb in NODE_VERBS:
            for node in value.choose(network, self._candidates(verb), self.rng):
                if getattr(network, verb)(node) is False:
                    self._skip(event, f"the battery of node {node!r} is flat")
        elif verb in LINK_VERBS:
            self._change_link(event, *map(network.wiring.find, value))
        elif verb == "move":
            assert event.position
            move(network, network.wiring.find(value), event.position)
            self._links_move = True
        elif verb == "heal":
            network.heal()
        else:
            getattr(network, verb)(value)

    def _candidates(self, verb: str) -> list[NodeId]:
        wiring = self.network.wiring
        if verb in ("recover", "resume"):
            return list(wiring.crashed if verb == "recover" else wiring.paused)
        return [node for node in self.network.hosts if verb != "pause" or node not in wiring.paused]

    def _play(self, events: Iterable[Event]) -> None:
        for event in chain.from_iterable(map(Event.singly, events)):
            try:
                self.apply(event)
            except InputError as error:  # churn or an empty battery has made the event impossible
                self._skip(event, error.cause)

    def _skip(self, event: Event, cause: str) -> None:
        self.skipped.append(f"{event.choice} at time {event.at:g}: {cause}")

    def _add_node(self, event: Event, node: NodeId) -> None:
        network, wiring = self.network, self.network.wiring
        network.add_node(node, event.neighbors, event.weight or 1.0, event.position, event.attrs)
        for other in wiring.around(node):
            self._made(node, other, event.weight)
            if node in wiring.out[other]:
                self._made(other, node, event.weight)
            if event.neighbors:
                wiring.pin(node, other)

    def _change_link(self, event: Event, a: NodeId, b: NodeId) -> None:
        network, wiring, verb = self.network, self.network.wiring, event.choice
        # It is a matter of chance whether a model has linked the pair at this moment, so the script
        # takes the pair over in either case.
        taking_over = self._links_move and a != b and (a, b) not in wiring.pinned
        taking_over = taking_over and not network.overlay  # an overlay refuses these events
        if taking_over and verb == "add_edge" and b in wiring.out[a]:
            network.change_link("set_weight", a, b, *event.weights(), cause=verb)
        elif not taking_over or wiring.linked(a, b) or verb in ("add_edge", "mend"):
            network.change_link(verb, a, b, *event.weights())
        elif verb == "cut":
            network.change_link("cut_pair", a, b, cause=verb)
        elif verb == "set_weight":
            wiring.park(a, b, *event.weights())
        if verb in ("add_edge", "remove_edge"):
            wiring.pin(a, b)
        if verb == "add_edge":
            self._made(a, b, event.weight)
        elif verb == "set_weight":
            network.effects.reweigh(a, b, event.weight)

    def _made(self, a: NodeId, b: NodeId, weight: float | None) -> None:
        """Reset a new edge, so that it inherits no fault from an earlier edge of this pair."""
        effects = self.network.effects
        effects.reweigh(a, b, weight)
        for pair in (a, b), (b, a):
            if effects.is_silent(*pair):
                self.network.set_reception(*pair, effects.defaults.get("reception", 1.0))
        if (a, b) in self.network.wiring.flapped:
            self.network.change_link("flap", a, b, False, cause="link_up")
