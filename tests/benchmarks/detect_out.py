"""Time `simnet detect FILE --out DIR` against version 0.1, on a million edges.

    python tests/benchmarks/detect_out.py [--nodes 200000] [--repeats 3] [geometric] [power-law]

The two versions take turns to run the whole command, and a time is the median wall time. The target
is at most a quarter of the time of version 0.1, with the same result files. The exit status is 1 on
a miss.
"""

import argparse
import filecmp
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from detect import geometric, power_law
from harness import ROOT, first_release, python
from scipy.sparse import triu

GRAPHS = {"geometric": geometric, "power-law": power_law}
TARGET = 0.25
# The manifest, the context and the page hold a version number or wording that may change.
RESULTS = ["result.json", "nodes.csv", "edges.csv", "memberships.csv", "network.graphml"]
RESULTS += ["replay.jsonl"]
# numba compiles the solver's loops on first use, which is not part of the time.
COMPILE = """
import numpy, scipy.sparse
from simnet.exact import kernels
matrix = scipy.sparse.csr_array(numpy.eye(2) / 2)
kernels.shared_from_longer_rows(matrix, matrix)
kernels.push(kernels.rows(matrix), kernels.rows(matrix), numpy.ones(2), 0.1, 10)
import simnet.cli, simnet.detection
"""


def seconds(source, graph, out):
    shutil.rmtree(out, ignore_errors=True)
    start = time.perf_counter()
    python(source, "-m", "simnet", "detect", graph, "--out", out)
    return time.perf_counter() - start


def compare(name, nodes, repeats, old):
    with tempfile.TemporaryDirectory() as scratch:
        graph, ours, theirs = (Path(scratch, part) for part in ("edges.txt", "new", "old"))
        edges = triu(GRAPHS[name](nodes)).tocoo()
        np.savetxt(graph, np.column_stack([edges.row, edges.col]), fmt="%d")
        runs = [(seconds(ROOT, graph, ours), seconds(old, graph, theirs)) for _ in range(repeats)]
        new_time, old_time = map(median, zip(*runs, strict=True))
        _, different, missing = filecmp.cmpfiles(ours, theirs, RESULTS, shallow=False)
        megabytes = sum(path.stat().st_size for path in ours.iterdir()) / 1e6
    ratio, unlike = new_time / old_time, ", ".join(different + missing)
    print(
        f"{name}: {edges.nnz:,} edges, {megabytes:.0f} MB written; {new_time:.1f} s against "
        f"{old_time:.1f} s for version 0.1, ratio {ratio:.3f} "
        f"(target {TARGET}{', MISSED' * (ratio > TARGET)}); "
        + (f"DIFFERENT: {unlike}" if unlike else "the result files are the same"),
        flush=True,
    )
    return ratio <= TARGET and not unlike


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(GRAPHS))
    parser.add_argument("--nodes", type=int, default=200_000, help="there are 5 edges per node")
    parser.add_argument("--repeats", type=int, default=3, help="runs per version (default: 3)")
    args = parser.parse_args()
    if unknown := [name for name in args.names if name not in GRAPHS]:
        parser.error(f"no graph is called {unknown[0]}; choose from {', '.join(GRAPHS)}")
    with first_release() as old:
        for source in ROOT, old:
            python(source, "-c", COMPILE)
        met = [compare(name, args.nodes, args.repeats, old) for name in args.names or GRAPHS]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
