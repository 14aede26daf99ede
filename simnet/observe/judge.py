"""The class that every judge extends."""

import math
from collections.abc import Collection
from typing import Any, ClassVar

from simnet.engine.hooks import overrides
from simnet.engine.network import Network
from simnet.ids import NodeId
from simnet.observe.world import World
from simnet.results.result import Result, Summary

Numbers = dict[str, float | None]
Partition = dict[NodeId, NodeId | None]
Reports = dict[NodeId, dict[str, Any]]


class Judge:
    """Sees the whole network, and says how correct it is. Override only the methods you need.

    Every judge that applies to a run takes part in it. A judge that extends another judge replaces
    that one. No method except `start` may change the run, and no method may depend on how often it
    is called.
    """

    # A continuous judge is told about every handler that runs, so its times are exact. Any other
    # judge is asked at each sample, and just before and after each disturbance.
    continuous: ClassVar[bool] = False
    # Set this to False if `on_message` alone never changes the verdict. The run is then much
    # faster.
    follows_messages: ClassVar[bool] = True

    # The largest possible values of measures or metrics, by name. A sweep's confidence intervals
    # are cut off at these values.
    upper_limits: ClassVar[dict[str, float]] = {}

    # Set before the run: the scenario's `observe.warmup`, which averages should leave out.
    warmup = 0.0

    def __init__(self, network: Network) -> None:
        self.network = network
        """The running network. A judge may read it, but must not change it."""

    @classmethod
    def applies(cls, network: Network) -> bool:
        """Whether this judge takes part in a run."""
        return True

    @property
    def world(self) -> World:
        """A copy of the live network and the nodes' reports, as they are now."""
        return World(self.network)

    def start(self) -> None:
        """Called once before the run, to set up any test traffic."""

    def next_stop(self) -> float:
        """The next time at which this judge must see the network, even if no sample is due."""
        return math.inf

    def stop(self) -> None:
        """Called at the time that `next_stop` gave. `next_stop` must then give a later time."""

    def renew(self) -> None:
        """Called when the run begins, and after each change to the live network."""

    def renew_around(
        self, touched: Collection[NodeId], active: Collection[NodeId]
    ) -> Collection[NodeId] | None:
        """A cheaper form of `renew`. The observer calls it instead, if a judge overrides it.

        Since the previous call, only the `touched` nodes have come, gone or got different links.
        The `active` nodes have run handlers without a call of `changed`. Return the nodes whose
        place in `true_partition` may have changed, or None if that can be any node.
        """
        self.renew()
        return None

    def changed(self, node: NodeId) -> bool:
        """Tells a continuous judge that a node ran a handler. Return whether to call `agrees`."""
        return True

    def agrees(self) -> bool | None:
        """Whether the network is correct now, or None for no verdict."""
        return None

    def measure(self) -> Numbers:
        """Columns of the timeline, with the same keys at every call."""
        return {}

    def measure_for_result(self) -> Numbers:
        """As `measure`, but for the last values that a result reports, so it may take more time."""
        return self.measure()

    def metrics(self) -> Numbers:
        """Numbers about the run as a whole, with the same keys at every call."""
        return {}

    def wrong(self) -> list[NodeId]:
        """The nodes to mark in the replay."""
        return []

    def is_right(self, node: NodeId) -> bool | None:
        """Whether one running node is correct now, or None for no verdict on it."""
        return node not in self.wrong() if overrides(self, Judge, "wrong") else None

    def exact(self, nodes: Collection[NodeId]) -> Reports:
        """What these running nodes should report. Omit nodes and keys with no single answer."""
        return {}

    def explain(self, node: NodeId) -> list[str]:
        """Lines that `simnet explain` adds about a running node."""
        return []

    def evidence(self, node: NodeId) -> dict[str, Any]:
        """The facts behind those lines, for `simnet explain --json`."""
        return {}

    def describe(self, message: Any) -> str | None:
        """A short description of a message, or None if this judge does not know its type."""
        return None

    def warnings(self) -> list[str]:
        """Warnings to add to the result."""
        return []

    def summary(self, result: Result) -> Summary:
        """What `simnet run` should say about this result."""
        return Summary()

    def present(self, reports: Reports) -> None:
        """Convert the nodes' reports, in place, to the form that results should show."""

    def record(self, reports: Reports) -> dict[str, Any]:
        """Like `present`, but for a frame of the replay. Returns any facts about the frame."""
        self.present(reports)
        return {}

    def partition(self) -> Partition | None:
        """The community that each node believes it is in. The default comes from its report."""
        return None

    def true_partition(self) -> Partition | None:
        """The correct communities, if they are known."""
        return None

    def snapshot(self) -> dict[NodeId, Any] | None:
        """For each node, a value that changes when the node does. By default it is the report."""
        return None

    def snapshot_of(self, nodes: Collection[NodeId]) -> dict[NodeId, Any] | None:
        """For a continuous judge: the part of `snapshot` for those of `nodes` that are running.

        Override it only if a node's value changes in no other place than the handlers that
        `changed` is told of. The cost of a disturbance then does not grow with the network.
        """
        return None
