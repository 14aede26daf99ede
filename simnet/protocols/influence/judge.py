"""Judges whether `influence` agrees with the exact solution of the live network.

The verdict is updated at every change, so its times are exact. That costs little, because one wrong
node proves that the network is wrong, and nothing more is checked until that node changes.
"""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from simnet.engine.messages import FrozenDict
from simnet.engine.network import Network
from simnet.ids import NodeId, id_order
from simnet.observe.judge import Judge, Numbers, Partition, Reports
from simnet.protocols.influence import story
from simnet.protocols.influence.census import Census
from simnet.protocols.influence.protocol import Influence
from simnet.report.frames import Contests
from simnet.results.result import Result, Summary
from simnet.wireless.medium import Medium

if TYPE_CHECKING:
    from simnet.exact.local import Update
    from simnet.protocols.influence.truth import Answer, Solver, Truth

MEMBERSHIP_SLACK = 0.01  # the error that agreement allows in an entry
COMMUNITY_SLACK = 0.02
COMPACT_MEMBERSHIP_SLACK, COMPACT_COMMUNITY_SLACK = 0.3, 0.05
INFLUENCE_SLACK = 1e-6
# Agreement is promised if tolerance × the largest mean number of steps to a leader is under this.
PROMISE = 0.005
_NEGLIGIBLE = 1e-6  # an error of the exact solution itself that needs no warning
_SAFETY = 1e-3  # far more than the error of a local update


