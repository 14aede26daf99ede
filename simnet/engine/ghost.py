"""What a stopped node's protocol talks to, in place of its host."""

from __future__ import annotations

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from simnet.engine.messages import FrozenDict

if TYPE_CHECKING:
    from simnet.engine.host import Host


def _nothing(*args: Any, **options: Any) -> None:
    pass


class Ghost:
    """Answers questions as the host would, but ignores every action."""

    links: FrozenDict[Any, Any] = FrozenDict()
    transport = SimpleNamespace(send=_nothing)
    send_unlinked = transmit = sleep = set_timer = set_view = stack = _nothing

    def __init__(self, host: Host) -> None:
        self._host = host

    def __getattr__(self, name: str) -> Any:
        return getattr(self._host, name)
