"""How `influence` grows with the network: a cold start on geometric graphs of mean degree 10.

python tests/benchmarks/scaling.py [NODES ...]
"""

import sys
from statistics import median

from harness import alone, timed

import simnet
from helpers import field


def measure(nodes, seed):
    simnet.run("karate")  # so that imports are not timed
    scenario = {"topology": field(nodes), "links": {"latency": {"uniform": [0.01, 0.05]}}}
    result, seconds, peak = timed(lambda: simnet.run(scenario, seed=seed))
    assert result.converged
    return result.messages.sent, seconds, peak, result.converged_at, result.time


if __name__ == "__main__":
    first = None
    for nodes in map(int, sys.argv[1:] or [1_000, 10_000, 100_000]):
        runs = [alone(measure, nodes, seed) for seed in range(1, 4 if nodes <= 10_000 else 2)]
        sent, seconds, peak, agreed, silent = map(median, zip(*runs, strict=True))
        first = first or (sent, seconds)
        print(
            f"{nodes:7,} nodes, median of {len(runs)}: {sent / nodes:.1f} broadcasts per node "
            f"({sent / first[0]:.1f}x), {seconds:.1f} CPU s ({seconds / first[1]:.1f}x), "
            f"{peak:.0f} MB; correct at {agreed:.0f} s, silent at {silent:.0f} s",
            flush=True,
        )
