"""What a sweep's page shows."""

from typing import Any

from simnet.plain import plain
from simnet.report import series
from simnet.report.colors import PALETTE
from simnet.report.labels import axis_label
from simnet.report.subjects import Study


def sweep_data(sweep: Study) -> dict[str, Any]:
    summary, vary = plain(sweep.summary), list(sweep.vary)
    metrics = series.metrics(sweep)
    first = series.best_x(summary, vary)
    keys = [first, *(key for key in vary if key != first)]
    return {
        "palette": PALETTE,
        "vary": vary,
        "notes": [f"In {runs:,} of the runs: {words}" for words, runs in sweep.warnings.items()],
        "metrics": [{"name": name, "label": axis_label(name)} for name in metrics],
        "axes": [
            {
                "key": key or "",
                "label": axis_label(key or ""),
                "values": [row[key] if key else "all runs" for row in summary],
                "numeric": bool(key and series.is_scale(summary, key)),
                "facets": series.facets(summary, vary, key),
            }
            for key in keys
        ],
        "rows": [
            {
                "settings": [series.text(row[key]) for key in vary],
                "counts": [row[name] for name in ("runs", "failed", "not_converged")],
                "numbers": [
                    [row.get(f"{name}_{part}") for part in ("mean", "low", "high", "n")]
                    for name in metrics
                ],
            }
            for row in summary
        ],
    }
