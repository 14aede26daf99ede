"""The blocks of a scenario that only `simnet sweep` and `simnet stress` read."""

from pathlib import PurePath
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from simnet.settings import Count, Positive, Settings, Share

Fault = Literal["crash", "partition", "cut", "join", "leave", "loss", "pause"]


class Sweep(Settings):
    """A grid of runs, for `simnet sweep`."""

    vary: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    """Scenario keys, each with its values. Every combination is a cell."""
    together: tuple[Annotated[tuple[str, ...], Field(min_length=2)], ...] = ()
    """Groups of varied keys that step through their values together, and are not crossed."""
    baseline: dict[str, Any] = Field(default_factory=dict)
    """Values of varied keys. differences.csv compares the other cells with these, seed by seed."""
    repeats: Count = 1
    """Runs in each cell. A repeat has the same seed in every cell."""
    show: tuple[str, ...] = ()
    """The metrics in the printed table. The files hold them all."""
    limits: dict[str, tuple[float | None, float | None]] = Field(default_factory=dict)
    """The least and the most that a metric of yours can be, or null. No interval passes them."""
    include: tuple[str, ...] = ()
    """Files that your protocol opens itself, as patterns from its folder. For `stress` too."""

    @field_validator("limits")
    @classmethod
    def _in_order(cls, limits: dict[str, Any]) -> dict[str, Any]:
        for name, (least, most) in limits.items():
            if least is not None and most is not None and not least < most:
                raise ValueError(f"the limits of {name} leave no room. Give the lower one first.")
        return limits

    @field_validator("include")
    @classmethod
    def _inside(cls, patterns: tuple[str, ...]) -> tuple[str, ...]:
        for path in map(PurePath, patterns):
            if path.anchor or ".." in path.parts or not path.parts:
                raise ValueError(f"{path} is not inside the protocol's folder. Move it there.")
        return patterns


class Stress(Settings):
    """The faults that `simnet stress` draws."""

    faults: Annotated[tuple[Fault, ...], Field(min_length=1)] = (
        *("crash", "partition", "cut", "join", "leave", "loss"),
    )
    """The kinds to draw from. List one twice to draw it twice as often. `pause` must be listed."""
    most: Annotated[Count, Field(le=1000)] | None = None
    """The most faults in one run. By default 6, with storms if there is an invariant."""
    window: Positive | None = None
    """Faults end by this time. By default 60, or a third of `duration` if that is less."""
    max_loss: Share = 0.5
    """The highest loss in a spell of loss."""
    settle: Positive | None = None
    """Seconds to get right after the faults. By default until `duration`, or else 1,000."""
