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
    """When it begins, in seconds."""
    stop: NonNegative | None = None
    """When it ends. By default never, and the scenario then needs a `duration`."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError("stop is before start. Swap them.")
        return self

    @property
    def end(self) -> float:
        return math.inf if self.stop is None else self.stop

    def warnings(self, network: Network) -> list[str]:
        """About a network that has not started yet."""
        return []

    def begin(self, network: Network, first_free_id: int) -> None:
        """Check that the network suits the model, and schedule its work."""
        raise NotImplementedError


def play(network: Network, steps: Iterator[float], valid: Callable[[], bool] | None = None) -> None:
    """Run a generator that yields the times at which it wants to go on, while it is `valid`."""

    def step() -> None:
        time = next(steps, None) if valid is None or valid() else None
        if time is not None:
            network.scheduler.call_at(time, step)

    step()


class UpAndDown(ChurnModel):
    """Spells of working and of failure, in turn. All start up, and all are up again at `stop`."""

    uptime: Distribution
    """Seconds until the next failure."""
    downtime: Distribution
    """Seconds until it is over."""
    share: Share = 1.0
    """The chance that each one takes part."""

    @model_validator(mode="after")
    def _time_passes(self) -> Self:
        if self.uptime.mean + self.downtime.mean < 1e-6:
            raise ValueError("uptime and downtime take no time. Make one of them longer.")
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
