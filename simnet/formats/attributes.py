"""Joins a table of attributes to a graph, and checks that it was joined on the correct column."""

from pathlib import PurePath

from simnet.errors import InputError
from simnet.formats.columns.names import names_role
from simnet.formats.columns.roles import Choice, Columns
from simnet.formats.node_tables import open_attributes, values_by_node
from simnet.formats.text.decoding import FilePath, counted, reading
from simnet.formats.text.values import plain_name
from simnet.graph import Graph
from simnet.ids import NodeId, match_id


def join_attributes(
    graph: Graph, path: FilePath, encoding: str | None, key: Choice, sheet: Choice
) -> None:
    known = set(graph.ids)
    with reading(path):
        try:
            columns = open_attributes(path, encoding, None, key, sheet)
        except InputError as error:
            error.fix = error.fix.replace("`sheet:", "`attributes_sheet:")
            raise
        if key is None:
            _choose_key(columns, set(map(str, known)))
        table, listed = values_by_node(columns), set[NodeId]()
        for name, column in table.items():
            values = {match_id(node, known): value for node, value in column.items()}
            listed |= values.keys()
            graph.node_attrs[name] = [values.get(node) for node in graph.ids]
        label, strays = columns.label(columns.roles["key"]), sorted(map(repr, listed - known))
        if len(strays) == len(listed):
            fix = "Use the graph's own ids, and name their column with the option attributes_key."
            raise InputError("none of the ids in this table is a node of the graph", fix)
    joined, warnings = len(listed) - len(strays), columns.table.warnings
    graph.read_as += f"; {', '.join(list(table)[:8])} for {joined:,} nodes, joined on {label}"
    if strays:
        graph.read_as += (
            f"; the graph lacks {len(strays):,} of the table's ids, such as {strays[0]}"
        )
        if joined < len(known):
            warnings.append(
                f"the join on {label} leaves {counted(len(known) - joined, 'node')} without a row, "
                f"and {counted(len(strays), 'row')} without a node. If the graph's ids are in "
                "another column, name it with the option attributes_key."
            )
    graph.warnings += [f"{PurePath(path).name}: {warning}" for warning in warnings]


def _choose_key(columns: Columns, nodes: set[str]) -> None:
    """A table may have several columns of ids, such as `index`, `id` and `label`."""
    table, usual = columns.table, columns.roles["key"]
    own, rivals = table.cells(usual), {}
    for column in range(columns.width):
        name, cells = columns.name(column), table.cells(column)
        named = names_role([name], "node") or plain_name(name) in ("index", "label", "key")
        if (column == 0 or named) and cells != own and len(set(cells)) == len(cells):
            rivals[column] = len(nodes.intersection(cells))
    matched, best = len(nodes.intersection(own)), max(rivals, key=rivals.__getitem__, default=None)
    if best is None or not rivals[best] or rivals[best] < matched:
        return
    # Row numbers match the nodes of many graphs by chance, so they never replace a name.
    whole = rivals[best] == min(len(nodes), len(own)) and bool(columns.name(best))
    if rivals[best] > matched and whole:
        columns.roles["key"] = best
        table.warnings.append(
            f"the table was joined on {columns.label(best)}, which matches "
            f"{counted(rivals[best], 'node')}"
            f", while {columns.label(usual)} matches {matched:,}. To choose, set "
            f"{columns.options(attributes_key=best)} or {columns.options(attributes_key=usual)}."
        )
    elif rivals[best] > matched or columns.name(best):
        table.warnings.append(
            f"the table was joined on {columns.label(usual)}, but {columns.label(best)} matches "
            "the nodes "
            f"at least as well. To choose, set {columns.options(attributes_key=usual)} or "
            f"{columns.options(attributes_key=best)}."
        )
