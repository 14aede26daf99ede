"""Wall time of two short commands: python tests/benchmarks/startup.py"""

import compileall
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import simnet

SIMNET = Path(sys.executable).with_name("simnet")


def seconds(*args):
    start = time.perf_counter()
    subprocess.run([SIMNET, *args], check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    compileall.compile_dir(Path(simnet.__file__).parent, quiet=1)  # as installing a wheel does
    for args in ["--help"], ["run", "karate"]:
        print(f"simnet {' '.join(args)}: {median(seconds(*args) for _ in range(9)):.2f} s")
