"""The two ways that simnet fails on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike


class InputError(ValueError):
    """Bad input. Reads as `file, line 3, key: cause. fix`; commands exit with status 2."""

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
    """A protocol raised, or broke a rule of the engine. Commands exit with status 1."""


def suggest(word: object, known: Iterable[object]) -> str:
    """A fix for a name that was not found: the nearest known one, or else the first few."""
    names = [str(name) for name in known]
    close = get_close_matches(str(word), names[:20_000], n=1)
    if close:
        return f"Did you mean '{close[0]}'?"
    if not names:
        return "Remove it."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
