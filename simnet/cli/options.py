"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A YAML file, a name that `simnet examples` lists, or a result folder.",
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change one key of the scenario, as in `--set links.loss=0.2`. The value is YAML. "
        "You can give this flag several times.",
    ),
]
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="Use this seed in place of the scenario's.")
]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Write the result, its tables and report.html to this folder."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
