"""The replay page."""

from pathlib import Path

from simnet.observe.files import read_result


def write_page(folder: Path) -> Path:
    """Build report.html from the folder's other files."""
    page = folder / "report.html"
    page.write_text(read_result(folder)._repr_html_(), encoding="utf-8")
    return page
