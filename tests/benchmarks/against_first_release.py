"""How much faster simnet is than version 0.1, on three runs that users often make.

python tests/benchmarks/against_first_release.py [default] [compact] [leach] [--repeats N]

    default  a cold start of `influence` on a geometric graph of 1,000 nodes and mean degree 10
    compact  the same with `compact: true`, against the default form of version 0.1
    leach    the bundled scenario `leach-2000`

Every run has a fresh process, and the two versions take turns. A time is the CPU time of
`simnet.run`, with the observer on and without imports. The exit status is 1 if a target is missed.
"""

import argparse
import json
import sys
from pathlib import Path
from statistics import median

from harness import ROOT, first_release, python

from helpers import field

# For each part: the run of version 0.1, the run of the present code, and the target ratio.
PARTS = {
    "default": ("default", "default", 2.0),
    "compact": ("default", "compact", 5.0),
    "leach": ("leach", "leach", 3.0),
}

# This must work in both versions. The short run before the timed one loads every module.
TIMED_RUN = """
import json, sys, time
import simnet

scenario, short = json.loads(sys.argv[1])
simnet.run(scenario, seed=1, overrides=short)
start = time.process_time()
result = simnet.run(scenario, seed=1)
seconds = time.process_time() - start
print(json.dumps({
    "source": simnet.__file__,
    "seconds": seconds,
    "sent": result.messages.sent,
    "nodes": len(result.nodes),
    "converged": result.converged,
    "deaths": result.metrics.get("deaths"),
    "last_death_round": result.metrics.get("last_death_round"),
}))
"""


def scenario(run, nodes):
    """The scenario of a run, and the overrides that make a short version of it."""
    if run == "leach":
        return "leach-2000", {"duration": 3, "expect": None}
    cold_start = {"topology": field(nodes), "links": {"latency": {"uniform": [0.01, 0.05]}}}
    if run == "compact":
        cold_start["protocol"] = {"name": "influence", "compact": True}
    return cold_start, {"topology.args": field(50)["args"]}


def measure(source, run, nodes):
    found = json.loads(python(source, "-c", TIMED_RUN, json.dumps(scenario(run, nodes))))
    if not Path(found["source"]).resolve().is_relative_to(source.resolve()):
        sys.exit(f"{run}: Python imported {found['source']}, which is not in {source}")
    if run == "leach":
        complete = found["deaths"] == 100
    else:
        complete = found["converged"] and found["nodes"] == nodes
    if not complete:
        sys.exit(f"{run}: the run did not finish its work: {found}")
    return found


def require_same_work(part, old, new):
    """The compact form is meant to send fewer messages. In the other parts, both sides match."""
    keys = {"default": ["sent"], "compact": [], "leach": ["sent", "last_death_round"]}[part]
    for key in keys:
        # Corrections since version 0.1 may move a count slightly (see docs/upgrading.md).
        if abs(new[key] / old[key] - 1) > 0.02:
            sys.exit(f"{part}: {key} is {old[key]:,} in version 0.1, but {new[key]:,} here")


def report(part, old_runs, new_runs):
    """Print one line, and return whether the target is met."""
    require_same_work(part, old_runs[0], new_runs[0])
    # The ratio comes from the printed seconds, so that a reader can check it.
    old, new = (round(median(run["seconds"] for run in runs), 3) for runs in (old_runs, new_runs))
    ratio, target = old / new, PARTS[part][2]
    print(
        f"{part:8} version 0.1: {old:.3f} s, {old_runs[0]['sent']:,} messages; "
        f"present: {new:.3f} s, {new_runs[0]['sent']:,} messages; "
        f"{ratio:.2f} times as fast (target {target:g}: {'met' if ratio >= target else 'MISSED'})"
    )
    return ratio >= target


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default, all three")
    parser.add_argument("--repeats", type=int, default=3, help="runs per side (default: 3)")
    parser.add_argument("--nodes", type=int, default=1000, help="the targets are for 1000")
    options = parser.parse_args()
    parts = list(dict.fromkeys(options.parts or PARTS))
    if not set(parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    if options.repeats < 1 or options.nodes < 50:
        parser.error("--repeats must be at least 1, and --nodes at least 50")

    runs = {}  # `default` and `compact` share their runs of version 0.1
    with first_release() as old:
        for part in parts:
            runs[old, PARTS[part][0]], runs[ROOT, PARTS[part][1]] = [], []
        for _ in range(options.repeats):
            for (source, run), found in runs.items():
                found.append(measure(source, run, options.nodes))
    print(f"CPU seconds, median of {options.repeats}; cold starts on {options.nodes:,} nodes")
    met = [report(part, runs[old, PARTS[part][0]], runs[ROOT, PARTS[part][1]]) for part in parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
