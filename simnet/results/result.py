"""The result of a run, and the parts that it shares with the result of `detect`."""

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
    """The row with one value per cell. Memberships are left out, as they have their own table."""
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
    """A dict whose keys are text, as in JSON. An integer id also finds its entry."""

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
    """Let node ids index the row's dicts, as in `row["membership"][row["community"]]`."""
    return {key: ById(value) if type(value) is dict else value for key, value in row.items()}


@dataclass
class Messages:
    """The message counts of a run.

    `sent` counts transmissions, so a broadcast counts once. `addressed`, `duplicated`, `delivered`,
    `dropped` and `in_flight` count one copy per receiver, and they always satisfy
    addressed + duplicated = delivered + dropped + in_flight. Beacons are counted only in `beacons`.
    """

    sent: int = 0  # transmissions
    delivered: int = 0  # copies that reached their receiver
    dropped: int = 0  # copies that were lost
    bytes: int = 0  # the total size of the transmissions
    beacons: int = 0  # beacons sent for neighbour discovery
    addressed: int = 0  # copies, one for each receiver of each transmission
    duplicated: int = 0  # extra copies that links made
    in_flight: int = 0  # copies that were still on their way at the end
    control: int = 0  # the part of `sent` that is control traffic
    data: int = 0  # the rest of `sent`
    dropped_by: dict[str, int] = field(default_factory=dict)  # `dropped`, by cause


class Summary(NamedTuple):
    """What judges add to the text that `simnet run` prints. It is not saved."""

    lines: tuple[str, ...] = ()  # lines to print after the message counts
    hidden: tuple[str, ...] = ()  # metrics to leave out of the printed table


