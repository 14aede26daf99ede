"""The class that every protocol extends."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

from simnet.ids import NodeId
from simnet.settings import Settings

if TYPE_CHECKING:
    from simnet.engine.node import Node

# As a default in one of `node_lists`, this stands for the smallest id in the topology.
FIRST_NODE = "<first node>"
_MUTABLE = list, dict, set, bytearray


class Params(Settings):
    """Extend this as a nested class `Params`, to declare what a scenario may set."""

    # Parameters that list node ids. They are checked against the network, and 1 matches "1".
    node_lists: ClassVar[tuple[str, ...]] = ()
    # Parameters whose value may be `file.py:name`, which is then replaced by that object.
    code_keys: ClassVar[tuple[str, ...]] = ()


class Protocol:
    """What runs on a node. Each node has its own object, which sees `self.node` and no more.

    The class methods are for the observer. They run outside the network, and see all of it.
    `invariant` and `on_request` are optional, and not defined here: older protocols may have
    their own, perhaps from another base class.
    """

    Params: ClassVar[type[Any]] = Params
    # What a scenario must have: any of "duration", "positions", "readings", "sink", "overlay".
    needs: ClassVar[tuple[str, ...]] = ()
    # True if it counts on two-way links and on news of its neighbours. An overlay has neither.
    needs_links: ClassVar[bool] = False
    # True if it repeats a message until it is answered, so that total loss keeps it busy for ever.
    never_gives_up: ClassVar[bool] = False
    # Classes that extend `simnet.Judge`. They count as well as any other judge that applies.
    judges: ClassVar[tuple[type[Any], ...]] = ()

    node: Node
    params: Any

    def on_start(self) -> None:
        """The node has booted: at time 0, on joining, or afresh after a crash."""

    def on_message(self, sender: NodeId, message: Any) -> None:
        """A message has arrived. Under faults its sender need not be in `node.neighbors`."""

    def on_timer(self, name: Any) -> None:
        """A timer set with `node.set_timer` has run out."""

    def on_neighbor_up(self, neighbor: NodeId) -> None:
        """A neighbour has appeared, and is already in `node.neighbors`."""

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        """A neighbour is gone, or is believed to be."""

    def on_link_change(self, neighbor: NodeId) -> None:
        """The weight or direction of a link has changed."""

    def on_send_failed(self, to: NodeId, message: Any) -> None:
        """With `medium.ack`: no acknowledgement came. The message may have arrived even so."""

    def report(self) -> dict[str, Any]:
        """This node's state, for results. It is called at any time, and must change nothing."""
        return {}

    @classmethod
    def error(cls, world: Any) -> float | None:
        """How wrong the network is now: the timeline's `error` column."""
        return None

    @classmethod
    def check(cls, world: Any) -> bool | None:
        """Whether the network is right now: `converged`. By default, whether `error` is 0."""
        error = cls.error(world)
        return None if error is None else error == 0

    @classmethod
    def measure(cls, world: Any) -> dict[str, float | None]:
        """More numbers for the timeline and the metrics, with the same keys at every call."""
        return {}


def build(protocol: type[Protocol], node: Any, params: Any) -> Protocol:
    """A protocol object whose own `__init__`, if it has one, can use `node` and `params`."""
    instance = protocol.__new__(protocol)
    # Nodes share the parameters, unless one of them could change them for the others.
    instance.node, instance.params = (
        node,
        params.model_copy(deep=True) if _can_change(params) else params,
    )
    instance.__init__()  # type: ignore[misc]
    return instance


def _can_change(value: Any) -> bool:
    if isinstance(value, Settings):
        value = tuple(vars(value).values())
    return any(map(_can_change, value)) if isinstance(value, tuple) else isinstance(value, _MUTABLE)
