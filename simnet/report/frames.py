"""The format of replay.jsonl: a header line, then one line per frame.

A frame holds only what changed, as `changes[field][node]`, where null clears a value. A node is
identified by its index in the list that is made by joining the `names` of all frames.
docs/reference/replay-format.md describes the fields.

Saved folders must open in every later version. So if the meaning of a field changes, increase
VERSION, and keep the code that reads the old format.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.engine.messages import FrozenDict
from simnet.ids import NodeId
from simnet.plain import plain
from simnet.report.subjects import Found

FILE = "replay.jsonl"
VERSION = 1

MAX_NODES, MAX_NODES_EVER, MAX_LINKS = 5_000, 15_000, 100_000
MAX_VALUES, MAX_TEXT, MAX_CONTESTS = 32, 120, 8
MAX_SHARES, SMALLEST_SHARE = 6, 0.01

Frame = dict[str, Any]
Links = Mapping[NodeId, Iterable[NodeId]]
_UNCHANGING = (int, float, str, bool, type(None))


class Contests(tuple[tuple[NodeId, float, float, bool], ...]):
    """A report's value for the inspector: (rival, own score, rival's score, whether lost)."""


class Frames:
    """Turns the states of nodes into frames of changes."""

    def __init__(self, directed: bool) -> None:
        self.directed = directed
        self.index: dict[str, int] = {}
        self._names: list[str] = []  # the names that are not yet in any frame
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
        report: Mapping[Any, Any],
        follows: Iterable[NodeId],
        places: Mapping[NodeId, int],
    ) -> dict[str, Any]:
        """Return the state of a running node. `places` has the nodes that are drawn."""
        me, before = places[node], self._reports.get(node, {})
        now: dict[Any, tuple[Any, str, Any]] = {}
        links = [places[other] for other in follows if other in places]
        links = sorted(links if self.directed else [other for other in links if other < me])
        state: dict[str, Any] = {"up": True, "links": links or None}
        for key, value in report.items():
            # Most values are the same objects as in the last report, and need not be read again.
            known = before.get(key)
            if not (known and _is_same(key, known[0], value)):
                known = (value, *self._field(str(key), value))
            now[key], state[known[1]] = known, known[2]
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
        """Return the field and the value to record for one key of a report.

        The keys that describe communities get their own fields, if their values have the expected
        types.
        """
        if type(value) is Contests:
            return "contests", self._contests(value)
        if key == "membership" and isinstance(value, Mapping):
            try:
                large = [(-v, str(plain(h))) for h, v in value.items() if SMALLEST_SHARE < v < inf]
                shares = [(head, round(float(-v), 3)) for v, head in sorted(large)[:MAX_SHARES]]
                return key, [part for head, share in shares for part in (self.place(head), share)]
            except (TypeError, ValueError):
                pass  # the shares are not numbers, so it is shown like any other value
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
        shown = sorted(contests, key=lambda contest: not contest[3])[:MAX_CONTESTS]
        rows = ([self.place(rival), _brief(a), _brief(b), lost] for rival, a, b, lost in shown)
        return [len(contests), *rows]


def exact_field(answer: Mapping[Any, Any], report: Mapping[Any, Any]) -> dict[str, Any]:
    """A wrong node's exact answer, for the keys of its report. Ids are text here, not places."""
    field: dict[str, Any] = {}
    for key, value in islice(((k, v) for k, v in answer.items() if k in report), MAX_VALUES):
        value = plain(value)
        if key in ("community", "parent") and type(value) in (int, str):
            field[key] = str(value)
        elif (
            key == "membership" and isinstance(value, dict) and all(map(_is_share, value.values()))
        ):
            large = sorted((-v, head) for head, v in value.items() if v > SMALLEST_SHARE)
            field[key] = [[head, round(-v, 3)] for v, head in large[:MAX_SHARES]]
        else:
            field[str(key)] = _brief(value)
    return field


def _is_share(value: Any) -> bool:
    return isinstance(value, int | float)


def connected_part(
    out: Links, into: Links, room: int, kept: Iterable[NodeId] = (), start: NodeId | None = None
) -> list[NodeId]:
    """Return all nodes if they fit, or else those nearest to `kept`, `start` or the first node."""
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


