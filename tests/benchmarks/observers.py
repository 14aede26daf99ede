"""What observing costs: 1,000 nodes for 1,000 s, with an arrival and a departure about every 10 s.

python tests/benchmarks/observers.py [REPEATS]
"""

import sys
from functools import partial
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


def measure(seed):
    """The two runs take turns, ten seconds at a time, so that a busy machine slows both alike."""
    simnet.run("karate")  # imports are no part of the time
    blocks = {"enabled": False}, {"interval": 10}
    pair = [simnet.Simulation({**SCENARIO, "observe": block}, seed=seed) for block in blocks]
    seconds = [0.0, 0.0]
    for until in range(10, 1001, 10):
        for side, simulation in enumerate(pair):
            with simulation._run.working():  # `run` would also judge, at every pause
                seconds[side] += timed(partial(simulation._run.advance, float(until)))[1]
    (off, last_off, _), (on, last_on, _) = (timed(simulation.run) for simulation in pair)
    assert off.messages == on.messages
    return seconds[0] + last_off, seconds[1] + last_on


if __name__ == "__main__":
    ratios = []
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 3):
        off, on = alone(measure, seed + 1)
        ratios.append(on / off)
        print(f"{off:.1f} CPU s unobserved, {on:.1f} observed", flush=True)
    print(f"observers add {median(ratios) - 1:.0%}")
