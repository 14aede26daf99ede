"""Push-pull averaging with periodic restarts (Jelasity, Montresor and Babaoglu, 2005).

Once per cycle, each node averages its value with that of a random peer. The peer replies with the
amount that moves between them, and not with its own value. So the sum is kept even when exchanges
overlap. A lost reply or a departure changes the sum, until the restart at the end of the epoch.
"""

import math
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import model_validator

from simnet.ids import NodeId
from simnet.protocols.aggregation.base import Aggregation, AggregationParams
from simnet.protocols.overlay.cyclon import Cyclon, CyclonParams
from simnet.settings import Positive

_REMEMBERED = 4  # the number of answers that a node keeps, so that a duplicate has no effect


class PushPullParams(AggregationParams):
    code_keys = ()

    function: Literal["mean"] = "mean"
    """Push-pull computes only the mean."""
    epoch: Positive = 30.0
    """The number of seconds between restarts of the averaging. At a restart, each node takes a new
    value, and the nodes that have joined begin to take part."""
    cycle: Positive = 1.0
    """The number of seconds between the exchanges that one node starts."""
    sampler: Literal["cyclon", "ideal", "view"] = "cyclon"
    """Where a node gets its peers: from Cyclon (`cyclon`), from `node.random_peer` (`ideal`), or
    from the view that it started with (`view`)."""
    cyclon: CyclonParams | None = None
    """Cyclon's parameters. If you do not set `cyclon.period`, it is the same as `cycle`."""

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.epoch < 2 * self.cycle:
            raise ValueError("an epoch must have several cycles. Make it about 30 times `cycle`.")
        if self.cyclon and self.sampler != "cyclon":
            raise ValueError("cyclon applies only with `sampler: cyclon`. Remove it.")
        return self


class Push(NamedTuple):
    epoch: int
    turn: int
    value: Any  # None from a node that is waiting for the next epoch
    behind: bool  # it lacks the result of the last epoch


class Pull(NamedTuple):
    epoch: int
    moved: Any  # from the pushing node to this one; None if either takes no part in this epoch
    estimate: float | None  # for a node that is behind


class Averaging(Aggregation):
    """The exchanges and the restarts. A subclass says what is averaged, and what that means."""

    Params: ClassVar[type[Any]] = PushPullParams
    everywhere = True

    value: Any = None

    def first_value(self) -> Any:
        raise NotImplementedError

    def half_the_gap(self, theirs: Any) -> Any:
        """The amount that this node must gain, and the other must lose, to make them equal."""
        raise NotImplementedError

    def move(self, amount: Any, sign: int) -> None:
        raise NotImplementedError

    def result(self) -> float | None:
        raise NotImplementedError

    def on_start(self) -> None:
        node, params = self.node, self.params
        if params.sampler == "cyclon":
            given = params.cyclon.model_dump(exclude_unset=True) if params.cyclon else {}
            node.stack(Cyclon, **{"period": params.cycle, **given})
        self._epoch, self._turn = self.epoch, node.incarnation << 32
        # The asker, its turn and the fields of the `Pull`. One flat tuple each saves memory.
        self._answers: tuple[tuple[NodeId, int, int, Any, float | None], ...] = ()
        self._behind = node.now > 0  # a newcomer would change the sum, so it waits for a restart
        if self._behind:
            self._push()
        else:
            self.value = self.first_value()
        self._plan(math.ceil(node.now / params.cycle))

    def on_timer(self, cycle: int) -> None:
        self._plan(max(cycle, math.floor(self.node.now / self.params.cycle)) + 1)
        self._restart_if_due()
        self._push()

    def on_request(self, sender: NodeId, push: Push) -> Pull:
        for asker, turn, epoch, moved, told in self._answers:
            if turn == push.turn and asker == sender:
                return Pull(epoch, moved, told)
        self._restart_if_due()
        moved = None
        if push.epoch == self._epoch and push.value is not None and self.value is not None:
            moved = self.half_the_gap(push.value)
            self.move(moved, 1)
        told = self._published() if push.behind and not self._behind else None
        pull = Pull(self._epoch, moved, told)
        self._answers = (*self._answers[1 - _REMEMBERED :], (sender, push.turn, *pull))
        return pull

    def report(self) -> dict[str, Any]:
        return {"estimate": self._published()}

    def _published(self) -> float | None:
        """The result of the last complete epoch or, during the first epoch, the current value."""
        return self.result() if self._epoch == 0 and self.value is not None else self.estimate

    def _plan(self, cycle: int) -> None:
        """Pick a new time in each cycle, since the paper's analysis assumes a random order."""
        time = (cycle + self.node.rng.random()) * self.params.cycle
        self.node.set_timer(cycle, max(time - self.node.now, 0.0))

    def _push(self) -> None:
        node, params = self.node, self.params
        if params.sampler == "ideal":
            peer = node.random_peer()
        else:
            peer = node.rng.choice(node.neighbors) if node.neighbors else None
        if peer is not None:
            self._turn += 1
            push = Push(self._epoch, self._turn, self.value, self._behind)
            reply = node.request(peer, push, params.epoch, size=params.size, reply_size=params.size)
            reply.callbacks.append(self._on_reply)

    def _on_reply(self, reply: Any) -> None:
        pull = reply.value
        if pull is None or pull.epoch != self._epoch:
            return
        if pull.moved is not None:
            self.move(pull.moved, -1)
        if pull.estimate is not None and self._behind:
            # The first epoch has no result yet, so a newcomer keeps asking.
            self.estimate, self._behind = pull.estimate, self._epoch == 0

    def _restart_if_due(self) -> None:
        if (epoch := self.epoch) > self._epoch:
            self._behind = self.value is None or epoch > self._epoch + 1
            if not self._behind:
                self.estimate = self.result()
            self._epoch, self.value = epoch, self.first_value()


class PushPull(Averaging):
    """On an overlay, each node averages with a random peer once per cycle, and learns the mean."""

    needs: ClassVar[tuple[str, ...]] = ("duration", "readings", "overlay")

    def first_value(self) -> complex:
        """The reading and a weight of 1 as one number, or 0 and 0 for a node with no reading."""
        reading = self.node.reading
        return 0j if reading is None else complex(reading, 1)

    def half_the_gap(self, theirs: complex) -> complex:
        return (theirs - self.value) / 2

    def move(self, amount: complex, sign: int) -> None:
        self.value += sign * amount

    def result(self) -> float | None:
        return self.value.real / self.value.imag if self.value.imag > 1e-9 else None
