"""The command `simnet explain`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from simnet.cli.options import Json
from simnet.cli.terminal import complain, progress_bar, say


def explain(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that `simnet run --out` wrote.")
    ],
    node: Annotated[str, typer.Option(metavar="ID", help="The id of the node to explain.")],
    at: Annotated[
        float, typer.Option(metavar="TIME", help="The time to explain, in simulated seconds.")
    ],
    as_json: Json = False,
) -> None:
    """Explain why a node was wrong at one moment of a saved run.

    simnet repeats the run and watches that node. The exit status is 1 if the repeated run does
    not match the saved one.

    Example: `simnet explain out/karate --node 9 --at 2`
    """
    from simnet.explanation.explain import explain as find

    # Anything that a protocol prints must stay out of the explanation.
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
            "the repeated run does not match the saved run. An input file, the protocol's code or "
            "the version of simnet has changed, or the protocol is not deterministic.",
            "failed",
        )
        raise typer.Exit(1)
