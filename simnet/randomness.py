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
    """A seed of its own for each name, so that one use of randomness never shifts another."""
    return int.from_bytes(hashlib.sha256(repr((seed, *name)).encode()).digest()[:8])


class _Stream(random.Random):
    __slots__ = ("gauss_next",)  # saves a dictionary per stream, and each node may have a stream


def stream(seed: int, *name: object) -> random.Random:
    return _Stream(derive(seed, *name))


class Normal(Settings):
    mean: NonNegative
    """The mean, before values under 0 are drawn again."""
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
    """Under 1 gives a heavy tail; 1 is exponential."""


class Pareto(Settings):
    mean: Positive
    """The mean."""
    shape: Annotated[Positive, Field(gt=1)]
    """The tail's exponent; above 1, or there is no mean."""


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
    """Between `[low, high]`."""
    exponential: Exponential | None = None
    """Memoryless, with this mean."""
    normal: Normal | None = None
    """Normal, cut off at 0."""
    lognormal: LogNormal | None = None
    """Log-normal."""
    weibull: Weibull | None = None
    """Weibull."""
    pareto: Pareto | None = None
    """Pareto, type I."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise ValueError("uniform's low end is above its high end. Write [low, high].")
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
        """At most `size` values."""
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
