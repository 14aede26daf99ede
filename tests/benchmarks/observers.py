"""What observing costs under churn, and how the cost of an observed run grows with its size.

python tests/benchmarks/observers.py [share] [growth] [--scale 0.25] [--uptime S] [--duration S]

    share   the CPU time that observing adds, on 4,000 nodes
    growth  the CPU time of an observed run on 20,000 nodes, against one on 2,000 nodes

Each run is `influence` on a geometric graph of mean degree 10, from a cold start, for 60 s. A node
crashes after a mean of 2,000 s and recovers after a mean of 30 s, which makes about 180 changes
on 4,000 nodes. The observer has its defaults, so it adds a row to the timeline every 0.5 s.

The runs that are compared have a process each, and take turns every few simulated seconds, so that
a busy machine slows both alike. A time covers building, running and the result, but no imports.
The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from typing import NamedTuple

from harness import ROOT

MOST_ADDED, MOST_GROWTH = 0.30, 13.0
TURN = 10  # simulated seconds

_here = {}  # the simulation of a worker process


class Outcome(NamedTuple):
    seconds: float
    sent: int
    changes: int


def build(options, nodes, observed):
    sys.path.insert(0, options.source)
    import simnet
    from helpers import field

    simnet.run("karate")
    start = time.process_time()
    outages = {"uptime": {"exponential": options.uptime}, "downtime": {"exponential": 30}}
    scenario = {
        "duration": options.duration,
        "topology": field(nodes),
        "links": {"latency": {"uniform": [0.01, 0.05]}},
        "churn": {"outages": outages},
        "observe": {"enabled": observed},
    }
    _here.update(simulation=simnet.Simulation(scenario, seed=options.seed), start=start)


def advance(until):
    run = _here["simulation"]._run  # `Simulation.run` would also make a result at every pause
    with run.working():
        run.advance(float(until))


def finish():
    result = _here["simulation"].run()
    seconds = time.process_time() - _here["start"]
    return Outcome(seconds, result.messages.sent, result.metrics.get("disturbances"))


def side_by_side(options, *runs):
    """The outcome of each run, which is given as its size and whether it is observed."""
    with ExitStack() as stack:
        pools = [stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"))) for _ in runs]
        for pool, run in zip(pools, runs, strict=True):
            pool.submit(build, options, *run).result()
        for until in range(TURN, options.duration + 1, TURN):
            for pool in pools:
                pool.submit(advance, until).result()
        outcomes = [pool.submit(finish).result() for pool in pools]
    for (nodes, observed), (seconds, sent, changes) in zip(runs, outcomes, strict=True):
        how = f"observed, {changes:,} changes" if observed else "unobserved"
        print(f"{nodes:6,} nodes: {seconds:6.1f} CPU s, {sent:9,} broadcasts, {how}", flush=True)
    return outcomes


def share(options):
    nodes = round(4_000 * options.scale)
    off, on = side_by_side(options, (nodes, False), (nodes, True))
    if off.sent != on.sent:
        sys.exit("observing changed the run")
    added = on.seconds / off.seconds - 1
    print(f"observing adds {added:.0%} (target: at most {MOST_ADDED:.0%})")
    return added <= MOST_ADDED


def growth(options):
    nodes = round(2_000 * options.scale)
    small, large = side_by_side(options, (nodes, True), (10 * nodes, True))
    ratio = large.seconds / small.seconds
    print(
        f"10 times the nodes send {large.sent / small.sent:.1f} times the broadcasts, and take "
        f"{ratio:.1f} times as long (target: at most {MOST_GROWTH:g})"
    )
    return ratio <= MOST_GROWTH


if __name__ == "__main__":
    parts = {"share": share, "growth": growth}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="share, growth, or by default both")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every size")
    parser.add_argument("--uptime", type=float, default=2_000, help="mean seconds until a crash")
    parser.add_argument("--duration", type=int, default=60, help="simulated seconds")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--source", default=str(ROOT), help="the folder of the simnet to measure")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"there is no part {min(unknown)!r}")
    met = [parts[name](options) for name in options.parts or parts]
    sys.exit(0 if all(met) else 1)
