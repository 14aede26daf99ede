"""Who reaches whom on an overlay, what is lost, and what the observer shows."""

import json
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import simnet
from helpers import assert_accounted

BASE = {"overlay": True, "topology": {"nodes": [0, 1, 2]}, "links": {"latency": 1}}


def post(sends, **scenario):
    """`sends` has (time, sender, receiver). Returns the result, and the same for each arrival."""
    arrivals = []

    class Post(simnet.Protocol):
        def on_start(self):
            for number, (time, sender, to) in enumerate(sends):
                if sender == self.node.id and time >= self.node.now:
                    self.node.set_timer((number, to), time - self.node.now)

        def on_timer(self, name):
            self.node.send(name[1], name[0], size=100)

        def on_message(self, sender, message):
            arrivals.append((self.node.now, sender, self.node.id))

    result = simnet.run({**BASE, **scenario}, protocol=Post)
    assert_accounted(result.messages)
    return result, arrivals


def test_any_id_is_reached_and_a_dead_or_unknown_one_is_a_counted_drop():
    sends = [(0, 0, np.int64(1)), (0, 0, 0), (2, 0, 1), (2, 0, 2), (2, 0, 99), (2, 0, "x")]
    result, arrivals = post(sends, events=[{"at": 1.5, "crash": 1}, {"at": 1.5, "remove_node": 2}])
    assert arrivals == [(1, 0, 1), (1, 0, 0)]
    assert result.messages.dropped_by == {"node_down": 2, "unknown_node": 2}
    assert (result.messages.sent, result.messages.bytes) == (6, 600)


@pytest.mark.parametrize("links", [{}, {"fifo": True}])
@pytest.mark.parametrize(
    ("fault", "cure", "reason", "back_too"),
    [
        ({"partition": [[0]]}, {"heal": True}, "partition", True),
        ({"cut": [0, 1]}, {"mend": [0, 1]}, "cut", False),
        ({"crash": 1}, {"recover": 1}, "node_down", True),
    ],
)
def test_a_fault_loses_what_is_in_flight_even_if_it_ends_first(
    fault, cure, reason, back_too, links
):
    sends = [(0, 0, 1), (0, 1, 0), (0, 2, 2), (0.3, 0, 1), (0.5, 0, 1)]
    events = [{"at": 0.25, **fault}, {"at": 0.375, **cure}]
    result, arrivals = post(sends, events=events, links={"latency": 1, **links})
    assert arrivals == [*[(1, 1, 0)] * (not back_too), (1, 2, 2), (1.5, 0, 1)]
    assert result.messages.dropped_by == {reason: 2 + back_too}


