"""The definitions read word for word, in fractions: slow, and plain enough to trust."""

from fractions import Fraction
from types import SimpleNamespace

import networkx as nx


def at_least(a, b):
    return a >= b or b - a <= b / 10**9


def best(options, *scores):
    """Those with the largest first score; among them the largest second; and so on."""
    for score in scores:
        top = max(map(score, options), default=0)
        options = [option for option in options if at_least(score(option), top)]
    return options


def fixed_point(matrix, constants):
    """The rows y with y = matrix y + constants, by Gauss-Jordan elimination."""
    n = len(matrix)
    rows = [[Fraction(i == j) - matrix[i][j] for j in range(n)] + constants[i] for i in range(n)]
    for i in range(n):
        rows[i] = [value / rows[i][i] for value in rows[i]]
        for k in range(n):
            if k != i and rows[k][i]:
                rows[k] = [a - rows[k][i] * b for a, b in zip(rows[k], rows[i], strict=True)]
    return [row[n:] for row in rows]


def literal(weights, rank, triangles=True, restart=0.05, chosen=None, elect=False, frozen=None):
    nodes = range(len(weights))
    w = [[Fraction(value) for value in row] for row in weights]
    follows = [[j for j in nodes if w[i][j]] for i in nodes]
    graph = nx.DiGraph(dict(enumerate(follows)))
    alpha = Fraction(str(restart))

    def first(options):
        return min(options, key=rank.__getitem__, default=-1)

    def through(i, j):
        return sum(min(w[i][k], w[k][j]) for k in nodes)

    strong = [[w[i][j] and w[i][j] + triangles * through(i, j) for j in nodes] for i in nodes]
    p = [[strong[i][j] and strong[i][j] / sum(strong[i]) for j in nodes] for i in nodes]
    inflow = [[(1 - alpha) * p[j][i] for j in nodes] for i in nodes]
    restarts = [[alpha * sum(strong[j][i] for j in nodes)] for i in nodes]
    x = [row[0] for row in fixed_point(inflow, restarts)]

    gamma = [best(follows[i], strong[i].__getitem__) for i in nodes]
    contests = [[(j, p[j][i] * x[i], p[i][j] * x[j]) for j in gamma[i]] for i in nodes]
    elected = [i for i in nodes if all(at_least(own, other) for _, own, other in contests[i])]
    if frozen is not None:
        elected = frozen
    elif chosen is not None and not elect:
        elected = []
    elected = [i for i in elected if i not in (chosen or [])]

    pairs = nx.empty_graph([*elected, *(chosen or [])])
    for i in elected:
        for j in elected:
            close = through(i, j) or through(j, i) or (follows[i], follows[j]) == ([j], [i])
            if j in gamma[i] and i in gamma[j] and close:
                pairs.add_edge(i, j)
    head = {
        i: first(best(nx.node_connected_component(pairs, i), lambda k: sum(row[k] for row in w)))
        for i in pairs
    }
    heads = sorted(set(head.values()), key=rank.__getitem__)

    walks = [i not in head and any(nx.has_path(graph, i, k) for k in head) for i in nodes]
    moves = [[w[i][j] / sum(w[i]) if walks[i] else 0 for j in nodes] for i in nodes]
    y = fixed_point(moves, [[head.get(i) == c for c in heads] for i in nodes])
    steps = [row[0] for row in fixed_point(moves, [[walks[i]] for i in nodes])]
    vectors = [{c: value for c, value in zip(heads, row, strict=True) if value} for row in y]
    community = [first(best(vector, vector.get)) for vector in vectors]

    depth, above = {}, {}
    for c in heads:
        inside = graph.subgraph(i for i in nodes if community[i] == c)
        hops = dict(nx.shortest_path_length(inside, target=c))
        depth |= hops
        above |= {i: [j for j in follows[i] if hops.get(j) == hops[i] - 1] for i in hops}
    for level in nodes:
        for i in nodes:
            if i not in depth and (up := [j for j in follows[i] if depth.get(j) == level]):
                depth[i], above[i] = level + 1, up

    return SimpleNamespace(
        mass=[float(value) for value in x],
        contests=contests,
        leader=[i in head for i in nodes],
        heads=heads,
        membership=[[float(value) for value in row] for row in y],
        mean_steps=float(max(steps, default=0)),
        community=community,
        depth=[depth.get(i, -1) for i in nodes],
        parent=[first(best(above.get(i, []), strong[i].__getitem__, x.__getitem__)) for i in nodes],
    )
