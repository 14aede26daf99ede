"""The command line, which is a thin layer over the Python API.

Each command imports the heavy modules only when it runs, so that `--help` answers at once.
"""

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
    """A decentralized message-passing simulator. To start, try `simnet run karate`.

    The exit status is 0 on success, 1 if a run or an expectation failed, and 2 for bad input.
    """


def main() -> None:
    atexit.register(gc.freeze)  # otherwise Python scans every object once more when it exits
    # The matrices are small, so BLAS threads would only compete with a sweep's processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.path.append(os.getcwd())  # to find `package.module:Class`, as `python -m` would
    try:
        with rare_collections():  # imports create many objects, but no garbage to collect
            app(prog_name="simnet")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except ProtocolError as error:
        complain(str(error), keep_lines=True)
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain(f"{place}{error.strerror or error}. Earlier results have not been changed.")
        sys.exit(1)
    except MemoryError:
        complain("out of memory. Earlier results have not been changed.")
        sys.exit(1)
