"""Draws the final network.

Colour shows membership, area shows influence, and a ring marks a leader.
"""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from simnet.errors import InputError, suggest
from simnet.report import layout
from simnet.report.colors import NO_COLOR, PALETTE, blend
from simnet.report.drawing import (
    INK,
    Options,
    dress,
    legend,
    literal,
    new_sheet,
    printable,
)
from simnet.report.frames import flat, still
from simnet.report.history import History
from simnet.report.labels import axis_label
from simnet.report.series import is_number, text
from simnet.report.subjects import Found

_MOST_NAMED, _MOST_KEYS, _MOST_ARROWS = 120, 9, 1_000


class NetworkOptions(Options):
    color: str | None = None
    trees: bool = False
    labels: bool = True


class Scene:
    """The part of a result that is drawn. Nodes are places in `names`."""

    def __init__(self, outcome: Found) -> None:
        self.history = history = History(still(outcome))
        self.names = history.names
        self.has_dead = bool(getattr(outcome, "dead", None))
        self.fields: dict[str, dict[int, Any]] = history.frames[0]["changes"]
        self.hues = history.community_colors()

    def field(self, name: str) -> dict[int, Any]:
        return self.fields.get(name, {})

    def blend(self, node: int) -> str:
        shares = self.field("membership").get(node, [])
        return blend([(self.hues[h], v) for h, v in zip(shares[::2], shares[1::2], strict=True)])


def draw_network(outcome: Found, options: NetworkOptions) -> Figure:
    scene = Scene(outcome)
    places, real = scene.history.places()
    dead = np.array([complex(*flat(place)) for place in getattr(outcome, "dead", {}).values()])
    known = {node: complex(*xy) for node, xy in scene.field("position").items()}
    if len(dead) and known.keys() == places.keys():  # even if few live nodes are left
        places, real = known, True
    dead = dead if real else dead[:0]
    if not places and not len(dead):
        raise InputError("there is no node to draw", "Open report.html to see the earlier network.")
    nodes = sorted(places, key=lambda node: bool(scene.field("leader").get(node)))  # leaders on top
    points = np.array([places[node] for node in nodes], complex)
    field = np.concatenate([points, dead])
    gap = layout.spacing(field)
    shape = (np.ptp(field.imag) + 2 * gap) / (np.ptp(field.real) + 2 * gap)
    sheet = new_sheet(options, (7, float(np.clip(6.2 * shape + 0.6, 3, 6.6))))
    axes = sheet.add_subplot(aspect="equal")
    margin = max(gap, 0.03 * np.ptp(field.real))
    axes.set_xlim(field.real.min() - 1.4 * margin, field.real.max() + 1.4 * margin)
    axes.set_ylim(field.imag.min() - margin, field.imag.max() + margin)
    if real:
        dress(axes, "x (unit of the positions)", "y (unit of the positions)", grid=False)
    else:
        axes.set_axis_off()
    faces, entries = _paint(scene, nodes, options.color, sheet, axes)
    sink = getattr(outcome, "sink", None)
    sinks = [places[n] for n in nodes if sink is not None and scene.names[n] == str(sink)]
    entries += _mark(axes, dead, "dead", marker="x", markersize=5, color="#c2362b")
    entries += _mark(axes, sinks, "sink", marker="s", markersize=13, color=INK, mfc="none")
    if entries:
        columns = len(entries) if len(entries) <= 4 else 3
        legend(sheet, entries, loc="outside lower left", ncols=columns, handletextpad=0.2)
    if len(nodes) < len(outcome.nodes):
        part = f"Only part of the network is drawn: {len(nodes):,} of {len(outcome.nodes):,} nodes."
        axes.set_title(part, loc="right", fontsize=8)

    sheet.draw_without_rendering()  # sizes are in points, so the scale must be known first
    unit = axes.bbox.width * 72 / sheet.dpi / np.ptp(axes.get_xlim())
    largest = np.clip(gap * unit * (0.6 if real else 0.5), 3, 11)
    influence = np.array([max(scene.field("influence").get(node, 0), 0) for node in nodes])
    radii = largest * np.sqrt(
        0.1 + 0.9 * (influence / influence.max() if influence.any() else 0.25)
    )
    radii = np.broadcast_to(radii, len(nodes))
    leads = np.array([bool(scene.field("leader").get(node)) for node in nodes])

    links = [(a, b) for a, others in scene.field("links").items() for b in others]
    faint = float(np.clip(14 / np.sqrt(len(links) + 1), 0.07, 0.45)) * (0.4 if options.trees else 1)
    ends = dict(zip(nodes, zip(points, radii / unit, strict=True), strict=True))
    _lines(axes, links, ends, outcome.network["directed"], 4 / unit, alpha=faint, color="#5a6674")
    if options.trees:
        if not scene.field("parent"):
            raise InputError("no node has a parent", "Leave out `trees`.", key="trees")
        tree = [(node, parent) for node, parent in scene.field("parent").items() if parent in ends]
        _lines(axes, tree, ends, True, 4 / unit, color="#39434f")
    axes.scatter(
        points.real,
        points.imag,
        s=(2 * radii) ** 2,
        c=faces,
        edgecolors=np.where(leads, INK, "white").tolist(),
        linewidths=np.where(leads, 0.4 + radii / 8, np.minimum(0.5, radii / 8)),
        zorder=3,
    )
    if options.labels:
        _name(axes, [scene.names[node] for node in nodes], points, radii, leads)
    return sheet


