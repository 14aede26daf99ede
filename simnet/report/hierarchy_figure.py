"""One community as a tree of parents, with its head at the left."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from pydantic import StrictInt

from simnet.errors import InputError, suggest
from simnet.ids import NodeId, match_id
from simnet.plain import Row
from simnet.report.colors import PALETTE, blend
from simnet.report.drawing import INK, Options, dress, footnote, literal, new_sheet, printable
from simnet.report.network_figure import Scene
from simnet.report.series import is_number
from simnet.report.subjects import Found

_MOST_NAMED_ROWS = 60


class HierarchyOptions(Options):
    community: StrictInt | str | None = None
    labels: bool = True


def draw_hierarchy(outcome: Found, options: HierarchyOptions) -> Figure:
    rows = {row["id"]: row for row in outcome.nodes}
    head, members = _community(outcome, options.community)
    places = tree_places(rows, members, head)
    if not places:
        raise InputError(
            f"no member of {head!r} has a path to a head", "Run the simulation for longer."
        )
    height = max(y for _, y in places.values()) + 1
    depth = max(x for x, _ in places.values())
    named = options.labels and height <= _MOST_NAMED_ROWS
    sheet = new_sheet(options, (min(3.4 + depth, 9), min(1.7 + 0.2 * height, 11 if named else 6)))
    axes = sheet.add_subplot(xlim=(-0.5, depth + 0.7), ylim=(height + 0.1, -1.1), yticks=[])
    dress(axes, "depth (hops from the head)", "", grid=False)
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if options.title is None:
        size = f"{len(members):,} member{'s' * (len(members) > 1)}"
        literal(axes.set_title("", fontsize=10), f"Community {printable(head, 30)}: {size}")

    nodes, inside = list(places), set(members)
    elbows = [
        [places[parent], (x - 0.3, places[parent][1]), (x - 0.3, y), (x, y)]
        for node, (x, y) in places.items()
        if (parent := rows[node].get("parent")) is not None
    ]
    axes.add_collection(LineCollection(elbows, colors="#a3acb7", linewidths=0.7))
    scene = Scene(outcome)
    hues = {scene.names[own]: hue for own, hue in scene.hues.items()}
    influence = np.array([_number(rows[node].get("influence")) for node in nodes])
    radii = (6.5 if height <= _MOST_NAMED_ROWS else 3.5) * np.sqrt(
        0.15 + 0.85 * influence / (influence.max() or 1)
    )
    axes.scatter(
        [x for x, _ in places.values()],
        [y for _, y in places.values()],
        s=(2 * radii) ** 2,
        c=[_face(rows[node], hues) if node in inside else "white" for node in nodes],
        edgecolors=[INK if rows[n].get("leader") or n not in inside else "none" for n in nodes],
        linewidths=[1.3 if rows[node].get("leader") else 0.5 for node in nodes],
        zorder=3,
    )
    for node, radius in zip(nodes, radii, strict=True) if named else ():
        note = axes.annotate(
            "",
            places[node],
            (radius + 2.5, 0),
            textcoords="offset points",
            va="center",
            fontsize=7.5,
            fontweight="bold" if rows[node].get("leader") else "normal",
            bbox={"facecolor": "white", "linewidth": 0, "pad": 1},
        )
        literal(note, node, 44 if places[node][0] == depth else 14)
    notes = ["Hollow nodes are in other communities."] * any(n not in inside for n in nodes)
    if strays := sum(node not in places for node in members):
        notes.append(f"Members with no path to a head are not drawn ({strays:,} of them).")
    if notes:
        footnote(sheet, " ".join(notes))
    return sheet


def tree_places(
    rows: dict[NodeId, Row], members: list[NodeId], head: NodeId
) -> dict[NodeId, tuple[int, float]]:
    """The depth and row of each member, and of any ancestors that are in other communities.

    In a run that has not converged, parents may loop or lead nowhere. Those nodes get no place.
    """
    children: dict[Any, list[NodeId]] = {}
    seen = set()
    for member in members:
        node: Any = member
        while isinstance(node, int | str) and node in rows and node not in seen:
            seen.add(node)
            parent = rows[node].get("parent")
            if isinstance(parent, int | str) or (parent, rows[node].get("community")) == (
                None,
                node,
            ):
                children.setdefault(parent, []).append(node)
            node = parent
    for siblings in children.values():
        siblings.sort(key=lambda node: (node != head, -_number(rows[node].get("influence"))))

    depths, stack = {}, [(root, 0) for root in reversed(children.get(None, []))]
    while stack:
        node, depth = stack.pop()
        depths[node] = depth
        stack += [(child, depth + 1) for child in reversed(children.get(node, []))]
    leaves = (node for node in depths if node not in children)
    height: dict[NodeId, float] = {node: row for row, node in enumerate(leaves)}
    for node in reversed(depths):
        if node in children:
            height[node] = (height[children[node][0]] + height[children[node][-1]]) / 2
    return {node: (depth, height[node]) for node, depth in depths.items()}


def _community(outcome: Found, asked: NodeId | None) -> tuple[NodeId, list[NodeId]]:
    """Return the head and members of the community `asked`, or by default of the largest one."""
    groups = {group["head"]: group["members"] for group in outcome.groups()}
    if not groups or not any("parent" in row for row in outcome.nodes):
        cause = "there is no hierarchy: the nodes do not report both a community and a parent"
        raise InputError(cause, "Draw the network, or use the protocol influence.")
    largest = max(groups, key=lambda head: len(groups[head]))
    head = largest if asked is None else match_id(asked, groups)
    if head not in groups:
        raise InputError(
            f"{asked!r} is not the head of a community", suggest(asked, groups), key="community"
        )
    return head, groups[head]


def _number(value: Any) -> float:
    return max(value, 0.0) if is_number(value) else 0.0


def _face(row: Row, hues: dict[str, str]) -> str:
    """A node's colour, as in the network figure.

    If only part of the network is drawn, some communities do not have a colour there.
    """
    shares = row.get("membership")
    shares = shares if isinstance(shares, dict) else {}
    parts = [(hues[head], _number(share)) for head, share in shares.items() if head in hues]
    own = hues.get(str(row["community"]))
    return blend(parts) if parts and own else own or PALETTE[0]
