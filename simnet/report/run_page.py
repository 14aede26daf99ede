"""What the page of a run or a detection shows."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from simnet.report import colors, frames, layout, timeline
from simnet.report.history import History
from simnet.report.subjects import Run

MAX_SAMPLES = 1_000
MAX_ROWS = 500
MAX_MARKS = 400


def run_data(result: Run, folder: Path) -> dict[str, Any]:
    recorded = (folder / frames.FILE).exists()
    history = History.read(folder, result.time) if recorded else History(frames.still(result))
    places, real = history.places()
    samples = timeline.thinned(result.rows("timeline"), MAX_SAMPLES)
    # Communities that exist at the start are not changes, and would crowd out the real ones.
    changes = [row for row in result.rows("communities") if row["time"] or row["event"] != "birth"]
    missing = [] if recorded else [f"{frames.FILE} is missing, so only the final state is shown."]
    return {
        **history.header,
        "title": f"{result.protocol}, seed {result.seed}" if result.protocol else "Communities",
        "simulated": bool(result.protocol),
        "source": result.read_as,
        "facts": _facts(result),
        "notes": [*result.failures, *result.warnings, *missing, *_omissions(result, history)],
        "names": history.names,
        "frames": [{k: v for k, v in frame.items() if k != "names"} for frame in history.frames],
        "places": {node: [point.real, point.imag] for node, point in places.items()},
        "real": real,
        "spacing": layout.spacing(np.array(list(places.values()))),
        "colors": history.community_colors(changes),
        "palette": colors.PALETTE,
        "ramp": colors.RAMP,
        "noColor": colors.NO_COLOR,
        "times": timeline.column(samples, "time"),
        "charts": [chart._asdict() for chart in timeline.charts(samples)],
        "marks": _marks(result),
        "repairs": _first(result.rows("repairs"), "repairs.csv"),
        "changes": _first(changes, "communities.csv", ids=("community", "other")),
        "metrics": result.metrics,
    }


def _facts(result: Run) -> list[tuple[str, Any]]:
    end = " at the end" if result.protocol else ""
    facts = [(f"Nodes{end}", result.network["nodes"]), ("Links", result.network["edges"])]
    if heads := result.groups():
        facts.append(("Communities", len(heads)))
    if result.protocol:
        at = "" if result.converged_at is None else f", at {result.converged_at:.6g} s"
        verdict = {True: f"yes{at}", False: "no", None: "not checked"}[result.converged]
        facts += [("Converged", verdict), ("Messages sent", result.numbers()["sent"])]
    return facts


def _omissions(result: Run, history: History) -> Iterator[str]:
    """Yield a note for each thing that the page leaves out."""
    counts = [
        (sum(up.values()), frame["nodes"])
        for (up,), frame in zip(history.states("up"), history.frames, strict=True)
    ]
    drawn, nodes = max(counts, key=lambda count: count[1] - count[0], default=(0, 0))
    if drawn < nodes:
        yield (
            f"Only part of the network is drawn: {drawn:,} of {nodes:,} nodes"
            f"{' in the frame that omits the most' * (len(counts) > 1)}. The picture and the table "
            "of "
            "communities cover that part. The other numbers, and the CSV files, cover the whole "
            "network."
        )
    if (stride := history.header["stride"]) > 1:
        yield f"The replay shows only one sample in every {stride:,}, to keep this page small."
    if (rows := len(result.rows("timeline"))) > MAX_SAMPLES:
        yield f"The charts show only some of the {rows:,} rows of timeline.csv."
    if any(history.values("overflow")):
        yield f"Only the first {frames.MAX_VALUES} values that the protocol reports are shown."


def _marks(result: Run) -> list[tuple[float, str, int]]:
    """The marks on the slider.

    Disturbances that are very close share one mark, which names the first and gives their number.
    """
    slots: dict[int, list[Any]] = {}
    for row in result.rows("repairs"):
        slots.setdefault(int(row["time"] / (result.time or 1) * MAX_MARKS), []).append(row)
    return [
        (first["time"], f"{first['event']} {first['target']}".strip(), 1 + len(rest))
        for first, *rest in slots.values()
    ]


def _first(rows: list[dict[str, Any]], file: str, ids: tuple[str, ...] = ()) -> dict[str, Any]:
    """The first rows of a table. Ids become text, because JavaScript would round a long one."""
    shown = [
        row | {key: str(row[key]) for key in ids if row[key] is not None} for row in rows[:MAX_ROWS]
    ]
    return {"rows": shown, "total": len(rows), "file": file}
