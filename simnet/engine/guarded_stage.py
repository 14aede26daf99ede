"""Checks what a user's stage does, so that its mistakes name it and cannot corrupt a run."""

import math
from collections.abc import Callable
from typing import Any

from simnet.engine.guards import blamed
from simnet.engine.hooks import overrides
from simnet.engine.links import Link
from simnet.engine.network import Network
from simnet.engine.stage import Packet, Stage


def guarded_stage(kind: type[Stage], params: Any, network: Network) -> Stage:
    stage: Stage = blamed(kind, kind.__name__, network.scheduler)(network, params)
    checks = {
        "emit": _reason,
        "cross": _reason,
        "receive": _reason,
        "copies": _count,
        "waiting": _count,
    }
    for method in ("send", "emit", "cross", "copies", "arrival", "receive", "waiting"):
        if overrides(stage, Stage, method):
            hook = getattr(stage, method)
            hook = _never_earlier(hook) if method == "arrival" else hook
            hook = _accounted(hook, network) if method == "send" else hook
            hook = _checked(hook, checks[method]) if method in checks else hook
            setattr(stage, method, blamed(hook, f"{kind.__name__}.{method}", network.scheduler))
    return stage


def _checked(hook: Callable[..., Any], check: Callable[[Any], Any]) -> Callable[..., Any]:
    return lambda *args: check(hook(*args))


def _reason(value: Any) -> Any:
    if value and not isinstance(value, str):
        raise TypeError(f"return None, or the reason for the drop as text, and not {value!r}")
    return value


def _count(value: Any) -> int:
    if not isinstance(value, int) or value < 0:
        raise ValueError(f"return a whole number, and not {value!r}")
    return value


def _accounted(send: Callable[..., Any], network: Network) -> Callable[..., None]:
    def drop(packet: Packet, reason: str) -> None:
        for link in packet.links:
            network.transport.lose(packet, link, reason)

    def checked(packet: Packet, onward: Callable[[Packet], None]) -> None:
        def if_alive(held: Packet) -> None:
            return onward(held) if held.host.alive else drop(held, "node_down")

        if reason := _reason(send(packet, if_alive)):
            drop(packet, reason)

    return checked


def _never_earlier(arrival: Callable[..., Any]) -> Callable[..., float]:
    def checked(packet: Packet, link: Link, time: float) -> float:
        chosen, now = arrival(packet, link, time), packet.host.scheduler.now
        if chosen is None or not now <= chosen < math.inf:
            raise ValueError(f"return a finite time from {now:g} on, and not {chosen!r}")
        return float(chosen)

    return checked