class Outcome:
    """The base class of the results of `run` and `detect`: a network with a row for each node."""

    network: dict[str, Any]
    nodes: list[Row]
    edges: list[tuple[NodeId, NodeId, float]]
    positions: dict[NodeId, tuple[float, ...]]  # the coordinates of each node that has some
    attrs: dict[NodeId, dict[str, Any]]  # the attributes that the input gives each node
    read_as: str

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json, as a dict."""
        raise NotImplementedError

    def to_json(self) -> str:
        """The text of `--json` and of result.json. It has one line per node and per community."""
        return b"".join(json_pieces(self.to_dict())).decode()

    def to_arrays(self) -> Graph:
        """The edges as numpy arrays: `source` and `target` index `ids`, and `weight` has weights.

        The ids are in the same order as `nodes`.
        """
        index = {row["id"]: place for place, row in enumerate(self.nodes)}
        ends = np.array([(index[a], index[b]) for a, b, _ in self.edges], dtype=int).reshape(-1, 2)
        weights = np.array([weight for *_, weight in self.edges], dtype=float)
        return Graph(list(index), ends[:, 0], ends[:, 1], weights, self.network["directed"])

    def groups(self) -> list[Row]:
        """One row per community, with its head, leaders and members. Rows are sorted by head."""
        groups: dict[Any, Row] = {}
        for row in self.nodes:
            head = row.get("community")
            if isinstance(head, (int, str)):
                if (group := groups.get(head)) is None:
                    group = groups[head] = {"head": head, "leaders": [], "members": []}
                group["members"].append(row["id"])
                if row.get("leader"):
                    group["leaders"].insert(
                        0 if row["id"] == head else len(group["leaders"]), row["id"]
                    )
        return [groups[head] for head in sorted(groups, key=id_order)]

    @property
    def heads(self) -> list[NodeId]:
        """The leader that each community is named after, in id order."""
        return [group["head"] for group in self.groups()]

    def community_sets(self) -> list[set[NodeId]]:
        """A partition of the nodes, in the form that networkx takes.

        The communities come first, in the order of `heads`. After them, each node that has no
        community is in a set of its own.
        """
        sets = [set(group["members"]) for group in self.groups()]
        placed = set[NodeId]().union(*sets)
        return sets + [{row["id"]} for row in self.nodes if row["id"] not in placed]

    def rows(self, table: str = "nodes") -> list[Row]:
        """The rows of a table, as in the CSV file of that name. `pandas.DataFrame` accepts them."""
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

    # The names of the tables that `rows` can return.
    TABLES: tuple[str, ...] = ("nodes", "memberships", "edges")

    def given(self, row: Row) -> dict[str, Any]:
        """The attributes and the position that the input gave to the node of this row."""
        if not (self.attrs or self.positions):
            return {}
        own = {key: value for key, value in self.attrs.get(row["id"], {}).items() if key != "pos"}
        own |= dict(zip("xyz", self.positions.get(row["id"], ()), strict=False))
        # An input column named `community` usually holds labels to compare with, so it is kept.
        return {f"input_{k}" if k in row or k in _FOUND else k: plain(v) for k, v in own.items()}

    def node_attributes(self) -> dict[NodeId, dict[str, Any]]:
        """For each node, the values in its row of nodes.csv, without the empty ones."""
        return {
            row.pop("id"): {k: v for k, v in row.items() if v is not None} for row in self.rows()
        }

    def to_networkx(self) -> Any:
        """The network as a networkx graph, with the results as node attributes."""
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
        """Draw a `network`, `hierarchy` or `timeline` figure, and return the matplotlib figure.

        If you give a `path`, the figure is also saved there.
        """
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
    """The result of a run. `run` and `load_result` return it."""

    time: float  # the simulated time at which the run ended, in seconds
    converged: bool | None  # None if the run had no verdict
    converged_at: float | None  # the time at which it converged, in seconds
    network: dict[str, Any]  # `nodes`, `edges` and `directed`, for the live network at the end
    messages: Messages  # the message counts
    metrics: dict[str, Any]  # the measures of the run as a whole, by name
    nodes: list[Row]  # one row per live node, with its id and what its protocol reports
    warnings: list[str] = field(default_factory=list)  # what the user should know about the run
    failures: list[str] = field(default_factory=list)  # the expectations that did not hold

    # The live edges at the end, as (source, target, weight).
    edges: list[tuple[NodeId, NodeId, float]] = field(default_factory=list)
    positions: dict[NodeId, tuple[float, ...]] = field(default_factory=dict)  # coordinates by node
    attrs: dict[NodeId, dict[str, Any]] = field(default_factory=dict)  # input attributes by node
    read_as: str = ""  # one line that says how the topology was read
    protocol: str = ""  # the name of the protocol
    seed: int = 0  # the seed of the run
    tables: dict[str, list[Row]] = field(default_factory=dict)  # by name; `rows` reads them
    # What the judges add to the printed summary. It is not saved.
    summary: Summary = field(default=Summary(), compare=False)
    sink: NodeId | None = None  # the id of the sink, if there is one
    dead: dict[NodeId, tuple[float, ...]] = field(default_factory=dict)  # where batteries ran out
    # For each thinned table, the n such that one row in n is in memory. A folder has all rows.
    thinned: dict[str, int] = field(default_factory=dict, compare=False)
    # The highest values that some metrics could reach in this scenario. They are not saved.
    ceilings: dict[str, float] = field(default_factory=dict, compare=False)
    # Where the message trace is, if there is one. Use `rows("trace")` to read it.
    trace_file: TraceFile | None = field(default=None, compare=False)

    # The names of the tables that `rows` can return.
    TABLES = (*Outcome.TABLES, "timeline", "repairs", "communities", "energy", "radio", "links")

    @property
    def communities(self) -> list[Row]:
        """The same rows as `groups()`."""
        return self.groups()

    @property
    def timeline(self) -> list[Row]:
        """The rows of timeline.csv, one per sample."""
        return self._table("timeline")

    @property
    def repairs(self) -> list[Row]:
        """The rows of repairs.csv, one per disturbance."""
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
        """All numbers that describe the run as a whole, in one flat dict."""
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
