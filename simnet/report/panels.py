"""What a sweep's figures share: a grid of panels with one legend, and a caption."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simnet.errors import InputError, suggest
from simnet.plain import Row
from simnet.report import drawing
from simnet.report.series import Facet
from simnet.report.subjects import Study

MOST_PANELS = 36


def check_varied(sweep: Study, option: str, key: str | None) -> None:
    if key is not None and key not in sweep.vary:
        raise InputError(f"the sweep does not vary {key!r}", suggest(key, sweep.vary), key=option)


def shape(facets: Sequence[Facet]) -> tuple[int, int]:
    """The numbers of rows and columns. If panels differ in two keys, each row fixes the first."""
    firsts = [facet.title.partition(", ")[0] for facet in facets]
    across = firsts.count(firsts[0])
    if not 2 <= across <= 4 or len(facets) % across:
        across = min(len(facets), 3 if len(facets) != 4 else 2)
    return math.ceil(len(facets) / across), across


def new_sheet(options: drawing.Options, down: int, across: int) -> Figure:
    size = (6, 4.2) if down * across == 1 else (max(1 + 3 * across, 6), 1.2 + 2.5 * down)
    return drawing.new_sheet(options, (size[0] + 2 * bool(options.title), size[1]))


def line_labels(facets: Sequence[Facet]) -> list[str]:
    return list(dict.fromkeys(line.label for facet in facets for line in facet.lines))


def add_legend(
    sheet: Figure, labels: Sequence[str], style: Callable[[int], dict[str, Any]], titled: bool
) -> None:
    if not any(labels):
        return
    entries = [(Line2D([], [], **style(k)), words) for k, words in enumerate(labels)]
    columns = max(1, int(sheet.get_figwidth() * 14 / (max(map(len, labels)) + 8)))
    if titled:  # the title takes the space at the top
        drawing.legend(sheet, entries, loc="outside right center")
    else:
        drawing.legend(sheet, entries, loc="outside upper left", ncols=columns)


def means_of(rows: Sequence[Row], what: str = "runs") -> str | None:
    """The start of a caption, or None if each point is a single run."""
    least, most = (end(row["runs"] for row in rows) for end in (min, max))
    runs = str(most) if least == most else f"{least} to {most}"
    return f"Means of {runs} {what}, with 95% confidence intervals." if most > 1 else None
