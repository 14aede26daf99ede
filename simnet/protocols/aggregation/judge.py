"""Judges any protocol that reports an `estimate`, against the aggregate of the true readings.

`error` and `coverage` are measured over all live nodes, so that a disconnected sink does not look
perfect. The verdict requires only what is possible, which is the aggregate of the readings that can
reach the node.
"""

import math
from collections.abc import Collection, Iterator
from numbers import Real
from typing import Any

from simnet.engine.network import Network
from simnet.engine.reach import components
from simnet.errors import InputError
from simnet.ids import NodeId
from simnet.observe import energy
from simnet.observe.judge import Numbers, Reports
from simnet.observe.own import OwnMeasures
from simnet.plain import label, plain
from simnet.protocols.aggregation.base import Aggregation
from simnet.protocols.aggregation.collection import CollectionParams
from simnet.protocols.aggregation.community import CommunityAggregation
from simnet.protocols.aggregation.differences import (
    components_of,
    field_error,
    gap,
    region_values,
)
from simnet.protocols.aggregation.direct import Direct
from simnet.protocols.aggregation.functions import is_own_measure
from simnet.protocols.aggregation.leach import Leach
from simnet.protocols.aggregation.traffic import Deliveries, fresh_sources
from simnet.protocols.aggregation.truth import Answer, AnswerJudge
from simnet.wireless.batteries import Batteries
from simnet.wireless.medium import Medium


