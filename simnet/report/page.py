"""report.html: one file, with its data, style and scripts inside."""

import json
import re
from importlib.resources import files
from typing import Any

from simnet.moved import former_names

PAGE = "report.html"
_SCRIPTS = {
    "replay": (
        *("dom", "chart", "frames", "paint", "view", "links"),
        *("names", "exact", "inspector", "summary", "replay"),
    ),
    "sweep": ("dom", "chart", "sweep"),
}


def document(kind: str, data: dict[str, Any]) -> str:
    """The HTML of a `replay` or `sweep` page."""
    parts = {
        "style": _asset("page.css"),
        "body": _asset(f"{kind}.html"),
        # With no "<" in it, no name can close the script element or open a comment.
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        "script": "\n".join(_asset(f"{name}.js") for name in _SCRIPTS[kind]),
    }
    # Replace in one pass, so that a node name that looks like a placeholder is left alone.
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("page.html"))


def _asset(name: str) -> str:
    return (files("simnet.report") / "assets" / name).read_text(encoding="utf-8")


__getattr__ = former_names(__name__)
