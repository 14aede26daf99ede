"""What all figures share: options, the sheet, literal text and saving."""

import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from pydantic import BaseModel, Field, ValidationError

from simnet.errors import InputError, suggest
from simnet.formats.writing import replacing
from simnet.report.colors import PALETTE

INK, MUTED = "#1c232b", "#56616e"
# The date is left out, so that the same result always gives the same file.
_METADATA: dict[str, Any] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
# Fonts have no glyphs for these, and SVG cannot hold them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

Inches = Annotated[float, Field(ge=2, le=40)]


class Options(BaseModel):
    title: str | None = None
    size: tuple[Inches, Inches] | None = None
    dpi: Annotated[float, Field(ge=20, le=600)] = 150


T = TypeVar("T", bound=Options)


class Sheet(Figure):
    """A figure that a notebook can show without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def read_options(model: type[T], given: Mapping[str, Any], path: Any) -> T:
    """Validate the options, and also the path, so that a bad path is refused before drawing."""
    if path is not None and Path(str(path)).suffix.lower() not in _METADATA:
        fix = "Use a file name that ends in .png, .svg or .pdf."
        raise InputError("a figure cannot be saved in this format", fix, file=str(path))
    for name in given:
        if name not in model.model_fields:
            raise InputError(
                f"this figure has no option {name!r}", suggest(name, model.model_fields)
            )
    try:
        return model(**given)
    except ValidationError as error:
        problem = error.errors()[0]
        key = str(problem["loc"][0])
        raise InputError(
            f"{given[key]!r} is not a valid value", f"{problem['msg']}.", key=key
        ) from None


def new_sheet(options: Options, size: tuple[float, float]) -> Sheet:
    sheet = Sheet(options.size or size, options.dpi, layout="constrained")
    if options.title:
        literal(sheet.suptitle("", fontsize=11), options.title, 200)
    return sheet


def printable(words: object, most: int) -> str:
    shown = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(words))
    return shown if len(shown) <= most else shown[: most - 1] + "…"


def literal(text: Text, words: object, most: int = 60) -> Text:
    """Set text from a user's files, which must not be interpreted as mathematics or TeX."""
    text.set_text(printable(words, most))
    text.set_parse_math(False)
    text.set_usetex(False)
    return text


def legend(owner: Axes | Figure, entries: Sequence[tuple[Artist, object]], **place: Any) -> None:
    # The words go in afterwards, since matplotlib drops a label that starts with an underscore.
    handles = [handle for handle, _ in entries]
    box = owner.legend(handles, ["-"] * len(handles), frameon=False, fontsize=8, **place)
    for text, (_, words) in zip(box.get_texts(), entries, strict=True):
        literal(text, words)


def dress(axes: Axes, x: str, y: str, grid: bool = True, wrap: int = 60) -> None:
    literal(axes.set_xlabel("", fontsize=9), x)
    label = literal(axes.set_ylabel("", fontsize=9), y)
    label.set_text(textwrap.fill(label.get_text(), wrap))
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    axes.set_axisbelow(True)
    if grid:
        axes.grid(axis="y", color="#e3e7ec", linewidth=0.7)


def line_style(place: int) -> dict[str, Any]:
    """The style of a line. Dashes differ too, so that lines are distinct in greyscale print."""
    dashes = ("-", "--", ":", "-.")[place % 4]
    return {"color": PALETTE[place % len(PALETTE)], "linestyle": dashes, "linewidth": 1.4}


def footnote(sheet: Figure, words: str) -> None:
    sheet.supxlabel(words, fontsize=7.5, color=MUTED, x=0.99, ha="right", parse_math=False)


def save(sheet: Figure, path: Any) -> Figure:
    if path is None:
        return sheet
    target = Path(str(path))
    suffix = target.suffix.lower()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        # Type 42 fonts, since many publishers refuse matplotlib's default of Type 3.
        with (
            matplotlib.rc_context({"svg.hashsalt": "simnet", "pdf.fonttype": 42}),
            replacing(target) as scratch,
        ):
            sheet.savefig(scratch, format=suffix[1:], metadata=_METADATA[suffix])
    except OSError as error:
        cause = f"this file cannot be written ({error.strerror})"
        raise InputError(cause, "Choose another path.", file=target) from None
    return sheet
