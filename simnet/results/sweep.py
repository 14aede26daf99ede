"""The result of a sweep, and the functions that write and open its files."""

import json
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

from simnet.errors import InputError, suggest
from simnet.formats.writing import read_own_csv, write_csv
from simnet.plain import Row
from simnet.report import series
from simnet.report.mean_timelines import why_none
from simnet.report.subjects import Columns
from simnet.results.publishing import read_manifest
from simnet.results.timelines import TIMELINES, as_columns, as_rows, column_names

COMMANDS, DIFFERENCES = "commands.txt", "differences.csv"
COMMAND = "simnet run scenario.yaml "
_MOST_ROWS = 20


@dataclass(repr=False)
class SweepResult:
    """The result of a sweep.

    `runs`, `summary`, `differences` and `timelines` are the rows of the CSV files of those names.
    """

    runs: list[Row]  # one row per run
    summary: list[Row]  # one row per cell, which is one combination of the varied values
    vary: list[str]  # the keys that were varied
    show: list[str] = field(default_factory=list)  # the metrics that the scenario asked to see
    warnings: dict[str, int] = field(default_factory=dict)  # each with its number of runs
    folder: Path | None = None  # where the sweep is saved
    options: list[str] = field(default_factory=list)  # the flags of `simnet run` for each run
    resumed: int = 0  # the number of runs that were already in the folder
    together: list[list[str]] = field(default_factory=list)  # groups of keys that varied together
    baseline: dict[str, Any] = field(default_factory=dict)  # the values that others are compared to
    differences: list[Row] = field(default_factory=list)  # each other cell minus its baseline
    # For each row of `summary`, its part of `timelines` as arrays. None in a sweep of version 0.1.
    cell_timelines: list[Columns] | None = field(default=None, compare=False)

    @property
    def timelines(self) -> list[Row]:
        """For each cell and time, the mean of each measure and its confidence interval."""
        if refusal := why_none(self):
            raise refusal
        return list(_timeline_rows(self))

    def rows(self, table: str = "summary") -> list[Row]:
        """The rows of a table, as in the CSV file of that name."""
        if table not in (known := ("runs", "summary", "differences", "timelines")):
            raise InputError(f"there is no table {table!r}", suggest(table, known))
        return list(getattr(self, table))

    @property
    def metrics(self) -> list[str]:
        """The names of the metrics in `summary`."""
        return [name.removesuffix("_n") for name in self.summary[0] if self._is_count(name)]

    @property
    def headline(self) -> list[str]:
        """The metrics that tables show: `sweep.show`, or by default accuracy, time and cost."""
        known = [m for m in self.metrics if any(row[f"{m}_n"] for row in self.summary)]
        accuracy = [name for name in ("nmi", "error", "right_share") if name in known][:1]
        # Under churn, the final state says little about how the run went.
        churn = ["agreement_share"] * any(run.get("disturbances") for run in self.runs)
        usual = [name for name in (*accuracy, *churn, "converged_at", "sent") if name in known]
        return [name for name in self.show if name in self.metrics] or usual

    @property
    def failures(self) -> list[Row]:
        """The rows of the runs that failed."""
        return [run for run in self.runs if run["failure"] is not None]

    def command(self, index: int) -> str:
        """The shell command that repeats only the run `runs[index]`."""
        if self.folder is None or not self.options:
            raise InputError("this sweep has no saved scenario to run", "Give it an `out` folder.")
        return f"simnet run {shlex.quote(str(self.folder / 'scenario.yaml'))} {self.options[index]}"

    def table(self, differences: bool = False) -> tuple[list[str], list[list[str]]]:
        """The summary or the differences as readable text: column names, and one row per cell."""
        counts = ["runs", *["failed"] * bool(self.failures)]
        counts += ["not_converged"] * any(run["converged"] is not None for run in self.runs)
        metrics = self.headline
        rows = [
            [_label(row[key]) for key in (*self.vary, *counts)]
            + [_estimate(row["runs"], *series.estimate(self, row, metric)) for metric in metrics]
            for row in (self.differences if differences else self.summary)
        ]
        return [*self.vary, *counts, *metrics], rows

    def plot(self, metric: str | None = None, path: Any = None, **options: Any) -> Any:
        """Draw a metric with its confidence intervals, and return the matplotlib figure.

        If you give a `path`, the figure is also saved there. Pass `timeline` instead of a metric to
        draw the measures over time.
        """
        from simnet.report.curves import draw_curves
        from simnet.report.mean_timeline_figure import draw_mean_timelines

        # A protocol may have a metric of that name.
        if metric == "timeline" and (metric not in self.metrics or "columns" in options):
            return draw_mean_timelines(self, path, **options)
        return draw_curves(self, metric, path, **options)

    def _is_count(self, name: str) -> bool:
        return name.endswith("_n") and name not in self.vary

    def __repr__(self) -> str:
        counts = f"{len(self.runs)} runs in {len(self.summary)} cells, {len(self.failures)} failed"
        return f"<SweepResult: {counts}>"

    def _repr_html_(self) -> str:
        columns, rows = self.table()
        lines = ["".join(f"<th>{escape(name)}</th>" for name in columns)]
        lines += ["".join(f"<td>{escape(text)}</td>" for text in row) for row in rows[:_MOST_ROWS]]
        if len(rows) > _MOST_ROWS:
            lines.append(f'<td colspan="{len(columns)}">and {len(rows) - _MOST_ROWS} more</td>')
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        # The classes stop a notebook from reading `$...$` in a name as mathematics.
        return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'


