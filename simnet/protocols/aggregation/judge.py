"""Judges any protocol that reports an `estimate`, against the aggregate of the true readings.

`error` and `coverage` are taken over all live nodes, so that a sink which is cut off does not look
perfect. The verdict asks only for what is possible: the aggregate of the readings within reach.
"""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any, NamedTuple

from simnet.engine.guards import blame
from simnet.engine.network import Network
from simnet.engine.reach import components
from simnet.errors import InputError
from simnet.ids import NodeId, id_order
from simnet.observe import energy
from simnet.observe.judge import Judge, Numbers, Reports
from simnet.observe.own import OwnCheck, OwnMeasures
from simnet.plain import label, plain
from simnet.protocols.aggregation.base import ACCURACY, Aggregation
from simnet.protocols.aggregation.community import CommunityAggregation
from simnet.protocols.aggregation.functions import Source, function_of, is_own_measure
from simnet.protocols.aggregation.leach import Leach
from simnet.protocols.aggregation.traffic import Deliveries, fresh_sources
from simnet.protocols.aggregation.truth import (
    components_of,
    field_error,
    gap,
    magnitude,
    region_values,
)
from simnet.randomness import stream
from simnet.wireless.batteries import Batteries
from simnet.wireless.medium import Medium


class Answer(NamedTuple):
    node: NodeId
    estimate: Any
    readings: dict[NodeId, float]  # those within its reach
    right: bool


