"""Runs jobs on a dask.distributed cluster.

Each thread of a Dask worker passes its jobs to its own process, as the local pool does. This way,
the threads run in parallel, a crash does not kill the worker, and no module is left over from an
earlier sweep.
"""

import pickle
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from simnet.errors import InputError
from simnet.study.execution.jobs import Job, SharedInputs, engine
from simnet.study.execution.pool import ATTEMPTS, DIED, Worker
from simnet.study.execution.worker import JobResult, failed

_MOST_SUBMITTED = 5_000

# Used in a Dask worker. For each thread: the last sweep that it served, and the process it used.
_serving: dict[int, tuple[str, Worker]] = {}


class Cluster:
    def __init__(
        self,
        shared: SharedInputs,
        address: str,
        versions: dict[str, str],
        notify: Callable[[str], None],
    ) -> None:
        try:
            from distributed import Client
        except ImportError:
            fix = "Install it with: pip install 'simnet-sim[cluster]'"
            raise InputError("a cluster needs Dask", fix, key="scheduler") from None
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            cause = f"no Dask scheduler answers at {address} ({error})"
            fix = "Give the address that `dask scheduler` printed, such as tcp://10.0.0.1:8786."
            raise InputError(cause, fix, key="scheduler") from None
        self._address, self._versions, self._notify = address, versions, notify
        self._shared, self._name = shared, uuid.uuid4().hex
        try:
            for theirs in self._client.run(_engine_there(), on_error="ignore").values():
                _compare(versions, theirs)
        except BaseException:
            self._client.close()
            raise

    def outcomes(self, jobs: Iterable[tuple[int, Job]]) -> Iterator[tuple[int, JobResult]]:
        """Each job's number and outcome, as they finish."""
        from distributed import KilledWorker, as_completed

        client = self._client
        if not client.nthreads():
            self._notify(f"Waiting for a worker. Start one with: dask worker {self._address}")
        with warnings.catch_warnings():
            # Dask advises scattering the data, but scattered data is lost if the worker that holds
            # it dies.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(bytes, pickle.dumps(self._shared), pure=False)
        waiting, finished = iter(jobs), as_completed(loop=client.loop)
        running: dict[Any, tuple[int, Job, int]] = {}

        def submit(number: int, job: Job, attempt: int = 1) -> None:
            # The request is pickled, because Dask looks inside lists and dicts for things to
            # replace.
            request = pickle.dumps((self._name, self._versions, job))
            future = client.submit(_run, shared, request, pure=False)
            running[future] = number, job, attempt
            finished.add(future)

        while True:
            for number, job in islice(waiting, _MOST_SUBMITTED - len(running)):
                submit(number, job)
            if not running:
                return
            future = next(finished)
            number, job, attempt = running.pop(future)
            try:
                yield number, future.result()
            except KilledWorker:  # Dask also blames the tasks that were only queued there
                if attempt < ATTEMPTS:
                    submit(number, job, attempt + 1)
                else:
                    yield number, failed(DIED)
            except CancelledError:
                raise ConnectionError(
                    f"the connection to the scheduler at {self._address} was lost"
                ) from None

    def close(self) -> None:
        with suppress(Exception):  # if the cluster is gone, its processes are gone too
            if self._client.status == "running":
                self._client.run(_release, self._name, on_error="ignore", callback_timeout=5)
        self._client.close()


def _engine_there() -> Callable[[], dict[str, str]]:
    # A local function is sent whole, so it also runs on a worker without simnet.
    def ask() -> dict[str, str]:
        try:
            from simnet.study.execution.jobs import engine
        except ImportError:
            return {}
        return engine()

    return ask


def _compare(ours: dict[str, str], theirs: dict[str, str]) -> None:
    for name, version in ours.items():
        if theirs.get(name) != version:
            cause = (
                f"a worker has {name} {theirs.get(name, 'missing')}, but this machine has {version}"
            )
            fix = (
                "Install the same version everywhere. Otherwise, results would depend on which "
                "machine ran them."
            )
            raise InputError(cause, fix, key="scheduler")


def _run(shared: bytes, request: bytes) -> JobResult:
    name, versions, job = pickle.loads(request)
    thread = threading.get_ident()
    served, worker = _serving.get(thread, ("", None))
    if worker is None or served != name:
        if worker:
            worker.close()
        _compare(versions, engine())  # this worker may have joined late
        worker = Worker(shared)
        _serving[thread] = name, worker
    return worker.run(job)


def _release(name: str) -> None:
    for served, worker in list(_serving.values()):
        if served == name:
            worker.close()
