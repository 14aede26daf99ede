"""What a run found."""

import json
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from html import escape
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from simnet.errors import InputError, suggest
from simnet.graph import Graph
from simnet.ids import NodeId, id_order
from simnet.plain import Row, plain
from simnet.results.publishing import FORMAT
from simnet.results.trace import TraceFile

_FOUND = ("community", "leader", "influence", "parent", "membership")


def _flat(row: Row) -> Row:
    """A cell holds one value. Memberships have a table of their own."""
    return {
        key: json.dumps(value) if isinstance(value, (dict, list)) else value
        for key, value in row.items()
        if key != "membership" or not isinstance(value, dict)
    }


def json_pieces(data: dict[str, Any], node_lines: Iterable[bytes] | None = None) -> Iterator[bytes]:
    """The content of result.json, in pieces. `node_lines` replaces the JSON of each node."""
    for place, (key, value) in enumerate(data.items()):
        yield f'{"," if place else "{"}\n "{key}": '.encode()
        if isinstance(value, list) and value:
            lines = (json.dumps(item).encode() for item in value)
            for number, line in enumerate(node_lines if node_lines and key == "nodes" else lines):
                yield (b",\n  " if number else b"[\n  ") + line
            yield b"\n ]"
        else:
            yield json.dumps(value).encode()
    yield b"\n}\n"


class ById(dict[str, Any]):
    """Its keys are text, as in JSON, but an integer id finds its entry too."""

    __slots__ = ()

    def __missing__(self, key: Any) -> Any:
        if key not in self:
            raise KeyError(key)
        return self[str(key)]

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(str(key) if isinstance(key, Integral) else key)

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401


def with_id_keys(row: Row) -> Row:
    """So that `row["membership"][row["community"]]` works, and any other mapping by node id."""
    return {key: ById(value) if type(value) is dict else value for key, value in row.items()}


@dataclass
class Messages:
    """`sent` counts transmissions, a broadcast as one. The rest of the first six count receivers.

    addressed + duplicated = delivered + dropped + in_flight. Beacons are in none of them.
    """

    sent: int = 0
    delivered: int = 0
    dropped: int = 0
    bytes: int = 0
    beacons: int = 0
    addressed: int = 0
    duplicated: int = 0
    in_flight: int = 0
    control: int = 0  # of `sent`
    data: int = 0  # the rest of `sent`
    dropped_by: dict[str, int] = field(default_factory=dict)


class Summary(NamedTuple):
    """What judges add to the text that `simnet run` prints. It is not saved."""

    lines: tuple[str, ...] = ()
    hidden: tuple[str, ...] = ()  # metrics to leave out of the printed table


class Outcome:
    """What the results of `run` and `detect` share: a network with a row for each node."""

    network: dict[str, Any]
    nodes: list[Row]
    edges: list[tuple[NodeId, NodeId, float]]
    positions: dict[NodeId, tuple[float, ...]]
    attrs: dict[NodeId, dict[str, Any]]
    read_as: str

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_json(self) -> str:
        """The same bytes as `--json` and result.json: a line for each node and community."""
        return b"".join(json_pieces(self.to_dict())).decode()

    def to_arrays(self) -> Graph:
        """The same edges as `edges`, as arrays. The ids are in the order of `nodes`."""
        index = {row["id"]: place for place, row in enumerate(self.nodes)}
        ends = np.array([(index[a], index[b]) for a, b, _ in self.edges], dtype=int).reshape(-1, 2)
        weights = np.array([weight for *_, weight in self.edges], dtype=float)
        return Graph(list(index), ends[:, 0], ends[:, 1], weights, self.network["directed"])

    def groups(self) -> list[Row]:
        """Each community's head, leaders and members, by head."""
        groups: dict[Any, Row] = {}
        for row in self.nodes:
            head = row.get("community")
            if isinstance(head, int | str):
                group = groups.setdefault(head, {"head": head, "leaders": [], "members": []})
                group["members"].append(row["id"])
                if row.get("leader"):
                    group["leaders"].insert(
                        0 if row["id"] == head else len(group["leaders"]), row["id"]
                    )
        return [groups[head] for head in sorted(groups, key=id_order)]

    @property
    def heads(self) -> list[NodeId]:
        return [group["head"] for group in self.groups()]

    def community_sets(self) -> list[set[NodeId]]:
        """A partition of the nodes, as networkx takes one: the communities in the order of `heads`,
        and then a set of its own for each node that is in none."""
        sets = [set(group["members"]) for group in self.groups()]
        placed = set[NodeId]().union(*sets)
        return sets + [{row["id"]} for row in self.nodes if row["id"] not in placed]

    def rows(self, table: str = "nodes") -> list[Row]:
        """Tidy rows, as in the CSV file of that name. `pandas.DataFrame` takes them."""
        if table == "nodes":
            return [_flat({**row, **self.given(row)}) for row in self.nodes]
        if table == "memberships":
            ids = {str(row["id"]): row["id"] for row in self.nodes}
            return [
                {"id": row["id"], "community": ids.get(head, head), "membership": share}
                for row in self.nodes
                if isinstance(row.get("membership"), dict)
                for head, share in row["membership"].items()
            ]
        if table == "edges":
            return [{"source": a, "target": b, "weight": weight} for a, b, weight in self.edges]
        raise InputError(f"there is no table {table!r}", suggest(table, self.TABLES))

    TABLES: tuple[str, ...] = ("nodes", "memberships", "edges")

    def given(self, row: Row) -> dict[str, Any]:
        """The attributes and the position that the node of this row came with."""
        if not (self.attrs or self.positions):
            return {}
        own = {key: value for key, value in self.attrs.get(row["id"], {}).items() if key != "pos"}
        own |= dict(zip("xyz", self.positions.get(row["id"], ()), strict=False))
        # A user's `community` is usually the labels to compare with, so it must not be lost.
        return {f"input_{k}" if k in row or k in _FOUND else k: plain(v) for k, v in own.items()}

    def node_attributes(self) -> dict[NodeId, dict[str, Any]]:
        return {
            row.pop("id"): {k: v for k, v in row.items() if v is not None} for row in self.rows()
        }

    def to_networkx(self) -> Any:
        import networkx as nx

        graph = nx.DiGraph() if self.network["directed"] else nx.Graph()
        graph.add_nodes_from(self.node_attributes().items())
        graph.add_weighted_edges_from(self.edges)
        for row in self.rows("memberships"):
            graph.nodes[row["id"]].setdefault("membership", {})[row["community"]] = row[
                "membership"
            ]
        return graph

    def plot(self, figure: str = "network", path: Any = None, **options: Any) -> Any:
        """A matplotlib figure: `network`, `hierarchy` or `timeline`. Saved too, given a `path`."""
        from simnet.report.figures import draw

        return draw(self, figure, path, **options)

    def _facts(self) -> dict[str, Any]:
        heads = self.heads
        facts = {"nodes": self.network["nodes"], "edges": self.network["edges"]}
        if heads:
            facts["communities"] = len(heads)
            facts["heads"] = ", ".join(map(str, heads[:10])) + ", ..." * (len(heads) > 10)
        return facts

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {'; '.join(f'{k} {v}' for k, v in self._facts().items())}>"

    def _repr_html_(self) -> str:
        # The classes stop a notebook from reading `$...$` in a name as mathematics.
        cells = (
            f"<tr><th>{k}</th><td>{escape(str(v))}</td></tr>" for k, v in self._facts().items()
        )
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(cells)}</table>'


