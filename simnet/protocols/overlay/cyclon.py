"""Cyclon (Voulgaris, Gavidia and van Steen, 2005), with its enhanced shuffling."""

from collections.abc import Iterable
from functools import partial
from typing import Any, ClassVar, Self

from pydantic import model_validator

from simnet.engine.messages import FrozenDict
from simnet.engine.protocol import Params, Protocol
from simnet.ids import NodeId
from simnet.settings import Count, Positive

Ages = FrozenDict[NodeId, int]


class CyclonParams(Params):
    view: Count = 20
    """The largest number of nodes in a node's view."""
    shuffle: Count | None = None
    """The number of entries that two nodes swap in one shuffle. The default is 8, or half of `view`
    if that is less."""
    period: Positive = 1.0
    """The number of seconds between the shuffles that one node starts."""

    @model_validator(mode="after")
    def _fits_the_view(self) -> Self:
        if self.shuffle and self.shuffle > self.view:
            raise ValueError("shuffle is larger than view. Make shuffle smaller.")
        return self


class Cyclon(Protocol):
    """Keeps a fresh random sample of the nodes in `node.neighbors`. The run has converged when the
    views connect the nodes and no view contains a dead node."""

    Params: ClassVar[type[Any]] = CyclonParams
    needs: ClassVar[tuple[str, ...]] = ("duration", "overlay")

    def peer(self) -> NodeId | None:
        """Return a random node from the view, or None if the view is empty. The node may be
        dead."""
        return self.node.rng.choice(self.node.neighbors) if self.node.neighbors else None

    def on_start(self) -> None:
        node = self.node
        self._contacts = [other for other in node.neighbors if other != node.id]
        if len(self._contacts) > self.params.view:
            self._contacts = node.rng.sample(self._contacts, self.params.view)
        self._ages = dict.fromkeys(self._contacts, 0)
        self._length = self.params.shuffle or min(8, (self.params.view + 1) // 2)
        node.set_neighbors(self._ages)
        node.set_timer("shuffle", self.params.period * node.rng.random())

    def on_timer(self, name: str) -> None:
        node = self.node
        node.set_timer("shuffle", self.params.period)
        # A node with an empty view would stay isolated forever, so it tries its first contacts
        # again.
        ages = self._ages or dict.fromkeys(self._contacts, 0)
        self._ages = ages = {other: age + 1 for other, age in ages.items()}
        if not ages:
            return
        oldest = max(ages, key=ages.__getitem__)
        del ages[oldest]  # this is how dead entries are removed
        offer = self._sample(self._length - 1, ages)
        node.set_neighbors(ages)
        # The sender's own entry, of age 0, is implied. A late reply is still useful.
        reply = node.request(oldest, offer, timeout=10 * self.params.period, control=True)
        reply.callbacks.append(partial(self._on_reply, oldest, offer))

    def on_request(self, sender: NodeId, offer: Ages) -> Ages:
        """Answer a shuffle with a sample of the view, and add the offered entries to the view."""
        answer = self._sample(self._length, (other for other in self._ages if other != sender))
        self._merge({sender: 0, **offer}, answer)
        return answer

    def _on_reply(self, partner: NodeId, offer: Ages, reply: Any) -> None:
        if reply.value is not None:
            self._merge(reply.value, offer)
            if len(self._ages) < self.params.view and partner not in self._ages:
                # Without this, the views would never be complete in a network that has fewer nodes
                # than `view`.
                self._merge({partner: 0}, ())

    def _sample(self, count: int, among: Iterable[NodeId]) -> Ages:
        pool = list(among)
        chosen = self.node.rng.sample(pool, min(count, len(pool)))
        return FrozenDict({other: self._ages[other] for other in chosen})

    def _merge(self, received: dict[NodeId, int], sent: Iterable[NodeId]) -> None:
        """New entries fill the empty places first, and then replace those that were sent away."""
        ages, me = self._ages, self.node.id
        spare = [other for other in sent if other in ages and other not in received]
        for other, age in received.items():
            if other != me and other not in ages:
                if len(ages) >= self.params.view:
                    if not spare:
                        break
                    del ages[spare.pop()]
                ages[other] = age
        self.node.set_neighbors(ages)
