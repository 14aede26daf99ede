"""Combines all the judges of one run into a single verdict and one set of metrics."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from simnet.engine.guards import FAILURES, blame, blamed
from simnet.engine.hooks import overrides
from simnet.engine.network import Network
from simnet.engine.protocol import Protocol
from simnet.errors import InputError, ProtocolError
from simnet.ids import NodeId
from simnet.observe.judge import Judge, Numbers, Partition, Reports
from simnet.observe.own import OwnCheck, OwnMeasures, UnusedRun, as_number
from simnet.observe.world import Oracle
from simnet.plain import label, plain
from simnet.results.result import Result, Summary

# The columns and metrics that every run has. A judge may not use these names.
_TAKEN = (
    *("time", "nodes", "edges", "communities", "converged", "converged_at", "nmi", "ari"),
    *("sent", "delivered", "dropped", "bytes", "beacons", "addressed", "duplicated", "in_flight"),
    *("control", "data", "sent_per_node", "energy_left", "energy_spent", "deaths"),
    *("agreement_share", "disturbances", "repairs", "invariant_broken_at"),
    *("repairs_cut_short", "repair_time_mean", "repair_time_median", "repair_messages_median"),
    *("recovery_time_mean", "time_resolution"),
)
# The types that a judge's methods must return, where a mistake could pass for an answer.
_RETURNS: dict[str, tuple[Any, str]] = {
    "agrees": ((bool, np.bool_, type(None)), "True, False or None"),
    "evidence": (Mapping, "a dict"),
    "explain": ((list, tuple), "a list of texts"),
    "is_right": ((bool, np.bool_, type(None)), "True, False or None"),
    "next_stop": (Real, "a time"),
    "summary": (Summary, "a simnet.Summary"),
    "warnings": ((list, tuple), "a list of texts"),
    "wrong": ((list, tuple, Set), "a list of nodes"),
}


class Panel(Oracle):
    """The network is correct if at least one judge says so and none disagrees.

    If two judges give a number the same name, the protocol's own methods take priority. Any other
    clash of names is an error.
    """

    def __init__(self, network: Network, candidates: Iterable[type[Judge]]) -> None:
        self.network = network
        kinds = [*dict.fromkeys([*candidates, OwnCheck, OwnMeasures, UnusedRun])]
        kinds = [kind for kind in kinds if self._call(kind, "applies", network)]
        self.judges: list[Judge] = [
            blamed(kind, kind.__name__, network.scheduler)(network)
            for kind in kinds
            if not any(other is not kind and issubclass(other, kind) for other in kinds)
        ]
        self._overriding: dict[str, list[Judge]] = {}  # cached by method name
        deciding = self._with("agrees")
        self.continuous = [judge for judge in self.judges if judge.continuous]
        self._sampled = [judge for judge in deciding if not judge.continuous]
        self._stopping = self._with("next_stop")
        # The names of each judge's measures, by its position.
        self._names: dict[int, list[str]] = {}
        self._continuous_verdict: bool | None = None
        # Whether every verdict so far came from a continuous judge.
        self.exact = bool(self.continuous)
        self._renewed = False  # whether the judges were renewed after the last change
        self._each("start")

    @property
    def needs_samples(self) -> bool:
        """Whether the verdict can change without `changed` reporting it."""
        return bool(self._sampled) or not self.continuous

    @property
    def marks_wrong_nodes(self) -> bool:
        return bool(self._with("wrong"))

    @property
    def upper_limits(self) -> dict[str, float]:
        return {name: float(v) for judge in self.judges for name, v in judge.upper_limits.items()}

    def next_stop(self) -> float:
        return min((self._call(judge, "next_stop") for judge in self._stopping), default=math.inf)

    def stop(self) -> None:
        now = self.network.scheduler.now
        for judge in self._stopping:
            if self._call(judge, "next_stop") == now:
                self._call(judge, "stop")
                self._renewed = False
                if not self._call(judge, "next_stop") > now:
                    name = type(judge).__name__
                    raise ProtocolError(f"{name}.next_stop must give a later time after `stop`")

    def before_change(self, verb: str, target: str, nodes: Sequence[NodeId]) -> None:
        self._renewed = False

    def renew(self) -> None:
        self._renewed = True
        self._each("renew")

    def renew_around(
        self, touched: Collection[NodeId], active: Collection[NodeId]
    ) -> Collection[NodeId] | None:
        """Returns the nodes whose true community may have changed, or None if that is not known."""
        self._renewed, moved = True, None
        for judge in self.judges:
            if judge in self._with("renew_around"):
                nodes = self._call(judge, "renew_around", touched, active)
                moved = nodes if self._with("true_partition") == [judge] else moved
            elif judge in self._with("renew"):
                self._call(judge, "renew")
        return moved

    def changed(self, node: NodeId) -> bool:
        """A node has run a handler. Returns whether the continuous judges' verdict has changed."""
        news = False
        for judge in self.continuous:
            try:  # not through `_call`, because this runs after every handler
                answer = judge.changed(node)
            except FAILURES as error:
                self._fail(judge, "changed", error)
            if answer is None or answer:
                news = True
        return news and self._verdict(self.continuous) != self._continuous_verdict

    def agrees(self, remember: bool = True) -> bool | None:
        """The combined verdict. Without `remember`, the call has no effect on later results."""
        continuous, sampled = self._verdict(self.continuous), self._verdict(self._sampled)
        if remember:
            self._continuous_verdict = continuous
            self.exact = self.exact and sampled is None
        return _all_of([continuous, sampled])

    def measure(self, for_result: bool = False) -> Numbers:
        measures: Numbers = {}
        for place, judge in enumerate(self.judges):
            thorough = for_result and judge in self._with("measure_for_result")
            method = "measure_for_result" if thorough else "measure"
            numbers = self._numbers(judge, method, measures)
            names = self._names.setdefault(place, list(numbers))
            for name in numbers:
                if name.endswith("_avg"):
                    raise _taken("measure", name)
                if name not in names:
                    cause = f"measure gives {name!r} now, so it must at time 0 too, even as None"
                    raise ProtocolError(cause)
            measures |= {name: numbers.get(name) for name in names}
        return measures

    def metrics(self) -> Numbers:
        metrics: Numbers = {}
        measured = [name for names in self._names.values() for name in names]
        for place, judge in enumerate(self.judges):
            # A judge may override the average of its own measures, but not of any others.
            own = self._names.get(place, ())
            averages = [f"{name}_avg" for name in (*measured, *_TAKEN) if name not in own]
            metrics |= self._numbers(judge, "metrics", [*metrics, *measured, *averages])
        return metrics

    def wrong(self) -> set[NodeId]:
        return {node for nodes in self._each("wrong") for node in nodes}

    def is_right(self, node: NodeId) -> bool | None:
        return _all_of([self._call(judge, "is_right", node) for judge in self.judges])

    def answers(self, nodes: Collection[NodeId] | None = None) -> Reports | None:
        """What some or all of the running nodes should report, if any judge knows."""
        hosts, answers = self.network.hosts, Reports()
        if not self._with("exact") or not all(host.started for host in hosts.values()):
            return None
        if not self._renewed:
            self.renew()
        for some in self._each("exact", list(hosts) if nodes is None else nodes):
            if not isinstance(some, Mapping) or not all(
                isinstance(v, Mapping) for v in some.values()
            ):
                raise ProtocolError(f"exact must return a dict for each node, but gave {some!r}")
            for node, answer in some.items():
                answers.setdefault(node, {}).update(answer)
        return answers or None

    def presented_answers(self) -> Reports:
        """The correct answers, in the same form as `reports`."""
        answers = self.answers() or {}
        whole = {
            node: report | answers.get(node, {}) for node, report in self.network.reports().items()
        }
        unknown = {node: whole[node].keys() - answers[node].keys() for node in answers}
        self._each("present", whole)
        return {n: {k: v for k, v in whole[n].items() if k not in unknown[n]} for n in answers}

    def explain(self, node: NodeId) -> list[str]:
        return [str(line) for lines in self._each("explain", node) for line in lines]

    def evidence(self, node: NodeId) -> dict[str, Any]:
        return {k: v for some in self._each("evidence", node) for k, v in plain(some).items()}

    def describe(self, message: Any) -> str | None:
        return next((str(words) for words in self._each("describe", message) if words), None)

    def warnings(self) -> list[str]:
        return [str(warning) for warnings in self._each("warnings") for warning in warnings]

    def summary(self, result: Result) -> Summary:
        parts = self._each("summary", result)
        return Summary(
            tuple(line for part in parts for line in part.lines),
            tuple(name for part in parts for name in part.hidden),
        )

    def reports(self) -> Reports:
        """The nodes' reports, as results show them."""
        reports = self._labelled_reports()
        self._each("present", reports)
        return reports

    def frame(self) -> tuple[Reports, dict[str, Any]]:
        """The reports as the replay shows them, and any facts about the whole frame."""
        reports = self._labelled_reports()
        facts = [self._call(judge, "record", reports) for judge in self.judges]
        return reports, {key: value for some in facts for key, value in some.items()}

    def partition(self) -> Partition | None:
        """The community that each node believes it is in, if the protocol has communities."""
        if (known := self._first("partition")) is not None:
            return known
        silent = self.network.protocol.report is Protocol.report
        reports = {} if silent else self.network.reports()
        if not any("community" in report for report in reports.values()):
            return None
        return {node: label(report.get("community")) for node, report in reports.items()}

    def true_partition(self) -> Partition | None:
        return self._first("true_partition")

    def snapshot(self) -> dict[NodeId, Any]:
        if (known := self._first("snapshot")) is not None:
            return known
        return {node: plain(report) for node, report in self.network.reports().items()}

    def snapshot_of(self, nodes: Collection[NodeId]) -> dict[NodeId, Any] | None:
        """A part of the snapshot, if the judge that gives the snapshot can give a part."""
        first = next(iter(self._with("snapshot")), None)
        return self._call(first, "snapshot_of", nodes) if first and first.continuous else None

    def _labelled_reports(self) -> Reports:
        reports = self.network.reports()
        for report in reports.values():
            if "community" in report:
                report["community"] = label(report["community"])
        return reports

    def _verdict(self, judges: Sequence[Judge]) -> bool | None:
        return _all_of([self._call(judge, "agrees") for judge in judges])

    def _numbers(self, judge: Judge, method: str, earlier: Iterable[str]) -> Numbers:
        numbers = self._call(judge, method)
        if not isinstance(numbers, Mapping):
            raise ProtocolError(f"{method} must return a dict of numbers, but gave {numbers!r}")
        own = isinstance(judge, OwnCheck | OwnMeasures)
        for name in numbers:
            if name in _TAKEN or (not own and name in earlier):
                raise _taken(method, name)
        return {str(name): as_number(name, value) for name, value in numbers.items()}

    def _with(self, method: str) -> list[Judge]:
        if method not in self._overriding:
            self._overriding[method] = [j for j in self.judges if overrides(j, Judge, method)]
        return self._overriding[method]

    def _each(self, method: str, *args: Any) -> list[Any]:
        return [self._call(judge, method, *args) for judge in self._with(method)]

    def _first(self, method: str) -> Any:
        return next((answer for answer in self._each(method) if answer is not None), None)

    def _call(self, judge: Any, method: str, *args: Any) -> Any:
        try:
            answer = getattr(judge, method)(*args)
            if method in _RETURNS and not isinstance(answer, _RETURNS[method][0]):
                raise TypeError(f"return {_RETURNS[method][1]}, and not {answer!r}")
            return answer
        except FAILURES as error:
            self._fail(judge, method, error)

    def _fail(self, judge: Any, method: str, error: BaseException) -> NoReturn:
        if isinstance(error, InputError | ProtocolError):
            raise error
        kind = judge if isinstance(judge, type) else type(judge)
        raise blame(error, f"{kind.__name__}.{method}", self.network.scheduler.now) from error


def _all_of(verdicts: Iterable[Any]) -> bool | None:
    given = [verdict for verdict in verdicts if verdict is not None]
    return all(given) if given else None


def _taken(method: str, name: object) -> ProtocolError:
    return ProtocolError(f"{method} gives {name!r}, a name that simnet uses. Rename it")