class InfluenceJudge(Judge):
    continuous = True
    follows_messages = False  # a node computes only when its timer fires

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.truth: Answer
        self._solver: Solver | None = None
        self._solved: Truth | None = None  # the full solve of the network as it is now
        self._compact = compact = network.params.compact
        self._membership_slack = COMPACT_MEMBERSHIP_SLACK if compact else MEMBERSHIP_SLACK
        self._community_slack = COMPACT_COMMUNITY_SLACK if compact else COMMUNITY_SLACK
        self._protocols: dict[NodeId, Influence] = {}
        self._frozen: dict[NodeId, int] | None = None  # leaders, with their incarnations
        self._unchecked: dict[NodeId, None] = {}  # the most recently changed node is last
        self._proof: tuple[NodeId, ...] = ()  # the nodes that show the network to be wrong
        self._shifted: set[NodeId] = set()  # their exact vector has changed since their last check
        self._seen: dict[NodeId, int] = {}
        self._census = Census(())
        self._masses = np.zeros(0)  # by `truth.index`, as each node had it at its last check
        self._masses_agree: bool | None = None
        self._measured: Numbers | None = None  # cached until something changes

    @classmethod
    def applies(cls, network: Network) -> bool:
        return issubclass(network.protocol, Influence)

    def next_stop(self) -> float:
        freeze = self.network.params.freeze_leaders
        return math.inf if freeze is None or self._frozen is not None else freeze

    def stop(self) -> None:
        protocols = cast(dict[NodeId, Influence], self.network.protocols())
        self._frozen = {id: p.node.incarnation for id, p in protocols.items() if p.leader}

    def renew(self) -> None:
        self._solved = None
        self._adopt(self._in_full())

    def renew_around(
        self, touched: Collection[NodeId], active: Collection[NodeId]
    ) -> Collection[NodeId] | None:
        from simnet.protocols.influence.truth import Solver

        if not self._can_be_local():
            self.renew()
            return None
        self._solved, self._solver = None, self._solver or Solver(self.network)
        if found := self._solver.update(touched):
            truth, update = found
            if truth is self.truth:
                self._follow(update, [*touched, *active])
                return [*touched, *update.communities]
            self._adopt(truth)
        else:
            self.renew()
            self._solver.consider(self._in_full(), touched)
        return None

    def _can_be_local(self) -> bool:
        """The local update needs undirected links, and a leader in every component."""
        network, params = self.network, self.network.params
        return (
            type(self) is InfluenceJudge  # a subclass may rely on `renew`, or on a full `truth`
            and not (network.directed or network.overlay)
            and params.walk.restart > 0
            and self._frozen is None
            and (params.leaders is None or params.elect)
        )

    def _in_full(self) -> "Truth":
        from simnet.protocols.influence.truth import Truth  # it needs scipy, which is slow to load

        if self._solved is None:
            hosts, frozen = self.network.hosts, self._frozen or {}
            survivors = [n for n, host in hosts.items() if frozen.get(n) == host.incarnation]
            self._solved = Truth(self.network, None if self._frozen is None else survivors)
        return self._solved

    def _adopt(self, truth: "Answer") -> None:
        """Judge against another answer from here on, so that every node must be checked again."""
        network, self.truth = self.network, truth
        self._protocols = protocols = cast(dict[NodeId, Influence], network.protocols())
        # The nodes that were still unchecked are the most likely to be wrong, so they go on top.
        recent = [node for node in self._unchecked if node in network.hosts]
        self._unchecked = dict.fromkeys(n for n in network.hosts if n not in self._unchecked)
        self._unchecked.update(dict.fromkeys(recent))
        self._proof, self._shifted = (), set()
        # A node that has restarted counts its computations from 0 again.
        self._seen = {node: protocol.computations for node, protocol in protocols.items()}
        self._masses = np.zeros(len(truth.mass))
        self._census = Census(protocols)
        self._masses_agree = self._measured = None

    def _follow(self, update: "Update", nodes: Collection[NodeId]) -> None:
        """After a local update, check again only what it or these nodes can have changed."""
        hosts, truth = self.network.hosts, self.truth
        self._masses = np.pad(self._masses, (0, len(truth.mass) - len(self._masses)))
        self._masses[update.vacated] = 0
        self._shifted.update(update.vectors)
        self._census.stale.update(dict.fromkeys(update.vectors))
        for node in (*update.communities, *update.roles, *nodes):
            self._unchecked.pop(node, None)
            if node in hosts:
                protocol = self._protocols[node] = cast(Influence, hosts[node].protocol)
                self._seen[node], self._unchecked[node] = protocol.computations, None
                self._census.stale[node] = None
            else:
                self._protocols.pop(node, None)
                self._seen.pop(node, None)
                self._shifted.discard(node)
                self._census.forget(node)
        self._proof = ()
        self._masses_agree = self._measured = None

    def changed(self, node: NodeId) -> bool:
        computations = self._protocols[node].computations
        if self._seen[node] == computations:
            return False
        self._seen[node] = computations
        self._measured = self._census.stale[node] = None
        self._unchecked.pop(node, None)
        self._unchecked[node] = None
        if node in self._proof:
            self._proof = ()
        return not self._proof

    def agrees(self) -> bool:
        self._find_proof()
        if self._shifted and not self._proof:
            self._unchecked.update(dict.fromkeys(self._doubtful(self._shifted)))
            self._shifted = set()
            self._find_proof()
        if self._proof:
            return False
        if self._masses_agree is None:
            self._masses_agree = self.truth.influence_error(self._masses) <= INFLUENCE_SLACK
        return self._masses_agree

    def _find_proof(self) -> None:
        """Check nodes until one is wrong. That one stays unchecked."""
        while self._unchecked and not self._proof:
            node, _ = self._unchecked.popitem()
            self._proof = self._fault(node)
            if self._proof:
                self._unchecked[node] = None
            elif self._masses[place := self.truth.index[node]] != self._protocols[node].mass:
                self._masses[place], self._masses_agree = self._protocols[node].mass, None

    def _doubtful(self, nodes: Collection[NodeId]) -> list[NodeId]:
        """Of some nodes that were correct, those that a change of exact vector can make wrong."""
        protocols, truth, safe = self._protocols, self.truth, self._membership_slack - _SAFETY
        truth.compare({node: protocols[node].vector for node in nodes})
        return [
            node
            for node in nodes
            if truth.errors[node] > safe or protocols[node].community != truth.community[node]
        ]

    def measure(self) -> Numbers:
        self._measured = self._measured or self._compare()
        return self._measured

    def measure_for_result(self) -> Numbers:
        finest = self._in_full().finest()
        if self.truth is finest:
            return self.measure()
        kept = self.truth, self._census, self._measured
        self.truth, self._census, self._measured = finest, Census(self._protocols), None
        try:
            return self.measure()
        finally:
            self.truth, self._census, self._measured = kept

    def _compare(self) -> Numbers:
        truth, census, nodes = self.truth, self._count(), len(self._protocols)
        truth.compare(census.unmeasured)
        census.unmeasured = {}
        errors, leading = truth.errors.values(), census.leading
        correct = len(truth.leaders & leading)
        return {
            "right_share": 1 - len(self.wrong()) / nodes if nodes else None,
            "leader_precision": correct / len(leading) if leading else None,
            "leader_recall": correct / len(truth.leaders) if truth.leaders else None,
            "mean_error": math.fsum(errors) / nodes if nodes else None,
            "max_error": max(errors, default=None),
        }

    def _count(self) -> Census:
        self._census.refresh(self._protocols, self.truth.community, self._community_agrees)
        return self._census

    def wrong(self) -> list[NodeId]:
        return list(self._count().wrong)

    def is_right(self, node: NodeId) -> bool:
        return self._community_agrees(node, self._protocols[node].community)

    def exact(self, nodes: Collection[NodeId]) -> Reports:
        return {node: self._in_full().report(node) for node in nodes}

    def evidence(self, node: NodeId) -> dict[str, Any]:
        protocol, network = self._protocols[node], self.network
        around = sorted({*network.out[node], *network.into[node]}, key=id_order)
        states = {other: self._protocols[other].state for other in around}
        return {
            "contests": story.contests(protocol.contests()),
            "exact_contests": story.contests(self._in_full().contests(node)),
            "out_of_date": story.out_of_date(protocol.heard, protocol.node.neighbors, states),
            "wrong_neighbors": [other for other in around if not self.is_right(other)],
            "near_tie": self.is_right(node) and protocol.community != self.truth.community[node],
            "agrees_in_full": not self._fault(node),
        }

    def explain(self, node: NodeId) -> list[str]:
        return story.lines(self.evidence(node), self.is_right(node), self._protocols[node].settled)

    def describe(self, message: Any) -> str | None:
        return story.describe(message)

    def partition(self) -> Partition:
        return dict(self._count().community)

    def true_partition(self) -> Partition:
        return self.truth.community

    def snapshot(self) -> dict[NodeId, Any]:
        return {node: protocol.state for node, protocol in self._protocols.items()}

    def snapshot_of(self, nodes: Collection[NodeId]) -> dict[NodeId, Any] | None:
        if type(self) is not InfluenceJudge:
            return None  # a subclass may have its own `snapshot`
        return {node: self._protocols[node].state for node in nodes if node in self._protocols}

    def warnings(self) -> list[str]:
        notes = [] if self.agrees() else self._why_not_agreed()
        if (bound := self._in_full().finest().solution.error_bound) > _NEGLIGIBLE:
            notes.append(
                "The network is too large to solve exactly, so `mean_error` and `max_error` can "
                f"be wrong by up to {bound:g}."
            )
        return notes

    def _why_not_agreed(self) -> list[str]:
        network = self.network
        if not all(protocol.settled for protocol in self._protocols.values()):
            notes = ["The run ended while nodes were still working."]
            if network.stage(Medium) and not self._compact:
                notes.append(
                    "Exact announcements can take several frames each, and overload a shared "
                    "medium. Try protocol.compact=true."
                )
            return notes
        if any(
            set(n.node.neighbors) != {*network.out[i], *network.into[i]}
            for i, n in network.hosts.items()
        ):
            return ["The run ended while some nodes were wrong about their neighbors."]
        silent = "The network fell silent without agreeing"
        if any(protocol.given_up for protocol in self._protocols.values()):
            return [
                f"{silent}: some nodes gave up on neighbors that never answered. To leave such "
                "links out, use discovery.heartbeat.admit."
            ]
        truth = self._in_full()
        leading = {node for node, protocol in self._protocols.items() if protocol.leader}
        masses = np.array([self._protocols[node].mass for node in truth.ids])
        if leading != truth.leaders or truth.influence_error(masses) > INFLUENCE_SLACK:
            finer = max(network.params.walk.change / 100, 1e-15)
            return [f"{silent}: the walk stopped early. Try protocol.walk.tolerance={finer:.0e}."]
        steps = max(truth.solution.mean_steps(), 1.0)
        tolerance = network.params.tolerance_for(network.wiring.directed)
        enough = min(10.0 ** math.floor(math.log10(PROMISE / steps)), tolerance / 10)
        advice = f"protocol.tolerance={enough:.0e}"
        if self._compact and len(self.truth.heads) > network.params.entries_for(False):
            advice += f" and protocol.entries={len(self.truth.heads)}"
        return [
            f"{silent}: a walk takes up to {steps:,.0f} steps to a leader, and errors of "
            f"{tolerance:g} add up along it. Try {advice}."
        ]

    def summary(self, result: Result) -> Summary:
        obvious = result.converged and not (result.metrics.get("disturbances") or self._compact)
        return Summary(hidden=("right_share", "leader_precision", "leader_recall") * bool(obvious))

    def _community_agrees(
        self, node: NodeId, community: NodeId | None, slack: float = COMMUNITY_SLACK
    ) -> bool:
        if community == self.truth.community[node]:
            return True
        if community is not None and community not in self.truth.heads:
            return False
        return self.truth.nearly_best(node, community, slack)

    def _fault(self, node: NodeId) -> tuple[NodeId, ...]:
        """The nodes whose state shows this one to be wrong. It is empty if the node is correct."""
        truth, protocol = self.truth, self._protocols[node]
        if (
            protocol.leader != (node in truth.leaders)
            or not self._community_agrees(node, protocol.community, self._community_slack)
            or not truth.within(node, protocol.vector, self._membership_slack)
        ):
            return (node,)
        if node in truth.heads or truth.community[node] is None:
            return () if protocol.parent is None else (node,)
        chain = {node: None}
        while (parent := self._protocols[node].parent) is not None:
            if parent in chain or parent not in self.network.out[node]:
                return tuple(chain)
            node = parent
            chain[node] = None
        return () if node in truth.heads else tuple(chain)


