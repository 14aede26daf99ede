"""Every message and event of a run, as JSON Lines."""

import json
from pathlib import Path
from typing import Any

from simnet.engine.links import Link
from simnet.engine.listener import Listener
from simnet.engine.scheduler import Scheduler
from simnet.engine.stage import Packet
from simnet.ids import NodeId
from simnet.plain import plain


class TraceWriter(Listener):
    def __init__(self, path: Path, scheduler: Scheduler) -> None:
        self._file = path.open("w", encoding="utf-8", newline="\n")
        self._scheduler = scheduler

    def on_event(self, verb: str, details: dict[str, Any]) -> None:
        self._write(verb, details)

    def on_send(self, packet: Packet) -> None:
        details = {
            "from": packet.sender,
            "to": [link.receiver for link in packet.links],
            "size": packet.size,
            "message": packet.message,
        }
        self._write("beacon" if packet.beacon else "send", details)

    def on_deliver(self, packet: Packet, link: Link) -> None:
        self._write("deliver", {"from": link.sender, "to": link.receiver})

    def on_drop(self, packet: Packet | None, sender: NodeId, receiver: NodeId, reason: str) -> None:
        self._write("drop", {"from": sender, "to": receiver, "reason": reason})

    def close(self) -> None:
        self._file.close()

    def _write(self, event: str, details: dict[str, Any]) -> None:
        record = {"time": self._scheduler.now, "event": event, **plain(details)}
        self._file.write(json.dumps(record) + "\n")
