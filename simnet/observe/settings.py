"""The `observe` block."""

from typing import Annotated

from pydantic import Field

from simnet.settings import NonNegative, Positive, Settings


class Observe(Settings):
    interval: Annotated[Positive, Field(ge=1e-6)] | None = None
    """Seconds between rows of the timeline. By default a round number that gives 200 or fewer."""
    horizon: Positive | None = None
    """The seconds for which that default is chosen. By default `duration`, or else a guess."""
    warmup: NonNegative = 0.0
    """Seconds at the start that averages over time leave out."""
    labels: str | None = None
    """A node attribute that holds known communities, for NMI and ARI."""
    enabled: bool = True
    """If false, only the end is judged: no timeline, no repairs and no `converged_at`."""
