"""The rounds of first and last death in leach-2000, against the published ones.

python tests/benchmarks/leach.py [SEEDS]
"""

import statistics
import sys

import simnet

PUBLISHED = {"leach": (932, 1312), "direct": (109, 234)}


def deaths(protocol, seed):
    overrides = {"protocol.name": protocol, "observe.enabled": False}
    metrics = simnet.run("leach-2000", seed=seed, overrides=overrides).metrics
    return metrics["first_death_round"], metrics["last_death_round"]


def main(seeds):
    close = True
    for protocol, published in PUBLISHED.items():
        runs = [deaths(protocol, seed) for seed in range(1, seeds + 1)]
        for index, name in enumerate(("first", "last")):
            mean = statistics.fmean(run[index] for run in runs)
            off = mean / published[index] - 1
            print(f"{protocol} {name} death: {mean:.1f}, published {published[index]} ({off:+.1%})")
            close = close and abs(off) <= 0.1
    return 0 if close else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 20))