def _paint(
    scene: Scene, nodes: list[int], color: str | None, sheet: Figure, axes: Axes
) -> tuple[list[Any], list[tuple[Line2D, str]]]:
    """Each node's colour, and the legend's entries. A scale of numbers goes on the sheet."""
    own = [name for name in ("membership", "community") if name in scene.fields]
    fields: dict[str, str] = {name: name for name in own}
    fields |= {f.removeprefix("value:"): f for f in scene.fields if f.startswith("value:")}
    fields |= {name: name for name in ("influence", "leader") if name in scene.fields}
    if color is not None and color not in fields and not (color == "energy" and scene.has_dead):
        raise InputError(f"no node reports {color!r}", suggest(color, fields), key="color")
    color = color or next(iter(fields), None)
    if color not in fields:
        return [NO_COLOR if color else PALETTE[0]] * len(nodes), []
    field = fields[color]
    values = scene.field("community" if field == "membership" else field)
    keys: list[tuple[str, str]] = []
    rest = 0
    faces: list[Any]
    if field not in own and all(map(is_number, values.values())):
        scale = ScalarMappable(Normalize(min(values.values()), max(values.values())), "viridis")
        bar = sheet.colorbar(scale, ax=axes, shrink=0.7, aspect=28)
        bar.ax.tick_params(labelsize=8)
        bar.ax.ticklabel_format(axis="y", useOffset=False)
        joules = color.startswith("energy") and "value:energy_spent" in scene.fields
        literal(bar.ax.set_ylabel("", fontsize=9), axis_label(color) if joules else color)
        faces = [scale.to_rgba(values[node]) if node in values else NO_COLOR for node in nodes]
    elif field in own:
        plain = [scene.hues.get(values.get(node, -1), NO_COLOR) for node in nodes]
        faces = list(map(scene.blend, nodes)) if field == "membership" else plain
        sizes = Counter(values.values()).most_common()
        if len(sizes) <= _MOST_KEYS:  # with more, colours repeat and a legend would mislead
            keys = [(scene.hues[h], f"community {printable(scene.names[h], 24)}") for h, _ in sizes]
    else:
        kinds = sorted(dict.fromkeys(map(text, values.values())))
        hues = {kind: PALETTE[place % len(PALETTE)] for place, kind in enumerate(kinds)}
        faces = [hues[text(values[node])] if node in values else NO_COLOR for node in nodes]
        keys = [(hues[kind], f"{color}: {printable(kind, 20)}") for kind in kinds[:_MOST_KEYS]]
        rest = len(kinds) - len(keys)
    keys += [("none", f"and {rest:,} more")] * bool(rest)
    keys += [(NO_COLOR, "none")] * (NO_COLOR in faces)
    entries = [(_dot(face, "none"), words) for face, words in keys]
    entries += [(_dot("white", INK), "leader")] * any(scene.field("leader").values())
    return faces, entries


