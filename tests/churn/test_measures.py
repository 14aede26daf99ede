import csv
import json

import igraph
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simnet
from simnet.observe.partitions import changes, likeness
from simnet.protocols.flood import Flood
from simnet.protocols.label_propagation import LabelPropagation
from simnet.results.tables import Table

STORMY = {
    "extends": "karate",
    "duration": 60,
    "links": {"loss": 0.1},
    "churn": {"outages": {"uptime": {"exponential": 200}, "downtime": 5, "stop": 30}},
}


@pytest.mark.slow
@pytest.mark.parametrize("faults", [{}, {"links": {"loss": 0}}, {"discovery": "heartbeat"}])
def test_observing_changes_no_result(faults, tmp_path):
    scenario = {**STORMY, **faults}
    usual = simnet.run(scenario)
    traced = simnet.run(scenario, out=tmp_path / "out", trace=True)
    paused = simnet.Simulation(scenario)
    for time in 0, 3.3, 17:
        paused.run(until=time)
    assert usual.to_json() == traced.to_json() == paused.run().to_json()
    for observe in {"interval": 0.37}, {"enabled": False}:
        other = simnet.run({**scenario, "observe": observe})
        assert (other.nodes, other.messages, other.converged) == (
            usual.nodes,
            usual.messages,
            usual.converged,
        )
    assert simnet.run({**scenario, "observe": {"interval": 7}}).repairs == usual.repairs


def test_a_repair_that_is_cut_short_is_never_reported_as_finished():
    events = [
        {"at": 100, "remove_node": 34},
        {"at": 101, "remove_node": 1},
        {"at": 200, "crash": 2},
    ]
    result = simnet.run("karate", overrides={"events": events, "duration": 200.1})
    first, second, third = result.repairs
    assert [row["status"] for row in result.repairs] == ["cut_short", "repaired", "unfinished"]
    assert first["repair_time"] is first["messages"] is third["repair_time"] is None
    assert 0 < second["messages"] <= second["total_messages"]
    assert result.metrics["repair_time_median"] == second["repair_time"]
    assert (result.metrics["repairs"], result.metrics["repairs_cut_short"]) == (1, 1)
    cold = simnet.run("karate")
    assert (
        sum(row["total_messages"] for row in result.repairs)
        == result.messages.sent - cold.messages.sent
    )
    right = 100 - cold.converged_at + 99 - second["repair_time"]
    assert result.metrics["agreement_share"] == pytest.approx(right / 200.1)


def test_spread_is_counted_in_hops_from_the_change():
    # The flood waits at the gap, and nodes 3 to 6 hear of it once a link bridges that.
    class Patient(Flood):
        def on_neighbor_up(self, neighbor):
            if self.hops is not None:
                self.node.send(neighbor, self.hops + 1)

    graph = nx.Graph([(0, 1), (1, 2), (3, 4), (4, 5), (5, 6)])
    scenario = {"links": {"latency": 1}, "events": [{"at": 10, "add_edge": [2, 3]}]}
    (row,) = simnet.run(scenario, graph=graph, protocol=Patient).repairs
    assert (row["nodes_changed"], row["hops"], row["repair_time"], row["total_messages"]) == (
        4,
        4,
        4,
        5,
    )


def test_the_timeline_measures_against_the_exact_answer():
    simulation = simnet.Simulation("karate", overrides={"observe.interval": 1})
    before = simulation.run(until=99.5)
    simulation.remove_node(34)
    row = simulation.run(until=99.5).timeline[-1]
    graph = before.to_networkx()
    graph.remove_node(34)
    exact = simnet.detect(graph).membership
    held = dict(graph.nodes(data="membership"))
    errors = [
        max(abs(held[n].get(h, 0) - exact[n].get(h, 0)) for h in (1, 32, 33, 34)) for n in graph
    ]
    right = [
        exact[n].get(c, -1) >= max(exact[n].values()) - 0.02
        for n, c in graph.nodes(data="community")
    ]
    assert (row["nodes"], row["edges"], row["converged"]) == (33, 61, False)
    assert (row["leader_precision"], row["leader_recall"]) == (1, 1 / 3)
    assert row["right_share"] == pytest.approx(sum(right) / 33)
    assert (row["max_error"], row["mean_error"]) == pytest.approx((max(errors), sum(errors) / 33))


def test_a_protocols_own_error_gets_the_same_timeline():
    scenario = {"protocol": "flood", "links": {"latency": 1}, "observe": {"interval": 1}}
    result = simnet.run(scenario, graph=nx.path_graph(4))
    assert [row["error"] for row in result.timeline] == [0.75, 0.5, 0.25, 0, 0]
    assert (result.converged, result.converged_at) == (True, 3)


