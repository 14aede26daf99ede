"""Freshness, delivery ratio and latency, for every protocol that tracks its readings' sources."""

import math
from collections.abc import Collection, Iterable

from simnet.ids import NodeId
from simnet.protocols.aggregation.base import Aggregation
from simnet.protocols.aggregation.partial import Receipts, taken_at

_ROUNDING = 1e-9


def fresh_sources(protocol: Aggregation, now: float) -> list[NodeId]:
    """The nodes whose reading was at most one epoch old when the current answer was made.

    The list is empty if the answer itself is more than one epoch old.
    """
    limit, length = protocol.params.epoch * (1 + _ROUNDING), protocol.params.epoch
    made = protocol.answered_at
    if protocol.answered is None or now - made > limit:
        return []
    sources = protocol.answered.sources
    return [node for node, epoch in sources.items() if made - taken_at(epoch, length) <= limit]


class Deliveries:
    """Counts the expected and the delivered readings.

    One reading is expected from a sensor in each epoch, if the sensor is running and has a reading
    at the start or the end of that epoch.
    """

    def __init__(self, length: float) -> None:
        self._length = length
        self._owed: list[int] = []  # by epoch
        self._proven: list[int] = []  # used if the protocol does not track its sources
        self._sensors: set[NodeId] = set()

    @property
    def proven(self) -> int:
        return sum(self._proven)

    def close_epoch(self, sensors: Collection[NodeId], proven: int) -> None:
        self._owed.append(len(self._sensors.union(sensors)))
        self._proven.append(proven)
        self._sensors = set(sensors)

    def metrics(
        self, sinks: Iterable[Aggregation], warmup: float, now: float
    ) -> dict[str, float | None]:
        """Covers the epochs after the warm-up, except those whose readings may still arrive."""
        length, logs = self._length, [sink.receipts for sink in sinks]
        longest = max((r.latest - e * length for log in logs for e, r in log.items()), default=0.0)
        first = math.ceil(warmup / length - _ROUNDING)
        end = math.ceil((now - max(longest, length)) / length - _ROUNDING)
        owed = got = count = 0
        waited = 0.0
        for epoch in range(first, min(end, len(self._owed))):
            receipts: list[Receipts] = [log[epoch] for log in logs if epoch in log]
            arrived = sum(each.count for each in receipts)
            owed += self._owed[epoch]
            got += min(arrived if logs else self._proven[epoch], self._owed[epoch])
            count, waited = count + arrived, waited + sum(each.waited for each in receipts)
        return {
            "delivery_ratio": got / owed if owed and (logs or self.proven) else None,
            "latency_mean": waited / count if count else None,
        }
