"""Finds the methods that a stage or a listener overrides, so that the others cost nothing."""

from collections.abc import Callable, Iterable
from typing import Any


def overrides(part: object, base: type, method: str) -> bool:
    # This avoids `vars(part)`, which would make every attribute of the part slower to read.
    return getattr(getattr(part, method), "__func__", None) is not getattr(base, method)


def hooks(parts: Iterable[object], base: type, method: str) -> list[Callable[..., Any]]:
    """The bound `method` of each part that does not leave it as `base` has it."""
    return [getattr(part, method) for part in parts if overrides(part, base, method)]