def part_of(outcome: Found) -> dict[NodeId, list[NodeId]]:
    """The nodes to draw, each with all the nodes that it follows."""
    graph = outcome.to_arrays()
    if graph.directed:
        out = _Neighbors(graph.ids, graph.source, graph.target)
        into = _Neighbors(graph.ids, graph.target, graph.source)
    else:
        ends = np.column_stack([graph.source, graph.target])
        out = into = _Neighbors(graph.ids, ends.ravel(), ends[:, ::-1].ravel())
    return {node: out[node] for node in connected_part(out, into, MAX_NODES)}


class _Neighbors(Mapping[NodeId, list[NodeId]]):
    """For each node, the far ends of its links, in the order of the links.

    A list is made only when it is asked for, because most nodes of a large graph are not drawn.
    """

    def __init__(self, ids: Sequence[NodeId], near: NDArray[Any], far: NDArray[Any]) -> None:
        self._ids, self._index = ids, {node: place for place, node in enumerate(ids)}
        # This is a stable argsort of `near`, but several times faster.
        count = max(len(near), 1)
        self._far = far[np.sort(near.astype(np.int64) * count + np.arange(len(near))) % count]
        self._starts = [0, *np.cumsum(np.bincount(near, minlength=len(ids))).tolist()]

    def __getitem__(self, node: NodeId) -> list[NodeId]:
        place = self._index[node]
        far = self._far[self._starts[place] : self._starts[place + 1]]
        return [self._ids[other] for other in far.tolist()]

    def __iter__(self) -> Iterator[NodeId]:
        return iter(self._ids)

    def __len__(self) -> int:
        return len(self._ids)


def still(
    outcome: Found,
    contests: Callable[[NodeId], Contests] | None = None,
    memberships: Mapping[NodeId, Any] | None = None,
) -> list[Frame]:
    """A header and one frame, for a result's final state.

    If `memberships` is given, it replaces the memberships that the nodes report.
    """
    frames, follows = Frames(outcome.network["directed"]), part_of(outcome)
    places = {node: frames.place(node) for node in follows}
    states = {}
    for row in outcome.nodes:
        if (node := row["id"]) in places:
            report: dict[Any, Any] = {key: value for key, value in row.items() if key != "id"}
            given = {k: v for k, v in outcome.given(row).items() if k not in ("x", "y", "z")}
            report |= dict(islice(given.items(), 12))  # to colour by; the rest are in nodes.csv
            if memberships is not None:
                report["membership"] = memberships[node]
            if contests:
                report[Contests] = contests(node)
            state = frames.state(node, report, follows[node], places)
            if node in outcome.positions:
                state["position"] = flat(tuple(outcome.positions[node]))
            states[places[node]] = state
    facts = {"time": getattr(outcome, "time", 0.0), "sample": 0, "nodes": len(outcome.nodes)}
    return [header(frames.directed), frames.frame(states, **facts)]


def write_still(
    outcome: Found,
    folder: Path,
    contests: Callable[[NodeId], Contests] | None = None,
    memberships: Mapping[NodeId, Any] | None = None,
) -> None:
    (folder / FILE).write_bytes(b"".join(map(encode, still(outcome, contests, memberships))))


def header(directed: bool, judged: bool = False, sink: str | None = None) -> Frame:
    return {"replay": VERSION, "directed": directed, "judged": judged, "sink": sink, "stride": 1}


def encode(frame: Frame) -> bytes:
    # Escape it as the page does, so that the size limit also holds for the page.
    return json.dumps(frame, separators=(",", ":")).replace("<", "\\u003c").encode() + b"\n"


def _is_same(key: Any, old: Any, new: Any) -> bool:
    if type(new) is Contests:
        return bool(old == new)
    frozen = type(new) in _UNCHANGING or (key == "membership" and type(new) is FrozenDict)
    return old is new and frozen


@lru_cache(2 * MAX_NODES)
def flat(position: tuple[float, ...]) -> list[float]:
    return [float(f"{axis:.9g}") + 0 for axis in (*position, 0.0)[:2]]


def _brief(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.6g}")
    # JavaScript would silently round a larger integer.
    if value is None or (isinstance(value, int) and abs(value) < 2**53):
        return value
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= MAX_TEXT else text[: MAX_TEXT - 1] + "…"
