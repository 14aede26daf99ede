"""The command `simnet run`."""

import re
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
        bool,
        typer.Option(
            "--trace", help="Write every message and event to DIR/trace.jsonl. This needs `--out`."
        ),
    ] = False,
    trace_nodes: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Trace only the messages and events of these nodes."),
    ] = None,
    trace_start: Annotated[
        float | None, typer.Option(metavar="TIME", help="Trace only from this time on.")
    ] = None,
    trace_stop: Annotated[
        float | None, typer.Option(metavar="TIME", help="Trace only up to this time.")
    ] = None,
) -> None:
    """Simulate a scenario, and print a summary of the result.

    Nothing is saved unless you give `--out`. The exit status is 1 if an expectation or an invariant
    does not hold, or if the protocol raises an exception.

    Example: `simnet run karate --set links.loss=0.2 --out out/karate`
    """
    from simnet.scenario.loader import parse_overrides
    from simnet.simulation import Simulation

    changes = parse_overrides(overrides or [])
    # A comma inside brackets belongs to an id, such as a grid's "(0, 1)".
    names = None if trace_nodes is None else re.split(r",(?![^()]*\))", trace_nodes)
    given = {
        "nodes": names and [n.strip() for n in names],
        "start": trace_start,
        "stop": trace_stop,
    }
    traced = {key: value for key, value in given.items() if value is not None} or trace
    # Anything that a protocol prints must stay out of the JSON.
    with (
        redirect_stdout(sys.stderr if as_json else sys.stdout),
        progress_bar("s simulated") as show,
    ):
        simulation = Simulation(scenario, seed=seed, overrides=changes, out=out, trace=traced)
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