class AggregationJudge(AnswerJudge):
    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._batteries = network.stage(Batteries)
        epoch = self._setting("epoch", None)
        self._epoch = epoch if isinstance(epoch, int | float) and epoch > 0 else None
        self._epochs = 0
        self._first_readings = self._readings()
        self._deliveries = Deliveries(self._epoch or math.inf)
        self._by_region = self._setting("by", None) == "community"
        # The indexes, if an answer has several numbers.
        self._places = list(components_of(self._true_answer()))
        self._check_settings()
        self._sinks: dict[int, Aggregation] = {}  # by incarnation, so counts survive a crash

    @classmethod
    def applies(cls, network: Network) -> bool:
        return network.has_readings

    def next_stop(self) -> float:
        """The end of each epoch."""
        return (self._epochs + 1) * float(self._epoch or math.inf)

    def stop(self) -> None:
        self._epochs += 1
        self._sinks = self._tracing_sinks()
        # If the protocol does not track its sources, readings count as delivered when the epoch
        # ends with a correct answer.
        proven = 0 if self._sinks else self._proven(self._answers())
        self._deliveries.close_epoch(self._readings().keys() - {self.network.sink}, proven)

    def agrees(self) -> bool | None:
        if self.has_own_check:
            return None
        answers = self._answers(everywhere=self._setting("everywhere", False) is True)
        has_readings = answers and (answers[0].readings or self._readings())
        judged = has_readings and not self._all_dead()
        return all(answer.right for answer in answers) if judged else None

    def _all_dead(self) -> bool:
        """Whether every sensor is gone and a battery has run out.

        The answer of a sink that is left alone would be trivially correct.
        """
        batteries = self._batteries
        if not batteries or any(node != self.network.sink for node in self.network.hosts):
            return False
        return any(battery.died_at is not None for battery in batteries.all.values())

    def measure(self) -> Numbers:
        answers, readings = self._answers(), self._readings()
        truth = self._aggregate(readings) if self._choice else None
        gaps = [gap(answer.estimate, truth) for answer in answers if truth is not None]
        shares = [self._covered(answer, readings) for answer in answers] if readings else []
        known = [share for share in shares if share is not None]
        estimate = answers[0].estimate if self.network.sink is not None and answers else None
        numbers = {
            "estimate": estimate,
            "truth": truth,
            "error": max(gaps, default=None),
            "coverage": math.fsum(known) / len(known) if known and known == shares else None,
            "fresh_coverage": self._fresh_coverage(answers, readings),
            "field_error": self._field_error(answers, readings),
        }
        if self._by_region:
            sink = self._tracer(self.network.sink)
            numbers["regions"] = len(sink.regions) if sink else None
        for name, value in ("estimate", estimate), ("truth", truth):
            parts = components_of(value) if self._places else {}
            numbers |= {f"{name}_{place}": parts.get(place) for place in self._places}
        return {k: plain(v) if isinstance(v, Real) else None for k, v in numbers.items()}

    def metrics(self) -> Numbers:
        sinks, batteries = self._tracing_sinks(), self._batteries
        if sinks:
            delivered = sum(sink.delivered for sink in sinks.values())
        else:
            delivered = self._deliveries.proven if self._epoch else self._proven(self._answers())
        metrics: Numbers = {"readings_delivered": delivered if sinks or delivered else None}
        metrics |= {"delivery_ratio": None, "latency_mean": None}
        if self._epoch:
            now = self.network.scheduler.now
            metrics |= self._deliveries.metrics(sinks.values(), self.warmup, now)
        if batteries:
            spent = math.fsum(row["spent"] for row in energy.ledger(batteries))
            metrics["energy_per_reading"] = spent / delivered if delivered else None
        traced = sinks or any(map(self._sources, self.network.hosts))
        own = OwnMeasures(self.network).measure() if OwnMeasures.applies(self.network) else {}
        if not traced and "coverage" not in own:
            # It is known only when it is 1, so a mean would be too high.
            metrics["coverage_avg"] = None
        if not traced and "fresh_coverage" not in own:
            metrics["fresh_coverage_avg"] = None
        return {name: number for name, number in metrics.items() if name not in own}

    def wrong(self) -> list[NodeId]:
        if self.has_own_check:  # its estimate may not be the aggregate that this judge knows
            return []
        answers = self._answers(everywhere=self._setting("everywhere", False) is True)
        return [answer.node for answer in answers if not answer.right]

    def is_right(self, node: NodeId) -> bool | None:
        return next((answer.right for answer in self._judged([node])), None)

    def exact(self, nodes: Collection[NodeId]) -> Reports:
        answers = self._judged(nodes)
        groups = {id(answer.readings): answer.readings for answer in answers}
        truths = {key: self._aggregate(readings) for key, readings in groups.items()}
        return {answer.node: {"estimate": truths[id(answer.readings)]} for answer in answers}

    def evidence(self, node: NodeId) -> dict[str, Any]:
        for answer in self._judged([node]):
            sources = self._sources(node)
            missing = None if sources is None else [n for n in answer.readings if n not in sources]
            facts = {"accuracy": self._accuracy, "readings_in_reach": len(answer.readings)}
            return facts | {"missing_readings": missing}
        return {}

    def explain(self, node: NodeId) -> list[str]:
        if not (facts := self.evidence(node)):
            sink = self.network.sink
            elsewhere = sink not in (None, node) and not self.has_own_check
            return [f"Only the answer of the sink is judged. Its id is {sink!r}."] * elsewhere
        lines = [
            f"The exact answer covers the {facts['readings_in_reach']:,} readings that can "
            f"reach it, and protocol.accuracy allows a relative error of {facts['accuracy']:g}."
        ]
        if missing := facts["missing_readings"]:
            names = ", ".join(map(str, missing[:10])) + ", ..." * (len(missing) > 10)
            lines.append(f"Its answer lacks {len(missing):,} of them, from these nodes: {names}.")
        return lines

    def _judged(self, nodes: Collection[NodeId]) -> list[Answer]:
        """The answers of the given nodes that count towards the verdict."""
        everywhere, wanted = self._setting("everywhere", False) is True, set(nodes)
        answers = [] if self.has_own_check else self._answers(everywhere)
        return [answer for answer in answers if answer.node in wanted and answer.readings]

    def warnings(self) -> list[str]:
        answers, count = self._answers(), len(self._readings())
        notes = self._caveats()
        if self.network.sink is not None and self.network.sink not in self.network.hosts:
            notes.append("The sink is down, so the network has no answer.")
        if self._all_dead():
            notes.append("Every sensor is dead at the end, so there is no verdict.")
        elif answers and not count:
            notes.append("No live node has a reading at the end, so there is no verdict.")
        if missing := max((count - len(answer.readings) for answer in answers), default=0):
            notes.append(
                f"The network is split: {missing} of {count} readings cannot reach an answer. "
                "`converged` ignores these readings, but `error` and `coverage` include them."
            )
        if self.has_own_check or self.agrees() is not False:
            return notes
        if self._setting("function", None) is None:
            notes.append("Estimates were judged as means. For another aggregate, set `function`.")
        wrong = next((answer for answer in answers if not answer.right), None)
        if wrong and wrong.node in self.network.hosts:
            notes.append(self._why_wrong(wrong))
        if (
            self.network.sink_is_base
            and not missing
            and sum(p != [self.network.sink] for p in components(self.network)) > 1
        ):
            notes.append("The field is split, and only the base station can hear all its parts.")
        return notes

    def present(self, reports: Reports) -> None:
        """Add to each node's report its true reading, and the sink's value for its region."""
        sink = self._tracer(self.network.sink)
        if not (sink and sink.answered_regions):
            return
        for node, value in self._regions(sink).items():
            if node in reports and (reading := self.network.reading(node)) is not None:
                reports[node] = {"region_value": value, "reading": reading} | reports[node]

    def _check_settings(self) -> None:
        network = self.network
        if not issubclass(network.protocol, CommunityAggregation):
            return
        if network.params.aggregators == "battery" and not self._batteries:
            fix = "Add batteries, for example with `energy: {initial: 0.5}`."
            raise InputError("the nodes have no batteries", fix, key="protocol.aggregators")
        if network.params.uplink == "direct" and not network.sink_is_base:
            fix = "Give the sink a `position`, or use `uplink: tree`."
            raise InputError("there is no base station to transmit to", fix, key="protocol.uplink")

    def _unused_parameters(self) -> Iterator[str]:
        """These are not errors, so that a sweep can set them while it varies other settings."""
        network, params = self.network, self.network.params
        if not isinstance(params, CollectionParams):
            return
        given, medium = params.model_fields_set, network.stage(Medium)
        if "resends" in given and params.resends and not (medium and medium.settings.ack):
            yield (
                "protocol.resends has no effect without `medium: {ack: true}`, since a node cannot "
                "tell that a report was lost."
            )
        placed = all(node in network.positions for node in (network.sink, *network.hosts))
        if "interval" in given and network.protocol is Direct and placed:
            yield (
                "protocol.interval has no effect on `direct` when the nodes have positions, "
                "because it then builds no tree."
            )

    def _caveats(self) -> list[str]:
        notes = list(self._unused_parameters())
        if is_own_measure(self._choice) and not self.has_own_check:
            notes.append(
                "The function has no `exact` method, so `truth` is its own result over all "
                "readings. If the function is approximate, `error` does not include the error of "
                "the approximation. Add `exact(readings)`."
            )
        if issubclass(self.network.protocol, Leach) and self.network.stage(Medium):
            notes.append(
                "LEACH's clusters share one channel here, and collide with each other. The "
                "original protocol gives each cluster its own CDMA code."
            )
        return notes

    def _fresh_coverage(self, answers: list[Answer], readings: dict[NodeId, float]) -> float | None:
        shares = []
        for answer in answers if readings else ():
            if protocol := self._tracer(answer.node):
                fresh = fresh_sources(protocol, self.network.scheduler.now)
                shares.append(sum(node in readings for node in fresh) / len(readings))
            elif answer.estimate is None:
                shares.append(0.0)
            else:
                return None
        return math.fsum(shares) / len(shares) if shares else None

    def _field_error(self, answers: list[Answer], readings: dict[NodeId, float]) -> float | None:
        """Defined only if the aggregate is comparable to one reading, unlike a sum or count."""
        sink = self._tracer(self.network.sink)
        if sink and sink.answered_regions and self._choice not in ("sum", "count"):
            return field_error(readings, self._regions(sink))
        if self._choice != "mean" or not answers:
            return None
        if self.network.sink is None:
            return field_error(readings, {answer.node: answer.estimate for answer in answers})
        return field_error(readings, dict.fromkeys(readings, answers[0].estimate))

    def _regions(self, sink: Aggregation) -> dict[NodeId, Any]:
        reports = self.network.reports()
        return region_values(sink, {n: label(r.get("community")) for n, r in reports.items()})

    def _why_wrong(self, answer: Answer) -> str:
        """The text is the same in every run, so that a sweep can count how often it occurs."""
        if answer.estimate is None:
            return (
                "There is no estimate at the end. Perhaps every value was lost or late. Check the "
                "dropped messages, and compare the latency with the epoch. In your own protocol, "
                "call `answer` and include `estimate` in `report`."
            )
        fact = f"At the end, `estimate` is not within protocol.accuracy ({self._accuracy:g}) of "
        fact += "`truth`."
        sources, first = self._sources(answer.node), self._first_readings
        if sources is not None and not all(node in sources for node in answer.readings):
            return f"{fact} Some readings are missing. Check `coverage` and the dropped messages."
        if any(first.get(node, value) != value for node, value in answer.readings.items()):
            fix = "Raise protocol.accuracy to allow for that."
            return f"{fact} The readings drift, and every protocol lags behind them. {fix}"
        return fact

    def _tracing_sinks(self) -> dict[int, Aggregation]:
        """The sink's protocol in each incarnation, if it counts the readings that it receives."""
        sink = self.network.sink
        if sink is None or self._sources(sink) is None:
            return self._sinks
        host = self.network.hosts[sink]
        assert isinstance(host.protocol, Aggregation)
        return {**self._sinks, host.incarnation: host.protocol}
