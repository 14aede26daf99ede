"""Wall time of two short commands: python tests/benchmarks/startup.py"""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

SIMNET = Path(sys.executable).with_name("simnet")


def seconds(*args):
    start = time.perf_counter()
    subprocess.run([SIMNET, *args], check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    for args in ["--help"], ["run", "karate"]:
        print(f"simnet {' '.join(args)}: {median(seconds(*args) for _ in range(9)):.2f} s")
