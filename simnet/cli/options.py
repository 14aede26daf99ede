"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or a name from `simnet examples`.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in links.loss=0.2. Repeatable."
    ),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Use this seed.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the result, tables and report.html here.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
