"""The bundled SWIM against its closed form, and the bundled Raft under 500 runs of stress.

python tests/benchmarks/swim_and_raft.py
"""

import statistics
import sys

import simnet

RUNS = 1000

if __name__ == "__main__":
    quick = {"observe.enabled": False}
    runs = (simnet.run("swim", seed=seed, overrides=quick) for seed in range(RUNS))
    times = [result.metrics["first_detection"] for result in runs]
    mean, margin = statistics.fmean(times), 1.96 * statistics.stdev(times) / RUNS**0.5
    theory = 1 / (1 - (30 / 31) ** 31)
    print(
        f"SWIM detects after {mean:.3f} ± {margin:.3f} periods (theory: {theory:.3f})", flush=True
    )

    correct = simnet.stress("raft", 500, jobs=1)
    print(f"Raft: {correct.runs} runs, {correct.events:,} events: {correct.failure}", flush=True)
    broken = simnet.stress("raft", 500, jobs=1, overrides={"protocol.keep_vote": False})
    print(f"Without the vote in storage, run {broken.runs}: {broken.failure}")
    print(f"  shrunk from {broken.found} to {broken.shrunk}")
    found = "invariant" in (broken.failure or "") and broken.shrunk != broken.found
    sys.exit(not (abs(mean - 1.57) <= 0.1 and correct.failure is None and found))