def _mark(axes: Axes, points: Any, words: str, **style: Any) -> list[tuple[Line2D, str]]:
    """Draw a marker at each point, and give its entry in the legend."""
    if not len(points):
        return []
    style |= {"linestyle": "", "mew": 1.3}
    axes.plot(np.real(points), np.imag(points), zorder=3.5, label=words, **style)
    style["markersize"] = 7
    return [(Line2D([], [], **style), words)]


def _dot(face: str, edge: str) -> Line2D:
    return Line2D([], [], linestyle="", marker="o", markersize=7, mfc=face, mec=edge, mew=1.3)


def _lines(
    axes: Axes,
    pairs: list[tuple[int, int]],
    ends: dict[int, tuple[complex, float]],
    arrows: bool,
    barb: float,
    **style: Any,
) -> None:
    """`ends` has each node's point and radius. An arrow stops at the rim."""
    strokes = [(ends[a][0], ends[b][0]) for a, b in pairs]
    for a, b in pairs if arrows and len(pairs) <= _MOST_ARROWS else ():
        back = np.exp(1j * np.angle(ends[a][0] - ends[b][0]))
        tip = ends[b][0] + back * ends[b][1]
        strokes += [(tip, tip + barb * back * np.exp(1j * side)) for side in (-0.4, 0.4)]
    segments = np.array(strokes, complex).view(float).reshape(-1, 2, 2)
    axes.add_collection(LineCollection(list(segments), linewidths=0.6, **style), autolim=False)


def _name(axes: Axes, names: list[str], points: Any, radii: Any, leads: Any) -> None:
    """Draw as many names as fit next to their nodes. In a large network, name only leaders."""
    wanted = sorted(range(len(names)), key=lambda node: (not leads[node], -radii[node]))
    if len(names) > _MOST_NAMED:
        wanted = wanted[: leads.sum()] if leads.sum() <= _MOST_NAMED / 3 else []
    centers = axes.transData.transform(np.column_stack([points.real, points.imag]))
    reach = radii[:, None] * axes.figure.dpi / 72 * 0.85
    discs = [Bbox(corners) for corners in zip(centers - reach, centers + reach, strict=True)]
    taken: list[Bbox] = []
    for node in wanted:
        note = axes.annotate(
            "",
            (points[node].real, points[node].imag),
            (0, 0),
            textcoords="offset points",
            fontsize=8 if leads[node] else 6.5,
            fontweight="bold" if leads[node] else "normal",
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.3},
            color=INK,
            zorder=4,
            in_layout=False,
        )
        literal(note, names[node], 44)
        gap = radii[node] + (2.5 if leads[node] else 1.2)
        sides = [
            {"position": (gap, 0), "ha": "left", "va": "center"},
            {"position": (-gap, 0), "ha": "right", "va": "center"},
            {"position": (0, gap), "ha": "center", "va": "bottom"},
            {"position": (0, -gap), "ha": "center", "va": "top"},
        ]
        free = []
        for side in sides:
            note.set(**side)
            box = note.get_window_extent()
            inside = axes.bbox.x0 <= box.x0 and box.x1 <= axes.bbox.x1
            if inside and not box.count_overlaps(taken):
                free.append((box.count_overlaps(discs), side, box))
        best = min(free, key=lambda choice: choice[0], default=None)
        if best and (leads[node] or not best[0]):
            note.set(**best[1])
            taken.append(best[2])
        else:
            note.remove()
