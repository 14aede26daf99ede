"""What a sweep's page shows."""

import math
from typing import Any

from simnet.plain import Row, plain
from simnet.report import mean_timelines, series, timeline
from simnet.report.colors import PALETTE
from simnet.report.labels import axis_label, difference_label
from simnet.report.subjects import Study

# Limits for the timelines: the points in one line, and the points in all lines together.
MAX_POINTS, MAX_POINTS_IN_ALL = 300, 100_000


def sweep_data(sweep: Study) -> dict[str, Any]:
    metrics = series.metrics(sweep)
    return {
        "palette": PALETTE,
        "vary": list(sweep.vary),
        "notes": [f"In {runs:,} of the runs: {words}" for words, runs in sweep.warnings.items()],
        "metrics": [
            {"name": name, "label": axis_label(name), "difference": difference_label(name)}
            for name in metrics
        ],
        **_curves(sweep, sweep.summary, metrics),
        "baseline": series.settings(sweep.baseline, sweep.baseline),
        "differences": _curves(sweep, sweep.differences, metrics) if sweep.differences else None,
        "timelines": _timelines(sweep),
    }


def _curves(sweep: Study, rows: list[Row], metrics: list[str]) -> dict[str, Any]:
    """The summary and the differences have their axes in the same order."""
    rows, vary = plain(rows), sweep.vary
    first = series.best_x(sweep.summary, vary)
    keys = [first, *(key for key in vary if key != first)]
    return {
        "axes": [
            {
                "key": key or "",
                "label": axis_label(key or ""),
                "values": [row[key] if key else "all runs" for row in rows],
                "numeric": bool(key and series.is_scale(rows, key)),
                "facets": series.facets(rows, vary, key, together=sweep.together),
                "note": series.steps_with(rows, sweep.together, key),
            }
            for key in keys
        ],
        "rows": [
            {
                "settings": [series.text(row[key]) for key in vary],
                "counts": [row[name] for name in ("runs", "failed", "not_converged")],
                "numbers": [series.estimate(sweep, row, name) for name in metrics],
            }
            for row in rows
        ],
    }


def _timelines(sweep: Study) -> dict[str, Any]:
    if reason := mean_timelines.why_none(sweep):
        return {"note": str(reason)[0].upper() + str(reason)[1:]}
    cells = sweep.cell_timelines or []
    measures, clocks = mean_timelines.measures(sweep), mean_timelines.clocks(sweep)
    most = min(MAX_POINTS, MAX_POINTS_IN_ALL // (len(cells) * len(measures)))
    if most < 10:
        return {"note": "There are too many cells to draw here. See timelines.csv."}
    kept = [timeline.thinned(range(len(own.get("time", ()))), most) for own in cells]
    longest = max(len(own.get("time", ())) for own in cells)
    thinned = (
        f"These lines show only some of the rows of timelines.csv, which has up to {longest:,} "
        "rows per cell."
    )
    return {
        "note": thinned if longest > most else "",
        "measures": [{"name": name, "label": axis_label(name)} for name in measures],
        "clocks": [{"name": name, "label": axis_label(name)} for name in clocks],
        "facets": series.facets(sweep.summary, sweep.vary, None, together=sweep.together),
        "cells": [
            {
                "clocks": [own[name][rows].tolist() if own else [] for name in clocks],
                "bands": [
                    [_brief(part[rows]) for part in mean_timelines.band(own, name)[:3]]
                    for name in measures
                ],
            }
            for own, rows in zip(cells, kept, strict=True)
        ],
    }


def _brief(values: Any) -> list[float | None]:
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in values.tolist()]
