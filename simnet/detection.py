"""Communities computed centrally: the answer that a run of `influence` should reach."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse, triu

from simnet.errors import InputError, suggest
from simnet.exact import Solution, adjacency, check_matrix, solve
from simnet.exact.arrays import at_least
from simnet.graph import Graph
from simnet.ids import NodeId, id_order, match_id
from simnet.plain import Row
from simnet.report import frames
from simnet.results.publishing import FORMAT, Publisher, claim
from simnet.results.result import ById, Outcome

# Smaller shares are left out of rows and files, which would otherwise grow as nodes × heads.
_SMALLEST_SHOWN = 1e-9


class Memberships(Mapping[NodeId, dict[NodeId, float]]):
    """node -> {head: weight}, each made when it is asked for."""

    def __init__(self, found: "Detection", index: Mapping[NodeId, int]) -> None:
        self._found, self._index = found, index

    def __getitem__(self, node: NodeId) -> dict[NodeId, float]:
        found = self._found
        place, matrix = self._index[node], found.matrix
        row = slice(*matrix.indptr[place : place + 2])
        entries = sorted(zip(matrix.indices[row].tolist(), matrix.data[row].tolist(), strict=True))
        return {found.heads[column]: share for column, share in entries}

    def __iter__(self) -> Iterator[NodeId]:
        return iter(self._found.ids)

    def __len__(self) -> int:
        return len(self._found.ids)


class Detection(Outcome):
    """`matrix` has a row for each of `ids` and a column for each of `heads`. The rest is lazy."""

    def __init__(
        self,
        ids: Sequence[NodeId],
        links: csr_array,
        directed: bool,
        solution: Solution,
        graph: Graph | None,
    ) -> None:
        self.ids, self._links, self._solution, self._graph = ids, links, solution, graph
        self.matrix = solution.membership
        self.error_bound = solution.error_bound
        edges = links.nnz if directed else links.nnz // 2
        self.network = {"nodes": len(ids), "edges": edges, "directed": directed}
        self.read_as = graph.read_as if graph else "sparse array"
        self.warnings = graph.warnings if graph else []

    @cached_property
    def heads(self) -> list[NodeId]:
        return [self.ids[place] for place in self._solution.heads.tolist()]

    @cached_property
    def leaders(self) -> set[NodeId]:
        return {self.ids[place] for place in np.flatnonzero(self._solution.leader).tolist()}

    @cached_property
    def communities(self) -> list[set[NodeId]]:
        """In the order of `heads`."""
        members: dict[int, set[NodeId]] = {head: set() for head in self._solution.heads.tolist()}
        for node, head in zip(self.ids, self._solution.community.tolist(), strict=True):
            if head >= 0:
                members[head].add(node)
        return list(members.values())

    @property
    def membership(self) -> Memberships:
        return Memberships(self, self._index)

    def contests(self, node: NodeId) -> list[tuple[NodeId, float, float]]:
        """For each rival in the node's Γ: the rival, the node's score and the rival's."""
        contests = self._solution.contests(self._index[node])
        return [(self.ids[rival], mine, theirs) for rival, mine, theirs in contests]

    @cached_property
    def nodes(self) -> list[Row]:  # type: ignore[override]
        solution, named, membership = self._solution, [*self.ids, None], self.membership
        columns = solution.influence, solution.leader, solution.community, solution.parent
        rows = [
            {
                "id": node,
                "influence": influence,
                "leader": leader,
                "community": named[community],
                "parent": named[parent],
                "membership": ById(
                    {str(h): v for h, v in membership[node].items() if v >= _SMALLEST_SHOWN}
                ),
            }
            for node, influence, leader, community, parent in zip(
                self.ids, *(column.tolist() for column in columns), strict=True
            )
        ]
        return sorted(rows, key=lambda row: id_order(row["id"]))

    @cached_property
    def edges(self) -> list[tuple[NodeId, NodeId, float]]:  # type: ignore[override]
        links = (self._links if self.network["directed"] else triu(self._links)).tocoo()
        ends = zip(links.row.tolist(), links.col.tolist(), links.data.tolist(), strict=True)
        return [(self.ids[a], self.ids[b], weight) for a, b, weight in ends]

    @cached_property
    def positions(self) -> dict[NodeId, tuple[float, ...]]:  # type: ignore[override]
        return self._graph.positions() if self._graph else {}

    @cached_property
    def attrs(self) -> dict[NodeId, dict[str, Any]]:  # type: ignore[override]
        return self._graph.attrs_by_node() if self._graph else {}

    @cached_property
    def _index(self) -> dict[NodeId, int]:
        return {node: place for place, node in enumerate(self.ids)}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "network": self.network,
            "communities": self.groups(),
            "nodes": self.nodes,
        }


