"""simnet explain"""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from simnet.cli.options import Json
from simnet.cli.terminal import complain, progress_bar, say


def explain(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder written by run.")],
    node: Annotated[str, typer.Option(metavar="ID", help="The node to explain.")],
    at: Annotated[float, typer.Option(metavar="TIME", help="The moment, in simulated seconds.")],
    as_json: Json = False,
) -> None:
    """Tell why a node was wrong at one moment of a saved run, by running it again."""
    from simnet.explanation.explain import explain as find

    # A protocol's own prints must not get into the story.
    with redirect_stdout(sys.stderr), progress_bar("s simulated") as show:
        found = find(folder, node, at, progress=show)
    if as_json:
        sys.stdout.write(found.to_json())
    else:
        for line in found.lines():
            say(line)
    sys.stdout.flush()
    if not found.repeat_matches:
        complain(
            "the repeat does not match the saved run. An input file, the protocol's code or the "
            "version of simnet has changed, or the protocol is not deterministic.",
            "failed",
        )
        raise typer.Exit(1)
