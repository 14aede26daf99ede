"""Records a run for the replay page."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from simnet.engine.listener import Listener
from simnet.engine.network import Network
from simnet.formats.writing import replacing
from simnet.ids import NodeId
from simnet.moved import former_names
from simnet.observe.panel import Panel
from simnet.report import frames as limits
from simnet.report.frames import (
    FILE,
    Frame,
    Frames,
    connected_part,
    encode,
    exact_field,
    flat,
    header,
)
from simnet.wireless.batteries import Batteries

MAX_BYTES, MAX_FRAMES = 7_000_000, 1_000
MAX_OVERLAY_NODES = 500  # since every view may change from one frame to the next


class Recorder(Listener):
    """Records a frame per sample, up to MAX_BYTES or MAX_FRAMES.

    Beyond either limit it keeps only every second sample, then every fourth, and so on.
    """

    def __init__(self, folder: Path, network: Network, judge: Panel) -> None:
        self.network, self.judge = network, judge
        self._frames = Frames(network.directed)
        self._drawn: dict[NodeId, int] = {}
        self._ever = self._samples = 0
        self._stride = 1
        self._path = folder / FILE
        self._skipped_at: float | None = None
        sink = None if network.sink is None else str(network.sink)
        self._header = header(network.directed, judged=judge.marks_wrong_nodes, sink=sink)
        self._count, self._size = 0, self._path.write_bytes(encode(self._header))

    def on_sample(self) -> None:
        """Called at every sample, and at the end of the run."""
        self._skipped_at = self.network.scheduler.now if self._samples % self._stride else None
        if self._skipped_at is None:
            self._write(self._capture(self._samples))
            if self._full and self._samples % (2 * self._stride) == 0:  # a frame that will stay
                self._thin()
        self._samples += 1

    def close(self) -> None:
        """Make sure that the last frame is written. For a run that failed, nothing is added."""
        if self._skipped_at == self.network.scheduler.now:
            self._write(self._capture(self._samples - 1))
        while self._full and self._stride < self._samples:
            self._thin()

    @property
    def _full(self) -> bool:
        return self._size > MAX_BYTES or self._count > MAX_FRAMES

    def _capture(self, sample: int) -> Frame:
        network, frames = self.network, self._frames
        drawn, batteries = self._admit(), network.stage(Batteries)
        facts = {"time": network.scheduler.now, "sample": sample, "nodes": len(network.hosts)}
        reports, more = self.judge.frame()
        wrong, states = self.judge.wrong(), {}
        asked = [node for node in drawn if node in wrong and node in network.hosts]
        exact = (self.judge.answers(asked) or {}) if asked else {}
        for node, place in drawn.items():
            state: dict[str, Any] = {"up": False}
            if node in network.hosts:
                report = reports.get(node, {})
                if batteries and node in batteries.all:
                    report["energy"] = batteries.left(node)
                if network.overlay:
                    view = network.hosts[node].node.neighbors
                    report.setdefault("in_degree", len(network.into[node]))
                    report.setdefault("dead_entries", sum(n not in network.hosts for n in view))
                if node in network.wiring.paused:
                    report["paused"] = True
                state = frames.state(node, report, network.out[node], drawn)
                state["wrong"] = node in wrong or None
                if node in exact:
                    state["exact"] = exact_field(exact[node], report)
            if node in network.positions:
                state["position"] = flat(tuple(network.positions[node]))
            states[place] = state
        return frames.frame(states, **facts, **more)

    def _admit(self) -> dict[NodeId, int]:
        """Choose the nodes to draw. A drawn node stays until it leaves, and others fill up."""
        wiring = self.network.wiring
        kept = [node for node in self._drawn if node in wiring.out]
        most = MAX_OVERLAY_NODES if self.network.overlay else limits.MAX_NODES
        room = min(most, len(kept) + limits.MAX_NODES_EVER - self._ever)
        chosen = connected_part(wiring.out, wiring.into, room, kept, self.network.sink)
        self._ever += len(chosen) - len(kept)
        self._drawn = {node: self._frames.place(node) for node in chosen}
        return self._drawn

    def _write(self, frame: Frame) -> None:
        with self._path.open("ab") as file:
            self._size += file.write(encode(frame))
        self._count += 1

    def _thin(self) -> None:
        self._stride *= 2
        with replacing(self._path) as scratch, self._path.open("rb") as old:
            next(old)
            with scratch.open("wb") as new:
                self._count = 0
                self._size = new.write(encode(self._header | {"stride": self._stride}))
                for frame in _merged(map(json.loads, old), self._stride):
                    self._count += 1
                    self._size += new.write(encode(frame))


def _merged(frames: Iterable[Frame], stride: int) -> Iterator[Frame]:
    """Merge each frame that is not on the stride into the next one. The last frame always stays."""
    held: Frame | None = None
    for frame in frames:
        if held:
            for field, values in frame["changes"].items():
                held["changes"].setdefault(field, {}).update(values)
            frame |= {"names": held["names"] + frame["names"], "changes": held["changes"]}
        held = frame if frame["sample"] % stride else None
        if not held:
            yield frame
    if held:
        yield held


__getattr__ = former_names(__name__)
