"""Writes the files of a result, and opens them again."""

import json
from dataclasses import fields, replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from simnet.errors import InputError
from simnet.formats.writing import (
    csv_cells,
    read_own_csv,
    write_csv,
    write_csv_columns,
    write_graphml,
)
from simnet.formats.yaml_file import dump_yaml
from simnet.graph import Graph
from simnet.ids import NodeId, is_plain_integer
from simnet.plain import Row, plain
from simnet.results.memberships import Shares, write_with_shares
from simnet.results.publishing import FORMAT, read_manifest
from simnet.results.result import Messages, Outcome, Result, with_id_keys
from simnet.results.trace import find_trace
from simnet.version import __version__

SCENARIO, INPUT_GRAPH = "scenario.yaml", "input.graphml"

_TEXT_COLUMNS = ("event", "target", "status")
_ID_COLUMNS = ("id", "community", "other", "sender", "receiver")


def write_outcome(outcome: Outcome, folder: Path, shares: Shares | None = None) -> None:
    """Write the files that `run` and `detect` share. `shares` replaces the nodes' memberships."""
    if shares:
        write_with_shares(outcome, shares, folder)
    else:
        (folder / "result.json").write_text(outcome.to_json(), encoding="utf-8", newline="\n")
        header = "id", "community", "membership"
        write_csv(folder / "memberships.csv", header, outcome.rows("memberships"))
    rows, graph = outcome.rows(), outcome.to_arrays()
    names = dict.fromkeys(chain(["id"], chain.from_iterable(rows)))
    columns = {name: [row.get(name) for row in rows] for name in names}
    cells = {name: csv_cells(column) for name, column in columns.items()}
    write_csv_columns(folder / "nodes.csv", cells)
    edges = {
        "source": cells["id"][graph.source],
        "target": cells["id"][graph.target],
        "weight": csv_cells(graph.weight),
    }
    write_csv_columns(folder / "edges.csv", edges)

    # GraphML lists the attributes in the order in which they first have a value.
    filled = {name: None for row in rows for name, value in row.items() if value is not None}
    attributes = {name: columns[name] for name in filled if name != "id"}
    write_graphml(folder / "network.graphml", replace(graph, node_attrs=attributes))

    # Figures need these values, which result.json leaves out. The lists are in the order of nodes.
    context = {
        "read_as": outcome.read_as,
        "protocol": getattr(outcome, "protocol", ""),
        "seed": getattr(outcome, "seed", 0),
        "positions": [outcome.positions.get(node) for node in graph.ids],
        "attrs": [plain(own) if own else {} for own in map(outcome.attrs.get, graph.ids)],
    }
    if (sink := getattr(outcome, "sink", None)) is not None:
        context["sink"] = sink
    if dead := getattr(outcome, "dead", None):
        context["dead"] = list(dead.items())
    (folder / "context.json").write_text(json.dumps(context) + "\n", encoding="utf-8")


def write_scenario(
    path: Path, data: dict[str, Any], graph: Graph | None, comment: str = ""
) -> None:
    """Write a scenario with its format and version.

    A `graph` that came from Python is saved next to the scenario, and becomes its topology.
    """
    saved = {"format": FORMAT, "simnet": __version__, **data} | {"simnet": __version__}
    if graph is not None:
        from simnet.formats.graphs.saved import write_saved

        links = (data.get("links") or {}).values()
        by_link = any(isinstance(value, dict) and "attribute" in value for value in links)
        # The edges are saved as they were listed, so that each direction keeps its own values.
        rows = graph.listed and replace(graph.listed, node_attrs=graph.node_attrs)
        write_saved(path.with_name(INPUT_GRAPH), rows if rows and by_link else graph)
        reach = {k: v for k, v in (data.get("topology") or {}).items() if k == "range"}
        merged = {"directed": graph.directed} if rows and by_link else {}
        saved["topology"] = {"file": INPUT_GRAPH, **reach, **merged}
    path.write_text(comment + dump_yaml(saved), encoding="utf-8", newline="\n")


def load_result(path: str | PathLike[str]) -> Result:
    """Open a folder that `run` or `detect` wrote. The result has every row of its tables."""
    folder = Path(path)
    manifest = read_manifest(folder)
    if not manifest or manifest["kind"] not in ("run", "detect"):
        fix = "Name a folder written by `simnet run --out` or `simnet detect --out`."
        raise InputError("this is not a result folder", fix, file=folder)
    return read_result(folder)


def read_result(folder: Path, edges: bool = True) -> Result:
    """Like `load_result`, but the folder may be unfinished and have no manifest yet."""
    try:
        return _load(folder, edges)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = f"this result is damaged ({type(error).__name__}: {error})"
        raise InputError(cause, "Run it again.", file=folder) from None


def _load(folder: Path, edges: bool) -> Result:
    saved, context = (
        json.loads((folder / name).read_text(encoding="utf-8-sig"))
        for name in ("result.json", "context.json")
    )
    order = [row["id"] for row in saved["nodes"]]
    ids: dict[str, NodeId] = {str(node): node for node in order}
    known = {field.name for field in fields(Result)}
    values: dict[str, Any] = {"time": 0.0, "converged": None, "converged_at": None, "metrics": {}}
    values |= {key: value for key, value in saved.items() if key in known}
    values |= {key: context[key] for key in ("read_as", "protocol", "seed")}
    values["nodes"] = [with_id_keys(row) for row in saved["nodes"]]
    values["messages"] = Messages(**saved.get("messages", {}))
    return Result(
        **values,
        trace_file=find_trace(folder),
        edges=[
            (ids[row["source"]], ids[row["target"]], float(row["weight"]))
            for row in (read_own_csv(folder / "edges.csv") if edges else ())
        ],
        positions={n: tuple(p) for n, p in zip(order, context["positions"], strict=True) if p},
        attrs={n: own for n, own in zip(order, context["attrs"], strict=True) if own},
        sink=context.get("sink"),
        dead={node: tuple(place) for node, place in context.get("dead", ())},
        tables={
            table: [_typed(row, ids) for row in read_own_csv(folder / f"{table}.csv")]
            for table in Result.TABLES
            if table not in Outcome.TABLES and (folder / f"{table}.csv").exists()
        },
    )


def _typed(row: dict[str, str], ids: dict[str, NodeId]) -> Row:
    def value(column: str, text: str) -> Any:
        if column in _TEXT_COLUMNS:
            return text
        if not text:
            return None
        if column in _ID_COLUMNS:
            return ids.get(text, int(text) if is_plain_integer(text) else text)
        return json.loads(text)

    return {column: value(column, text) for column, text in row.items()}
