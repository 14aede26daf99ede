"""Scripted events. Both a scenario's `events` and the methods of `Simulation` use this class."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal, Self

from pydantic import StrictBool, field_validator, model_validator

from simnet.dynamics.targets import Targets
from simnet.engine.effects import Links
from simnet.engine.network import Network
from simnet.engine.wiring import Wiring
from simnet.errors import InputError, suggest
from simnet.ids import NodeId, match_id
from simnet.moved import former_names
from simnet.settings import Id, NonNegative, Point, Positive, Settings, Share

NODE_VERBS = ("remove_node", "crash", "recover", "pause", "resume")
LINK_VERBS = ("add_edge", "remove_edge", "set_weight", "cut", "mend")


class Event(Settings):
    """One thing that happens, at a set time. Events at the same time keep their order."""

    one_of = ("add_node", *NODE_VERBS, *LINK_VERBS, "move", "partition", "heal", "set_loss")
    belongs_to: ClassVar = {
        **dict.fromkeys(("neighbors", "attrs"), ("add_node",)),
        "position": ("add_node", "move"),
        "weight": ("add_node", "add_edge", "set_weight"),
    }

    at: NonNegative
    """When, in seconds."""
    add_node: Id | None = None
    """The id of a new node."""
    remove_node: Targets | None = None
    """Nodes that leave permanently, together with their links."""
    crash: Targets | None = None
    """Nodes that stop and lose their state."""
    recover: Targets | None = None
    """Crashed nodes that restart with a fresh state, and get their links back."""
    pause: Targets | None = None
    """Nodes that freeze and keep their state. Their messages and timers wait. Their neighbours are
    not told.
    """
    resume: Targets | None = None
    """Paused nodes that continue. They first handle the messages and timers that they missed."""
    add_edge: tuple[Id, Id] | None = None
    """A new edge. In a directed network, the first node follows the second."""
    remove_edge: tuple[Id, Id] | None = None
    """An edge that is removed."""
    set_weight: tuple[Id, Id] | None = None
    """An edge that gets the new `weight`."""
    cut: tuple[Id, Id] | None = None
    """Blocks messages from the first node to the second. The other direction still works."""
    mend: tuple[Id, Id] | None = None
    """Undoes one `cut`."""
    move: Id | None = None
    """A node that jumps to `position`. Its links follow the radio."""
    partition: tuple[tuple[Id, ...], ...] | None = None
    """Groups of nodes that cannot hear each other. The nodes that are not named form one more
    group. It replaces any earlier partition.
    """
    heal: Literal[True] | None = None
    """Ends the partition and every cut."""
    set_loss: Share | None = None
    """A new value for `links.loss`."""
    neighbors: tuple[Id, ...] | None = None
    """The nodes that the new node links to, or follows in a directed network. The default is the
    nodes in radio range.
    """
    position: Point | None = None
    """The position of the new node, or the position that a node moves to."""
    attrs: dict[str, Any] | None = None
    """The attributes of the new node."""
    weight: Positive | None = None
    """The weight of the new or changed edges. The default is 1."""
    settled: StrictBool = False
    """Whether to wait until the nodes have reacted to earlier events at the same time, as a change
    made from Python does.
    """

    @field_validator("partition", mode="before")
    @classmethod
    def _is_nested(cls, groups: Any) -> Any:
        if isinstance(groups, list | tuple) and any(isinstance(g, str | int) for g in groups):
            raise ValueError(
                "a partition is a list of groups, and each group is a list of nodes. "
                "Write it as [[1, 2], [3, 4]], or as [[1, 2]] to separate 1 and 2 from the rest."
            )
        return groups

    @model_validator(mode="after")
    def _has_weight(self) -> Self:
        if self.set_weight and self.weight is None:
            raise ValueError("set_weight has no weight. Add `weight`.")
        if self.move is not None and self.position is None:
            raise ValueError("move has no position. Add `position`.")
        return self

    @property
    def picks(self) -> bool:
        """Whether its targets are known only when it happens."""
        value = getattr(self, self.choice)
        return isinstance(value, Targets) and value.nodes is None

    def named(self) -> list[NodeId]:
        """The nodes that must exist for this event to make sense."""
        verb, value = self.choice, getattr(self, self.choice)
        if verb in NODE_VERBS:
            return list(value.nodes or ())
        if verb == "move":
            return [value]
        if verb == "partition":
            return [node for side in value for node in side]
        return list(value if verb in LINK_VERBS else self.neighbors or ())

    def check_region(self, network: Network, key: str | None = None) -> None:
        if self.move is not None:
            if not (network.radio and network.positions):
                fix = "Use topology.positions with topology.range."
                raise InputError("move needs positions and a range", fix, key=key)
            if len(self.position or ()) != len(next(iter(network.positions.values()))):
                cause = "the position has the wrong number of coordinates"
                raise InputError(cause, "Give as many as the other nodes have.", key=key)
        center = getattr(getattr(self, self.choice), "center", None)
        if isinstance(center, tuple) and len(center) != len(
            next(iter(network.positions.values()), ())
        ):
            fix = "Give the nodes positions, with as many coordinates as the center."
            raise InputError("the region does not fit the field", fix, key=key)

    def check_weight(self, links: Links, key: str | None = None) -> None:
        shares = [name for name in links.from_weight() if name in ("loss", "reception")]
        if self.weight and self.weight > 1 and shares:
            cause = f"links.{shares[0]} is taken from the weight, "
            cause += f"and {self.weight:g} is not a probability"
            raise InputError(cause, "Give a weight of at most 1.", key=key)

    def rehearse(self, wiring: Wiring) -> None:
        """Apply the event to the wiring alone, to find a mistake before the run starts."""
        verb, value = self.choice, getattr(self, self.choice)
        nodes = [wiring.find(node) for node in self.named()]
        if verb == "add_node":
            wiring.add_node(value, nodes, 1.0)
        elif verb in NODE_VERBS:
            for node in nodes:
                getattr(wiring, verb)(wiring.find(node))
        elif verb in LINK_VERBS:
            getattr(wiring, verb)(*nodes, *self.weights())
        elif verb == "partition":
            wiring.partition(value)
        elif verb == "heal":
            wiring.heal()

    def weights(self) -> tuple[float, ...]:
        return (self.weight or 1.0,) if self.choice in ("add_edge", "set_weight") else ()

    def singly(self) -> list["Event"]:
        """One event per named target, so that a target that fails does not affect the others."""
        value = getattr(self, self.choice)
        if not isinstance(value, Targets) or value.nodes is None:
            return [self]
        return [self.model_copy(update={self.choice: Targets(nodes=(n,))}) for n in value.nodes]


def check_script(events: Sequence[Event], wiring: Wiring, certain: bool, arrivals: bool) -> None:
    """Refuse events that cannot happen. `wiring` is a copy on which they are tried.

    If the network also changes at random, only an event that names a node that can never exist is
    refused.
    """
    possible = {**wiring.out, **{e.add_node: {} for e in events if e.add_node is not None}}
    for index, event in sorted(enumerate(events), key=lambda item: item[1].at):
        certain = certain and not event.picks and not (event.position and event.neighbors is None)
        # A change from Python, once saved, may have made a later scripted event impossible.
        certain = certain and not event.settled
        try:
            if certain:
                event.rehearse(wiring)
            for node in event.named():
                numbered = arrivals and isinstance(node, int)
                if match_id(node, possible) not in possible and not numbered:
                    raise InputError(f"there is no node {node!r}", suggest(node, possible))
        except InputError as error:
            cause = f"at time {event.at:g}, {error.cause}"
            raise InputError(cause, error.fix, key=f"events.{index}") from None


def leaves_paused(events: Sequence[Event], wiring: Wiring) -> bool:
    """Whether a node may still be paused after these events, which are in order of time."""
    paused = set(map(str, wiring.paused))
    picked = False
    for event in events:
        if event.pause:
            paused.update(map(str, event.named()))
            picked = picked or event.picks
        elif event.resume and event.resume.pick == "random" and event.resume.share == 1:
            paused, picked = set(), False
        elif event.choice in NODE_VERBS:
            paused.difference_update(map(str, event.named()))
    return bool(paused) or picked


__getattr__ = former_names(__name__)
