"""What a paused node has missed: messages, timers, events and news of its neighbours."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Any

from simnet.ids import NodeId

if TYPE_CHECKING:
    from simnet.engine.host import Host


class Backlog:
    """When the node resumes, it makes these calls in the order in which they were due."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self.calls: deque[tuple[Any, ...]] = deque()
        self.paused = True
        self._working = False

    def keep_message(self, sender: NodeId, message: Any) -> None:
        self.calls.append((self._host.sort_message, sender, message))

    def resume(self) -> None:
        self.paused = False
        if not self._working:
            self._working = True
            self._host.signal_first(self._next)

    def _next(self) -> None:
        """Make one call at a time, so that any interrupt that it causes comes before the next."""
        if self.paused:
            self._working = False
        elif self.calls:
            function, *args = self.calls.popleft()
            function(*args)
            self._host.signal_first(self._next)
        else:
            self._host.backlog = None
            self._host.route_messages()
