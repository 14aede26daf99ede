"""What all churn models share: a time span, and a way to act over time."""

import math
from collections.abc import Callable, Iterator
from typing import Self

from pydantic import model_validator

from simnet.engine.network import Network
from simnet.randomness import Distribution, Draw
from simnet.settings import NonNegative, Settings, Share


class ChurnModel(Settings):
    start: NonNegative = 0.0
    """The time at which the model starts, in seconds."""
    stop: NonNegative | None = None
    """The time at which the model stops. By default it never stops, and the scenario then needs a
    `duration`.
    """

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError("stop is before start. Swap them.")
        return self

    @property
    def end(self) -> float:
        return math.inf if self.stop is None else self.stop

    def warnings(self, network: Network) -> list[str]:
        """Warnings about the network, which has not started yet."""
        return []

    def begin(self, network: Network, first_free_id: int) -> None:
        """Check that the network suits the model, and schedule its work."""
        raise NotImplementedError


def play(network: Network, steps: Iterator[float], valid: Callable[[], bool] | None = None) -> None:
    """Run a generator that yields the times at which to resume it, as long as `valid()` is true."""

    def step() -> None:
        time = next(steps, None) if valid is None or valid() else None
        if time is not None:
            network.scheduler.call_at(time, step)

    step()


class UpAndDown(ChurnModel):
    """Alternating periods of working and failure. Everything is up at the start, and up again at
    `stop`.
    """

    uptime: Distribution
    """The seconds until the next failure."""
    downtime: Distribution
    """The seconds that a failure lasts."""
    share: Share = 1.0
    """The probability that each node or link takes part."""

    @model_validator(mode="after")
    def _time_passes(self) -> Self:
        if self.uptime.mean + self.downtime.mean < 1e-6:
            raise ValueError("uptime and downtime are both close to 0. Make one of them longer.")
        return self

    def spells(
        self, now: float, up: Draw, down: Draw, switch: Callable[[bool], object]
    ) -> Iterator[float]:
        """Calls `switch(True)` at each failure, and `switch(False)` when it is over."""
        while (now := now + up()) < self.end:
            yield now
            switch(True)
            now = min(now + down(), self.end)
            yield now
            switch(False)
