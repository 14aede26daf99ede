"""Where nodes are drawn. The same graph always gets the same picture."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial import KDTree

# A point is x + iy. The unit is about the length of a link.
Points = NDArray[np.complex128]
Pairs = NDArray[np.intp]

_EXACT_UP_TO = 250  # nodes; above this, the repulsion of distant nodes is computed on a mesh
_MESH = 96
_PIVOTS = 30
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def arrange(count: int, links: Pairs, known: dict[int, complex]) -> tuple[Points, bool]:
    """Return points for all nodes, and whether they are real positions.

    Real positions are used if at least half of the nodes have one.
    """
    ends = np.concatenate([links, links[:, ::-1]]).astype(np.int32)  # older scipy takes no other
    graph = csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(count, count))
    graph.data[:] = 1
    if len(set(known.values())) > 1 and 2 * len(known) >= count:
        return _fill_in(graph, known), True
    if not count:
        return np.zeros(0, complex), False
    labels = connected_components(graph, directed=False)[1]
    order = np.argsort(labels, kind="stable")
    graph, ends = graph[order][:, order], np.cumsum(np.bincount(labels))
    shapes: dict[bytes, Points] = {}  # small components are mostly alike
    parts = []
    for start, end in zip([0, *ends[:-1]], ends, strict=True):
        part = graph[start:end, start:end]
        key = part.indptr.tobytes() + part.indices.tobytes()
        if key not in shapes:
            shapes[key] = _component(part)
        parts.append(shapes[key])
    points = np.empty(count, complex)
    points[order] = np.concatenate(_pack(parts))
    return _stretched(points, 1.6).round(3), False


def spacing(points: Points) -> float:
    """The usual distance from a node to the nearest other, which sets the size of nodes."""
    distinct = np.unique(points)
    return float(np.median(_nearest(distinct, 1)[0])) if len(distinct) > 1 else 1.0


def _stretched(points: Points, shape: float) -> Points:
    """Stretch a wide layout vertically, towards a ratio of width to height of `shape`.

    This does no harm, because the proportions of a force layout have no meaning.
    """
    wide, tall = np.ptp(points.real), np.ptp(points.imag)
    factor = np.clip(wide / tall / shape, 1, 1.6) if tall else 1
    return np.asarray(points.real + 1j * factor * points.imag, complex)


def _fill_in(graph: csr_array, known: dict[int, complex]) -> Points:
    """A node with no position goes beside its neighbours, or else below the field."""
    points = np.zeros(graph.shape[0], complex)
    placed = np.zeros(len(points), bool)
    points[list(known)], placed[list(known)] = list(known.values()), True
    gap = spacing(points[placed])
    while len(ring := np.flatnonzero(~placed & (graph @ placed > 0))):
        aside = 0.7 * gap * np.exp(1j * _GOLDEN_ANGLE * ring)
        points[ring] = graph[ring] @ points / (graph[ring] @ placed) + aside
        placed[ring] = True
    corner = complex(points[placed].real.min(), points[placed].imag.min())
    across = max(int(np.ptp(points[placed].real) / (2 * gap)), 1)
    row, column = np.divmod(np.arange((~placed).sum()), across)
    points[~placed] = corner + 2 * gap * (column - 1j * (row + 1))
    return points


def _component(graph: csr_array) -> Points:
    """Apply Fruchterman and Reingold's forces, starting from the approximate overall shape."""
    count = graph.shape[0]
    if count <= 2:
        return np.arange(count) + 0j
    source, target = graph.nonzero()
    degree = np.bincount(source)
    # Links between hubs pull less, or a dense core would collapse to one spot.
    stiffness = 1 / np.sqrt(np.minimum(degree[source], degree[target]))
    points = _outline(graph) * math.sqrt(count) / 2
    steps = 40 if count < 10 else 300 if count <= _EXACT_UP_TO else 100
    for reach in np.geomspace(math.sqrt(count) / 6, 0.02, steps):
        along = points[target] - points[source]
        pull = along * np.abs(along) * stiffness
        force = np.bincount(source, pull.real) + 1j * np.bincount(source, pull.imag)
        force += _repulsion(points)
        points = points + force * np.minimum(1, reach / (np.abs(force) + 1e-12))
    points -= points.mean()
    points *= np.exp(-0.5j * np.angle((points**2).sum()))  # make the long side horizontal
    return _spread(points / spacing(points))


