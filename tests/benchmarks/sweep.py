"""How much faster is a sweep with two processes than with one? Run it on a quiet machine.

python tests/benchmarks/sweep.py [--seconds 60] [--jobs 2]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 0.85  # of a perfect speed-up: 1.7 times with two processes


def timed(out, repeats, jobs):
    grid = f"sweep={{vary: {{links.loss: [0, 0.1, 0.3]}}, repeats: {repeats}}}"
    command = ["sweep", "karate-leader-leaves", "--set", grid, "--jobs", str(jobs), "--out", out]
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "simnet", *command], check=True, stdout=subprocess.PIPE)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=60, help="about how long one job takes")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        short, long = timed(folder / "short", 1, 1), timed(folder / "long", 11, 1)
        repeats = max(round(options.seconds / max((long - short) / 10, 0.05)), 1)
        one, many = timed(folder / "one", repeats, 1), timed(folder / "many", repeats, options.jobs)
        same = len({(folder / name / "runs.csv").read_bytes() for name in ("one", "many")}) == 1
    print(f"{3 * repeats} runs: {one:.1f} s with 1 job, {many:.1f} s with {options.jobs}")
    print(f"speed-up {one / many:.2f}, target {TARGET * options.jobs:.2f}; same runs.csv: {same}")
    return 0 if same and one / many >= TARGET * options.jobs else 1


if __name__ == "__main__":
    sys.exit(main())
