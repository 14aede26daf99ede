"""Checks the options of a trace."""

from collections.abc import Mapping
from typing import Any

from simnet.errors import InputError, suggest
from simnet.ids import match_id
from simnet.observe.trace import TraceOptions
from simnet.running.run import Run
from simnet.scenario.problems import validate

Trace = bool | Mapping[str, Any]


def read_options(trace: Trace, out: object) -> TraceOptions | None:
    if not trace and not isinstance(trace, Mapping):
        return None
    if out is None:
        raise InputError("a trace needs a folder", "Add --out DIR.")
    if isinstance(trace, list | tuple | set):
        raise InputError(
            "a list is not a valid trace option", 'Write {"nodes": [...]}.', key="trace"
        )
    return validate(TraceOptions, dict(trace) if isinstance(trace, Mapping) else {}, ("trace",))


def refuse_if_empty(run: Run) -> None:
    """Refuse a trace that would be empty, in a run that Python code has no chance to change."""
    if not (run.recording and run.recording.trace):
        return
    options, settings = run.recording.trace.options, run.settings
    known = run.planned_nodes()
    with run.working():  # so that no files are left behind
        if settings.duration is not None and options.start > settings.duration:
            cause = f"the trace would start after the run ends at time {settings.duration:g}"
            raise InputError(cause, "Start it earlier.")
        for node in options.nodes or ():
            if known is not None and match_id(node, known) not in known:
                raise InputError(f"there is no node {node!r} to trace", suggest(node, known))