@dataclass(repr=False)
class Result(Outcome):
    time: float
    converged: bool | None
    converged_at: float | None
    network: dict[str, Any]
    messages: Messages
    metrics: dict[str, Any]
    nodes: list[Row]
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # the expectations that did not hold

    edges: list[tuple[NodeId, NodeId, float]] = field(default_factory=list)
    positions: dict[NodeId, tuple[float, ...]] = field(default_factory=dict)
    attrs: dict[NodeId, dict[str, Any]] = field(default_factory=dict)
    read_as: str = ""
    protocol: str = ""
    seed: int = 0
    tables: dict[str, list[Row]] = field(default_factory=dict)
    summary: Summary = field(default=Summary(), compare=False)
    # The tables of which only one row in so many is in memory. A folder has them all.
    sink: NodeId | None = None
    dead: dict[NodeId, tuple[float, ...]] = field(default_factory=dict)  # where batteries ran out
    thinned: dict[str, int] = field(default_factory=dict, compare=False)
    # The most that some metrics could have been in this scenario. It is not saved.
    ceilings: dict[str, float] = field(default_factory=dict, compare=False)
    trace_file: TraceFile | None = field(default=None, compare=False)

    TABLES = (*Outcome.TABLES, "timeline", "repairs", "communities", "energy", "radio", "links")

    @property
    def communities(self) -> list[Row]:
        return self.groups()

    @property
    def timeline(self) -> list[Row]:
        return self._table("timeline")

    @property
    def repairs(self) -> list[Row]:
        return self._table("repairs")

    def rows(self, table: str = "nodes") -> list[Row]:
        if table == "trace":
            if self.trace_file is None:
                fix = "Run it with --trace and --out, or in Python with trace=True and `out`."
                raise InputError("this run has no trace", fix)
            return self.trace_file.rows()
        if table in self.TABLES and table not in Outcome.TABLES:
            return self._table(table)
        return super().rows(table)

    def _table(self, name: str) -> list[Row]:
        if name in self.thinned:
            warnings.warn(
                f"`{name}` is thinned to one row in {self.thinned[name]:,}. For every row, give "
                "the run an `out` folder, and open that with simnet.load_result.",
                stacklevel=3,
            )
        return self.tables.get(name, [])

    def numbers(self) -> dict[str, Any]:
        """Every number about the run as a whole, under one flat set of names."""
        counts = {key: value for key, value in asdict(self.messages).items() if key != "dropped_by"}
        return {"time": self.time, "converged_at": self.converged_at, **counts, **self.metrics}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "time": self.time,
            "converged": self.converged,
            "converged_at": self.converged_at,
            "network": self.network,
            "messages": asdict(self.messages),
            "metrics": self.metrics,
            "warnings": self.warnings,
            "failures": self.failures,
            "communities": self.communities,
            "nodes": self.nodes,
        }

    def _facts(self) -> dict[str, Any]:
        at = "" if self.converged_at is None else f" at {self.converged_at:.4g} s"
        verdict = {True: f"yes{at}", False: "no", None: "not checked"}[self.converged]
        facts: dict[str, Any] = {
            "protocol": self.protocol,
            "time": f"{self.time:.6g} s",
            "converged": verdict,
        }
        facts |= {**super()._facts(), "messages sent": self.messages.sent}
        return facts | {name: f"thinned to one row in {n:,}" for name, n in self.thinned.items()}
