"""The two exceptions that simnet raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike


class InputError(ValueError):
    """A scenario, a data file or an argument is not valid.

    Its message has the form `file, line 3, key: cause. fix`, without the parts that are not known.
    A command prints this message and exits with status 2.

    Args:
        cause: What is wrong.
        fix: What the user can do about it.
        file: The file that has the error.
        line: The line in that file, counted from 1.
        key: The scenario key that has the error, such as `links.loss`.
    """

    def __init__(
        self,
        cause: str,
        fix: str = "",
        *,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        key: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause, self.fix = cause, fix
        self.file, self.line, self.key = file, line, key

    def __str__(self) -> str:
        parts = [self.file, f"line {self.line}" if self.line else None, self.key]
        place = ", ".join(str(part) for part in parts if part)
        text = f"{self.cause.rstrip('.')}. {self.fix}".rstrip()
        return f"{place}: {text}" if place else text


class ProtocolError(RuntimeError):
    """A protocol, judge or stage raised an exception, or broke a rule of the engine.

    A command prints the message and exits with status 1.
    """


def suggest(word: object, known: Iterable[object]) -> str:
    """Suggest the known name that is closest to `word`, or list the first few if none is close."""
    names = [str(name) for name in known]
    close = get_close_matches(str(word), names[:20_000], n=1)
    if close:
        return f"Did you mean '{close[0]}'?"
    if not names:
        return "Remove it."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
