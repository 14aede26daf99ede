"""The judges that ask a protocol's own class methods: `error`, `check` and `measure`."""

import inspect
import math
from numbers import Real
from typing import Any

import numpy as np

from simnet.engine.guards import FAILURES, blame
from simnet.engine.network import Network
from simnet.engine.process import Process
from simnet.engine.protocol import Protocol
from simnet.errors import ProtocolError
from simnet.observe.judge import Judge, Numbers
from simnet.observe.world import World
from simnet.plain import plain


class OwnCheck(Judge):
    @classmethod
    def applies(cls, network: Network) -> bool:
        return _defines(network, "check") or _defines(network, "error")

    def agrees(self) -> bool | None:
        if _defines(self.network, "check"):
            verdict = _ask(self.network, "check")
            return None if verdict is None else bool(verdict)
        error = as_number("error", _ask(self.network, "error"))
        return None if error is None else error == 0

    def measure(self) -> Numbers:
        return {"error": _ask(self.network, "error")} if _defines(self.network, "error") else {}


class OwnMeasures(Judge):
    @classmethod
    def applies(cls, network: Network) -> bool:
        return _defines(network, "measure")

    def measure(self) -> Numbers:
        return _ask(self.network, "measure")


class UnusedRun(Judge):
    """Warns about a `run` generator that is never started.

    This is not an error, because a plain protocol may use that name for its own purposes.
    """

    def warnings(self) -> list[str]:
        network = self.network
        kinds = dict.fromkeys([network.protocol, *network.stacked.values()])
        suspects = [
            kind.__name__
            for kind in kinds
            if inspect.isgeneratorfunction(getattr(kind, "run", None))
            and not issubclass(kind, Process)
        ]
        if not suspects or network.transport.sent:
            return []
        if any(host.has_processes for host in network.hosts.values()):
            return []  # it may have started `run` itself
        fix = "To start it as a SimPy process, extend simnet.Process instead of simnet.Protocol."
        return [
            f"Nothing was sent, and simnet does not call {name}.run. {fix}" for name in suspects
        ]


def as_number(name: str, value: Any) -> float | None:
    if value is None:
        return None
    if not isinstance(value, Real | np.bool_):
        raise ProtocolError(f"the measure {name!r} must be a number or None, but is {value!r}")
    return plain(value) if math.isfinite(value) else None


def _defines(network: Network, method: str) -> bool:
    """Whether the protocol defines this class method. An instance method does not count."""
    found = inspect.getattr_static(network.protocol, method)
    return isinstance(found, classmethod | staticmethod) and found is not vars(Protocol)[method]


def _ask(network: Network, method: str) -> Any:
    try:
        return getattr(network.protocol, method)(World(network))
    except FAILURES as error:
        who = f"{network.protocol.__name__}.{method}"
        raise blame(error, who, network.scheduler.now) from error