def test_label_propagation_finds_planted_groups():
    topology = {
        "generator": "planted_partition",
        "args": {"l": 3, "k": 20, "p_in": 0.7, "p_out": 0.01},
    }
    result = simnet.run(
        {"topology": topology, "protocol": "label_propagation", "observe": {"labels": "block"}}
    )
    assert result.converged
    assert (result.metrics["nmi"], result.metrics["ari"]) == pytest.approx((1, 1))


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3)), min_size=2, max_size=40))
def test_nmi_and_ari_are_igraphs(pairs):
    found, labels = map(list, zip(*pairs, strict=True))
    ours = likeness(dict(enumerate(found)), dict(enumerate(labels)))
    assert ours["nmi"] == pytest.approx(igraph.compare_communities(found, labels, "nmi"), abs=1e-9)
    ari = igraph.compare_communities(found, labels, "adjusted_rand")
    assert ours["ari"] == pytest.approx(
        1 if ari != ari else ari, abs=1e-9
    )  # 0/0 where both are trivial


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("aaabbb", "aabbbb", []),
        ("aaabbb", "aaaaaa", [("merge", "b", "a")]),
        ("aaaaaa", "aaaabb", [("split", "b", "a")]),
        ("aaabbb", "aaaccc", [("head_change", "c", "b")]),
        ("aaabbb", "aaa...", [("death", "b", None)]),
        ("aaa...", "aaabbb", [("birth", "b", None)]),
        ("aabbcc", "aaaccc", [("death", "b", None)]),
        ("aaaaaa", "bbbbcc", [("head_change", "b", "a"), ("split", "c", "a")]),
    ],
)
def test_community_events(old, new, expected):
    old, new = ({n: head for n, head in enumerate(text) if head != "."} for text in (old, new))
    assert [
        (row["event"], row["community"], row["other"]) for row in changes(old, new, 0)
    ] == expected


def test_tables_are_whole_on_disk_and_bounded_in_memory(tmp_path):
    table = Table(tmp_path / "t.csv", limit=10)
    for number in range(100):
        table.add({"n": number})
    table.close()
    assert [row["n"] for row in table.rows] == list(range(0, 100, 16))
    assert len(list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))) == 100


def test_the_trace_holds_every_message_and_event(tmp_path):
    result = simnet.run(STORMY, out=tmp_path / "out", trace=True)
    records = [json.loads(line) for line in (tmp_path / "out/trace.jsonl").read_text().splitlines()]
    kinds = [record["event"] for record in records]
    messages = result.messages
    assert [kinds.count(k) for k in ("send", "deliver", "drop")] == [
        messages.sent,
        messages.delivered,
        messages.dropped,
    ]
    assert (
        kinds.count("crash") + kinds.count("recover")
        == sum(row["events"] for row in result.repairs)
        > 0
    )
    assert [record["time"] for record in records] == sorted(record["time"] for record in records)


def test_any_value_can_name_a_community():
    class Pairs(simnet.Protocol):
        def report(self):
            return {"community": [self.node.id // 2, "x"], "leader": self.node.id == 3}

    events = [{"at": 1, "crash": {"pick": "leaders"}}]
    result = simnet.run({"events": events}, graph=nx.path_graph(4), protocol=Pairs)
    assert [group["members"] for group in result.communities] == [[0, 1], [2]]


@pytest.mark.slow
def test_averages_do_not_alias_with_events_on_round_times():
    events = [{"at": 100 * n, "crash" if n % 2 else "recover": 34} for n in range(1, 21)]
    scenario = {"extends": "karate", "duration": 2100, "events": events}
    coarse, fine = (simnet.run(scenario, overrides={"observe.interval": i}) for i in (20, 0.5))
    assert coarse.metrics["right_share_avg"] == pytest.approx(
        fine.metrics["right_share_avg"], abs=0.01
    )
    assert sum(row["right_share"] for row in coarse.timeline) / len(coarse.timeline) < 0.93


@pytest.mark.slow
def test_label_propagation_is_timed_exactly_and_by_its_own_check():
    class Sampled(LabelPropagation):
        """A subclass is asked for its `check`."""

    churn = {"flapping": {"uptime": {"exponential": 300}, "downtime": {"exponential": 10}}}
    scenario = {"extends": "karate", "duration": 100, "churn": churn}
    coarse, fine = (
        simnet.run(scenario, protocol=protocol, overrides={"observe.interval": interval})
        for protocol, interval in ((LabelPropagation, 50), (Sampled, 0.05))
    )
    assert [row["status"] for row in coarse.repairs] == [row["status"] for row in fine.repairs]
    times = [[row["repair_time"] or 0 for row in run.repairs] for run in (coarse, fine)]
    assert times[0] == pytest.approx(times[1], abs=0.05) and max(times[0]) > 0.5
    assert (coarse.metrics["time_resolution"], fine.metrics["time_resolution"]) == (0, 0.05)


def test_recovery_time_counts_the_repairs_that_were_cut_short():
    events = [{"at": 100, "remove_node": 34}, {"at": 102, "remove_node": 1}]
    metrics = simnet.run("karate", overrides={"events": events}).metrics
    assert metrics["recovery_time_mean"] == pytest.approx(metrics["repair_time_mean"] + 1)


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        (lambda world: {"delivered": 3}, "a name that simnet uses"),
        (lambda world: None, "must return a dict"),
        (lambda world: {"late": 1} if world.time else {}, "must at time 0"),
        (lambda world: {"mood": "fine"}, "must be a number"),
    ],
)
def test_a_measure_that_would_be_lost_or_hide_another_is_refused(measure, words):
    protocol = type("Mine", (simnet.Protocol,), {"measure": classmethod(lambda _, w: measure(w))})
    with pytest.raises(simnet.ProtocolError, match=words):
        simnet.run({"duration": 1}, graph=nx.path_graph(2), protocol=protocol)


def test_a_subclass_of_influence_keeps_its_own_check_and_measure():
    class Measured(simnet.Influence):
        measure = classmethod(lambda cls, world: {"mine": len(world)})

    class Strict(simnet.Influence):
        check = classmethod(lambda cls, world: False)

    metrics = simnet.run("karate", protocol=Measured).metrics
    assert (metrics["mine"], metrics["right_share"]) == (34, 1)
    assert simnet.run("karate", protocol=Strict).converged is False