def _outline(graph: csr_array) -> Points:
    """Classical scaling of the hops to a few far-apart pivots."""
    count, pivot = graph.shape[0], 0
    hops = np.empty((0, count))
    for _ in range(min(_PIVOTS, count // 3 + 2)):
        hops = np.vstack([hops, shortest_path(graph, "D", unweighted=True, indices=pivot)])
        pivot = int(hops.min(axis=0).argmax())
    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    # Use einsum, because a multithreaded product may round differently in each process.
    axes = np.linalg.eigh(np.einsum("in,jn->ij", squares, squares))[1][:, -2:]
    y, x = np.einsum("ik,in->kn", axes, squares)
    points = x + 1j * y
    # Nodes with the same hops must start apart.
    shake = np.random.default_rng(0).normal(0, 0.3 / math.sqrt(count), (2, count))
    return points / (points.std() or 1) + shake[0] + 1j * shake[1]


def _push(apart: Points) -> Points:
    return apart / (apart.real**2 + apart.imag**2 + 1e-6)


def _repulsion(points: Points) -> Points:
    if len(points) <= _EXACT_UP_TO:
        return _push(points[:, None] - points).sum(axis=1)
    cell = max(np.ptp(points.real), np.ptp(points.imag)) / (_MESH - 1.001)
    x, y = (points.real - points.real.min()) / cell, (points.imag - points.imag.min()) / cell
    # Each node is shared among four mesh points, so that the mesh leaves no pattern.
    cells = np.array([(x // 1 + i) * 2 * _MESH + y // 1 + j for i in (0, 1) for j in (0, 1)], int)
    shares = np.array([u * v for u in (1 - x % 1, x % 1) for v in (1 - y % 1, y % 1)])
    density = np.bincount(cells.ravel(), shares.ravel(), 4 * _MESH**2).reshape(2 * _MESH, -1)
    field = np.fft.ifft2(np.fft.fft2(density) * _KERNEL).ravel() / cell
    near = _push(points[:, None] - points[_nearest(points, 4)[1]]).sum(axis=1)
    return (field[cells] * shares).sum(axis=0) + near


_OFFSETS = np.fft.fftfreq(2 * _MESH, 0.5 / _MESH)
_KERNEL = np.fft.fft2(_push(_OFFSETS[:, None] + 1j * _OFFSETS))


def _nearest(points: Points, count: int) -> tuple[NDArray[np.float64], Pairs]:
    flat = np.column_stack([points.real, points.imag])
    return KDTree(flat).query(flat, range(2, min(count + 1, len(points)) + 1))


def _spread(points: Points) -> Points:
    """Moves apart the nodes that would cover each other."""
    for _ in range(20):
        distance, other = _nearest(points, 4)
        away = (points[:, None] - points[other]) / (distance + 1e-9)
        points = points + (away * np.maximum(1.35 - distance, 0)).sum(axis=1) * 0.4
    return points


def _pack(parts: list[Points]) -> list[Points]:
    """Arrange the components in columns, starting at the left with the largest."""
    gap = 1.6
    sizes = [complex(np.ptp(part.real) + gap, np.ptp(part.imag) + gap) for part in parts]
    area = sum(size.real * size.imag for size in sizes)
    height = max(*(size.imag for size in sizes), math.sqrt(area / 1.5))
    placed, x, y, width = list(parts), 0.0, 0.0, 0.0
    for place in sorted(range(len(parts)), key=lambda place: -len(parts[place])):
        part, size = parts[place], sizes[place]
        if y and y + size.imag > height:
            x, y, width = x + width, 0.0, 0.0
        placed[place] = part - complex(part.real.min() - x, part.imag.max() + y)
        y, width = y + size.imag, max(width, size.real)
    return placed
