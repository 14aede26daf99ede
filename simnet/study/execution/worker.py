"""The inside of a worker process: it unpacks the shared inputs, then runs one job at a time."""

import os
import pickle
import queue
import re
import shutil
import sys
import threading
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from simnet.errors import InputError, ProtocolError
from simnet.plain import plain
from simnet.scenario.loader import map_files
from simnet.study.execution.jobs import Job, SharedInputs
from simnet.study.execution.samples import pack


class JobResult(NamedTuple):
    converged: bool | None
    numbers: dict[str, Any]
    warnings: list[str]
    failure: str | None = None
    refused: bool = False  # the failure was caused by the scenario, and not by the protocol
    timeline: str | None = None  # packed
    ceilings: dict[str, float] | None = None


def failed(message: str, refused: bool = False) -> JobResult:
    return JobResult(None, {}, [], message, refused)


def serve(folder: str) -> None:
    # Move the pipes to other file descriptors, so that a protocol's `print` and `input` cannot
    # disturb them.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox, folder), daemon=True).start()
    shared: SharedInputs = pickle.loads(inbox.get())
    while shared.files:
        name, content = shared.files.popitem()
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(content)
    while True:
        outcome = _perform(inbox.get(), shared, folder)
        sys.stdout.flush()
        try:
            pickle.dump(outcome, answers)
            answers.flush()
        except OSError:
            _leave(folder)


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any], folder: str) -> None:
    """The pipe closes whenever the parent ends, so no worker keeps running after a `kill -9`."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        _leave(folder)


def _leave(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _perform(job: Job, shared: SharedInputs, folder: str) -> JobResult:
    from simnet.observe.invariants import BROKEN_AT
    from simnet.simulation import run

    path, modules = list(sys.path), set(sys.modules)
    sys.path[:0] = [os.path.join(folder, name) for name in job.imports]
    try:
        result = run(
            map_files("", job.data, lambda name: os.path.join(folder, name)),
            graph=pickle.loads(shared.graph) if shared.graph and not job.own_topology else None,
            protocol=pickle.loads(shared.protocol) if shared.protocol else None,
            seed=job.seed,
        )
        warnings = [_portable(warning, folder) for warning in result.warnings]
        rows = result.tables["timeline"] if job.timeline else []
        if rows and (stride := result.thinned.get("timeline")):
            warnings.append(f"timelines.csv keeps only one in every {stride:,} samples.")
        numbers, timeline = plain(result.numbers()), pack(rows) if rows else None
        broken = None if numbers.get(BROKEN_AT) is None else result.failures[0]
        return JobResult(
            result.converged, numbers, warnings, broken, timeline=timeline, ceilings=result.ceilings
        )
    except (InputError, ProtocolError) as error:
        return failed(_portable(str(error), folder), isinstance(error, InputError))
    except BaseException as error:  # this includes `sys.exit` in a handler
        return failed(_portable(f"{type(error).__name__}: {error}", folder))
    finally:
        _forget([name for name in sys.modules if name not in modules], folder)
        sys.path[:] = path


def _forget(modules: list[str], folder: str) -> None:
    """Unloads the user's modules, so that one run cannot affect the next through their globals."""
    places = {name: getattr(sys.modules[name], "__dict__", {}) for name in modules}
    users = [
        name
        for name, module in places.items()
        for place in [module.get("__file__"), *_folders(module)]
        if str(place).startswith(folder)
    ]
    for name in users:
        sys.modules.pop(name, None)


def _folders(module: dict[str, Any]) -> list[str]:
    return list(module.get("__path__") or ()) if not module.get("__file__") else []


def _portable(message: str, folder: str) -> str:
    """Turns a message into one line that is the same on every machine."""
    message = re.sub(re.escape(folder) + r"[/\\]+\w+[/\\]+", "", message)
    roots = [str(Path(__file__).parents[3]), *filter(os.path.isabs, sys.path)]
    for root in sorted(roots, key=len, reverse=True):
        message = message.replace(root + os.sep, "")
    message = re.sub(r" at 0x[0-9a-fA-F]+", "", message)
    return " | ".join(line.strip() for line in message.splitlines())
