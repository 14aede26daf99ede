"""Means with 95% confidence intervals, by Student's t, cut off at each metric's limits."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simnet.report.limits import UNLIMITED, Range, natural_limits, respected
from simnet.study.execution.worker import JobResult

Declared = Mapping[str, tuple[float | None, float | None]]


class Limits:
    """The limits of the metrics in some runs: from `sweep.limits`, or else simnet's own limits."""

    def __init__(self, outcomes: Sequence[JobResult] = (), declared: Declared | None = None):
        self._ceilings = [outcome.ceilings or {} for outcome in outcomes if not outcome.failure]
        self._declared = declared or {}

    def of(self, metric: str) -> Range:
        stem = metric.removesuffix("_avg")
        if given := self._declared.get(metric) or self._declared.get(stem):
            low, high = given
            return -math.inf if low is None else low, math.inf if high is None else high
        low, high = natural_limits(metric)
        ceiling = max((own.get(stem, math.inf) for own in self._ceilings), default=math.inf)
        return low, min(high, ceiling)


def interval(values: Sequence[float], limits: Range = UNLIMITED) -> dict[str, Any]:
    """The mean and its confidence interval. A single value has no interval."""
    count, values = len(values), [float(value) for value in values]
    mean = statistics.mean(values) if values else None
    if mean is None or count == 1:
        return {"mean": mean, "low": None, "high": None, "n": count}
    half = float(_quantile(count)) * statistics.stdev(values) / math.sqrt(count)
    least, most = map(float, respected(limits, min(values), max(values)))
    return {
        "mean": mean,
        "low": max(mean - half, least),
        "high": min(mean + half, most),
        "n": count,
    }


def intervals(values: NDArray[np.float64], limits: Range) -> dict[str, NDArray[np.float64]]:
    """`interval` for each column of `values`, where NaN stands for no value."""
    count = (~np.isnan(values)).sum(axis=0).astype(float)
    smallest, largest = np.fmin.reduce(values), np.fmax.reduce(values)
    with np.errstate(invalid="ignore", divide="ignore"):
        # The mean is clipped, so that equal values have exactly that mean and an interval of width
        # 0.
        mean = np.clip(np.nansum(values, axis=0) / count, smallest, largest)
        spread = np.sqrt(np.nansum((values - mean) ** 2, axis=0) / (count - 1))
        half = np.where(count > 1, _quantile(count) * spread / np.sqrt(count), np.nan)
    if count.any():
        limits = respected(limits, np.nanmin(smallest), np.nanmax(largest))
    low, high = np.maximum(mean - half, limits[0]), np.minimum(mean + half, limits[1])
    return {"mean": mean, "low": low, "high": high, "n": count}


def _quantile(count: Any) -> Any:
    from scipy.special import stdtrit

    return stdtrit(count - 1, 0.975)
