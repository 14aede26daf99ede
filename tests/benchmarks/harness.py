"""Shared by the benchmarks: every measurement gets a process of its own."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIRST_RELEASE = "021c7b1"  # version 0.1

sys.path.append(str(ROOT / "tests"))  # for the tests' helpers


def alone(function, *args):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def timed(function):
    """Its value, the CPU seconds that it took, and this process's peak memory in MB."""
    start = time.process_time()
    value = function()
    seconds = time.process_time() - start
    return value, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


@contextmanager
def first_release():
    """A temporary folder with the source of version 0.1, taken from this clone's history."""
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def python(source, *arguments):
    """What Python prints when it runs with the simnet of the folder `source`."""
    environment = {**os.environ, "PYTHONPATH": str(source)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, cwd=source, env=environment, text=True)