class AggregationJudge(Judge):
    def __init__(self, network: Network) -> None:
        super().__init__(network)
        # Its own check knows better than this judge what its estimates should be.
        self.has_own_check = OwnCheck.applies(network)
        self._batteries = network.stage(Batteries)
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
        epoch = self._setting("epoch", None)
        self._epoch = epoch if isinstance(epoch, int | float) and epoch > 0 else None
        self._epochs = 0
        self._first_readings = self._readings()
        self._deliveries = Deliveries(self._epoch or math.inf)
        self._by_region = self._setting("by", None) == "community"
        self._places = list(components_of(self._true_answer()))  # in an answer of several numbers
        self._check_settings()
        self._sinks: dict[int, Aggregation] = {}  # by incarnation, so that a crash loses no count

    @classmethod
    def applies(cls, network: Network) -> bool:
        return network.has_readings

    def next_stop(self) -> float:
        """The end of each epoch."""
        return (self._epochs + 1) * float(self._epoch or math.inf)

    def stop(self) -> None:
        self._epochs += 1
        self._sinks = self._tracing_sinks()
        # With no trace, readings count as delivered if the epoch ends with a correct answer.
        proven = 0 if self._sinks else self._proven(self._answers())
        self._deliveries.close_epoch(self._readings().keys() - {self.network.sink}, proven)

    def agrees(self) -> bool | None:
        if self.has_own_check:
            return None
        answers = self._answers(everywhere=self._setting("everywhere", False) is True)
        judged = answers and self._readings() and not self._all_dead()
        return all(answer.right for answer in answers) if judged else None

    def _all_dead(self) -> bool:
        """A sink that is left alone would be trivially right."""
        batteries = self._batteries
        flat = batteries and any(battery.died_at is not None for battery in batteries.all.values())
        return bool(flat) and all(node == self.network.sink for node in self.network.hosts)

    def measure(self) -> Numbers:
        answers, readings = self._answers(), self._readings()
        truth = self._true_answer()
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
            metrics["coverage_avg"] = None  # known only while it is full, so a mean would flatter
        if not traced and "fresh_coverage" not in own:
            metrics["fresh_coverage_avg"] = None
        return {name: number for name, number in metrics.items() if name not in own}

    def wrong(self) -> list[NodeId]:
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
            f"The exact answer is over the {facts['readings_in_reach']:,} readings in its reach, "
            f"and protocol.accuracy allows a relative error of {facts['accuracy']:g}."
        ]
        if missing := facts["missing_readings"]:
            names = ", ".join(map(str, missing[:10])) + ", ..." * (len(missing) > 10)
            lines.append(f"Its answer lacks {len(missing):,} of them, from: {names}.")
        return lines

    def _judged(self, nodes: Collection[NodeId]) -> list[Answer]:
        """The answers of these nodes that count in the verdict."""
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
                "`converged` leaves them out; `error` and `coverage` do not."
            )
        if self.has_own_check or self.agrees() is not False:
            return notes
        if self._setting("function", None) is None:
            notes.append("Estimates were judged as means. If they are not, set `function`.")
        wrong = next((answer for answer in answers if not answer.right), None)
        if wrong and wrong.node in self.network.hosts:
            notes.append(self._why_wrong(wrong))
        if (
            self.network.sink_is_base
            and not missing
            and sum(p != [self.network.sink] for p in components(self.network)) > 1
        ):
            notes.append("The field is split, and only the base station can hear all its pieces.")
        return notes

    def present(self, reports: Reports) -> None:
        """Show the field as the sink sees it, beside the field as it is."""
        sink = self._tracer(self.network.sink)
        for node, (_, value) in self._regions(sink).items() if sink and sink.answered_regions else ():
            if node in reports and (reading := self.network.reading(node)) is not None:
                reports[node] = {"region_value": value, "reading": reading} | reports[node]

    def _check_settings(self) -> None:
        network = self.network
        if not issubclass(network.protocol, CommunityAggregation):
            return
        if network.params.aggregators == "battery" and not self._batteries:
            fix = "Add some, such as `energy: {initial: 0.5}`."
            raise InputError("the nodes have no batteries", fix, key="protocol.aggregators")
        if network.params.uplink == "direct" and not network.sink_is_base:
            fix = "Give the sink a `position`, or use `uplink: tree`."
            raise InputError("there is no base station to transmit to", fix, key="protocol.uplink")

    def _caveats(self) -> list[str]:
        notes = []
        if is_own_measure(self._choice) and not self.has_own_check:
            notes.append(
                "The function has no `exact` method, so `truth` is its own result over all "
                "readings. If it approximates, `error` leaves that out. Add `exact(readings)`."
            )
        if issubclass(self.network.protocol, Leach) and self.network.stage(Medium):
            notes.append(
                "LEACH's clusters share one channel here, and collide with each other. The "
                "original gives each cluster its own code."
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
        """Only where a value is of the same kind as a reading, which a sum or a count is not."""
        sink = self._tracer(self.network.sink)
        if sink and sink.answered_regions and self._choice not in ("sum", "count"):
            return field_error(readings, {n: v for n, (_, v) in self._regions(sink).items()})
        if self._choice != "mean" or not answers:
            return None
        if self.network.sink is None:
            return field_error(readings, {answer.node: answer.estimate for answer in answers})
        return field_error(readings, dict.fromkeys(readings, answers[0].estimate))

    def _regions(self, sink: Aggregation) -> dict[NodeId, tuple[Any, Any]]:
        reports = self.network.reports()
        return region_values(sink, {n: label(r.get("community")) for n, r in reports.items()})

    def _true_answer(self) -> Any:
        return self._aggregate(self._readings()) if self._choice else None

    def _why_wrong(self, answer: Answer) -> str:
        """The same words in every run, so that a sweep can count them."""
        if answer.estimate is None:
            return (
                "There is no estimate at the end. Call `answer`, and keep `estimate` in `report`."
            )
        fact = f"At the end, `estimate` is not within protocol.accuracy ({self._accuracy:g}) of "
        fact += "`truth`."
        sources, first = self._sources(answer.node), self._first_readings
        if sources is not None and not all(node in sources for node in answer.readings):
            return f"{fact} Some readings are missing from it: see `coverage` and the drops."
        if any(first.get(node, value) != value for node, value in answer.readings.items()):
            return f"{fact} The readings drift, and every protocol lags: allow for that there."
        return fact

    def _setting(self, name: str, default: Any) -> Any:
        """A parameter, or else a plain attribute of the protocol's class."""
        value = getattr(self.network.params, name, getattr(self.network.protocol, name, default))
        return default if isinstance(value, property) else value

    def _readings(self) -> dict[NodeId, float]:
        network = self.network
        readings = ((node, network.reading(node)) for node in sorted(network.hosts, key=id_order))
        return {node: value for node, value in readings if value is not None}

    def _aggregate(self, readings: Mapping[NodeId, float]) -> Any:
        function, seed = self._function, self.network.seed
        # Never a node's own stream, since looking must change nothing.
        nodes = readings if function.takes_node and not function.exact else ()
        sources = [Source(node, stream(seed, "truth", node)) for node in nodes]
        try:
            return function.over(readings.values(), sources)
        except Exception as error:
            raise blame(error, "protocol.function", self.network.scheduler.now) from error

    def _answers(self, everywhere: bool = False) -> list[Answer]:
        """The sink's; with no sink or with `everywhere`, that of each node that reports one."""
        network, sink = self.network, self.network.sink
        estimates = {n: r["estimate"] for n, r in network.reports().items() if "estimate" in r}
        if not self._choice or not (estimates or issubclass(network.protocol, Aggregation)):
            return []
        everything, groups = self._readings(), components(network)
        asked = [(g, g) for g in groups] if sink is None or everywhere else []
        if sink is not None:
            asked = [([n for n in nodes if n != sink], group) for nodes, group in asked]
            asked.insert(0, ([sink], [n for g in groups if self._reaches_sink(g) for n in g]))
        answers = []
        for nodes, group in asked:
            readings = {n: everything[n] for n in sorted(group, key=id_order) if n in everything}
            truth = self._aggregate(readings)
            # Readings that cancel leave a truth near 0, to which no rounding error is small.
            floor = 1e-3 * max(map(abs, readings.values()), default=0.0)
            scale = max(abs(truth), floor) if isinstance(truth, float) else magnitude(truth)
            for node in nodes:
                if node in estimates or node == sink:
                    estimate = estimates.get(node)
                    right = gap(estimate, truth) <= self._accuracy * scale or not readings
                    answers.append(Answer(node, estimate, readings, right and node in network.out))
        return answers

    def _reaches_sink(self, group: list[NodeId]) -> bool:
        network, sink = self.network, self.network.sink
        assert sink is not None
        place = network.positions.get(sink)
        loud = network.sink_is_base or (place and self._setting("long_range", False))
        return sink in group or bool(
            loud
            and any(n in network.positions and not network.wiring.obstacle(n, sink) for n in group)
        )

    def _tracer(self, node: NodeId | None) -> Aggregation | None:
        """A node's protocol, if its answer has a record of its readings."""
        protocol = None if node is None else getattr(self.network.hosts.get(node), "protocol", None)
        traces = isinstance(protocol, Aggregation) and protocol.answered is not None
        return protocol if traces else None

    def _sources(self, node: NodeId) -> Mapping[NodeId, int] | None:
        protocol = self._tracer(node)
        return protocol.answered.sources if protocol and protocol.answered is not None else None

    def _covered(self, answer: Answer, readings: dict[NodeId, float]) -> float | None:
        """The share of the live readings in an answer, where that is known."""
        sources = self._sources(answer.node)
        if sources is not None:
            return sum(node in readings for node in sources) / len(readings)
        if answer.estimate is None:
            return 0.0
        return len(answer.readings) / len(readings) if self._shows_all(answer) else None

    def _shows_all(self, answer: Answer) -> bool:
        """Whether an answer holds every reading in reach. A right minimum need hold only one."""
        sources = self._sources(answer.node)
        if sources is not None:
            return answer.right and all(node in sources for node in answer.readings)
        exact = self._accuracy <= ACCURACY  # or else a sample of the readings might pass
        return answer.right and exact and self._choice in ("mean", "sum", "count")

    def _proven(self, answers: list[Answer]) -> int:
        """How many readings, beside the sink's own, are in every answer that they can reach."""
        groups = {id(answer.readings): answer.readings for answer in answers}
        for answer in answers:
            if not self._shows_all(answer):
                groups.pop(id(answer.readings), None)
        return sum(len(group) - (self.network.sink in group) for group in groups.values())

    def _tracing_sinks(self) -> dict[int, Aggregation]:
        """The sink's protocol in each of its lives, if it counts the readings that it gets."""
        sink = self.network.sink
        if sink is None or self._sources(sink) is None:
            return self._sinks
        host = self.network.hosts[sink]
        assert isinstance(host.protocol, Aggregation)
        return {**self._sinks, host.incarnation: host.protocol}
