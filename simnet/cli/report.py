"""The commands `simnet report` and `simnet plot`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from simnet.cli.terminal import say
from simnet.errors import InputError

Folder = Annotated[
    Path,
    typer.Argument(metavar="DIR", help="A folder that `simnet run`, `detect` or `sweep` wrote."),
]


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def report(folder: Folder) -> None:
    """Rebuild the report.html of a result folder.

    It uses the saved results, and does not run the simulation again.
    """
    from simnet.results.pages import write_page

    _kind(folder)
    say(f"Saved. Open {write_page(folder)}")


def plot(
    folder: Folder,
    figure: Annotated[
        str | None,
        typer.Argument(
            metavar="FIGURE",
            help="The figure to draw: `network` (the default), `hierarchy` or `timeline`. "
            "For a sweep, give `timeline` or the name of a metric.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        _option("FILE", "The .png, .svg or .pdf file to write. The default is DIR/FIGURE.png."),
    ] = None,
    color: Annotated[
        str | None, _option("NAME", "For `network`: colour the nodes by this value.")
    ] = None,
    trees: Annotated[
        bool, typer.Option("--trees", help="For `network`: draw the link to each node's parent.")
    ] = False,
    no_labels: Annotated[
        bool, typer.Option("--no-labels", help="Leave out the names of the nodes.")
    ] = False,
    community: Annotated[
        str | None, _option("HEAD", "For `hierarchy`: draw the community with this head.")
    ] = None,
    columns: Annotated[str | None, _option("A,B", "For `timeline`: draw these columns.")] = None,
    metric: Annotated[
        str | None, _option("NAME", "For a sweep: the metric to draw, in place of FIGURE.")
    ] = None,
    x: Annotated[
        str | None,
        _option(
            "KEY",
            "For a sweep: the varied key on the x axis. For its timeline, give `time` or `round`.",
            "--x",
        ),
    ] = None,
    lines: Annotated[
        str | None, _option("KEY", "For a sweep: draw one line per value of this varied key.")
    ] = None,
    differences: Annotated[
        bool,
        typer.Option(
            "--differences", help="For a sweep: draw the paired differences from the baseline."
        ),
    ] = False,
    error_bars: Annotated[
        bool,
        typer.Option(
            "--error-bars", help="For a sweep's metric: draw error bars in place of bands."
        ),
    ] = False,
    log_x: Annotated[
        bool, typer.Option("--log-x", help="For a sweep: use a logarithmic x axis.")
    ] = False,
    log_y: Annotated[
        bool, typer.Option("--log-y", help="For a sweep: use a logarithmic y axis.")
    ] = False,
    title: Annotated[str | None, _option("TEXT", "The title of the figure.")] = None,
    size: Annotated[str | None, _option("W,H", "The width and height, in inches.")] = None,
    dpi: Annotated[
        float | None, _option("N", "The resolution of a PNG, in dots per inch. The default is 150.")
    ] = None,
) -> None:
    """Draw a figure from a result folder.

    Example: `simnet plot out/karate network --out karate.png`
    """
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
        "error_bars": error_bars or None,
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
    # A user's protocol can give a metric any name, so keep the path inside the folder.
    name = "".join(c if c.isalnum() else "_" for c in figure) or "figure"
    path = out or folder / f"{name}{'_differences' * differences}.png"
    source.plot(figure, path, **options)
    say(f"Saved {path}")


def _kind(folder: Path) -> str:
    from simnet.results.publishing import read_manifest

    kind = (read_manifest(folder) or {}).get("kind")
    if kind not in ("run", "detect", "sweep"):
        cause = f"this folder holds a {kind} result" if kind else "this is not a result folder"
        fix = "Give a folder that run, detect or sweep wrote with --out."
        raise InputError(cause, fix, file=folder)
    return str(kind)


COMMANDS: list[Callable[..., None]] = [report, plot]
