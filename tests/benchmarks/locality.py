"""What it costs to repair the removal of one node, on geometric graphs of mean degree 10.

python tests/benchmarks/locality.py [NODES ...]
"""

import sys
from statistics import median

from harness import alone

import simnet
from helpers import field

REMOVALS = 101


def measure(nodes):
    events = [{"at": 300 * (n + 1), "remove_node": {"count": 1}} for n in range(REMOVALS)]
    links = {"latency": {"uniform": [0.01, 0.05]}}
    scenario = {"topology": field(nodes), "links": links, "events": events}
    repairs = simnet.run({**scenario, "observe": {"interval": 1e6}}).repairs
    assert [row["status"] for row in repairs] == ["repaired"] * REMOVALS
    columns = "total_messages", "messages", "repair_time", "nodes_changed", "hops"
    return {column: round(median(row[column] for row in repairs), 1) for column in columns}


if __name__ == "__main__":
    for nodes in map(int, sys.argv[1:] or [1_000, 10_000]):
        print(f"{nodes:,} nodes, median of {REMOVALS}:", alone(measure, nodes), flush=True)
