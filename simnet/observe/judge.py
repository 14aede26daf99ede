"""How a run is judged. This base asks the protocol's own `error`, `check` and `measure`."""

import inspect
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from simnet.engine.guards import FAILURES, blame
from simnet.engine.network import Network
from simnet.engine.protocol import Protocol
from simnet.errors import ProtocolError
from simnet.ids import NodeId
from simnet.observe.plain import label, plain
from simnet.observe.reports import Reports, present
from simnet.observe.world import World

Numbers = dict[str, float | None]
Partition = dict[NodeId, NodeId | None]

# Columns and metrics of every run, which a protocol's own measures must not hide.
_TAKEN = (
    *("time", "nodes", "edges", "communities", "converged", "converged_at", "nmi", "ari"),
    *("sent", "delivered", "dropped", "bytes", "beacons", "addressed", "duplicated", "in_flight"),
    *("control", "data", "sent_per_node", "energy_left", "energy_spent", "deaths"),
    *("agreement_share", "disturbances", "repairs"),
)


class Judge:
    """No method may change the run, nor depend on how often it is called."""

    # A continuous judge hears of every change, so its times are exact. Any other is asked at
    # each sample, and just before and after each disturbance.
    continuous = False

    def __init__(self, network: Network) -> None:
        self.network = network
        self._own_names: list[str] | None = None

    def stops(self) -> list[float]:
        """Times at which the judge must see the network: `stop` is called at each.

        The observer works on this very list, so `stop` may append a later time to it.
        """
        return []

    def stop(self) -> None:
        pass

    def renew(self) -> None:
        """The live network has changed."""

    def changed(self, node: NodeId) -> bool:
        """For a continuous judge: a node has run. Whether that can have changed the verdict."""
        return False

    def agrees(self) -> bool | None:
        if self.defines("check"):
            verdict = self.ask("check")
            return None if verdict is None else bool(verdict)
        error = self.ask("error") if self.defines("error") else None
        return None if error is None else self._number("error", error) == 0

    def measure(self) -> Numbers:
        """Columns of the timeline, the same at every call."""
        numbers = self.ask("measure") if self.defines("measure") else {}
        if not isinstance(numbers, Mapping):
            raise ProtocolError(f"measure must return a dict of numbers, but gave {numbers!r}")
        self._own_names = list(numbers) if self._own_names is None else self._own_names
        for name in numbers:
            if name in _TAKEN or str(name).endswith("_avg"):
                raise ProtocolError(f"measure gives {name!r}, a name that simnet uses. Rename it")
            if name not in self._own_names:
                raise ProtocolError(
                    f"measure gives {name!r} now, so it must at time 0, if only as None"
                )
        numbers = {name: numbers.get(name) for name in self._own_names}
        if self.defines("error"):
            numbers = {"error": self.ask("error"), **numbers}
        return {str(name): self._number(name, value) for name, value in numbers.items()}

    def metrics(self) -> Numbers:
        """Numbers about the run as a whole, with the same keys at every call."""
        return {}

    def wrong(self) -> list[NodeId]:
        """The nodes to mark in the replay."""
        return []

    def reports(self) -> Reports:
        return present(self.network.reports())

    def partition(self) -> Partition | None:
        """Each node's own idea of its community, if the protocol has communities."""
        reports = (
            self.network.reports() if self.network.protocol.report is not Protocol.report else {}
        )
        if not any("community" in report for report in reports.values()):
            return None
        return {node: label(report.get("community")) for node, report in reports.items()}

    def true_partition(self) -> Partition | None:
        """The right one, if it is known."""
        return None

    def snapshot(self) -> dict[NodeId, Any]:
        """A value for each node that differs once the node has changed."""
        return {node: plain(report) for node, report in self.network.reports().items()}

    def warnings(self) -> list[str]:
        return []

    @property
    def has_own_check(self) -> bool:
        """Whether the protocol judges itself, which comes before any built-in verdict."""
        return self.defines("check") or self.defines("error")

    def defines(self, method: str) -> bool:
        """As a class method. A protocol may well have a helper of its own called `measure`."""
        found = inspect.getattr_static(self.network.protocol, method)
        return isinstance(found, classmethod | staticmethod) and found is not vars(Protocol)[method]

    def ask(self, method: str) -> Any:
        protocol, now = self.network.protocol, self.network.scheduler.now
        try:
            return getattr(protocol, method)(World(self.network))
        except FAILURES as error:
            raise blame(error, f"{protocol.__name__}.{method}", now) from error

    def _number(self, name: str, value: Any) -> float | None:
        if value is None:
            return None
        if not isinstance(value, Real | np.bool_):
            raise ProtocolError(f"the measure {name!r} must be a number or None, but is {value!r}")
        return plain(value) if math.isfinite(value) else None
