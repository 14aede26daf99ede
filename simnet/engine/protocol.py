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
    """Extend this as a nested class `Params`, to declare the parameters that a scenario may set."""

    # Parameters that list node ids. They are checked against the network, and 1 matches "1".
    node_lists: ClassVar[tuple[str, ...]] = ()
    # Parameters whose value may be `file.py:name`, which is then replaced by that object.
    code_keys: ClassVar[tuple[str, ...]] = ()


class Protocol:
    """The code that runs on a node. Each node has its own object, which sees only `self.node`.

    The class methods are for the observer. They run outside the network, and see all of it.

    You may also define `on_request` and the class method `invariant`. This class leaves them
    undefined, so that it cannot hide methods with those names in another base class.
    """

    # The class that declares this protocol's parameters. It extends `simnet.Params`.
    Params: ClassVar[type[Any]] = Params
    # What a scenario must have: any of "duration", "positions", "readings", "sink", "overlay".
    needs: ClassVar[tuple[str, ...]] = ()
    # True if it relies on two-way links and on neighbour discovery. An overlay has neither.
    needs_links: ClassVar[bool] = False
    # True if it repeats a message until it is answered, so that total loss keeps it busy forever.
    never_gives_up: ClassVar[bool] = False
    # Classes that extend `simnet.Judge`. They are used together with any other judge that applies.
    judges: ClassVar[tuple[type[Any], ...]] = ()

    node: Node
    """The node that this object runs on."""
    params: Any
    """The values that the scenario gives to the parameters in `Params`."""

    def on_start(self) -> None:
        """Called when the node starts: at time 0, when it joins, or after a crash."""

    def on_message(self, sender: NodeId, message: Any) -> None:
        """Called when a message arrives. Its sender is not always in `node.neighbors`."""

    def on_timer(self, name: Any) -> None:
        """Called when a timer that was set with `node.set_timer` expires."""

    def on_neighbor_up(self, neighbor: NodeId) -> None:
        """Called when a neighbour appears. It is already in `node.neighbors`."""

    def on_neighbor_down(self, neighbor: NodeId) -> None:
        """Called when a neighbour is gone, or when the node believes that it is."""

    def on_link_change(self, neighbor: NodeId) -> None:
        """Called when the weight or the direction of a link changes."""

    def on_send_failed(self, to: NodeId, message: Any) -> None:
        """Called with `medium.ack` if no acknowledgement came. The message may have arrived."""

    def report(self) -> dict[str, Any]:
        """Return this node's state for the results. It can be called at any time.

        It must not change anything, because observing must not affect the run.
        """
        return {}

    @classmethod
    def error(cls, world: Any) -> float | None:
        """Return how wrong the network is now. This is the timeline's `error` column."""
        return None

    @classmethod
    def check(cls, world: Any) -> bool | None:
        """Return whether the network is correct at this moment, which is shown as `converged`.

        By default, the network is correct when `error` is 0.
        """
        error = cls.error(world)
        return None if error is None else error == 0

    @classmethod
    def measure(cls, world: Any) -> dict[str, float | None]:
        """Return more numbers for the timeline and the metrics, always with the same keys."""
        return {}


def build(protocol: type[Protocol], node: Any, params: Any) -> Protocol:
    """Make a protocol object, so that its `__init__` can already use `node` and `params`."""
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
