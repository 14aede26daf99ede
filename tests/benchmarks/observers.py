"""What observing costs: 1,000 nodes for 1,000 s, with an arrival and a departure about every 10 s.

python tests/benchmarks/observers.py [REPEATS]
"""

import sys
from statistics import median

from harness import alone, timed

import simnet
from helpers import field

SCENARIO = {
    "duration": 1000,
    "topology": field(1000),
    "links": {"latency": {"uniform": [0.01, 0.05]}},
    "churn": {"arrivals": {"rate": 0.1, "uptime": {"exponential": 10_000}}},
}


def measure(observe):
    simnet.run("karate")  # imports are no part of the time
    result, seconds, _ = timed(lambda: simnet.run({**SCENARIO, "observe": observe}))
    return result.messages.sent, seconds


if __name__ == "__main__":
    ratios = []
    for _ in range(int(sys.argv[1]) if sys.argv[1:] else 3):
        (sent, off), (same, on) = (
            alone(measure, o) for o in ({"enabled": False}, {"interval": 10})
        )
        assert sent == same
        ratios.append(on / off)
        print(f"{sent:,} broadcasts: {off:.1f} CPU s unobserved, {on:.1f} observed", flush=True)
    print(f"observers add {median(ratios) - 1:.0%}")
