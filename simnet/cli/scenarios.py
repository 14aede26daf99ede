"""The commands `simnet check`, `simnet schema` and `simnet examples`."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from simnet.cli.options import Overrides, ScenarioName
from simnet.cli.terminal import complain, say, table
from simnet.errors import InputError
from simnet.scenario.bundled import FOLDERS, ROOT, bundled, question


def check(scenario: ScenarioName, overrides: Overrides = None) -> None:
    """Check a scenario and its input files for errors.

    This builds the network and starts the nodes, but simulates nothing after time 0. If the
    scenario names a Python protocol, that code is run.
    """
    from simnet.scenario.loader import parse_overrides
    from simnet.simulation import check as check_scenario

    result = check_scenario(scenario, parse_overrides(overrides or []))
    say(f"Read: {result.read_as}")
    say(f"{scenario} is fine: {result.protocol} on {result.network['nodes']:,} nodes.")
    for warning in result.warnings:
        complain(warning, "warning")


def schema(
    markdown: Annotated[
        bool,
        typer.Option(
            "--markdown", help="Print the reference of all scenario keys as Markdown instead."
        ),
    ] = False,
) -> None:
    """Print the JSON Schema of scenario files.

    An editor can use it to complete and check the keys of a scenario as you type.
    """
    from simnet.scenario import reference
    from simnet.scenario.json_schema import json_schema

    print(reference.markdown().rstrip() if markdown else json.dumps(json_schema(), indent=1))


def examples(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="DIR", help="Copy the files to this folder instead of listing them."
        ),
    ] = None,
) -> None:
    """List or copy the bundled scenarios and presets.

    Copy them when you want to edit one. An existing file with other contents is never overwritten.
    """
    if folder is None:
        for kind, title in (
            ("scenarios", "Scenarios, for `simnet run`"),
            ("configs", "Presets, for `extends`"),
        ):
            say(title)
            table(("", ""), [(name, question(path)) for name, path in bundled(kind).items()])
        return
    sources = [
        path for kind in FOLDERS for path in sorted((ROOT / kind).iterdir()) if path.is_file()
    ]
    copies = {source: folder / source.relative_to(ROOT) for source in sources}
    for source, copy in copies.items():
        blocked = any(parent.is_file() for parent in copy.parents)
        if blocked or (
            copy.exists() and (copy.is_dir() or copy.read_bytes() != source.read_bytes())
        ):
            raise InputError(
                "another file is in the way, and will not be overwritten",
                "Choose a new folder.",
                file=copy,
            )
    for source, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
    say(f"Copied {len(copies)} files. Try: simnet run {folder / 'scenarios' / 'karate.yaml'}")


COMMANDS: list[Callable[..., None]] = [check, schema, examples]
