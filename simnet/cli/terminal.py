"""Printing to the terminal.

Names from users' files are printed as plain text. Markup in them is not interpreted, and control
characters are escaped.
"""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def safe(value: object) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(value))


def say(text: object = "") -> None:
    print(safe(text))


def complain(text: str, label: str = "error", keep_lines: bool = False) -> None:
    lines = text.split("\n") if keep_lines else [text]
    print(f"{label}: " + "\n".join(map(safe, lines)), file=sys.stderr)


def number(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return f"{value:,.0f}" if isinstance(value, int) or abs(value) >= 1000 else f"{value:.4g}"


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.console import Console
    from rich.table import Table

    grid = Table(box=None, padding=(0, 0, 0, 2), show_header=any(columns))
    for column in columns:
        grid.add_column(safe(column), overflow="fold")
    for row in rows:
        grid.add_row(*map(safe, row))
    width = None if sys.stdout.isatty() else 200  # a pipe has no width, so avoid wrapping names
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    with console.capture() as captured:
        console.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[float, float | None], None]]:
    """Yield a function `show(done, total)` that draws a bar, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,.0f} " + unit),
        progress.TimeRemainingColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
