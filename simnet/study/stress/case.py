"""One run of a stress search, in a form that can be made smaller and written as a scenario."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from simnet.dynamics.events import NODE_VERBS
from simnet.formats.graphs.saved import write_saved
from simnet.graph import Graph
from simnet.ids import NodeId, match_id
from simnet.study.stress.faults import Fault, script

GRAPH_FILE = "network.graphml"


@dataclass(frozen=True)
class Case:
    blocks: dict[str, Any]  # the scenario, without its seed and events
    seed: int
    faults: list[Fault]
    # Set once the topology is listed explicitly: its nodes and edges, and the key that will hold
    # them.
    graph: Graph | None = None
    form: Literal["edges", "positions", "file"] = "edges"

    def data(self, folder: Path) -> dict[str, Any]:
        """Returns the case as a scenario. A graph that needs its own file is written to
        `folder`."""
        data = {"seed": self.seed, **self.blocks, "events": script(self.faults)}
        if self.graph is None:
            return data
        data["topology"] = self._topology(self.graph, folder)
        known = {*self.graph.ids, *(event.get("add_node") for event in data["events"])}
        if spared := (data.get("churn") or {}).get("spare"):
            left = [node for node in spared if match_id(node, known) in known]
            data["churn"] = {**data["churn"], "spare": left}
        if values := (data.get("readings") or {}).get("values"):
            kept = {node: value for node, value in values.items() if match_id(node, known) in known}
            data["readings"] = {"values": kept}
        return data

    def without_nodes(self, gone: Collection[NodeId]) -> "Case":
        return self._renamed(dict.fromkeys(gone))

    def merged(self, node: NodeId, into: NodeId) -> "Case":
        """`into` takes over the node's links and faults. This shortens a path without breaking
        it."""
        return self._renamed({node: into})

    def without_edges(self, gone: Collection[int]) -> "Case":
        assert self.graph
        kept = [edge for edge in range(len(self.graph.source)) if edge not in gone]
        return replace(self, graph=_with_edges(self.graph, kept))

    def _topology(self, graph: Graph, folder: Path) -> dict[str, Any]:
        old = self.blocks.get("topology") or {}
        reach = {"range": old["range"]} if old.get("range") else {}
        directed = {"directed": True} if graph.directed else {}
        if self.form == "file":
            write_saved(folder / GRAPH_FILE, graph)
            return {"file": str(folder / GRAPH_FILE), **reach}
        if self.form == "positions":
            places = {node: list(place) for node, place in graph.positions().items()}
            return {"positions": {"values": places}, **reach, **directed}
        rows = zip(graph.source, graph.target, graph.weight.tolist(), strict=True)
        edges = [[graph.ids[a], graph.ids[b], weight] for a, b, weight in rows]
        if all(edge[2] == 1 for edge in edges):
            edges = [edge[:2] for edge in edges]
        linked = {node for edge in edges for node in edge[:2]}
        lone = [node for node in graph.ids if node not in linked]
        return {"edges": edges, **({"nodes": lone} if lone else {}), **directed}

    def _renamed(self, names: dict[NodeId, NodeId | None]) -> "Case":
        """A node whose new name is None is removed, with its links and the faults that involve
        it."""
        graph = self.graph
        assert graph
        stay = [index for index, node in enumerate(graph.ids) if node not in names]
        places: dict[NodeId | None, int] = {graph.ids[old]: new for new, old in enumerate(stay)}
        moved = np.array([places.get(names.get(node, node), -1) for node in graph.ids])
        source, target = moved[graph.source], moved[graph.target]
        edges: dict[tuple[int, int], int] = {}
        for edge, (a, b) in enumerate(zip(source.tolist(), target.tolist(), strict=True)):
            if a != b and min(a, b) >= 0:
                edges.setdefault((a, b) if graph.directed or a < b else (b, a), edge)
        graph = replace(
            graph,
            ids=[graph.ids[index] for index in stay],
            source=source,
            target=target,
            node_attrs=_rows(graph.node_attrs, stay),
        )
        faults = [[_renamed(event, names) for event in fault] for fault in self.faults]
        kept = [fault for fault in faults if all(fault)]
        return replace(self, graph=_with_edges(graph, list(edges.values())), faults=kept)


def _with_edges(graph: Graph, kept: list[int]) -> Graph:
    return replace(
        graph,
        source=graph.source[kept],
        target=graph.target[kept],
        weight=graph.weight[kept],
        edge_attrs=_rows(graph.edge_attrs, kept),
    )


def _rows(columns: dict[str, list[Any]], kept: list[int]) -> dict[str, list[Any]]:
    return {name: [column[index] for index in kept] for name, column in columns.items()}


def _renamed(event: dict[str, Any], names: dict[NodeId, NodeId | None]) -> dict[str, Any]:
    """Renames the nodes in an event. Returns an empty dict if the event no longer makes sense."""

    def rename(nodes: Sequence[NodeId]) -> list[NodeId]:
        found = (names.get(match_id(node, names), node) for node in nodes)
        return list(dict.fromkeys(node for node in found if node is not None))

    changed = dict(event)
    for key, value in event.items():
        if key in NODE_VERBS and isinstance(value, int | str):
            changed[key] = next(iter(rename([value])), None)
        elif key in NODE_VERBS and isinstance(value, list):
            changed[key] = rename(value) or None
        elif key in ("cut", "mend", "add_edge", "remove_edge", "set_weight") and value:
            changed[key] = pair if len(pair := rename(value)) == 2 else None
        elif key == "partition" and value:
            changed[key] = [side for side in map(rename, value) if side] or None
        elif key == "neighbors" and value:
            changed[key] = rename(value) or None
        if changed[key] is None and value is not None:
            return {}
    return changed
