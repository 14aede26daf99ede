"""report.html: one file, with its data, style and scripts inside."""

import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from simnet.formats.writing import write_atomic
from simnet.observe.folder import read_manifest

PAGE = "report.html"
_SCRIPTS = {
    "replay": (
        *("dom", "chart", "frames", "paint", "view", "links"),
        *("names", "inspector", "summary", "replay"),
    ),
    "sweep": ("dom", "chart", "sweep"),
}


def write_page(folder: Path) -> Path:
    """Build report.html from the folder's other files."""
    manifest = read_manifest(folder)
    if manifest and manifest["kind"] == "sweep":
        from simnet.report.sweep_page import sweep_data

        html = _document("sweep", sweep_data(folder))
    else:
        from simnet.report.run_page import run_data

        html = _document("replay", run_data(folder))
    write_atomic(folder / PAGE, html)
    return folder / PAGE


def _document(kind: str, data: dict[str, Any]) -> str:
    parts = {
        "style": _asset("page.css"),
        "body": _asset(f"{kind}.html"),
        # With no "<" in it, no name can close the script element or open a comment.
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        "script": "\n".join(_asset(f"{name}.js") for name in _SCRIPTS[kind]),
    }
    # In one pass, so that a node named like a slot is not filled in.
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("page.html"))


def _asset(name: str) -> str:
    return (files("simnet.report") / "assets" / name).read_text(encoding="utf-8")
