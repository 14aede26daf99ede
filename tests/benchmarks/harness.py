"""Shared by the benchmarks: every measurement gets a process of its own."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))  # for the tests' helpers


def alone(function, *args):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def timed(function):
    """Its value, the CPU seconds that it took, and this process's peak memory in MB."""
    start = time.process_time()
    value = function()
    seconds = time.process_time() - start
    return value, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
