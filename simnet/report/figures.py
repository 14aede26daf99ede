"""The figures of a run or a detection."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from simnet.errors import InputError, suggest
from simnet.report.drawing import Options, read_options, save
from simnet.report.hierarchy_figure import HierarchyOptions, draw_hierarchy
from simnet.report.network_figure import NetworkOptions, draw_network
from simnet.report.subjects import Found
from simnet.report.timeline_figure import TimelineOptions, draw_timeline

FIGURES: dict[str, tuple[type[Options], Callable[[Found, Any], Figure]]] = {
    "network": (NetworkOptions, draw_network),
    "hierarchy": (HierarchyOptions, draw_hierarchy),
    "timeline": (TimelineOptions, draw_timeline),
}


def draw(outcome: Found, figure: str = "network", path: Any = None, **options: Any) -> Figure:
    """Draw one of FIGURES, and save it if `path` is given."""
    if not isinstance(figure, str) or figure not in FIGURES:
        fix = (
            f"Choose from: {', '.join(FIGURES)}. To save the figure in a file, give the file name "
            "as the path."
        )
        meant_path = "." in str(figure)
        raise InputError(
            f"there is no figure {figure!r}", fix if meant_path else suggest(figure, FIGURES)
        )
    model, paint = FIGURES[figure]
    return save(paint(outcome, read_options(model, options, path)), path)