class Memberships(Judge):
    """Presents the reports of `influence`, on its own or stacked under any other protocol."""

    def present(self, reports: Reports) -> None:
        """Turn masses into fractions of the total, and omit leftover entries of former heads."""
        if not all(
            type(report.get("membership")) is FrozenDict and {"mass", "community"} <= report.keys()
            for report in reports.values()
        ):
            return
        total = math.fsum(report["mass"] for report in reports.values()) or 1.0
        heads = {node for node, report in reports.items() if report["community"] == node}
        compact = getattr(getattr(self.network, "params", None), "compact", False) is True
        for node, report in reports.items():
            vector = report["membership"]
            # A large entry for a former head is kept, so that a wrong node is shown as wrong.
            kept = [h for h in vector if h in heads or vector[h] > MEMBERSHIP_SLACK]
            if compact and report["community"] in heads:
                kept = [h for h in kept if h in heads or vector[h] > COMPACT_MEMBERSHIP_SLACK]
            report["membership"] = {head: vector[head] for head in sorted(kept, key=id_order)}
            reports[node] = {"influence": report.pop("mass") / total, **report}

    def record(self, reports: Reports) -> dict[str, Any]:
        facts = {}
        if not issubclass(self.network.protocol, Influence):
            self.present(reports)
        elif all("mass" in report for report in reports.values()):
            # One arrival changes every node's share of the mass, but few nodes' mass.
            facts["mass"] = math.fsum(report["mass"] for report in reports.values())
            for report in reports.values():
                report["influence"] = report.pop("mass")
        for node, protocol in self.network.protocols().items():
            inner = getattr(protocol, "influence", protocol)  # for a protocol stacked on it
            if isinstance(inner, Influence):
                shown = cast(dict[Any, Any], reports[node])
                shown[Contests] = Contests((*each, each.lost) for each in inner.contests())
        return facts
