"""simnet sweep and stress"""

from collections.abc import Callable

COMMANDS: list[Callable[..., None]] = []
