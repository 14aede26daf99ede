"""The node as a stacked protocol sees it. Its messages and timers are separate from the others'."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from simnet.engine.messages import Envelope
from simnet.ids import NodeId


class LayerTimer(NamedTuple):
    """The name of a timer that goes to a handler of its own."""

    handler: Callable[[Any], None]
    name: Hashable


class Layer:
    def __init__(self, node: Any, name: str, host: Any) -> None:
        self._node, self._name, self._host = node, name, host

    def __getattr__(self, name: str) -> Any:
        return getattr(self._node, name)

    @property
    def storage(self) -> dict[Any, Any]:
        return self._host.storage(self._name)

    @storage.setter
    def storage(self, contents: dict[Any, Any]) -> None:
        self._host.store(self._name, contents)

    def request(
        self,
        to: NodeId,
        message: Any,
        timeout: float | None = None,
        *,
        size: int | None = None,
        control: bool = False,
        reply_size: int | None = None,
    ) -> Any:
        exchange = self._host.exchange(self._name, self)
        return exchange.request(to, message, timeout, size, control, reply_size)

    def receive(self, timeout: float | None = None) -> Any:
        return self._host.exchange(self._name, self).mailbox.receive(timeout)

    def send(self, to: NodeId, message: Any, *args: Any, **options: Any) -> None:
        self._node.send(to, Envelope(self._name, message), *args, **options)

    def broadcast(self, message: Any, *args: Any, **options: Any) -> None:
        self._node.broadcast(Envelope(self._name, message), *args, **options)

    def transmit(self, message: Any, **options: Any) -> None:
        self._node.transmit(Envelope(self._name, message), **options)

    def set_timer(self, name: Hashable, delay: float) -> None:
        self._node.set_timer(LayerTimer(self._on_timer, name), delay)

    def cancel_timer(self, name: Hashable) -> None:
        self._node.cancel_timer(LayerTimer(self._on_timer, name))

    def stack(self, protocol: type, name: str | None = None, **params: Any) -> Any:
        return self._node.stack(protocol, f"{self._name}/{name or protocol.__name__}", **params)

    def _on_timer(self, name: Hashable) -> None:
        self._host.layers[self._name].on_timer(name)
