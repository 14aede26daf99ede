"""The interface through which observers learn what happens in a network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from simnet.engine.hooks import hooks
from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.engine.links import Link
    from simnet.engine.stage import Packet
    from simnet.engine.wiring import Pair


class Listener:
    """Override the methods you need, and pass the object to `Network.listen`."""

    def on_event(self, verb: str, details: dict[str, Any]) -> None:
        """A script, a churn model or an empty battery has changed the network."""

    def before_change(self, verb: str, target: str, nodes: Sequence[NodeId]) -> None:
        """The live network is about to change at these nodes."""

    def on_join(self, node: NodeId) -> None:
        """A node has been added."""

    def on_move(self, node: NodeId) -> None:
        """A script has moved a node."""

    def on_links(self, pairs: list[Pair]) -> None:
        """These pairs may have gained or lost their link."""

    def after_signal(self, node: NodeId) -> None:
        """A node has run a handler other than `on_message`."""

    def after_message(self, node: NodeId) -> None:
        """A node has run `on_message`."""

    def on_send(self, packet: Packet) -> None:
        """A message or a beacon has been sent."""

    def on_deliver(self, packet: Packet, link: Link) -> None:
        """A message is about to be handed to its receiver."""

    def on_drop(self, packet: Packet | None, sender: NodeId, receiver: NodeId, reason: str) -> None:
        """A message was dropped. `packet` is None if no listener saw it being sent."""

    def on_sample(self) -> None:
        """The observer has added a row to the timeline."""


class Calls(Listener):
    """A listener made of plain functions, such as `Calls(on_join=enrol)`."""

    def __init__(self, **methods: Callable[..., object]) -> None:
        assert methods.keys() <= vars(Listener).keys()
        vars(self).update(methods)


class Listeners:
    """For each method of `Listener`, a list of the overriding methods. Most lists are empty."""

    def __init__(self, listeners: Sequence[Listener] = ()) -> None:
        self.all = tuple(listeners)
        self.on_event = hooks(listeners, Listener, "on_event")
        self.before_change = hooks(listeners, Listener, "before_change")
        self.on_join = hooks(listeners, Listener, "on_join")
        self.on_move = hooks(listeners, Listener, "on_move")
        self.on_links = hooks(listeners, Listener, "on_links")
        self.after_signal = hooks(listeners, Listener, "after_signal")
        self.after_message = hooks(listeners, Listener, "after_message")
        self.on_send = hooks(listeners, Listener, "on_send")
        self.on_deliver = hooks(listeners, Listener, "on_deliver")
        self.on_drop = hooks(listeners, Listener, "on_drop")
        self.on_sample = hooks(listeners, Listener, "on_sample")

    @property
    def follow_messages(self) -> bool:
        return bool(self.on_send or self.on_deliver or self.on_drop or self.after_message)
