"""Collects each node's answer, together with the readings that can reach that node."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from simnet.engine.guards import blame
from simnet.engine.network import Network
from simnet.engine.reach import HiddenFromSink, component_of, components
from simnet.errors import InputError
from simnet.ids import NodeId, id_order
from simnet.observe.judge import Judge, Reports
from simnet.observe.own import OwnCheck
from simnet.protocols.aggregation.base import ACCURACY, Aggregation
from simnet.protocols.aggregation.differences import gap, magnitude
from simnet.protocols.aggregation.functions import Source, function_of
from simnet.randomness import stream


class Answer(NamedTuple):
    node: NodeId
    estimate: Any
    readings: dict[NodeId, float]  # the readings that can reach the node
    right: bool


class AnswerJudge(Judge):
    """Finds the answers and the truth. `AggregationJudge` turns them into verdicts and numbers."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        # If the protocol has its own check, that check decides whether its estimates are correct.
        self.has_own_check = OwnCheck.applies(network)
        self._choice = self._setting("function", "mean")
        try:
            self._function = function_of(self._choice)
        except ValueError:
            if self.has_own_check:
                self._choice, self._function = None, function_of("mean")
            else:
                cause = f"no true aggregate is known for the function {self._choice!r}"
                fix = "Use mean, sum, count, min or max, or give the protocol an `error` method."
                raise InputError(cause, fix, key="protocol.function") from None
        self._accuracy = self._setting("accuracy", ACCURACY)
        self._running: list[NodeId] = []
        self._in_id_order: list[NodeId] = []  # the same nodes, sorted again only when they change
        self._hidden: HiddenFromSink | None = None
        far = network.sink_is_base or self._setting("long_range", False)
        if far and network.sink is not None:
            self._hidden = HiddenFromSink(network, network.sink)

    def _true_answer(self) -> Any:
        return self._aggregate(self._readings()) if self._choice else None

    def _setting(self, name: str, default: Any) -> Any:
        """The value of a parameter, or else of a plain attribute of the protocol's class."""
        value = getattr(self.network.params, name, getattr(self.network.protocol, name, default))
        return default if isinstance(value, property) else value

    def _readings(self) -> dict[NodeId, float]:
        """The readings of the running nodes, in id order."""
        if (running := list(self.network.hosts)) != self._running:
            self._running, self._in_id_order = running, sorted(running, key=id_order)
        read = self.network.reading
        return {node: value for node in self._in_id_order if (value := read(node)) is not None}

    def _aggregate(self, readings: Mapping[NodeId, float]) -> Any:
        function, seed = self._function, self.network.seed
        # This must not use a node's own random stream, because observing must not change the run.
        nodes = readings if function.takes_node and not function.exact else ()
        sources = [Source(node, stream(seed, "truth", node)) for node in nodes]
        try:
            return function.over(readings.values(), sources)
        except Exception as error:
            raise blame(error, "protocol.function", self.network.scheduler.now) from error

    def _answers(self, everywhere: bool = False) -> list[Answer]:
        """The sink's answer. Without a sink, or with `everywhere`, every node's answer."""
        network, sink = self.network, self.network.sink
        only_sink = sink is not None and not everywhere
        aggregates = issubclass(network.protocol, Aggregation)
        reports = self._sink_report() if only_sink and aggregates else network.reports()
        estimates = {n: r["estimate"] for n, r in reports.items() if "estimate" in r}
        if not self._choice or not (estimates or aggregates):
            return []
        everything = self._readings()
        asked = []  # groups of nodes, each with the readings that can reach it
        if sink is not None:
            near = self._in_reach_of(sink)
            asked.append(([sink], {n: value for n, value in everything.items() if n in near}))
        for group in () if only_sink else components(network):
            readings = {n: everything[n] for n in sorted(group, key=id_order) if n in everything}
            asked.append(([n for n in group if n != sink], readings))
        answers = []
        for nodes, readings in asked:
            truth = self._aggregate(readings)
            # If readings cancel out, the truth is near 0, and any rounding error is large relative
            # to it. So the scale for the relative error has a lower limit.
            floor = 1e-3 * max(map(abs, readings.values()), default=0.0)
            scale = max(abs(truth), floor) if isinstance(truth, float) else magnitude(truth)
            for node in nodes:
                if node in estimates or node == sink:
                    estimate = estimates.get(node)
                    right = gap(estimate, truth) <= self._accuracy * scale or not readings
                    answers.append(Answer(node, estimate, readings, right and node in network.out))
        return answers

    def _sink_report(self) -> Reports:
        """Like `network.reports`, but it asks only the sink."""
        network = self.network
        host = None if network.sink is None else network.hosts.get(network.sink)
        return network.reports_of({host.id: host.protocol} if host and host.started else {})

    def _in_reach_of(self, sink: NodeId) -> set[NodeId]:
        """The nodes that have a path to the sink, or to a node that can `transmit` to it."""
        network, positions = self.network, self.network.positions
        hosts = network.hosts
        direct = {sink} if sink in hosts else set()
        if self._hidden and (network.sink_is_base or positions.get(sink)):
            direct |= (hosts.keys() & positions.keys()) - self._hidden.nodes
        if len(direct) == len(hosts):
            return direct
        found: set[NodeId] = set()
        for node in direct:
            if node not in found:
                found |= component_of(network, node)
        return found

    def _tracer(self, node: NodeId | None) -> Aggregation | None:
        """A node's protocol, if its answer records which readings it includes."""
        protocol = None if node is None else getattr(self.network.hosts.get(node), "protocol", None)
        traces = isinstance(protocol, Aggregation) and protocol.answered is not None
        return protocol if traces else None

    def _sources(self, node: NodeId) -> Mapping[NodeId, int] | None:
        protocol = self._tracer(node)
        return protocol.answered.sources if protocol and protocol.answered is not None else None

    def _covered(self, answer: Answer, readings: dict[NodeId, float]) -> float | None:
        """The fraction of the live readings that an answer includes, or None if unknown."""
        sources = self._sources(answer.node)
        if sources is not None:
            return sum(node in readings for node in sources) / len(readings)
        if answer.estimate is None:
            return 0.0
        return len(answer.readings) / len(readings) if self._shows_all(answer) else None

    def _shows_all(self, answer: Answer) -> bool:
        """Whether an answer is known to include every reading in reach.

        A correct answer does not always prove this. A minimum, for example, needs only one reading.
        """
        sources = self._sources(answer.node)
        if sources is not None:
            return answer.right and all(node in sources for node in answer.readings)
        exact = self._accuracy <= ACCURACY  # otherwise, a sample of the readings might pass
        return answer.right and exact and self._choice in ("mean", "sum", "count")

    def _proven(self, answers: list[Answer]) -> int:
        """Count the readings, except the sink's, that are in every answer that they can reach."""
        groups = {id(answer.readings): answer.readings for answer in answers}
        for answer in answers:
            if not self._shows_all(answer):
                groups.pop(id(answer.readings), None)
        return sum(len(group) - (self.network.sink in group) for group in groups.values())
