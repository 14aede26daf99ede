"""Time `simnet.detect` against igraph's Leiden, from a sparse array to full memberships.

    python tests/benchmarks/detect.py [--repeats 5] [--huge] [NAME ...]

facebook_combined is read from the folder that SIMNET_DATA names.
"""

import argparse
import os
import random
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np
from scipy.sparse import csr_array, triu
from scipy.spatial import KDTree

import simnet
from simnet.exact import check_matrix, solve


def undirected(pairs):
    pairs = np.asarray(pairs, np.int32)
    size = pairs.max() + 1
    one_way = csr_array((np.ones(len(pairs)), pairs.T), shape=(size, size))
    return check_matrix(one_way, directed=False, weighted=False)[0]


def geometric(size):
    points = np.random.default_rng(1).random((size, 2))
    radius = np.sqrt(10 / (np.pi * size))
    return undirected(KDTree(points).query_pairs(radius, output_type="ndarray"))


def power_law(size=200_000):
    import igraph

    random.seed(1)
    return undirected(igraph.Graph.Barabasi(size, 5).get_edgelist())


def lfr():
    import networkx as nx

    sizes = {"average_degree": 16, "max_degree": 100, "min_community": 30, "max_community": 300}
    return undirected(list(nx.LFR_benchmark_graph(100_000, 2.5, 1.5, 0.2, seed=1, **sizes).edges))


def facebook():
    return undirected(np.loadtxt(Path(os.environ["SIMNET_DATA"], "networks/facebook_combined.txt")))


GRAPHS = {
    "geometric": partial(geometric, 200_000),
    "power-law": power_law,
    "lfr": lfr,
    "facebook": facebook,
    "huge": partial(geometric, 2_000_000),
}


def seconds(function, *args):
    start = time.perf_counter()
    function(*args)
    return time.perf_counter() - start


def measure(matrix, repeats):
    # The first call loads the compiled code. Memory is read before igraph has taken any.
    first = seconds(simnet.detect, matrix)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    solution = solve(matrix, directed=False)
    found = (
        f"{len(solution.heads):,} communities, error bound {solution.error_bound:g}, "
        f"a vector sums to {solution.membership.sum() / matrix.shape[0]:.2f} on average"
    )
    del solution

    import igraph

    upper = triu(matrix).tocoo()
    peer = igraph.Graph(matrix.shape[0], np.column_stack([upper.row, upper.col]))
    ours, theirs = [], []
    for _ in range(repeats):
        ours.append(seconds(simnet.detect, matrix))
        theirs.append(seconds(peer.community_leiden, "modularity"))
    ratio = median(a / b for a, b in zip(ours, theirs, strict=True))
    return (
        f"{matrix.shape[0]:,} nodes, {upper.nnz:,} edges, {found}\n"
        f"  simnet {median(ours):.2f} s (first call {first:.2f} s, peak {gigabytes:.2f} GB), "
        f"Leiden {median(theirs):.3f} s, ratio {ratio:.2f}"
    )


def in_new_process(function, *args):
    """So that one graph's peak memory is not put down to the next."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(GRAPHS))
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--huge", action="store_true", help="add 10 million geometric edges")
    args = parser.parse_args()
    names = args.names or [name for name in GRAPHS if name != "huge"]
    if unknown := [name for name in names if name not in GRAPHS]:
        parser.error(f"no graph is called {unknown[0]}; choose from {', '.join(GRAPHS)}")
    for name in names + ["huge"] * args.huge:
        if name == "facebook" and "SIMNET_DATA" not in os.environ:
            print("facebook: skipped, because SIMNET_DATA is not set")
            continue
        matrix = in_new_process(GRAPHS[name])
        print(f"{name}: {in_new_process(measure, matrix, args.repeats)}", flush=True)


if __name__ == "__main__":
    main()