def detect(
    graph: Any,
    *,
    weight: str | bool | None = "weight",
    directed: bool | None = None,
    leaders: Iterable[NodeId] | None = None,
    elect: bool = False,
    triangles: bool = True,
    restart: float = 0.05,
    accuracy: float | None = None,
    attributes: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    **file_options: Any,
) -> Detection:
    """Find the communities of a networkx graph, a scipy sparse array or a graph file.

    `weight` names the attribute that holds weights; None or False ignores them. `accuracy` bounds
    the error of a membership entry on a large graph. `file_options`
    are those of a scenario's `topology.file` and `topology.attributes`.
    With `out`, the result is written to that folder.
    """
    if not 0 <= restart <= 1:
        raise InputError(f"a restart of {restart} is no probability", "Give one from 0 to 1.")
    if accuracy is not None and not 0 <= accuracy <= 0.01:
        raise InputError(f"an accuracy of {accuracy} is out of range", "Give one from 0 to 0.01.")
    if out is not None:
        reads = [path for path in (graph, attributes) if isinstance(path, str | PathLike)]
        claim(Path(out), ("detect", "run"), reads)  # refuse a folder before the work
    source, rank = None, None
    if issparse(graph):
        links, directed = check_matrix(graph, directed=directed, weighted=bool(weight))
        ids: Sequence[NodeId] = range(links.shape[0])
    else:
        from simnet.formats.sources import add_attributes, as_graph

        joined = [file_options.pop(f"attributes_{key}", None) for key in ("key", "sheet")]
        if not attributes and joined != [None, None]:
            raise InputError("attributes_key and attributes_sheet need a table", "Add attributes.")
        source = as_graph(graph, directed=directed, weight=weight or False, **file_options)
        if attributes:
            add_attributes(source, attributes, file_options.get("encoding"), *joined)
        ids, links, directed = source.ids, adjacency(source), source.directed
        rank = np.argsort(sorted(range(len(ids)), key=lambda place: id_order(ids[place])))
    solution = solve(
        links,
        directed=directed,
        rank=rank,
        triangles=triangles,
        restart=restart,
        chosen=None if leaders is None else _places(leaders, ids),
        elect=elect,
        accuracy=accuracy,
    )
    found = Detection(ids, links, directed, solution, source)
    if out is not None:
        _save(found, out)
    return found


def _places(nodes: Iterable[NodeId], ids: Sequence[NodeId]) -> list[int]:
    index = {node: place for place, node in enumerate(ids)}
    places = []
    for node in [nodes] if isinstance(nodes, str | int) else nodes:
        if match_id(node, index) not in index:
            raise InputError(f"there is no node {node!r}", suggest(node, ids), key="leaders")
        places.append(index[match_id(node, index)])
    return sorted(set(places))


def _save(found: Detection, out: str | PathLike[str]) -> None:
    from simnet.results.files import write_outcome
    from simnet.results.pages import write_page

    def contests(node: NodeId) -> frames.Contests:
        rows: list[Any] = found.contests(node)
        return frames.Contests((j, a, b, not (a and at_least(a, b))) for j, a, b in rows)

    with Publisher(out, "detect", replaces=("run",)) as publisher:
        write_outcome(found, publisher.path)
        frames.write_still(found, publisher.path, contests)
        write_page(publisher.path)
        publisher.publish()
