"""The memory that push-pull averaging needs for 10 cycles on a very large overlay.

    python tests/benchmarks/million.py [NODES] [SAMPLER]

The default is 1,000,000 nodes with the `ideal` sampler. With `view` or `cyclon`, each node starts
with a view of 20 others. The run is observed, with a sample every 5 cycles.
"""

import math
import sys

from harness import timed

import simnet

LIMIT = 8e9  # bytes, for a million nodes

if __name__ == "__main__":
    nodes = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    sampler = sys.argv[2] if sys.argv[2:] else "ideal"
    views = {"generator": "random_regular", "args": {"n": nodes, "d": 20}}
    scenario = {
        "overlay": True,
        "topology": {"generator": "empty", "args": {"n": nodes}} if sampler == "ideal" else views,
        "protocol": {"name": "push_pull", "sampler": sampler},
        "readings": {"uniform": [0, 100]},
        "duration": 10,
        "observe": {"interval": 5},
    }
    result, seconds, megabytes = timed(lambda: simnet.run(scenario))
    peak, factor = megabytes * 2**20, result.metrics["variance_factor"]
    print(f"{nodes:,} nodes, {result.messages.delivered:,} messages, {seconds:,.0f} CPU s")
    print(f"peak memory {peak / 1e9:.2f} GB, or {peak / nodes / 1000:.1f} kB per node")
    print(f"variance factor {factor:.4f} (ideal peers, in theory: {0.5 / math.sqrt(math.e):.4f})")
    assert result.messages.delivered > 19 * nodes
    sys.exit(sampler == "ideal" and peak > LIMIT)
