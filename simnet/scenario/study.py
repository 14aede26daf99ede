"""The blocks of a scenario that only `simnet sweep` and `simnet stress` read."""

from typing import Annotated, Any

from pydantic import Field

from simnet.settings import Count, Settings


class Sweep(Settings):
    vary: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    """Scenario keys, each with its values. Every combination is a cell."""
    repeats: Count = 1
    """Runs in each cell. A repeat has the same seed in every cell."""


class Stress(Settings):
    pass
