"""Thin commands over the API. Heavy imports wait until a command runs, so that help is instant."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from simnet.cli import detect, explain, report, run, scenarios, study
from simnet.cli.terminal import complain
from simnet.collector import rare_collections
from simnet.errors import InputError, ProtocolError
from simnet.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(detect.detect)
app.command()(explain.explain)
for command in (*study.COMMANDS, *report.COMMANDS, *scenarios.COMMANDS):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"simnet {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A decentralized message-passing simulator. Try: simnet run karate

    Exit status: 0 done; 1 an expectation or a run failed; 2 bad input.
    """


def main() -> None:
    atexit.register(gc.freeze)  # or Python would scan every object once more on its way out
    # The matrices here are small, and BLAS threads would only fight a sweep's processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.path.append(os.getcwd())  # for `package.module:Class`, as under `python -m`
    try:
        with rare_collections():  # imports make many objects, and no garbage
            app(prog_name="simnet")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except ProtocolError as error:
        complain(str(error), keep_lines=True)
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain(f"{place}{error.strerror or error}. Earlier results are as they were.")
        sys.exit(1)
    except MemoryError:
        complain("out of memory. Earlier results are as they were.")
        sys.exit(1)
