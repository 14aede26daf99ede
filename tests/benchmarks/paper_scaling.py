"""Redraw the paper's two scaling figures with the exact solver, for docs/guides/scaling.md.

    python tests/benchmarks/paper_scaling.py [--out docs/images/scaling.png] [--shrink 1]

It prints the growth exponent b of each curve, from a fit of N^b to the four largest sizes.
"""

import argparse
import time
from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np
import paper_graphs
from harness import ROOT
from matplotlib.figure import Figure

from simnet.exact import solve
from simnet.exact.links import Links
from simnet.exact.membership import memberships
from simnet.exact.walk import Walk
from simnet.report.colors import BASE

POWER_LAW_SIZES = [1000 * 2**step for step in range(11)]
GRAPHS_PER_SIZE = 3
LFR_SIZES = [2000 * 2**step for step in range(7)]
# For each accuracy, the largest size to try. At 1e-4 the time grows too quickly to go further.
ACCURACIES = {1e-4: 16_000, 0.01: 128_000}
FITTED = 4  # sizes

# Each panel's title and the label of its y axis.
PANELS = {
    "triangles": ("Triangle weights on power-law graphs", "CPU seconds"),
    "memberships": ("Memberships on LFR graphs", "CPU seconds"),
    "comparisons": ("Work to find common neighbours", "Entries of neighbour lists"),
    "communities": ("Communities found on LFR graphs", "Communities"),
}
COLORS = dict(zip((2.01, 2.99, 2, 2.5, 3), (BASE[5], BASE[0], *BASE[1:4]), strict=True))
DASHED = ("accuracy 0.0001", "the paper's Σ k²")


class Curve(NamedTuple):
    panel: str
    exponent: float  # of the degree distribution
    variant: str = ""


def cpu_seconds(function):
    """The least time of up to five calls. Only quick calls are repeated."""
    times = []
    while len(times) < 5 and sum(times) < 0.2:
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def measure_triangles(size, exponent, rng):
    matrix = paper_graphs.power_law(size, exponent, rng)
    seconds = cpu_seconds(partial(Links, matrix, directed=False, triangles=True))
    degree = np.diff(matrix.indptr).astype(float)
    shorter = np.minimum(np.repeat(degree, np.diff(matrix.indptr)), degree[matrix.indices])
    yield Curve("triangles", exponent), seconds
    yield Curve("comparisons", exponent, "the paper's Σ k²"), np.square(degree).sum()
    yield Curve("comparisons", exponent, "shorter list only"), shorter.sum() / 2


def measure_memberships(size, exponent, accuracies, rng):
    matrix, planted = paper_graphs.lfr(size, exponent, rng)
    solution = solve(matrix, directed=False, accuracy=0.01)
    column = np.where(solution.leader, np.searchsorted(solution.heads, solution.community), -1)
    links = Links(matrix, directed=False, triangles=True)
    yield Curve("communities", exponent), len(solution.heads)
    print(
        f"LFR, exponent {exponent}, {size:,} nodes: mean degree {matrix.nnz / size:.1f}, mixing "
        f"{(planted[links.source] != planted[links.target]).mean():.2f}, "
        f"{planted.max() + 1:,} communities planted and {len(solution.heads):,} found; at "
        f"accuracy 0.01 a vector sums to {solution.membership.sum() / size:.2f} on average",
        flush=True,
    )

    def find_memberships(accuracy):
        return memberships(Walk(links, column), column, accuracy)

    for accuracy in accuracies:
        seconds = cpu_seconds(partial(find_memberships, accuracy))
        yield Curve("memberships", exponent, f"accuracy {accuracy:g}"), seconds


def measure(shrink):
    """For each curve, the mean value at each size."""
    rng = np.random.default_rng(1)
    # Load the compiled loops before anything is timed.
    Links(paper_graphs.power_law(50_000, 2.01, rng), directed=False, triangles=True)
    solve(paper_graphs.lfr(2000, 2, rng)[0], directed=False, accuracy=0.01)

    values = defaultdict(lambda: defaultdict(list))
    for exponent in 2.01, 2.99:
        for size in [n for n in POWER_LAW_SIZES if n * shrink <= POWER_LAW_SIZES[-1]]:
            for _ in range(GRAPHS_PER_SIZE):
                for curve, value in measure_triangles(size, exponent, rng):
                    values[curve][size].append(value)
    for exponent in 2, 2.5, 3:
        for size in LFR_SIZES:
            if accuracies := [a for a, largest in ACCURACIES.items() if size * shrink <= largest]:
                for curve, value in measure_memberships(size, exponent, accuracies, rng):
                    values[curve][size].append(value)
    return {curve: {n: np.mean(v) for n, v in own.items()} for curve, own in values.items()}


def growth(points):
    sizes, values = np.log(list(points.items())[-FITTED:]).T
    return np.polyfit(sizes, values, 1)[0]


def label(curve):
    return ", ".join(filter(None, [f"α = {curve.exponent}", curve.variant]))


def draw(curves, path):
    figure = Figure(figsize=(11, 8.5), layout="constrained")
    for axes, (panel, (title, unit)) in zip(
        figure.subplots(2, 2).flat, PANELS.items(), strict=True
    ):
        for curve in sorted((c for c in curves if c.panel == panel), key=lambda c: c.variant):
            points = curves[curve]
            axes.loglog(
                list(points),
                list(points.values()),
                "s--" if curve.variant in DASHED else "o-",
                color=COLORS[curve.exponent],
                markersize=4,
                label=f"{label(curve)}: $N^{{{growth(points):.2f}}}$",
            )
        axes.set(title=title, xlabel="Nodes, N", ylabel=unit)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        # Leave room above the curves for the legend.
        low, high = axes.get_ylim()
        axes.set_ylim(low, high * (high / low) ** 0.2)
        columns = 2 if len(axes.lines) > 4 else 1
        axes.legend(frameon=False, fontsize=8.5, loc="upper left", ncols=columns)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", default=ROOT / "docs/images/scaling.png")
    parser.add_argument(
        "--shrink", type=int, default=1, choices=(1, 2, 4), help="divide the largest sizes by this"
    )
    args = parser.parse_args()
    curves = measure(args.shrink)
    for panel, (title, unit) in PANELS.items():
        print(f"\n{title} ({unit})")
        for curve in (curve for curve in curves if curve.panel == panel):
            size, value = max(curves[curve].items())
            print(f"  {label(curve)}: N^{growth(curves[curve]):.2f}, {value:.3g} at {size:,} nodes")
    draw(curves, args.out)
    print(f"\nWrote {args.out}, after {time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()
