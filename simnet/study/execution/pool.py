"""Runs jobs in processes on this machine.

This does not use multiprocessing, for three reasons. Its workers import the user's script again, a
worker that dies breaks the whole pool, and the workers keep running after the parent is killed.
"""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice

from simnet.errors import InputError
from simnet.study.execution.jobs import Job, SharedInputs
from simnet.study.execution.worker import JobResult, failed

ATTEMPTS = 3
DIED = f"the process for this run died in all {ATTEMPTS} attempts. It may have run out of memory."
_START = (
    "import sys; folder, *sys.path = sys.argv[1:]; "
    "from simnet.study.execution.worker import serve; serve(folder)"
)
# The matrices are small, and these threads would only compete with the other workers.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """One process, started when it is first needed and again if it dies."""

    def __init__(self, shared: bytes) -> None:
        self._shared = shared
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.RLock()  # `close` and `run` are called from different threads
        self._closed = False

    def run(self, job: Job) -> JobResult:
        for _ in range(ATTEMPTS):
            with self._lock:
                if self._closed:
                    break
                messages = [job] if self._process else [self._shared, job]
                process = self._process or self._start()
            assert process.stdin and process.stdout
            try:
                for message in messages:
                    pickle.dump(message, process.stdin)
                process.stdin.flush()
                outcome: JobResult = pickle.load(process.stdout)
                return outcome
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self._stop()
        return failed(DIED)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._stop()

    def _start(self) -> subprocess.Popen[bytes]:
        self._folder = os.path.realpath(tempfile.mkdtemp(prefix="simnet-"))
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, self._folder, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ),
            start_new_session=True,  # only the parent should handle Ctrl-C
        )
        return self._process

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process:
                with suppress(OSError), process:
                    process.kill()
                process.wait()
                shutil.rmtree(self._folder, ignore_errors=True)


class Pool:
    def __init__(self, shared: SharedInputs, jobs: int | None) -> None:
        packed = pickle.dumps(shared)
        self.size = jobs or _cores()
        self._workers = [Worker(packed) for _ in range(self.size)]
        # So that a worker that has already started is used first.
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(self.size)

    def run(self, job: Job) -> JobResult:
        worker = self._idle.get()
        try:
            return worker.run(job)
        finally:
            self._idle.put(worker)

    def outcomes(self, jobs: Iterable[tuple[int, Job]]) -> Iterator[tuple[int, JobResult]]:
        """Each job's number and outcome, as they finish. A job is taken only when it can start."""
        waiting, running = iter(jobs), dict[Future[JobResult], int]()
        while True:
            for number, job in islice(waiting, self.size - len(running)):
                running[self._threads.submit(self.run, job)] = number
            if not running:
                return
            # This uses a timeout, because on Windows Ctrl-C cannot interrupt a wait that has none.
            for future in wait(running, 1, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)


def check_count(value: object, name: str) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise InputError(
            f"{value!r} is not allowed here", "Give a whole number that is at least 1.", key=name
        )


def _cores() -> int:
    # A batch system may have granted only some of the machine's cores.
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
