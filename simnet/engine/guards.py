"""Turns a protocol's exceptions and endless loops into errors that point to the user's code."""

import ctypes
import sysconfig
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from simnet.engine.scheduler import Scheduler, TimeStandsStillError
from simnet.errors import InputError, ProtocolError

_ENGINE = str(Path(__file__).parent)
_NOT_THE_USERS = (
    str(Path(__file__).parents[1]),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib")),
)

# `sys.exit()` in a handler would otherwise end a command with status 0.
FAILURES = Exception, SystemExit


def blame(error: BaseException, who: str, now: float) -> ProtocolError:
    """An error that names the node, the time and the user's own line."""
    if isinstance(error, ProtocolError) and error.__cause__:
        return ProtocolError(str(error))  # it already names a stage that the handler called
    frames = traceback.extract_tb(error.__traceback__)
    frames_outside = [frame for frame in frames if not frame.filename.startswith(_ENGINE)]
    users = [frame for frame in frames_outside if not frame.filename.startswith(_NOT_THE_USERS)]
    text = f"{who} failed at time {now:.10g}: {type(error).__name__}: {error}"
    for frame in (users or frames_outside)[-1:]:
        text += f"\n  {frame.filename}, line {frame.lineno}, in {frame.name}\n    {frame.line}"
    return ProtocolError(text)


def blamed(function: Callable[..., Any], who: str, clock: Scheduler) -> Callable[..., Any]:
    """`function`, with its exceptions turned into errors that name `who` and the user's line."""

    def guarded(*args: Any) -> Any:
        try:
            return function(*args)
        except (InputError, ProtocolError):
            raise
        except FAILURES as error:
            raise blame(error, who, clock.now) from error

    return guarded


@contextmanager
def watchdog(progress: Callable[[], object], limit: float) -> Iterator[None]:
    """Interrupt this thread if `progress()` is the same, and not None, for `limit` CPU seconds.

    CPU time is used so that a debugger's breakpoint or a busy machine is not mistaken for a loop.
    """
    watched, done = threading.get_ident(), threading.Event()

    def watch() -> None:
        mark, since = None, 0.0
        while not done.wait(limit / 10):
            latest = progress()
            if latest is None or latest != mark:
                mark, since = latest, time.process_time()
            elif time.process_time() - since > limit:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(watched), ctypes.py_object(TimeStandsStillError)
                )
                mark = None

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
