"""Counting by averaging: if one node starts with 1 and the rest with 0, the mean is 1 / N.

In the published protocol, a node starts with 1 with a probability that depends on the last
estimate. Here, every node starts an instance with a random tag, and only the instances with the
smallest tags survive. This needs no initial guess of N.
"""

from statistics import fmean
from typing import Any, ClassVar, Literal

from simnet.engine.messages import FrozenDict
from simnet.protocols.overlay.push_pull import Averaging, PushPullParams
from simnet.settings import Count, Positive

Shares = FrozenDict[int, float]  # by the tag of an instance


class SizeParams(PushPullParams):
    function: Literal["count"] = "count"  # type: ignore[assignment]
    """The only function is `count`. The protocol counts the live nodes, and needs no readings."""
    accuracy: Positive = 0.01
    """The largest relative error at which an estimate counts as correct for `converged`."""
    instances: Count = 10
    """The number of averages that are computed in parallel. The highest third and the lowest third
    of their results are ignored."""


class NetworkSize(Averaging):
    """On an overlay, every node estimates the number of live nodes by push-pull averaging."""

    Params: ClassVar[type[Any]] = SizeParams
    needs: ClassVar[tuple[str, ...]] = ("duration", "overlay")

    def first_value(self) -> Shares:
        return FrozenDict({self.node.rng.getrandbits(32): 1.0})

    def half_the_gap(self, theirs: Shares) -> Shares:
        mine = self.value
        tags = self._surviving(theirs)
        return FrozenDict({tag: (theirs.get(tag, 0.0) - mine.get(tag, 0.0)) / 2 for tag in tags})

    def move(self, amount: Shares, sign: int) -> None:
        mine, tags = self.value, self._surviving(amount)
        self.value = FrozenDict({t: mine.get(t, 0.0) + sign * amount.get(t, 0.0) for t in tags})

    def result(self) -> float | None:
        sizes = sorted(1 / share for share in self.value.values() if share > 0)
        third = len(sizes) // 3
        return fmean(sizes[third : len(sizes) - third]) if sizes else None

    def _surviving(self, others: Shares) -> list[int]:
        return sorted(self.value.keys() | others.keys())[: self.params.instances]
