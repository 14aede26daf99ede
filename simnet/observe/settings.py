"""The `observe` block."""

from typing import Annotated

from pydantic import Field

from simnet.settings import NonNegative, Positive, Settings


class Observe(Settings):
    interval: Annotated[Positive, Field(ge=1e-6)] | None = None
    """The seconds between rows of the timeline. The default is a round number that gives at most
    200 rows.
    """
    horizon: Positive | None = None
    """The length of the run, in seconds, for which the default `interval` is chosen. The default is
    `duration`, or an estimate if there is no duration.
    """
    warmup: NonNegative = 0.0
    """The seconds at the start of the run that are left out of averages over time."""
    labels: str | None = None
    """A node attribute that holds known communities, for NMI and ARI."""
    enabled: bool = True
    """If false, only the end of the run is judged, and there is no timeline, no table of repairs
    and no `converged_at`.
    """
