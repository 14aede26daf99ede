"""The messages, events and changes of state in a run, as JSON Lines."""

import json
import math
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from simnet.engine.links import Link
from simnet.engine.listener import Listener
from simnet.engine.messages import unwrapped
from simnet.engine.network import Network
from simnet.engine.stage import Packet
from simnet.ids import NodeId
from simnet.observe.world import passing_report
from simnet.plain import Row, named, plain
from simnet.results.trace import TraceFile
from simnet.settings import Id, NonNegative, Settings


class TraceOptions(Settings):
    nodes: Annotated[tuple[Id, ...], Field(min_length=1)] | None = None
    """Trace only what concerns these nodes."""
    start: NonNegative = 0.0
    stop: NonNegative | None = None

    @field_validator("nodes", mode="before")
    @classmethod
    def _as_ids(cls, nodes: Any) -> Any:
        """Convert tuples to node ids. The grid node (0, 1) has the id "(0, 1)"."""
        if isinstance(nodes, str) or not isinstance(nodes, Iterable):
            return nodes if nodes is None else [nodes]
        return [str(node) if isinstance(node, tuple) else plain(node) for node in nodes]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.stop is not None and self.stop < self.start:
            raise ValueError("the trace would stop before it starts. Swap the two times.")
        return self


def contents(message: Any) -> Row:
    """A message as JSON. Named tuples are lists in `message`, and have their names in `fields`.

    The first form is the one that format 1 has.
    """
    flat, fields = plain(message), named(message)
    kind = type(unwrapped(message))
    record = {"message": flat, "type": kind.__name__}
    has_names = fields != flat or hasattr(kind, "__dataclass_fields__")
    return record | {"fields": fields} if has_names else record


class TraceWriter(Listener):
    def __init__(self, path: Path, network: Network, options: TraceOptions) -> None:
        self.options = options
        self._path, self._file = path.absolute(), path.open("wb")
        self._size = self._checksum = 0
        self._network, self._scheduler = network, network.scheduler
        # Ids are compared as text, so that 1 and "1" match.
        self._nodes = None if options.nodes is None else set(map(str, options.nodes))
        self._start, self._stop = options.start, math.inf if options.stop is None else options.stop
        self._states: dict[NodeId, Row] = {}

    def on_event(self, verb: str, details: dict[str, Any]) -> None:
        nodes = details.get("nodes", ())
        if verb in ("add_node", "recover"):
            self._states.pop(nodes[0], None)
        # An event such as a partition names no nodes, and concerns them all.
        if self._wants(*nodes, *details.get("neighbors", ())) or (self._due and not nodes):
            self._write(verb, plain(details))

    def on_send(self, packet: Packet) -> None:
        receivers = [link.receiver for link in packet.links]
        if self._wants(packet.sender, packet.to, *receivers):
            record = {"from": packet.sender, "to": receivers, "size": packet.size}
            record |= contents(packet.message)
            if packet.beacon:
                self._write("beacon", record)
            else:
                self._write("send", record | {"id": packet.id})

    def on_deliver(self, packet: Packet, link: Link) -> None:
        if self._wants(link.sender, link.receiver):
            self._write("deliver", {"from": link.sender, "to": link.receiver, "id": packet.id})

    def on_drop(self, packet: Packet | None, sender: NodeId, receiver: NodeId, reason: str) -> None:
        if self._wants(sender, receiver):
            record = {"from": sender, "to": receiver, "reason": reason, "id": packet and packet.id}
            self._write("drop", plain(record))

    def after_signal(self, node: NodeId) -> None:
        """States are followed before `start` too, so that the first record can say what changed."""
        if self._scheduler.now > self._stop or not self._concerns(node):
            return
        old, new = self._states.get(node, {}), passing_report(self._network, node)
        if new is not None and new != old:
            self._states[node] = new
            changed = [k for k in new | old if k not in old or k not in new or old[k] != new[k]]
            if self._due:
                self._write("state", {"node": node, "changed": changed, "state": new})

    after_message = after_signal

    def so_far(self, final_path: Path) -> TraceFile:
        self._file.flush()
        return TraceFile((self._path, final_path.absolute()), self._size, self._checksum)

    def close(self) -> None:
        self._file.close()

    @property
    def _due(self) -> bool:
        return self._start <= self._scheduler.now <= self._stop

    def _concerns(self, *nodes: NodeId | None) -> bool:
        chosen = self._nodes
        return chosen is None or any(node is not None and str(node) in chosen for node in nodes)

    def _wants(self, *nodes: NodeId | None) -> bool:
        return self._due and self._concerns(*nodes)

    def _write(self, event: str, details: Row) -> None:
        line = json.dumps({"time": self._scheduler.now, "event": event, **details}).encode() + b"\n"
        self._size += self._file.write(line)
        self._checksum = zlib.crc32(line, self._checksum)
