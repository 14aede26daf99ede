"""Finds communities centrally. This is the answer that a run of `influence` should reach."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse, triu

from simnet.collector import rare_collections
from simnet.errors import InputError, suggest
from simnet.exact import Solution, adjacency, check_matrix, solve
from simnet.exact.arrays import at_least
from simnet.graph import Graph
from simnet.ids import NodeId, id_order, match_id
from simnet.plain import Row
from simnet.report import frames
from simnet.results.publishing import FORMAT, Publisher, claim
from simnet.results.result import ById, Messages, Outcome, Result

# Smaller shares are left out of rows and files. Otherwise their size would be nodes × communities.
_SMALLEST_SHOWN = 1e-9
# The summary that the command prints mentions no share smaller than this.
_SMALLEST_IN_OUTLINE = 0.05


class Memberships(Mapping[NodeId, dict[NodeId, float]]):
    """Maps each node to `{head: share}`. A node's dict is built only when it is requested."""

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
    """The result of `detect`.

    `matrix` is a scipy sparse array of the memberships. It has a row for each node in `ids` and a
    column for each community in `heads`. No entry differs from the exact value by more than
    `error_bound`. The other forms of the result are computed when you first use them.
    """

    _smallest_share = _SMALLEST_SHOWN

    def __init__(
        self,
        ids: Sequence[NodeId],
        links: csr_array,
        directed: bool,
        solution: Solution,
        graph: Graph | None,
    ) -> None:
        self.ids, self._links, self._solution, self._graph = ids, links, solution, graph
        self.matrix = solution.membership  # the memberships, with one row per node
        self.error_bound = solution.error_bound  # the largest possible error of an entry
        edges = links.nnz if directed else links.nnz // 2
        # The numbers of `nodes` and `edges`, and whether the graph is `directed`.
        self.network = {"nodes": len(ids), "edges": edges, "directed": directed}
        self.read_as = graph.read_as if graph else "sparse array"  # how the input was read
        self.warnings = graph.warnings if graph else []  # what you should know about the input

    @cached_property
    def heads(self) -> list[NodeId]:
        """The leader that each community is named after, in id order."""
        return [self.ids[place] for place in self._solution.heads.tolist()]

    @cached_property
    def leaders(self) -> set[NodeId]:
        """All leaders. A community can have more than one."""
        return {self.ids[place] for place in np.flatnonzero(self._solution.leader).tolist()}

    @cached_property
    def communities(self) -> list[set[NodeId]]:
        """The members of each community, in the order of `heads`."""
        members: dict[int, set[NodeId]] = {head: set() for head in self._solution.heads.tolist()}
        for node, head in zip(self.ids, self._solution.community.tolist(), strict=True):
            if head >= 0:
                members[head].add(node)
        return list(members.values())

    @property
    def membership(self) -> Memberships:
        """Each node's share of each community, as in `membership[node][head]`."""
        return Memberships(self, self._index)

    def contests(self, node: NodeId) -> list[tuple[NodeId, float, float]]:
        """The node's contests for leadership, as tuples (rival, own score, rival's score).

        The rivals are the neighbours that the node follows most strongly.
        """
        contests = self._solution.contests(self._index[node])
        return [(self.ids[rival], mine, theirs) for rival, mine, theirs in contests]

    @cached_property
    def nodes(self) -> list[Row]:  # type: ignore[override]
        """One row per node, in id order."""
        solution, named, order = self._solution, [*self.ids, None], self._order
        columns = solution.influence, solution.leader, solution.community, solution.parent
        with rare_collections():
            return [
                {
                    "id": named[place],
                    "influence": influence,
                    "leader": leader,
                    "community": named[community],
                    "parent": named[parent],
                    "membership": vector,
                }
                for place, vector, influence, leader, community, parent in zip(
                    order, self._vectors(), *(c[order].tolist() for c in columns), strict=True
                )
            ]

    def _vectors(self) -> Iterator[ById]:
        matrix = _large_shares(self.matrix, self._order, self._smallest_share)
        heads = np.array([str(head) for head in self.heads], dtype=object)
        entries = zip(heads[matrix.indices].tolist(), matrix.data.tolist(), strict=True)
        return (ById(islice(entries, size)) for size in np.diff(matrix.indptr).tolist())

    @cached_property
    def outline(self) -> "Detection":
        """The same result, whose `nodes` are quicker to make because they omit shares under 5%."""
        directed = self.network["directed"]
        brief = Detection(self.ids, self._links, directed, self._solution, self._graph)
        brief._smallest_share, brief._order = _SMALLEST_IN_OUTLINE, self._order
        return brief

    @cached_property
    def edges(self) -> list[tuple[NodeId, NodeId, float]]:  # type: ignore[override]
        """Each edge as (source, target, weight). An undirected edge is listed once."""
        graph = self.to_arrays()
        ends = zip(graph.source.tolist(), graph.target.tolist(), graph.weight.tolist(), strict=True)
        return [(graph.ids[a], graph.ids[b], weight) for a, b, weight in ends]

    def to_arrays(self) -> Graph:
        directed = self.network["directed"]
        links = (self._links if directed else triu(self._links)).tocoo()
        ids, rank = [self.ids[place] for place in self._order], np.argsort(self._order)
        return Graph(ids, rank[links.row], rank[links.col], links.data.copy(), directed)

    @cached_property
    def _order(self) -> list[int]:
        return _id_order(self.ids)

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

    `weight` names the edge attribute that holds the weights. Pass None or False to ignore weights.
    `leaders` chooses the leaders, and with `elect` other nodes can become leaders too. `accuracy`
    is the largest error allowed in a membership share on a large graph. `attributes` is a table of
    node attributes. `file_options` are the same as the keys of `topology.file` and
    `topology.attributes` in a scenario. If you give `out`, the result is written to that folder.
    """
    if not 0 <= restart <= 1:
        fix = "Give a number from 0 to 1."
        raise InputError(f"a restart of {restart} is not a probability", fix)
    if accuracy is not None and not 0 <= accuracy <= 0.01:
        fix = "Give a number from 0 to 0.01."
        raise InputError(f"an accuracy of {accuracy} is out of range", fix)
    if out is not None:
        reads = [path for path in (graph, attributes) if isinstance(path, str | PathLike)]
        claim(Path(out), ("detect", "run"), reads)  # refuse an unusable folder before solving
    source, rank = None, None
    if issparse(graph):
        links, directed = check_matrix(graph, directed=directed, weighted=bool(weight))
        ids: Sequence[NodeId] = range(links.shape[0])
    else:
        from simnet.formats.sources import add_attributes, as_graph

        joined = [file_options.pop(f"attributes_{key}", None) for key in ("key", "sheet")]
        if not attributes and joined != [None, None]:
            cause = "attributes_key and attributes_sheet need a table of attributes"
            raise InputError(cause, "Name the table with the option attributes.")
        source = as_graph(graph, directed=directed, weight=weight or False, **file_options)
        if attributes:
            add_attributes(source, attributes, file_options.get("encoding"), *joined)
        ids, links, directed = source.ids, adjacency(source), source.directed
        rank = np.argsort(_id_order(ids))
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


def _id_order(ids: Sequence[NodeId]) -> list[int]:
    """The places in `ids`, sorted by id."""
    mixed = len(set(map(type, ids))) > 1
    return sorted(range(len(ids)), key=(list(map(id_order, ids)) if mixed else ids).__getitem__)


def _large_shares(matrix: csr_array, rows: list[int], smallest: float) -> csr_array:
    """A copy of these rows, with sorted columns and no share below `smallest`."""
    matrix = matrix[np.array(rows, np.intp)]
    matrix.data[matrix.data < smallest] = 0
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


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
    from simnet.results.memberships import Shares
    from simnet.results.pages import write_run_page

    def contests(node: NodeId) -> frames.Contests:
        rows: list[Any] = found.contests(node)
        return frames.Contests((j, a, b, not (a and at_least(a, b))) for j, a, b in rows)

    # Putting millions of shares into rows would take most of the time, so they stay in a matrix.
    brief = found.outline
    order = found._order  # noqa: SLF001
    shares = Shares(_large_shares(found.matrix, order, _SMALLEST_SHOWN), found.heads)
    with rare_collections(), Publisher(out, "detect", replaces=("run",)) as publisher:
        write_outcome(brief, publisher.path, shares)
        frames.write_still(brief, publisher.path, contests, found.membership)
        # The page needs only this much of the result, so the large files are not read back.
        saved = Result(
            0.0, None, None, found.network, Messages(), {}, brief.nodes, read_as=found.read_as
        )
        write_run_page(saved, publisher.path)
        publisher.publish()
