"""Random streams, each derived from the seed and a name, and the distributions drawn from them."""

import hashlib
import math
import random
from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from simnet.settings import NonNegative, Positive, Settings

Draw = Callable[[], float]


def derive(seed: int, *name: object) -> int:
    """Make a separate seed for each name, so that one use of randomness never affects another."""
    return int.from_bytes(hashlib.sha256(repr((seed, *name)).encode()).digest()[:8])


class _Stream(random.Random):
    __slots__ = ("gauss_next",)  # saves a dictionary per stream, and each node may have a stream


def stream(seed: int, *name: object) -> random.Random:
    return _Stream(derive(seed, *name))


class Normal(Settings):
    mean: NonNegative
    """The mean before the cut-off. Values below 0 are drawn again, which raises the mean."""
    sigma: NonNegative
    """The standard deviation."""


class LogNormal(Settings):
    mean: Positive
    """The mean of the values, not of their logarithms."""
    sigma: Annotated[NonNegative, Field(le=10)] = 1.0
    """The standard deviation of the logarithms."""


class Weibull(Settings):
    mean: Positive
    """The mean."""
    shape: Annotated[Positive, Field(ge=0.05)]
    """The shape parameter. A value below 1 gives a heavy tail, and 1 gives an exponential."""


class Pareto(Settings):
    mean: Positive
    """The mean."""
    shape: Annotated[Positive, Field(gt=1)]
    """The exponent of the tail. It must be above 1, because otherwise there is no mean."""


class Exponential(Settings):
    bare = "mean"
    mean: Positive
    """The mean."""


class Distribution(Settings):
    """A time in seconds: a number, or one of these distributions."""

    bare = "constant"
    one_of: ClassVar[tuple[str, ...]] = (
        *("constant", "uniform", "exponential"),
        *("normal", "lognormal", "weibull", "pareto"),
    )

    constant: NonNegative | None = None
    """Always this value."""
    uniform: tuple[NonNegative, NonNegative] | None = None
    """A uniform distribution, given as `[low, high]`."""
    exponential: Exponential | None = None
    """An exponential distribution with this mean."""
    normal: Normal | None = None
    """A normal distribution, cut off at 0."""
    lognormal: LogNormal | None = None
    """A log-normal distribution."""
    weibull: Weibull | None = None
    """A Weibull distribution."""
    pareto: Pareto | None = None
    """A Pareto distribution of type I."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise ValueError("the low end of uniform is above its high end. Write [low, high].")
        return self

    @property
    def mean(self) -> float:
        if self.constant is not None:
            return self.constant
        return sum(self.uniform) / 2 if self.uniform else getattr(self, self.choice).mean

    def sampler(self, seed: int, *name: object) -> Draw:
        """A function that gives the next of `draws`."""
        return self.draws(seed, *name).__next__

    def draws(self, seed: int, *name: object) -> Iterator[float]:
        """An endless sequence of draws. They are made in blocks, which is much cheaper."""
        if self.constant is not None:
            return repeat(self.constant)
        generator = np.random.default_rng(derive(seed, *name))

        def blocks() -> Iterator[list[float]]:
            while True:
                yield self.block(generator, 2048).tolist()

        return chain.from_iterable(blocks())

    def block(self, generator: np.random.Generator, size: int) -> NDArray[Any]:
        """Draw up to `size` values. There are fewer if some are rejected."""
        if self.constant is not None:
            return np.full(size, self.constant)
        if self.uniform:
            return generator.uniform(*self.uniform, size)
        if self.normal:
            values = generator.normal(self.normal.mean, self.normal.sigma, size)
            return values[values >= 0]
        if self.lognormal:
            sigma = self.lognormal.sigma
            return generator.lognormal(math.log(self.mean) - sigma**2 / 2, sigma, size)
        if self.weibull:
            shape = self.weibull.shape
            return generator.weibull(shape, size) * self.mean / math.gamma(1 + 1 / shape)
        if self.pareto:
            shape = self.pareto.shape
            return (generator.pareto(shape, size) + 1) * self.mean * (shape - 1) / shape
        return generator.exponential(self.mean, size)
