"""Repeats a saved run while watching one node."""

import math
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from simnet.engine.messages import unwrapped
from simnet.engine.protocol import Protocol
from simnet.errors import InputError, suggest
from simnet.explanation.matching import mismatches
from simnet.explanation.messages import summary
from simnet.explanation.story import Explanation
from simnet.explanation.watching import RIGHT, WRONG, Sent, Watcher
from simnet.ids import NodeId, match_id
from simnet.observe.trace import contents
from simnet.plain import Row, plain
from simnet.results.files import SCENARIO, read_result
from simnet.results.publishing import read_manifest, read_only
from simnet.results.result import Result, with_id_keys
from simnet.running.run import Progress, Run
from simnet.scenario.loader import load

_MOST_TARGETS = 5


def explain(
    folder: str | PathLike[str],
    node: NodeId,
    at: float,
    *,
    protocol: type[Protocol] | None = None,
    progress: Progress | None = None,
) -> Explanation:
    """Explain what `node` believed at time `at` of the run saved in `folder`, and why.

    The whole run is repeated. Pass `protocol` if the protocol's class was defined in a script or a
    notebook.
    """
    folder = Path(folder)
    saved = _open(folder)
    if isinstance(at, bool) or not isinstance(at, Real) or not 0 <= at <= saved.time:
        fix = f"Give a time from 0 to {saved.time!r}."
        raise InputError(f"{at!r} is not a time within the run", fix, key="--at")
    # Judges follow a run only if it is observed. Observing does not change what the nodes do.
    changes = {"observe.enabled": True, "expect": None}
    if protocol is not None:
        changes["protocol.name"] = None  # so that the script that defined it is not run
    with read_only():  # the protocol's file may be the same script that wrote this folder
        run = Run(load(folder / SCENARIO, changes, protocol=protocol))
    node = str(node) if isinstance(node, tuple) else plain(node)
    if (planned := run.planned_nodes()) is not None:
        _check_known(node, planned)
    run.refuse_if_endless()

    watcher = Watcher(run.network, run.judge, node, float(at))
    run.network.listen(watcher)
    with run.working():
        _watch(run, watcher, float(at), saved.time, progress)
        explanation = _as_it_stands(run, watcher.node)
        # Stop at the saved end time at the latest, because a repeat that differs might never end.
        _watch(run, watcher, None, saved.time, progress)
        explanation.mismatches = mismatches(saved, run.result(final=True))
        if run.next_instant() is not None:
            explanation.mismatches.append(f"it does not end at time {saved.time:g}")
        _add_history(explanation, run, watcher)
    _check_known(node, list(run.network.boots))
    return explanation


def _open(folder: Path) -> Result:
    kind = (read_manifest(folder) or {}).get("kind")
    if kind == "run":
        if not (folder / SCENARIO).is_file():
            fix = "Put it back, or run the scenario again."
            raise InputError("this file is needed to repeat the run", fix, file=folder / SCENARIO)
        return read_result(folder, edges=False)
    fixes = {
        "sweep": (
            "Run one line of its commands.txt with --out, and give the new folder to `explain`."
        ),
        "stress": "Run its scenario.yaml with --out, and give the new folder to `explain`.",
    }
    cause = f"this folder holds the results of a {kind}" if kind else "this is not a result folder"
    fix = fixes.get(str(kind), "Give a folder that was written by `simnet run --out`.")
    raise InputError(cause, fix, file=folder)


def _check_known(node: NodeId, known: list[NodeId]) -> None:
    if match_id(node, known) not in known:
        raise InputError(f"the run has no node {node!r}", suggest(node, known), key="--node")


def _watch(
    run: Run, watcher: Watcher, until: float | None, end: float, progress: Progress | None
) -> None:
    """Advances one instant at a time, to exactly `until`.

    If `until` is None, it continues for as long as anything is due, but not past `end`.
    """
    last, told = end * (1 + 1e-9) if until is None else until, -math.inf
    while (due := run.next_instant()) is not None:
        stop = run.judge.next_stop()  # the correct answer may change then, even without an event
        if min(due, stop) > last:
            break
        run.advance(min(due, stop))
        watcher.look(anyway=stop <= due)
        if progress and run.now > told + end / 200:
            progress(told := run.now, end)
    run.advance(run.now if until is None else until)
    watcher.look(anyway=True)


def _as_it_stands(run: Run, node: NodeId) -> Explanation:
    network, judge = run.network, run.judge
    found = Explanation(node, run.now, running=node in network.hosts)
    found.converged = judge.agrees(remember=False)
    if found.running:
        found.right = judge.is_right(node)
        found.state = with_id_keys(plain(judge.reports()[node]))
        exact = judge.presented_answers().get(node)
        found.exact = exact and with_id_keys(plain(exact))
        found.paused = node in network.wiring.paused
        found.notes, found.evidence = judge.explain(node), judge.evidence(node)
    return found


def _add_history(found: Explanation, run: Run, watcher: Watcher) -> None:
    found.node, time = watcher.node, found.time
    found.since, verdict = [spell for spell in watcher.spells if spell[0] <= time][-1]
    later = [spell for spell in watcher.spells if spell[0] > time]
    found.later = [{"time": start, "verdict": verdict} for start, verdict in later]
    if verdict == WRONG:
        found.came_right_at = next((start for start, v in later if v == RIGHT), None)
    found.end = run.now
    found.time_resolution = run.observer.interval if run.judge.needs_samples else 0.0

    # Whatever made a node wrong happened before the node became wrong, so later disturbances are
    # not the cause.
    cause = found.since if verdict == WRONG else time
    start = max((when for when in watcher.disturbances if when <= cause), default=None)
    if start is not None:
        found.disturbance = _disturbance(start, list(watcher.disturbances[start]))
    found.later_disturbances = sum(when > cause for when in watcher.disturbances)
    missed = watcher.missed(start or 0.0)
    found.messages = [_message(id, sent, time, run) for id, sent in missed.items()]


def _disturbance(time: float, events: list[tuple[str, str]]) -> Row:
    """Describes a disturbance in the same way as repairs.csv."""
    targets = [target for _, target in events if target]
    return {
        "time": time,
        "event": "+".join(dict.fromkeys(verb for verb, _ in events)),
        "target": "; ".join(targets[:_MOST_TARGETS]) + "; ..." * (len(targets) > _MOST_TARGETS),
    }


def _message(id: int, sent: Sent, time: float, run: Run) -> dict[str, Any]:
    never_arrives = sent.arrived is None and sent.dropped is not None
    lost = never_arrives and sent.dropped is not None and sent.dropped <= time
    return {
        "id": id,
        "from": sent.sender,
        "sent_at": sent.time,
        "status": "lost" if lost else "in_flight",
        "reason": sent.reason if never_arrives else None,
        "lost_at": sent.dropped if never_arrives else None,
        "arrived_at": sent.arrived,
        "about": run.judge.describe(unwrapped(sent.message)) or summary(sent.message),
        **contents(sent.message),
    }
