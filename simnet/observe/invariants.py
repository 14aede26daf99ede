"""Checks a protocol's `invariant`, which must hold after every instant and not only at samples."""

import inspect
from typing import Any

import numpy as np

from simnet.engine.guards import FAILURES, blame
from simnet.engine.network import Network
from simnet.engine.process import Process
from simnet.errors import ProtocolError
from simnet.observe.world import World
from simnet.results.result import Result

BROKEN_AT = "invariant_broken_at"


class Invariants:
    """Advances the clock one instant at a time if there is an invariant to check.

    The first violation is recorded, and the run continues. The invariant of a stacked protocol sees
    that protocol's own reports.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self._kinds: dict[str | None, Any] | None = None  # by layer; known once nodes have booted
        self._checked = 0, 0, 0  # what `_handled` gave at the last check
        self._broken: tuple[float, str] | None = None
        self._notes: dict[str, None] = {}

    def advance(self, until: float) -> None:
        """Like `Scheduler.advance`. An instant is checked only when the clock leaves it.

        Until then, the user can still change the network in that instant.
        """
        scheduler = self.network.scheduler
        if self._kinds is None:
            scheduler.advance(0.0)
            self._kinds = {name: kind for name, kind in self._protocols() if self._has_one(kind)}
        while self._kinds and not self._broken:
            due = scheduler.peek()
            if due > until:
                return
            self._leave_for(due)
            scheduler.advance(due)
        scheduler.advance(until)

    def jump(self, time: float) -> None:
        """Like `Scheduler.jump`, but checks the instant that it leaves."""
        self._leave_for(time)
        self.network.scheduler.jump(time)

    def add_to(self, result: Result) -> None:
        broken = self._broken or self._violation()
        if self._kinds:
            result.metrics[BROKEN_AT] = broken[0] if broken else None
        if broken:
            # The time has all its digits, so that a run with this `duration` ends in the faulty
            # state.
            result.failures.insert(0, f"{broken[1]}.invariant does not hold at time {broken[0]!r}")
        result.warnings += self._notes
        for name, kind in self._protocols():
            if name not in (self._kinds or ()) and takes_world(kind) and not self._notes:
                result.warnings.append(
                    f"{kind.__name__}.invariant was not checked, because it was first stacked "
                    "after time 0. Stack it in on_start."
                )

    def _leave_for(self, time: float) -> None:
        if self._kinds and not self._broken and time > self.network.scheduler.now:
            self._broken, self._checked = self._violation(), self._handled()

    def _protocols(self) -> list[tuple[str | None, Any]]:
        return [(None, self.network.protocol), *self.network.stacked.items()]

    def _handled(self) -> tuple[int, int, int]:
        """Counters that show whether any report can have changed.

        The number of nodes is among them, because a crash changes the reports even if no handler
        runs.
        """
        network = self.network
        return network.transport.delivered, network.signals, len(network.hosts)

    def _has_one(self, kind: type) -> bool:
        """Whether a protocol has an invariant. Older protocols may use the name differently."""
        if takes_world(kind):
            return True
        names = _parameters(kind)
        if len(names) == 1 if _is_on_class(kind) else names[1:] == ["world"]:
            self._ignore(kind, "it is not a class method whose argument is named `world`")
        return False

    def _ignore(self, kind: type, reason: str) -> None:
        self._notes[f"{kind.__name__}.invariant was not checked, because {reason}."] = None

    def _violation(self) -> tuple[float, str] | None:
        if self._handled() == self._checked:
            return None
        now = self.network.scheduler.now
        for name, kind in list((self._kinds or {}).items()):
            try:
                holds = kind.invariant(World(self.network, name))
            except FAILURES as error:
                raise blame(error, f"{kind.__name__}.invariant", now) from error
            if holds is not None and not isinstance(holds, bool | np.bool_):
                if issubclass(kind, Process):
                    cause = f"must return True or False, but gave {holds!r} at time {now:.10g}"
                    raise ProtocolError(f"{kind.__name__}.invariant {cause}")
                self._ignore(kind, "it returned something other than True or False")
                del self._kinds[name]  # type: ignore[union-attr]
            elif holds is not None and not holds:
                return now, kind.__name__
        return None


def _is_on_class(kind: type) -> bool:
    return isinstance(inspect.getattr_static(kind, "invariant", None), classmethod | staticmethod)


def _parameters(kind: Any) -> list[str]:
    """The names of the required parameters of `invariant`."""
    found = getattr(kind, "invariant", None)
    if not (inspect.isfunction(found) or inspect.ismethod(found)):
        return []
    parameters = inspect.signature(found).parameters.values()
    return [p.name for p in parameters if p.default is p.empty]


def takes_world(kind: type) -> bool:
    names = _parameters(kind) if _is_on_class(kind) else []
    return len(names) == 1 and (
        issubclass(kind, Process) or names[0].strip("_") in ("world", "w", "")
    )
