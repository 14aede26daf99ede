"""The figures of the churn study that `simnet sweep` does not print. It runs no simulation.

simnet sweep churn-study --out FOLDER
python tests/benchmarks/churn_study.py FOLDER
"""

import statistics
import sys

import simnet

UPTIME = "churn.outages.uptime.exponential"


def groups(runs, key):
    values = dict.fromkeys(run[key] for run in runs)
    return {value: [run for run in runs if run[key] == value] for value in values}


if __name__ == "__main__":
    runs = simnet.load_sweep(sys.argv[1]).runs
    for uptime, group in groups(runs, UPTIME).items():
        counts = [run["disturbances"] for run in group]
        calm = {run["repeat"] for run in group if not run["disturbances"]}
        print(f"uptime {uptime}: {statistics.fmean(counts):.1f} disturbances per run,", end=" ")
        print(f"and none in {len(calm)} of the repeats")
    for protocol, group in groups(runs, "protocol").items():
        worst = min(run["nmi_avg"] for run in group)
        single = sum(run["communities"] == 1 for run in group)
        print(f"{protocol}: lowest nmi_avg {worst:.2f},", end=" ")
        print(f"and {single} of {len(group)} runs end with one community")
