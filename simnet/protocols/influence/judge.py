"""Whether `influence` agrees with the exact solution of the network as it stands.

The verdict is kept up to date at every change, so times are exact, yet it costs little: while the
network is wrong, one wrong node is proof enough, and nothing is checked until that node changes.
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
from simnet.protocols.influence.protocol import Influence
from simnet.report.frames import Contests
from simnet.results.result import Result, Summary
from simnet.wireless.medium import Medium

if TYPE_CHECKING:
    from simnet.protocols.influence.truth import Truth

MEMBERSHIP_SLACK = 0.01  # the error that agreement allows in an entry
COMMUNITY_SLACK = 0.02
COMPACT_MEMBERSHIP_SLACK, COMPACT_COMMUNITY_SLACK = 0.3, 0.05
INFLUENCE_SLACK = 1e-6
# Agreement is promised while tolerance × the most mean steps to a leader stays under this.
PROMISE = 0.005


class InfluenceJudge(Judge):
    continuous = True
    follows_messages = False  # a node computes only when its timer runs out

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.truth: Truth
        self._compact = compact = network.params.compact
        self._membership_slack = COMPACT_MEMBERSHIP_SLACK if compact else MEMBERSHIP_SLACK
        self._community_slack = COMPACT_COMMUNITY_SLACK if compact else COMMUNITY_SLACK
        self._protocols: dict[NodeId, Influence] = {}
        self._frozen: dict[NodeId, int] | None = None  # leaders, with their incarnations
        self._unchecked: dict[NodeId, None] = {}  # latest change last
        self._proof: tuple[NodeId, ...] = ()  # the nodes that show the network to be wrong
        self._seen: dict[NodeId, int] = {}
        self._masses = np.zeros(0)
        self._masses_agree: bool | None = None
        self._measured: Numbers | None = None  # kept while nothing changes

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
        from simnet.protocols.influence.truth import Truth  # it needs scipy, which is slow to load

        network, frozen = self.network, self._frozen
        self._protocols = cast(dict[NodeId, Influence], network.protocols())
        survivors = frozen and [
            id for id, host in network.hosts.items() if frozen.get(id) == host.incarnation
        ]
        self.truth = Truth(network, None if frozen is None else list(survivors or ()))
        # The nodes that were still unchecked are the likeliest to be wrong, so they go on top.
        recent = [node for node in self._unchecked if node in network.hosts]
        self._unchecked = dict.fromkeys(n for n in network.hosts if n not in self._unchecked)
        self._unchecked.update(dict.fromkeys(recent))
        self._proof = ()
        # A rebooted node counts its computations from 0 again.
        self._seen = {node: protocol.computations for node, protocol in self._protocols.items()}
        self._masses = np.array([self._protocols[node].mass for node in self.truth.ids])
        self._masses_agree = self._measured = None

    def changed(self, node: NodeId) -> bool:
        protocol = self._protocols[node]
        if self._seen.get(node) == protocol.computations:
            return False
        self._seen[node] = protocol.computations
        self._measured = None
        index = self.truth.index[node]
        if self._masses[index] != protocol.mass:
            self._masses[index], self._masses_agree = protocol.mass, None
        self._unchecked.pop(node, None)
        self._unchecked[node] = None
        if node in self._proof:
            self._proof = ()
        return not self._proof

    def agrees(self) -> bool:
        while self._unchecked and not self._proof:
            node = next(reversed(self._unchecked))
            self._proof = self._fault(node)
            if not self._proof:
                del self._unchecked[node]
        if self._proof:
            return False
        if self._masses_agree is None:
            self._masses_agree = self.truth.influence_error(self._masses) <= INFLUENCE_SLACK
        return self._masses_agree

    def measure(self) -> Numbers:
        self._measured = self._measured or self._compare()
        return self._measured

    def _compare(self) -> Numbers:
        truth, protocols = self.truth, self._protocols
        errors = truth.errors([protocols[node].vector for node in truth.ids]).tolist()
        leading = [node for node, protocol in protocols.items() if protocol.leader]
        rightly = sum(node in truth.leaders for node in leading)
        return {
            "right_share": 1 - len(self.wrong()) / len(protocols) if protocols else None,
            "leader_precision": rightly / len(leading) if leading else None,
            "leader_recall": rightly / len(truth.leaders) if truth.leaders else None,
            "mean_error": math.fsum(errors) / len(errors) if errors else None,
            "max_error": max(errors, default=None),
        }

    def wrong(self) -> list[NodeId]:
        return [n for n, p in self._protocols.items() if not self._community_agrees(n, p.community)]

    def is_right(self, node: NodeId) -> bool:
        return self._community_agrees(node, self._protocols[node].community)

    def exact(self, nodes: Collection[NodeId]) -> Reports:
        return {node: self.truth.report(node) for node in nodes}

    def evidence(self, node: NodeId) -> dict[str, Any]:
        protocol, network = self._protocols[node], self.network
        around = sorted({*network.out[node], *network.into[node]}, key=id_order)
        states = {other: self._protocols[other].state for other in around}
        return {
            "contests": story.contests(protocol.contests()),
            "exact_contests": story.contests(self.truth.contests(node)),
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
        return {node: protocol.community for node, protocol in self._protocols.items()}

    def true_partition(self) -> Partition:
        return self.truth.community

    def snapshot(self) -> dict[NodeId, Any]:
        return {node: protocol.state for node, protocol in self._protocols.items()}

    def warnings(self) -> list[str]:
        if self.agrees():
            return []
        network = self.network
        if not all(protocol.settled for protocol in self._protocols.values()):
            notes = ["The run ended while nodes were still at work."]
            if network.stage(Medium) and not self._compact:
                notes.append(
                    "Exact announcements can take several frames each, and swamp a shared medium. "
                    "Try protocol.compact=true."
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
        leading = {node for node, protocol in self._protocols.items() if protocol.leader}
        if (
            leading != self.truth.leaders
            or self.truth.influence_error(self._masses) > INFLUENCE_SLACK
        ):
            finer = max(network.params.walk.change / 100, 1e-15)
            return [f"{silent}: the walk stopped early. Try protocol.walk.tolerance={finer:.0e}."]
        steps = max(self.truth.solution.mean_steps(), 1.0)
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
        right = self.truth.community[node]
        if community == right:
            return True
        if community is not None and community not in self.truth.heads:
            return False
        exact = self.truth.vector(node)
        return exact.get(right, 0.0) - exact.get(community, 0.0) <= slack

    def _fault(self, node: NodeId) -> tuple[NodeId, ...]:
        """The nodes whose state shows this one to be wrong; none if it is right."""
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
        """Turn masses into shares, and leave out what remains of former heads."""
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
            # A node that still follows a former head is shown as it is: wrong, not tidied up.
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
            inner = getattr(protocol, "influence", protocol)  # where one is stacked on it
            if isinstance(inner, Influence):
                shown = cast(dict[Any, Any], reports[node])
                shown[Contests] = Contests((*each, each.lost) for each in inner.contests())
        return facts
