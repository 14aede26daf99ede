"""Records a run for the replay page, as replay.jsonl: a header line, then a line a frame.

A frame holds only what changed, as `changes[field][node]`, where null clears a value. A node is
its place in the list that all the frames' `names` make. docs/figures.md describes the fields.
Saved folders must open for ever, so a change of meaning needs a new VERSION and keeps the old.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from math import fsum, inf
from pathlib import Path
from typing import Any

from simnet.engine.messages import FrozenDict
from simnet.engine.network import Network
from simnet.formats.writing import replacing
from simnet.ids import NodeId
from simnet.observe.judge import Judge
from simnet.observe.plain import plain
from simnet.observe.result import Outcome
from simnet.protocols.influence import Influence
from simnet.protocols.influence.contest import Contest

FILE = "replay.jsonl"
VERSION = 1

MAX_BYTES, MAX_FRAMES = 7_000_000, 1_000
MAX_NODES, MAX_NODES_EVER, MAX_LINKS = 5_000, 15_000, 100_000
MAX_VALUES, MAX_TEXT, MAX_CONTESTS = 32, 120, 8
MAX_SHARES, SMALLEST_SHARE = 6, 0.01

Frame = dict[str, Any]
Links = Mapping[NodeId, Iterable[NodeId]]
Contests = Sequence[tuple[NodeId, float, float]]
_UNCHANGING = (int, float, str, bool, type(None))


class Frames:
    """Turns the states of nodes into frames of changes."""

    def __init__(self, directed: bool) -> None:
        self.directed = directed
        self.index: dict[str, int] = {}
        self._names: list[str] = []  # those that no frame has had yet
        self._states: dict[int, dict[str, Any]] = {}
        self._reports: dict[NodeId, dict[Any, tuple[Any, str, Any]]] = {}  # raw, field, recorded
        self._values: dict[str, None] = {}

    def place(self, node: Any) -> int:
        name = str(node)
        if name not in self.index:
            self.index[name] = len(self.index)
            self._names.append(name)
        return self.index[name]

    def state(
        self,
        node: NodeId,
        report: Mapping[str, Any],
        follows: Iterable[NodeId],
        places: Mapping[NodeId, int],
        contests: Contests | None,
    ) -> dict[str, Any]:
        """Of a running node. `places` has the nodes that are drawn."""
        me, before = places[node], self._reports.get(node, {})
        now: dict[Any, tuple[Any, str, Any]] = {}
        links = [places[other] for other in follows if other in places]
        links = sorted(links if self.directed else [other for other in links if other < me])
        state: dict[str, Any] = {"up": True, "links": links or None}
        for key, value in report.items():
            # Most of a report is the very objects of the last one, and need not be read again.
            known = before.get(key)
            if not (known and known[0] is value and _cannot_change(key, value)):
                known = (value, *self._field(str(key), value))
            now[key], state[known[1]] = known, known[2]
        if contests is not None:
            known = before.get(Contest)
            if not (known and known[0] == contests):
                known = (list(contests), "contests", self._contests(contests))
            now[Contest], state["contests"] = known, known[2]
        self._reports[node] = now
        return state

    def frame(self, states: dict[int, dict[str, Any]], **facts: Any) -> Frame:
        changes: dict[str, dict[int, Any]] = {}
        for node in self._states | states:
            old, new = self._states.get(node, {}), states.get(node, {})
            for field in old | new if old != new else ():
                if old.get(field) != new.get(field):
                    changes.setdefault(field, {})[node] = new.get(field)
        names, self._names, self._states = self._names, [], states
        if len(self._reports) > 2 * MAX_NODES:
            self._reports.clear()  # most of them have left
        return {**facts, "names": names, "changes": changes}

    def _field(self, key: str, value: Any) -> tuple[str, Any]:
        """The keys of `influence` have a meaning, if their values have its types."""
        if key == "membership" and isinstance(value, Mapping):
            try:
                large = [(-v, str(plain(h))) for h, v in value.items() if SMALLEST_SHARE < v < inf]
                shares = [(head, round(float(-v), 3)) for v, head in sorted(large)[:MAX_SHARES]]
                return key, [part for head, share in shares for part in (self.place(head), share)]
            except (TypeError, ValueError):
                pass  # no numbers, so it is shown as any other value
        value = plain(value)
        if key in ("community", "parent") and (value is None or type(value) in (int, str)):
            return key, None if value is None else self.place(value)
        if (key, type(value)) in (("leader", bool), ("influence", float), ("influence", int)):
            return key, _brief(value)
        if key not in self._values and len(self._values) >= MAX_VALUES:
            return "overflow", True
        self._values[key] = None
        return f"value:{key}", _brief(value)

    def _contests(self, contests: Contests) -> list[Any]:
        shown = sorted(map(Contest._make, contests), key=lambda c: not c.lost)[:MAX_CONTESTS]
        rows = ([self.place(c.rival), _brief(c.mine), _brief(c.theirs), c.lost] for c in shown)
        return [len(contests), *rows]


class Recorder:
    """Past MAX_BYTES or MAX_FRAMES it keeps every second sample, then every fourth, and so on."""

    def __init__(self, folder: Path, network: Network, judge: Judge) -> None:
        self.network, self.judge = network, judge
        self._frames = Frames(network.wiring.directed)
        self._drawn: dict[NodeId, int] = {}
        self._ever = self._samples = 0
        self._stride = 1
        self._path = folder / FILE
        self._skipped_at: float | None = None
        judged = type(judge).wrong is not Judge.wrong
        sink = None if network.sink is None else str(network.sink)
        self._header = _header(network.wiring.directed, judged=judged, sink=sink)
        self._count, self._size = 0, self._path.write_bytes(_line(self._header))

    def frame(self) -> None:
        """Called at every sample, and at the end of the run."""
        self._skipped_at = self.network.scheduler.now if self._samples % self._stride else None
        if self._skipped_at is None:
            self._write(self._capture(self._samples))
            if self._full and self._samples % (2 * self._stride) == 0:  # a frame that will stay
                self._thin()
        self._samples += 1

    def close(self) -> None:
        """The end of the run is never thinned out. A run that failed is not looked at again."""
        if self._skipped_at == self.network.scheduler.now:
            self._write(self._capture(self._samples - 1))
        while self._full and self._stride < self._samples:
            self._thin()

    @property
    def _full(self) -> bool:
        return self._size > MAX_BYTES or self._count > MAX_FRAMES

    def _capture(self, sample: int) -> Frame:
        network, frames = self.network, self._frames
        drawn, protocols, batteries = (
            self._admit(),
            network.protocols(),
            network.transport.batteries,
        )
        facts = {"time": network.scheduler.now, "sample": sample, "nodes": len(network.nodes)}
        raw = issubclass(network.protocol, Influence)
        reports = network.reports() if raw else self.judge.reports()
        if raw and all("mass" in report for report in reports.values()):
            # One arrival changes every node's share of the mass, but few nodes' mass.
            facts["mass"] = fsum(report["mass"] for report in reports.values())
            for report in reports.values():
                report["influence"] = report.pop("mass")
        wrong, states = set(self.judge.wrong()), {}
        for node, place in drawn.items():
            state: dict[str, Any] = {"up": False}
            if node in network.nodes:
                report, protocol = reports.get(node, {}), protocols.get(node)
                if batteries and node in batteries.all:
                    report["energy"] = batteries.left(node)
                inner = getattr(protocol, "influence", protocol)  # where one is stacked on it
                contests = inner.contests() if isinstance(inner, Influence) else None
                state = frames.state(node, report, network.out[node], drawn, contests)
                state["wrong"] = node in wrong or None
            if node in network.positions:
                state["position"] = _flat(tuple(network.positions[node]))
            states[place] = state
        return frames.frame(states, **facts)

    def _admit(self) -> dict[NodeId, int]:
        """A node that is drawn stays so until it leaves. Others take what room there is."""
        wiring = self.network.wiring
        kept = [node for node in self._drawn if node in wiring.out]
        room = min(MAX_NODES, len(kept) + MAX_NODES_EVER - self._ever)
        chosen = connected_part(wiring.out, wiring.into, room, kept, self.network.sink)
        self._ever += len(chosen) - len(kept)
        self._drawn = {node: self._frames.place(node) for node in chosen}
        return self._drawn

    def _write(self, frame: Frame) -> None:
        with self._path.open("ab") as file:
            self._size += file.write(_line(frame))
        self._count += 1

    def _thin(self) -> None:
        self._stride *= 2
        with replacing(self._path) as scratch, self._path.open("rb") as old:
            next(old)
            with scratch.open("wb") as new:
                self._count = 0
                self._size = new.write(_line(self._header | {"stride": self._stride}))
                for frame in _merged(map(json.loads, old), self._stride):
                    self._count += 1
                    self._size += new.write(_line(frame))


def connected_part(
    out: Links, into: Links, room: int, kept: Iterable[NodeId] = (), start: NodeId | None = None
) -> list[NodeId]:
    """All nodes if they fit; else those nearest to `kept`, to `start` or to the first node."""
    chosen = dict.fromkeys(kept)
    if len(chosen) >= min(room, len(out)):
        return list(chosen)

    def around(node: NodeId) -> Iterable[NodeId]:
        return out[node] if into is out else (*out[node], *into[node])

    links = sum(other in chosen for node in chosen for other in around(node)) // 2
    queue, seeds = (
        list(chosen),
        iter([*([start] if start is not None and start in out else []), *out]),
    )
    done = 0
    while len(chosen) < min(room, len(out)):
        nearby = around(queue[done]) if done < len(queue) else [next(seeds)]
        done += done < len(queue)
        for node in (node for node in nearby if node not in chosen):
            links += sum(other in chosen for other in around(node))
            if links > MAX_LINKS or len(chosen) == room:
                return queue
            chosen[node] = None
            queue.append(node)
    return queue


def part_of(outcome: Outcome) -> dict[NodeId, list[NodeId]]:
    """The nodes to draw, each with all the nodes that it follows."""
    out: dict[NodeId, list[NodeId]] = {row["id"]: [] for row in outcome.nodes}
    into = {node: list[NodeId]() for node in out} if outcome.network["directed"] else out
    for a, b, _ in outcome.edges:
        out[a].append(b)
        into[b].append(a)
    return {node: out[node] for node in connected_part(out, into, MAX_NODES)}


def still(outcome: Outcome) -> list[Frame]:
    """A header and one frame, for a result as it ended."""
    frames, follows = Frames(outcome.network["directed"]), part_of(outcome)
    places = {node: frames.place(node) for node in follows}
    contests, states = getattr(outcome, "contests", lambda node: None), {}
    for row in outcome.nodes:
        if (node := row["id"]) in places:
            report = {key: value for key, value in row.items() if key != "id"}
            given = {k: v for k, v in outcome.given(row).items() if k not in ("x", "y", "z")}
            report |= dict(islice(given.items(), 12))  # to colour by; the rest are in nodes.csv
            state = frames.state(node, report, follows[node], places, contests(node))
            if node in outcome.positions:
                state["position"] = _flat(tuple(outcome.positions[node]))
            states[places[node]] = state
    facts = {"time": getattr(outcome, "time", 0.0), "sample": 0, "nodes": len(outcome.nodes)}
    return [_header(frames.directed), frames.frame(states, **facts)]


def record_detection(found: Any, folder: Path) -> None:
    """The one frame of a `Detection`."""
    (folder / FILE).write_bytes(b"".join(map(_line, still(found))))


def _merged(frames: Iterable[Frame], stride: int) -> Iterator[Frame]:
    """Folds each frame that is off the stride into the next. The last always stays."""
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


def _header(directed: bool, judged: bool = False, sink: str | None = None) -> Frame:
    return {"replay": VERSION, "directed": directed, "judged": judged, "sink": sink, "stride": 1}


def _line(frame: Frame) -> bytes:
    # Escaped as the page will escape it, so that the bound on bytes holds for the page too.
    return json.dumps(frame, separators=(",", ":")).replace("<", "\\u003c").encode() + b"\n"


def _cannot_change(key: str, value: Any) -> bool:
    return type(value) in _UNCHANGING or (key == "membership" and type(value) is FrozenDict)


@lru_cache(2 * MAX_NODES)
def _flat(position: tuple[float, ...]) -> list[float]:
    return [float(f"{axis:.9g}") + 0 for axis in (*position, 0.0)[:2]]


def _brief(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.6g}")
    # JavaScript would silently round a larger integer.
    if value is None or (isinstance(value, int) and abs(value) < 2**53):
        return value
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= MAX_TEXT else text[: MAX_TEXT - 1] + "…"
