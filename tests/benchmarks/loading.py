"""How fast large graphs load: `python tests/benchmarks/loading.py [--edges N] [--repeats N]`.

Compares `read_graph` with `numpy.loadtxt` plus a scipy CSR array on the same file, in turns, and
a list with one ten times its size. The targets are at most 3 times numpy for integer ids, at most 8
times for text ids (numpy still reads integers), and growth near 10. The exit status is 1 if a ratio
to numpy misses its target.
"""

import argparse
import statistics
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import sparse

from simnet.formats.graphs.reader import read_graph


def write_edges(path, edges, weighted=False, prefix=""):
    rng = np.random.default_rng(0)
    with open(path, "w") as file:
        for start in range(0, edges, 100_000):
            count = min(100_000, edges - start)
            ends = rng.integers(0, edges // 10, (count, 2)).tolist()
            tails = [f" {w:.3f}" if weighted else "" for w in rng.uniform(1, 9, count).tolist()]
            rows = zip(ends, tails, strict=True)
            file.writelines(f"{prefix}{a} {prefix}{b}{tail}\n" for (a, b), tail in rows)
    return path


def with_numpy(path, weighted=False):
    rows = np.loadtxt(path, dtype=float if weighted else np.int64)
    a, b = (rows[:, column].astype(np.int64, copy=False) for column in (0, 1))
    size = max(a.max(), b.max()) + 1
    return sparse.csr_array((rows[:, 2] if weighted else np.ones(len(a)), (a, b)), (size, size))


def median_seconds(jobs, repeats):
    """Processor time, with the jobs taking turns, so that a busy machine matters little."""
    seconds = [[] for _ in jobs]
    for _ in range(repeats):
        for job, taken in zip(jobs, seconds, strict=True):
            start = time.process_time()
            job()
            taken.append(time.process_time() - start)
    return [statistics.median(taken) for taken in seconds]


def peak_megabytes(path):
    tracemalloc.start()
    read_graph(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare(label, ours, theirs, weighted, repeats, target=3):
    jobs = [lambda: read_graph(ours), lambda: with_numpy(theirs, weighted)]
    simnet, numpy = median_seconds(jobs, repeats)
    met = simnet <= target * numpy
    print(
        f"{label}: simnet {simnet:.3f} s, numpy {numpy:.3f} s, ratio {simnet / numpy:.2f} "
        f"(target {target}{'' if met else ', MISSED'})"
    )
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plain = write_edges(folder / "plain.txt", args.edges)
        weighted = write_edges(folder / "weighted.txt", args.edges, weighted=True)
        named = write_edges(folder / "named.txt", args.edges, prefix="n")
        print(f"{args.edges:,} edges, median of {args.repeats}")
        table = folder / "named.csv"
        table.write_text("source,target\n" + named.read_text().replace(" ", ","))
        met = [
            compare("unweighted", plain, plain, False, args.repeats),
            compare("weighted", weighted, weighted, True, args.repeats),
            compare("text ids", named, plain, False, args.repeats, target=8),
            compare("text ids in a CSV file", table, plain, False, args.repeats, target=8),
        ]

        large = write_edges(folder / "large.txt", 10 * args.edges)
        jobs = [lambda: read_graph(plain), lambda: read_graph(large)]
        jobs += [lambda: with_numpy(plain), lambda: with_numpy(large)]
        small_time, large_time, numpy_small, numpy_large = median_seconds(jobs, args.repeats)
        small_peak, large_peak = peak_megabytes(plain), peak_megabytes(large)
        print(
            f"ten times the edges: {large_time:.2f} s ({large_time / small_time:.1f} times; "
            f"numpy {numpy_large / numpy_small:.1f} times), "
            f"{large_peak:.0f} MB at peak ({large_peak / small_peak:.1f} times)"
        )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
