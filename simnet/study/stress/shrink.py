"""Makes a failing run smaller, one step at a time, for as long as it fails in the same way."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from simnet.assembly import Assembly
from simnet.study.stress.case import Case
from simnet.study.stress.faults import Fault

T = TypeVar("T")
Step = Callable[[Case], Iterable[Case]]

MOST_TRIES = 3_000
# Any change shifts the random draws, so a smaller case may fail only under another seed.
_OTHER_SEEDS = 4


class Shrinker:
    """`fails` says whether a case still fails. `kinds` are the faults that the search may use."""

    def __init__(self, case: Case, fails: Callable[[Case], bool], kinds: Sequence[str]) -> None:
        self.case, self._fails, self._kinds = case, fails, kinds
        self.tries = 0

    def shrink(self, assembly: Assembly) -> Case:
        """`assembly` is the case's network, as built."""
        self._repeat(_fewer_faults)
        self._take_first(_spelled_out(self.case, assembly))
        steps = [_fewer_faults, _fewer_blocks, _fewer_nodes, self._fewer_events, _merged_nodes]
        while (
            any([self._repeat(step) for step in steps])  # noqa: C419 (each step gets its turn)
            or self._repeat(_fewer_edges)
            or any(self._repeat(_reseeded(step)) for step in steps)
        ):
            pass
        for step in (_fewer_names, _rounder_times):
            self._repeat(step)
        return self.case

    def _repeat(self, step: Step) -> bool:
        before = self.case
        while self._take_first(step(self.case)):
            pass
        return self.case is not before

    def _take_first(self, cases: Iterable[Case]) -> bool:
        for case in cases:
            if self.tries == MOST_TRIES:
                break
            self.tries += 1
            if self._fails(case):
                self.case = case
                return True
        return False

    def _fewer_events(self, case: Case) -> Iterator[Case]:
        """Tries removing a node in place of its crash and recovery, which takes one event less."""
        for index, fault in enumerate(case.faults):
            if "leave" in self._kinds and len(fault) == 2 and "crash" in fault[0]:
                yield _with(case, index, [{"at": fault[0]["at"], "remove_node": fault[0]["crash"]}])


def _chunks(items: Sequence[T]) -> Iterator[Sequence[T]]:
    """Yields all the items, then each half, each quarter, and so on down to single items."""
    size = len(items)
    while size:
        yield from (items[first : first + size] for first in range(0, len(items), size))
        size //= 2


def _with(case: Case, index: int, fault: Fault) -> Case:
    return replace(case, faults=[*case.faults[:index], fault, *case.faults[index + 1 :]])


def _reseeded(step: Step) -> Step:
    def cases(case: Case) -> Iterator[Case]:
        # This needs a fixed topology, because a new seed would generate a different one.
        for offset in range(1, _OTHER_SEEDS + 1) if case.graph else ():
            yield from step(replace(case, seed=case.seed + offset))

    return cases


def _spelled_out(case: Case, assembly: Assembly) -> Iterator[Case]:
    """Yields the case with its nodes listed explicitly, so that some of them can be removed.

    The graph is first written inline, and then in a file, in case the inline form does not fail.
    """
    layout, network = assembly.layout, assembly.network
    graph, blocks = layout.graph, dict(case.blocks)
    attrs = {name: column for name, column in graph.node_attrs.items() if name != "pos"}
    places = [layout.positions[node] for node in graph.ids if node in layout.positions]
    attrs |= zip("xyz", map(list, zip(*places, strict=True)), strict=False)
    graph = replace(graph, node_attrs=attrs)
    topology = blocks.get("topology") or {}
    if layout.radio:
        blocks["topology"] = {**topology, "range": layout.radio.range}
    fixed = dict(blocks)
    if blocks.get("readings"):
        readings = ((node, network.reading(node)) for node in graph.ids)
        fixed["readings"] = {"values": {n: v for n, v in readings if v is not None}}
    if (blocks.get("readings") or {}).get("file"):
        blocks = fixed  # the file refers to nodes, which would prevent their removal

    unneeded = ("attrs",) if topology.get("positions") else ("attrs", "position")
    faults = [[_without(event, unneeded) for event in fault] for fault in case.faults]
    form: Any = "positions" if topology.get("positions") else "edges"
    for inline in (fixed, blocks) if fixed != blocks else (blocks,):
        inline = _without(inline, ("observe",))
        if observe := _without(blocks.get("observe") or {}, ("labels",)):
            inline["observe"] = observe
        yield Case(inline, case.seed, faults, graph, form)
    yield Case(blocks, case.seed, case.faults, graph, "file")


def _without(mapping: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key not in keys}


def _fewer_faults(case: Case) -> Iterator[Case]:
    for gone in _chunks(range(len(case.faults))):
        yield replace(case, faults=[f for index, f in enumerate(case.faults) if index not in gone])


def _fewer_blocks(case: Case) -> Iterator[Case]:
    for block in ("churn", "links"):
        if block in case.blocks:
            yield replace(case, blocks=_without(case.blocks, (block,)))


def _fewer_nodes(case: Case) -> Iterator[Case]:
    nodes = list(case.graph.ids) if case.graph else []
    return (case.without_nodes(gone) for gone in _chunks(nodes) if len(gone) < len(nodes))


def _merged_nodes(case: Case) -> Iterator[Case]:
    if case.graph and case.form != "positions":
        ids = case.graph.ids
        for a, b in zip(case.graph.source, case.graph.target, strict=True):
            yield case.merged(ids[b], ids[a])
            yield case.merged(ids[a], ids[b])


def _fewer_edges(case: Case) -> Iterator[Case]:
    # On an overlay the edges may be a list of members, and a shorter list would be another bug.
    if case.graph and case.form != "positions" and not case.blocks.get("overlay"):
        yield from map(case.without_edges, _chunks(range(len(case.graph.source))))


def _fewer_names(case: Case) -> Iterator[Case]:
    """Fewer neighbours for a newcomer, and fewer nodes on the side of a partition."""
    for index, (event, *rest) in enumerate(case.faults):
        sides = event.get("partition") or []
        nodes = sides[0] if len(sides) == 1 else event.get("neighbors") or []
        for gone in _chunks(nodes):
            kept = [node for node in nodes if node not in gone]
            if kept and "position" not in event:
                change = {"partition": [kept]} if sides else {"neighbors": kept}
                yield _with(case, index, [{**event, **change}, *rest])


def _rounder_times(case: Case) -> Iterator[Case]:
    for digits in (None, 1, 2):
        for index, fault in enumerate(case.faults):
            rounded = [{**event, "at": round(float(event["at"]), digits)} for event in fault]
            if rounded != fault and len({event["at"] for event in rounded}) == len(fault):
                yield _with(case, index, rounded)
