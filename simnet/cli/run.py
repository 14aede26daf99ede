"""simnet run"""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

from simnet.cli.options import Json, Out, Overrides, ScenarioName, Seed
from simnet.cli.summary import show_run
from simnet.cli.terminal import complain, progress_bar, say


def run(
    scenario: ScenarioName,
    seed: Seed = None,
    overrides: Overrides = None,
    out: Out = None,
    as_json: Json = False,
    trace: Annotated[
        bool, typer.Option("--trace", help="Write every message and event to DIR/trace.jsonl.")
    ] = False,
) -> None:
    """Simulate a scenario."""
    from simnet.scenario.loader import parse_overrides
    from simnet.simulation import Simulation

    changes = parse_overrides(overrides or [])
    # A protocol's own prints must not get into the JSON.
    with (
        redirect_stdout(sys.stderr if as_json else sys.stdout),
        progress_bar("s simulated") as show,
    ):
        simulation = Simulation(scenario, seed=seed, overrides=changes, out=out, trace=trace)
        result = simulation.run(progress=show)
    if as_json:
        complain(result.read_as, "read")
        sys.stdout.write(result.to_json())
    else:
        show_run(result)
        if out:
            say()
            say(f"Saved. Open {out / 'report.html'}")
    sys.stdout.flush()
    for warning in result.warnings:
        complain(warning, "warning")
    for failure in result.failures:
        complain(failure, "failed")
    if result.failures:
        raise typer.Exit(1)
