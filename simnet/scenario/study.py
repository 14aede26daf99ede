"""The blocks of a scenario that only `simnet sweep` and `simnet stress` read."""

from pathlib import PurePath
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from simnet.settings import Count, Positive, Settings, Share

Fault = Literal["crash", "partition", "cut", "join", "leave", "loss", "pause"]


class Sweep(Settings):
    """A grid of runs, for `simnet sweep`."""

    vary: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    """The scenario keys to vary, each with a list of its values. Each combination of values is one
    cell of the sweep."""
    together: tuple[Annotated[tuple[str, ...], Field(min_length=2)], ...] = ()
    """Groups of varied keys that change together: the keys of a group all take their first value,
    then all take their second value, and so on."""
    baseline: dict[str, Any] = Field(default_factory=dict)
    """The values of varied keys that form the baseline. differences.csv compares each other cell
    with the baseline, by pairing the runs that have the same seed."""
    repeats: Count = 1
    """The number of runs per cell. Each repeat has its own seed, which is the same in every
    cell."""
    show: tuple[str, ...] = ()
    """The metrics to show in the printed table. The files always contain all metrics."""
    limits: dict[str, tuple[float | None, float | None]] = Field(default_factory=dict)
    """The lowest and highest possible values of your own metrics, as `name: [low, high]`. Use null
    for no limit. Confidence intervals are cut off at these limits."""
    include: tuple[str, ...] = ()
    """Files that your protocol opens itself, as glob patterns relative to the protocol's folder.
    `simnet stress` also uses this key."""

    @field_validator("limits")
    @classmethod
    def _in_order(cls, limits: dict[str, Any]) -> dict[str, Any]:
        for name, (least, most) in limits.items():
            if least is not None and most is not None and not least < most:
                raise ValueError(
                    f"the first limit of {name} is not below the second. "
                    "Give the lower limit first."
                )
        return limits

    @field_validator("include")
    @classmethod
    def _inside(cls, patterns: tuple[str, ...]) -> tuple[str, ...]:
        for path in map(PurePath, patterns):
            if path.anchor or ".." in path.parts or not path.parts:
                raise ValueError(f"{path} is not inside the protocol's folder. Move it there.")
        return patterns


class Stress(Settings):
    """The faults that `simnet stress` generates at random."""

    faults: Annotated[tuple[Fault, ...], Field(min_length=1)] = (
        *("crash", "partition", "cut", "join", "leave", "loss"),
    )
    """The kinds of fault to choose from. A kind that is listed twice is chosen twice as often.
    `pause` is used only if you list it."""
    most: Annotated[Count, Field(le=1000)] | None = None
    """The largest number of faults in one run. If you do not set it, the limit is 6, and if the
    protocol has an invariant, half of the runs are storms of many faults."""
    window: Positive | None = None
    """The time by which all faults have ended. The default is 60, or a third of `duration` if that
    is less."""
    max_loss: Share = 0.5
    """The highest loss probability that a `loss` fault sets."""
    settle: Positive | None = None
    """The number of seconds that the network has to become correct after the faults end. By
    default, it has until `duration`, or 1,000 seconds if there is no `duration`."""
