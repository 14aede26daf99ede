"""simnet report and plot"""

from collections.abc import Callable

COMMANDS: list[Callable[..., None]] = []