def write_sweep(result: SweepResult, folder: Path) -> dict[str, Any]:
    """Write the tables, and return what the manifest must hold for `load_sweep`."""
    write_csv(folder / "runs.csv", result.runs[0], result.runs)
    write_csv(folder / "summary.csv", result.summary[0], result.summary)
    if result.differences:
        write_csv(folder / DIFFERENCES, result.differences[0], result.differences)
    if result.cell_timelines is not None:
        columns = [*result.vary, *column_names(result.cell_timelines)]
        write_csv(folder / TIMELINES, columns, _timeline_rows(result))
    commands = "".join(f"{COMMAND}{options}\n" for options in result.options)
    (folder / COMMANDS).write_text(commands, encoding="utf-8", newline="\n")
    texts = {
        key: list(dict.fromkeys(row[key] for row in result.summary if isinstance(row[key], str)))
        for key in result.vary
    }
    facts = {"vary": result.vary, "texts": texts, "show": result.show, "warnings": result.warnings}
    return facts | {"together": result.together, "baseline": result.baseline}


def load_sweep(folder: str | PathLike[str]) -> SweepResult:
    """Open a folder that `sweep` wrote."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    if not manifest or manifest["kind"] != "sweep":
        fix = "Name a folder written by `simnet sweep`."
        raise InputError("this is not a sweep folder", fix, file=folder)
    fix = "Run the same `simnet sweep` command again."
    if not manifest["files"]:
        raise InputError("this sweep has not finished", fix, file=folder)
    try:
        vary, texts = list(manifest["vary"]), manifest.get("texts", {})
        runs, summary = (
            [_typed(row, vary, texts) for row in read_own_csv(folder / name)]
            for name in ("runs.csv", "summary.csv")
        )
        if sum(row["runs"] for row in summary) != len(runs) or not runs:
            raise ValueError("runs.csv and summary.csv count different runs")
        saved = folder / COMMANDS
        commands = saved.read_text(encoding="utf-8").split("\n")[:-1] if saved.exists() else []
        options = [command.removeprefix(COMMAND) for command in commands]
        show, warnings = list(manifest.get("show", [])), dict(manifest.get("warnings", {}))
        result = SweepResult(runs, summary, vary, show, warnings, folder, options)
        result.together = [list(group) for group in manifest.get("together", [])]
        result.baseline = dict(manifest.get("baseline", {}))
        if DIFFERENCES in manifest["files"]:
            rows = read_own_csv(folder / DIFFERENCES)
            result.differences = [_typed(row, vary, texts) for row in rows]
        if TIMELINES in manifest["files"]:
            result.cell_timelines = _read_timelines(folder, result, texts)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"this sweep is damaged ({type(error).__name__}: {error})"
        raise InputError(cause, fix, file=folder) from None
    return result


def _timeline_rows(result: SweepResult) -> Iterator[Row]:
    labels = [{key: row[key] for key in result.vary} for row in result.summary]
    return as_rows(result.cell_timelines or [], labels)


def _read_timelines(folder: Path, result: SweepResult, texts: dict[str, Any]) -> list[Columns]:
    vary = result.vary
    found: dict[tuple[Any, ...], Columns] = {
        tuple(row[key] for key in vary): {} for row in result.summary
    }
    rows = read_own_csv(folder / TIMELINES)
    for labels, own in groupby(rows, lambda row: {key: row[key] for key in vary}):
        cell = tuple(_typed(labels, vary, texts).values())
        if found[cell]:
            raise ValueError(f"the rows of {TIMELINES} are out of order")
        found[cell] = as_columns(own, vary)
    return [found[tuple(row[key] for key in vary)] for row in result.summary]


def _typed(row: dict[str, str], vary: list[str], texts: dict[str, list[str]]) -> Row:
    """`texts` lists the varied values that are text, because CSV cannot distinguish "1" from 1."""

    def value(column: str, text: str) -> Any:
        if text in texts.get(column, ()):
            return text
        if not text or column == "failure":
            return text or None
        try:
            read = json.loads(text)
        except ValueError:
            read = text
        if isinstance(read, int | float):
            return read
        if column not in vary:
            raise ValueError(f"{column} holds {text!r}")
        return text

    return {column: value(column, text) for column, text in row.items()}


def _label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _estimate(runs: int, mean: float | None, low: float, high: float | None, count: int) -> str:
    if mean is None:
        return "-"
    text = _short(mean, 3)
    if high is not None:
        cut_off = abs(high + low - 2 * mean) > 1e-6 * (high - low) + 1e-12 * abs(mean)
        ends = f" [{_short(low, 3)}, {_short(high, 3)}]"
        text += ends if cut_off else f" ± {_short(high - mean, 2)}"
    return text if count == runs else f"{text} (n={count})"


def _short(value: float, digits: int) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