def test_bandwidth_and_order_hold_per_pair_while_idle_pairs_are_forgotten():
    sends = [(0, 0, 1)] * 50 + [(n / 100, 2 + n % 58, 2 + n // 58) for n in range(3000)]
    sends.append((40, 0, 1))
    links = {"latency": 0, "bandwidth": 800}
    _, arrivals = post(sends, topology={"nodes": list(range(60))}, links=links)
    assert [time for time, sender, _ in arrivals if sender == 0] == list(range(1, 52))


class Chatty(simnet.Process):
    def run(self):
        while True:
            self.node.send(self.node.random_peer(), 0)
            yield self.node.env.timeout(1)

    def on_message(self, sender, message):
        pass


@pytest.mark.parametrize(("links", "most"), [({}, 0), ({"fifo": True}, 1024)])
def test_no_state_is_kept_for_pairs_that_have_fallen_silent(links, most):
    scenario = {"overlay": True, "topology": {"nodes": list(range(200))}, "links": links}
    simulation = simnet.Simulation({**scenario, "observe": {"enabled": False}}, protocol=Chatty)
    assert simulation.run(until=30).messages.delivered == 6000
    assert len(simulation._network.links.kept) <= most


@pytest.mark.slow
def test_a_pair_keeps_its_burst_between_messages():
    links = {"latency": 0.1, "burst": {"p": 0.05, "r": 0.05}}
    _, arrivals = post([(time, 0, 1) for time in range(2000)], links=links)
    gaps = np.diff([time for time, _, _ in arrivals]).round() - 1
    assert gaps[gaps > 0].mean() == pytest.approx(20, rel=0.3)


def test_every_pair_flaps_both_ways_whatever_else_is_sent():
    flapping = {"uptime": {"exponential": 3}, "downtime": {"exponential": 1}, "stop": 1000}
    keys = {"churn": {"flapping": flapping}, "links": {"latency": 0}}
    there = [(time, 0, 1) for time in range(1100)]
    result, alone = post(there, **keys)
    assert result.messages.dropped_by["link_down"] == pytest.approx(250, rel=0.2)
    assert [time for time, _, _ in alone[-100:]] == list(range(1000, 1100))
    _, busy = post([(time, 1, to) for time in range(0, 1100, 7) for to in (2, 0)], **keys)
    back = [time for time, _, to in busy if to == 0]
    assert back == [time for time, _, _ in alone if time % 7 == 0]


def test_constant_spells_of_flapping_are_exact():
    flapping = {"uptime": 2, "downtime": 1, "start": 10, "stop": 1000}
    sends = [(time + 0.5, 0, 1) for time in range(200)]
    _, arrivals = post(sends, churn={"flapping": flapping}, links={"latency": 0})
    assert [t - 0.5 for t, _, _ in arrivals] == [t for t in range(200) if t < 10 or t % 3]


def test_random_peer_is_uniform_over_the_other_live_nodes():
    class Draws(simnet.Protocol):
        def on_start(self):
            self.node.set_timer("draw", 2)

        def on_timer(self, name):
            drawn[self.node.id] = Counter(self.node.random_peer() for _ in range(3000))

    drawn = {}
    events = [{"at": 1, "crash": 1}, {"at": 1, "remove_node": 0}, {"at": 1, "add_node": 9}]
    simnet.run({**BASE, "topology": {"nodes": list(range(5))}, "events": events}, protocol=Draws)
    for node, counts in drawn.items():
        assert counts.keys() == {2, 3, 4, 9} - {node}
        assert all(abs(count - 1000) < 100 for count in counts.values())
    simnet.run({**BASE, "topology": {"nodes": [7]}}, protocol=Draws)
    assert drawn[7] == {None: 3000}


@pytest.mark.parametrize(
    ("overlay", "act", "words"),
    [
        (False, lambda node: node.random_peer(), "only on an overlay"),
        (False, lambda node: node.set_neighbors([]), "only on an overlay"),
        (True, lambda node: node.send(None, 0), "None when a node is alone"),
        (True, lambda node: node.set_neighbors([1.5]), "an integer or text"),
        (True, lambda node: node.set_neighbors("ab"), "a list of ids"),
        (True, lambda node: node.transmit(0, to=1), "no radio"),
        (True, lambda node: node.stack(simnet.Influence), "two-way links"),
        (False, lambda node: node.stack(simnet.Cyclon), "overlay: true"),
    ],
)
def test_a_misuse_is_explained(overlay, act, words):
    protocol = type("Mine", (simnet.Protocol,), {"on_start": lambda self: act(self.node)})
    with pytest.raises((simnet.ProtocolError, simnet.InputError), match=words):
        simnet.run({**BASE, "overlay": overlay, "duration": 1}, protocol=protocol)


FIELD = {"positions": {"random": 5}, "range": 50}


@pytest.mark.parametrize(
    ("key", "keys"),
    [
        ("medium", {"medium": {}}),
        ("energy", {"energy": {"initial": 1}}),
        ("radio", {"radio": "shadowing"}),
        ("discovery", {"discovery": "heartbeat"}),
        ("sink.position", {"sink": {"position": [0, 0]}}),
        ("churn.arrivals.attach", {"churn": {"arrivals": {"rate": 1, "attach": "range"}}}),
        ("events.0", {"events": [{"at": 1, "add_edge": [0, 1]}]}),
        ("links.loss", {"links": {"loss": {"attribute": "loss"}}}),
        ("protocol", {"protocol": "influence"}),
        ("protocol", {"protocol": "push_sum", "readings": {"uniform": [0, 1]}}),
    ],
)
def test_what_makes_no_sense_on_an_overlay_is_refused(key, keys):
    with pytest.raises(simnet.InputError, match="overlay") as caught:
        simnet.run({**BASE, "topology": FIELD, "protocol": "flood", "duration": 1, **keys})
    assert caught.value.key == key


def test_a_broadcast_costs_one_message_for_each_entry_of_the_view():
    result = simnet.run({"overlay": True, "protocol": "flood"}, graph=nx.petersen_graph())
    assert (result.converged, result.messages.sent, result.network["edges"]) == (True, 30, 30)


class Viewer(simnet.Protocol):
    def on_start(self):
        self.first = self.node.neighbors
        if "view" in self.node.attrs:
            self.node.set_neighbors(self.node.attrs["view"])

    def report(self):
        return {"first": self.first}


def test_the_observer_and_the_replay_show_the_graph_of_views(tmp_path):
    graph = nx.path_graph(6)
    views = {0: [1, 1, 0], 1: [0, 2], 2: [1, 5, 77], 3: [1], 4: [], 5: [4]}
    nx.set_node_attributes(graph, views, "view")
    scenario = {"overlay": True, "events": [{"at": 1, "crash": 5}], "duration": 2}
    simulation = simnet.Simulation(scenario, graph=graph, protocol=Viewer, out=tmp_path / "o")
    simulation.run(until=1)
    arcs, world = [(0, 1), (1, 0), (1, 2), (2, 1), (3, 1)], simulation.world
    assert world.graph.is_directed() and sorted(world.graph.edges) == arcs
    assert (world.views[0], world.views[2]) == ((0, 1), (1, 5, 77))
    result = simulation.run()
    assert [edge[:2] for edge in result.edges] == arcs
    assert result.timeline[0]["components"] == 1
    expected = {
        **{"in_degree_min": 0, "in_degree_mean": 1, "in_degree_max": 3, "edges": 5},
        **{"in_degree_std": math.sqrt(1.2), "dead_entries": 2, "dead_share": 0.25},
        **{"components": 2, "largest_component": 0.8, "largest_strong_component": 0.6},
    }
    assert {key: result.timeline[-1][key] for key in expected} == pytest.approx(expected)
    header, first, *_ = map(json.loads, (tmp_path / "o/replay.jsonl").read_text().splitlines())
    names, links = first["names"], first["changes"]["links"]
    drawn = {(int(names[int(a)]), int(names[b])) for a, others in links.items() for b in others}
    assert header["directed"] and drawn == {*arcs, (2, 5), (5, 4)}
    titles = {axes.get_ylabel().replace("\n", " ") for axes in result.plot("timeline").axes}
    assert {"views that hold a node", "entries in all views", "share of the nodes"} <= titles


@pytest.mark.parametrize("attach", [None, "friends", "preference"])
def test_a_newcomer_starts_with_a_few_live_contacts(attach):
    scenario = {
        "overlay": True,
        "topology": {"generator": "complete", "args": {"n": 20}},
        "events": [{"at": 0, "crash": list(range(10))}, {"at": 1, "add_node": "new"}],
        "churn": {"arrivals": {"rate": 5, "start": 2, "stop": 6, "attach": attach}},
    }
    first = {row["id"]: row["first"] for row in simnet.run(scenario, protocol=Viewer).nodes}
    assert len(first.pop("new")) == 3
    later = [view for node, view in first.items() if node >= 20]
    assert len(later) > 10
    assert all(len(view) == 2 and set(view).isdisjoint(range(10)) for view in later)


def test_a_node_recovers_with_its_first_view_unless_all_of_that_has_left():
    events = [
        {"at": 1, "crash": [0, 1, 4]},
        {"at": 2, "remove_node": 3},
        {"at": 3, "recover": [0, 4]},
    ]
    result = simnet.run(
        {"overlay": True, "events": events}, graph=nx.path_graph(5), protocol=Viewer
    )
    assert [row["first"] for row in result.nodes] == [[1], [1, 3], [0, 2]]


def test_changes_to_a_large_overlay_are_grouped_by_sample():
    churn = {"arrivals": {"rate": 50}}
    scenario = {"overlay": True, "churn": churn, "duration": 4, "observe": {"interval": 1}}
    result = simnet.run(scenario, graph=nx.empty_graph(600), protocol=Viewer)
    assert len(result.repairs) == 4
    assert sum(row["events"] for row in result.repairs) == len(result.nodes) - 600 > 150
    assert ["count as part of it" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize(("nodes", "gap"), [(500, 0.5), (600, 1)])
def test_changes_that_are_not_grouped_need_no_warning(nodes, gap):
    events = [{"at": 1, "crash": 1}, {"at": 1 + gap, "crash": 2}]
    scenario = {"overlay": True, "events": events, "duration": 3, "observe": {"interval": 1}}
    result = simnet.run(scenario, graph=nx.empty_graph(nodes), protocol=Viewer)
    assert (result.metrics["disturbances"], result.warnings) == (2, [])


@pytest.mark.parametrize("overlay", [False, True])
def test_spared_nodes_neither_leave_nor_crash_nor_move(overlay, tmp_path):
    class Lives(simnet.Protocol):
        def on_start(self):
            self.home = self.node.position

        def report(self):
            return {"lives": self.node.incarnation + 1, "moved": self.node.position != self.home}

    def survivors(churn, events=()):
        scenario = {"overlay": overlay, "topology": FIELD, "duration": 50, "events": events}
        rows = simnet.run({**scenario, "churn": {**churn, "spare": ["1", 3]}}, protocol=Lives).nodes
        return [row["id"] for row in rows if row["lives"] == 1 and not row["moved"]]

    (tmp_path / "log.csv").write_text(
        "time,node,state\n" + "".join(f"1,{n},down\n" for n in range(5))
    )
    assert survivors({"arrivals": {"rate": 0, "uptime": 5}}) == [1, 3]
    assert survivors({"outages": {"uptime": 5, "downtime": 1}}) == [1, 3]
    assert survivors({"mobility": {"speed": [1, 2]}}) == [1, 3]
    assert survivors({"availability": str(tmp_path / "log.csv")}) == [1, 3]
    assert survivors({}, [{"at": 1, "crash": {"share": 1}}, {"at": 2, "crash": 1}]) == [3]
    with pytest.raises(simnet.InputError, match=r"churn\.spare: there is no node 9"):
        simnet.run({"topology": FIELD, "churn": {"spare": [9]}})


def test_a_scripted_newcomer_makes_no_standing_link_that_another_run_could_meet():
    class Hello(simnet.Protocol):
        def on_start(self):
            self.node.broadcast(1)

    scenario = {"overlay": True, "topology": {"edges": [[1, 2]]}}
    events = [{"at": 1, "add_node": 3, "neighbors": [1]}]
    for more, delivered in ({"events": events}, 3), ({}, 2):
        messages = simnet.run(scenario | more, protocol=Hello).messages
        assert (messages.addressed, messages.delivered) == (delivered, delivered)
