"""Writes a folder's report.html."""

from pathlib import Path

from simnet.formats.writing import write_atomic
from simnet.report import frames
from simnet.report.page import PAGE, document
from simnet.report.run_page import run_data
from simnet.report.sweep_page import sweep_data
from simnet.results.files import read_result
from simnet.results.publishing import read_manifest
from simnet.results.result import Result
from simnet.results.sweep import SweepResult, load_sweep


def write_page(folder: Path) -> Path:
    """Build report.html from the folder's other files."""
    manifest = read_manifest(folder)
    if manifest and manifest["kind"] == "sweep":
        return write_sweep_page(load_sweep(folder), folder)
    # A replay holds the edges that it draws, so edges.csv is needed only if there is no replay.
    return write_run_page(read_result(folder, edges=not (folder / frames.FILE).exists()), folder)


def write_run_page(result: Result, folder: Path) -> Path:
    write_atomic(folder / PAGE, document("replay", run_data(result, folder)))
    return folder / PAGE


def write_sweep_page(sweep: SweepResult, folder: Path) -> Path:
    write_atomic(folder / PAGE, document("sweep", sweep_data(sweep)))
    return folder / PAGE
