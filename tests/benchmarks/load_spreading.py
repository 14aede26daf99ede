"""The first death in `sensor-lifetime` if the heads did not spread their load over neighbours.

python tests/benchmarks/load_spreading.py [SEEDS]

No setting turns that rule off, so this script replaces it. motes.py measures the protocol as it is.
"""

import statistics
import sys
from unittest.mock import patch

import simnet
from simnet.protocols.aggregation.tree import CommunityTree


def first_death(protocol, seeds):
    overrides = {"protocol.name": protocol, "observe.enabled": False}
    runs = (simnet.run("sensor-lifetime", seed=seed, overrides=overrides) for seed in seeds)
    return statistics.fmean(run.metrics["first_death_round"] for run in runs)


if __name__ == "__main__":
    seeds = range(1, 1 + (int(sys.argv[1]) if len(sys.argv) > 1 else 5))
    with patch.object(CommunityTree, "_detour", lambda self, best, routes: best):
        without = first_death("community_aggregation", seeds)
    print(f"without the rule: round {without:.0f}", flush=True)
    print(f"as a share of tag's round: {without / first_death('tag', seeds):.2f}")
