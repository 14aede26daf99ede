"""Push-pull averaging and size estimation against Jelasity, Montresor and Babaoglu (2005).

python tests/benchmarks/gossip.py [NODES]
"""

import math
import sys

import simnet


def overlay(nodes, **keys):
    topology = {"generator": "random_regular", "args": {"n": nodes, "d": 20}}
    return {"overlay": True, "topology": topology, **keys}


def variance_factor(nodes, sampler):
    protocol = {"name": "push_pull", "sampler": sampler}
    keys = {"readings": {"uniform": [0, 100]}, "duration": 20, "observe": {"enabled": False}}
    return simnet.run(overlay(nodes, protocol=protocol, **keys)).metrics["variance_factor"]


def worst_size_error(nodes):
    """Of any node at any sample, once the first epoch has given a result."""
    churn = {"arrivals": {"rate": nodes / 100, "uptime": {"exponential": 100}, "links": 5}}
    keys = {"churn": churn, "duration": 94, "observe": {"interval": 2}}
    result = simnet.run(overlay(nodes, protocol="network_size", **keys))
    return max(row["size_error"] for row in result.timeline if row["time"] > 31)


if __name__ == "__main__":
    nodes = int(sys.argv[1]) if sys.argv[1:] else 10_000
    ideal = variance_factor(nodes, "ideal")
    print(f"variance per cycle, ideal sampler: {ideal:.4f} (theory: 0.3033)", flush=True)
    cyclon = variance_factor(nodes, "cyclon")
    print(f"variance per cycle, over Cyclon: {cyclon:.4f}", flush=True)
    error = worst_size_error(nodes)
    print(f"worst size estimate over Cyclon, with 1% churn per cycle: off by {error:.1%}")
    sys.exit(not (abs(ideal - 0.5 / math.sqrt(math.e)) <= 0.01 and cyclon < 0.36 and error <= 0.1))
