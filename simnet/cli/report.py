"""simnet report and plot"""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from simnet.cli.terminal import say
from simnet.errors import InputError

Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="A folder written by run, detect or sweep.")
]


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def report(folder: Folder) -> None:
    """Build a folder's report.html again, with no new simulation."""
    from simnet.results.pages import write_page

    _kind(folder)
    say(f"Saved. Open {write_page(folder)}")


def plot(
    folder: Folder,
    figure: Annotated[
        str | None,
        typer.Argument(
            metavar="[FIGURE]",
            help="network (the default), hierarchy or timeline. For a sweep, timeline or a metric.",
        ),
    ] = None,
    out: Annotated[
        Path | None, _option("FILE", "A .png, .svg or .pdf. By default DIR/FIGURE.png.")
    ] = None,
    color: Annotated[str | None, _option("NAME", "Network: colour by this value.")] = None,
    trees: Annotated[bool, typer.Option("--trees", help="Network: draw parent links.")] = False,
    no_labels: Annotated[bool, typer.Option("--no-labels", help="Leave out nodes' names.")] = False,
    community: Annotated[str | None, _option("HEAD", "Hierarchy: draw this one.")] = None,
    columns: Annotated[str | None, _option("A,B", "Timeline: draw these columns.")] = None,
    metric: Annotated[str | None, _option("NAME", "Sweep: the same as FIGURE.")] = None,
    x: Annotated[
        str | None, _option("KEY", "Sweep: the x axis. For its timeline, time or round.", "--x")
    ] = None,
    lines: Annotated[str | None, _option("KEY", "Sweep: the key that gives the lines.")] = None,
    differences: Annotated[
        bool, typer.Option("--differences", help="Sweep: paired differences from the baseline.")
    ] = False,
    log_x: Annotated[bool, typer.Option("--log-x", help="Sweep: a logarithmic x axis.")] = False,
    log_y: Annotated[bool, typer.Option("--log-y", help="Sweep: a logarithmic y axis.")] = False,
    title: Annotated[str | None, _option("TEXT", "A heading.")] = None,
    size: Annotated[str | None, _option("W,H", "Width and height, in inches.")] = None,
    dpi: Annotated[float | None, _option("N", "Dots an inch, for a PNG. By default 150.")] = None,
) -> None:
    """Draw a figure from a folder."""
    given = {
        "color": color,
        "trees": trees or None,
        "labels": False if no_labels else None,
        "community": community,
        "columns": columns and [name.strip() for name in columns.split(",")],
        "metric": metric,
        "x": x,
        "lines": lines,
        "differences": differences or None,
        "log_x": log_x or None,
        "log_y": log_y or None,
        "title": title,
        "size": size and size.split(","),
        "dpi": dpi,
    }
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    source: Any
    if _kind(folder) == "sweep":
        from simnet.report.series import metrics
        from simnet.results.sweep import load_sweep

        if figure and metric:
            raise InputError("the metric is given twice", "Leave out --metric.")
        source = load_sweep(folder)
        figure = options.pop("metric", figure) or next(iter(metrics(source)), "")
    else:
        from simnet.results.files import load_result

        source, figure = load_result(folder), figure or "network"
    # A metric is named by a user's protocol, and must not lead out of the folder.
    name = "".join(c if c.isalnum() else "_" for c in figure) or "figure"
    path = out or folder / f"{name}{'_differences' * differences}.png"
    source.plot(figure, path, **options)
    say(f"Saved {path}")


def _kind(folder: Path) -> str:
    from simnet.results.publishing import read_manifest

    kind = (read_manifest(folder) or {}).get("kind")
    if kind not in ("run", "detect", "sweep"):
        cause = f"this folder holds a {kind}" if kind else "this is no result folder"
        fix = "Name a folder written by run, detect or sweep with --out."
        raise InputError(cause, fix, file=folder)
    return str(kind)


COMMANDS: list[Callable[..., None]] = [report, plot]
