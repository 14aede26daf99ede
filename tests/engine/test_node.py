import dataclasses
import gc
import inspect
import sys
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

import simnet
from helpers import assert_accounted
from simnet.engine.messages import measure

PAIR = {"topology": {"edges": [[0, 1]]}, "links": {"latency": 1}}


def protocol(**handlers):
    """A protocol made of these handlers, which reports what it has put in `log`."""

    def init(self):
        self.log = []

    defaults = {"__init__": init, "report": lambda self: {"log": self.log}}
    return type("Probe", (simnet.Protocol,), {**defaults, **handlers})


def logs(result):
    return {row["id"]: row["log"] for row in result.nodes}


def note_message(self, sender, message):
    self.log.append([self.node.now, sender, message])


def test_handlers_run_inside_one_simpy_process_a_node():
    seen = {}

    def look(self, *args):
        process = self.node._host.scheduler.active_process
        assert process._generator.gi_frame in [frame.frame for frame in inspect.stack()]
        seen.setdefault(self.node.id, []).append(process)

    def on_start(self):
        look(self)
        self.node.broadcast(1)
        self.node.set_timer("t", 2)

    probe = protocol(on_start=on_start, on_message=look, on_timer=look, on_link_change=look)
    for links in {"latency": 1}, {"latency": 1, "fifo": True}:
        seen.clear()
        events = [{"at": 5, "set_weight": [0, 1], "weight": 2}]
        simnet.run({**PAIR, "links": links, "events": events}, protocol=probe)
        assert [len(calls) for calls in seen.values()] == [4, 4]
        assert [len(set(calls)) for calls in seen.values()] == [1, 1]
        assert seen[0][0] is not seen[1][0]


def test_flood_arrives_after_hops_times_latency_and_crosses_each_edge_twice():
    graph = nx.grid_2d_graph(4, 5)
    graph = nx.convert_node_labels_to_integers(graph)
    result = simnet.run({"links": {"latency": 0.5}, "protocol": "flood"}, graph=graph)
    assert {row["id"]: row["hops"] for row in result.nodes} == nx.shortest_path_length(graph, 0)
    assert (result.messages.sent, result.messages.delivered) == (20, 2 * graph.number_of_edges())
    assert result.time == 0.5 * 8
    assert result.converged is True


def test_a_protocol_with_no_check_is_not_judged():
    result = simnet.run(PAIR, protocol=protocol())
    assert (result.converged, result.converged_at) == (None, None)


@dataclasses.dataclass(frozen=True)
class Box:
    items: list


class Bag:
    def __init__(self, items):
        self.items = items


@pytest.mark.parametrize("links", [{}, {"duplicate": 1}])
@pytest.mark.parametrize(
    ("wrap", "unwrap"),
    [
        (lambda items: items, lambda message: message),
        (lambda items: (1, items), lambda message: message[1]),
        (lambda items: {"a": items}, lambda message: message["a"]),
        (lambda items: simnet.FrozenDict(a=items), lambda message: message["a"]),
        (Box, lambda message: message.items),
        (Bag, lambda message: message.items),
        (np.array, lambda message: message),
    ],
)
def test_a_message_is_a_value(wrap, unwrap, links):
    def on_start(self):
        if self.node.id == 0:
            message = wrap([1])
            self.node.broadcast(message)
            self.node.send(1, message)
            unwrap(message)[0] = 2

    def on_message(self, sender, message):
        self.log.append(unwrap(message)[0])
        unwrap(message)[0] = 3

    probe = protocol(on_start=on_start, on_message=on_message)
    result = simnet.run({"links": links}, graph=nx.star_graph(2), protocol=probe)
    copies = 2 if links else 1
    assert logs(result) == {0: [], 1: [1, 1] * copies, 2: [1] * copies}


def test_a_node_cannot_change_the_graph_through_its_view():
    graph = nx.path_graph(2)
    graph.nodes[0]["tags"] = ["a"]

    def on_start(self):
        self.node.attrs.setdefault("tags", []).append("b")
        with pytest.raises(TypeError, match="read-only"):
            self.node.out_weights[5] = 1
        self.log = self.node.attrs["tags"]

    assert logs(simnet.run({}, graph=graph, protocol=protocol(on_start=on_start))) == {
        0: ["a", "b"],
        1: ["b"],
    }
    assert graph.nodes[0]["tags"] == ["a"]


class Reading(NamedTuple):
    node: int
    value: float


@pytest.mark.parametrize(
    ("message", "size"),
    [(1, 4), (1.0, 8), (True, 1), (None, 1), ("é", 2), (b"abc", 3), (Reading(1, 2.0), 12),
     ({"ab": [1, 2]}, 10), (np.zeros(3, np.float32), 12), (Box([1.0]), 8), ({1, 2}, 8)],
)  # fmt: skip
def test_sizes_follow_the_documented_rule(message, size):
    assert measure(message)[0] == size


def test_a_declared_size_wins():
    probe = protocol(on_start=lambda self: self.node.broadcast("x", size=250, control=True))
    messages = simnet.run(PAIR, protocol=probe).messages
    assert (messages.bytes, messages.control, messages.data) == (500, 2, 0)


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ([{"remove_edge": [0, 1]}], "link_down"),
        ([{"remove_edge": [0, 1]}, {"add_edge": [0, 1]}], "link_down"),
        ([{"crash": 1}, {"recover": 1}], "node_down"),
        ([{"crash": 0}], "node_down"),
        ([{"remove_node": 1}], "node_down"),
        ([{"partition": [[0]]}, {"heal": True}], "partition"),
        ([{"cut": [0, 1]}], "cut"),
    ],
)
@pytest.mark.parametrize("fifo", [False, True])
def test_a_message_in_flight_dies_with_its_link(events, reason, fifo):
    def on_start(self):
        if (self.node.id, self.node.now) == (0, 0):
            self.node.send(1, "hello")

    scenario = {**PAIR, "links": {"latency": 1, "fifo": fifo}}
    scenario["events"] = [{"at": 0.5, **event} for event in events]
    messages = simnet.run(scenario, protocol=protocol(on_start=on_start)).messages
    assert (messages.delivered, messages.dropped_by) == (0, {reason: 1})
    assert_accounted(messages)


def test_messages_in_flight_at_the_end_are_counted():
    probe = protocol(on_start=lambda self: self.node.broadcast(1))
    assert simnet.run({**PAIR, "duration": 0.5}, protocol=probe).messages.in_flight == 2


def test_timers_replace_cancel_and_leave_with_their_node():
    def on_start(self):
        for name, delay in ("a", 1), ("a", 3), ("b", 2), ("c", 500), ("d", 3), ("e", 3.0001):
            self.node.set_timer(name, delay * (1 + 100 * self.node.id))
        self.node.cancel_timer("c")
        self.node.cancel_timer("never set")

    def on_timer(self, name):
        self.log.append([name, self.node.now])
        if name == "a":
            self.node.cancel_timer("d")
            self.node.cancel_timer("e")

    probe = protocol(on_start=on_start, on_timer=on_timer)
    result = simnet.run({**PAIR, "events": [{"at": 1, "remove_node": 1}]}, protocol=probe)
    assert logs(result) == {0: [["b", 2], ["a", 3]]}
    assert result.time == 3


def test_only_the_neighbors_are_told():
    def told(what):
        return lambda self, other: self.log.append([what, other, list(self.node.neighbors)])

    probe = protocol(
        on_neighbor_up=told("up"), on_neighbor_down=told("down"), on_link_change=told("change")
    )
    simulation = simnet.Simulation({}, graph=nx.DiGraph([(0, 1), (1, 2), (2, 3)]), protocol=probe)
    simulation.run(until=1)
    simulation.add_node("new", [0])
    simulation.add_edge(1, 0)
    simulation.remove_node(3)
    assert logs(simulation.run()) == {
        0: [["up", "new", [1, "new"]], ["change", 1, [1, "new"]]],
        1: [["change", 0, [0, 2]]],
        2: [["down", 3, [1]]],
        "new": [],
    }


def test_a_send_to_a_former_neighbor_is_dropped():
    probe = protocol(on_neighbor_down=lambda self, other: self.node.send(other, 1))
    messages = simnet.run({**PAIR, "events": [{"at": 1, "crash": 1}]}, protocol=probe).messages
    assert (messages.sent, messages.dropped_by) == (1, {"no_link": 1})
    assert_accounted(messages)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda self: sys.exit(), "SystemExit"),
        (lambda self: 1 / 0, "ZeroDivisionError"),
        (lambda self: self.node.send(7, "hi"), "7 never was a neighbor"),
        (lambda self: self.node.set_timer("t", -1), "not negative"),
        (lambda self: self.node.set_timer("t", float("nan")), "not negative"),
        (lambda self: self.node.broadcast(self), "must be data"),
        (lambda self: self.node.broadcast([self.node]), "must be data"),
        (lambda self: self.node.broadcast(lambda: 1), "must be data"),
        (lambda self: self.node.broadcast(1, size=-1), "whole number"),
        (lambda self: self.node.transmit(1, to=1), "needs positions"),
    ],
)
def test_a_mistake_names_the_node_the_time_and_the_line(mistake, words):
    probe = protocol(
        on_start=lambda self: self.node.set_timer("t", 2.5), on_timer=lambda self, _: mistake(self)
    )
    simulation = simnet.Simulation(PAIR, protocol=probe)
    with pytest.raises(simnet.ProtocolError) as caught:
        simulation.run()
    text = str(caught.value)
    assert text.startswith("Probe on node 0 failed at time 2.5") and words in text
    assert f"test_node.py, line {mistake.__code__.co_firstlineno}" in text
    with pytest.raises(simnet.InputError, match="cannot continue"):
        simulation.run()


def test_a_loop_of_timers_without_delay_is_stopped():
    def again(self, name=None):
        self.node.set_timer("t", 0)

    simulation = simnet.Simulation(PAIR, protocol=protocol(on_start=again, on_timer=again))
    simulation._network.scheduler.instant_limit = 1_000
    with pytest.raises(simnet.ProtocolError, match=r"node \d failed at time 0.*without time"):
        simulation.run()


def test_a_storm_of_messages_is_stopped_before_it_fills_memory():
    def shout(self, *args):
        self.node.broadcast(1)

    probe = protocol(on_start=shout, on_message=shout)
    simulation = simnet.Simulation(graph=nx.complete_graph(4), protocol=probe)
    simulation._network.scheduler.instant_limit = 1_000
    with pytest.raises(simnet.ProtocolError, match=r"at time 0.0\d+, [\d,]+ messages are due"):
        simulation.run()


@pytest.mark.parametrize("handler", ["on_start", "report"])
def test_a_handler_that_never_returns_is_stopped(handler):
    def spin(self):
        while True:
            pass

    with pytest.raises(simnet.ProtocolError, match=r"(?s)node 0 .*without time.*in spin"):
        simnet.run({**PAIR, "handler_limit": 0.2}, protocol=protocol(**{handler: spin}))


def test_the_collector_is_left_as_it_was():
    before = gc.get_threshold(), gc.isenabled()
    with pytest.raises(simnet.ProtocolError):
        simnet.run(PAIR, protocol=protocol(on_start=lambda self: 1 / 0))
    assert (gc.get_threshold(), gc.isenabled()) == before


def test_a_recovered_node_is_built_afresh_with_its_own_randomness():
    def on_start(self):
        self.log += [self.node.incarnation, self.node.rng.random(), list(self.node.neighbors)]

    probe = protocol(on_start=on_start)
    first = logs(simnet.run(PAIR, protocol=probe))
    events = [{"at": 1, "crash": 1}, {"at": 2, "recover": 1}]
    second = logs(simnet.run({**PAIR, "events": events}, protocol=probe))
    assert second[0] == first[0]
    assert second[1][::2] == [1, [0]]
    assert len({first[0][1], first[1][1], second[1][1]}) == 3


def test_the_first_sleeper_misses_what_was_already_in_flight():
    def on_start(self):
        self.node.send(1, "x") if self.node.id == 0 else self.node.set_timer("t", 0.5)

    probe = protocol(on_start=on_start, on_timer=lambda self, _: self.node.sleep(5))
    assert simnet.run(PAIR, protocol=probe).messages.dropped_by == {"asleep": 1}


def waiting(self):
    yield


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (protocol(on_neighbour_up=print), "Did you mean 'on_neighbor_up'"),
        (protocol(on_start=waiting), "set_timer"),
        (protocol(error=lambda self, world: 0), "@classmethod"),
        (protocol(Params=dict), "extend simnet.Params"),
        (protocol()(), "not a protocol"),
    ],
)
def test_a_class_that_would_silently_do_nothing_is_refused(given, words):
    with pytest.raises(simnet.InputError, match=words):
        simnet.run(PAIR, protocol=given)


def test_nodes_cannot_talk_through_their_parameters():
    class Params(simnet.Params):
        todo: list[int]

    probe = protocol(Params=Params, on_start=lambda self: self.log.append(self.params.todo.pop()))
    assert logs(simnet.run({**PAIR, "protocol": {"todo": [1, 2]}}, protocol=probe)) == {
        0: [2],
        1: [2],
    }


def test_total_loss_under_a_stacked_protocol_that_retries_is_refused():
    probe = protocol(on_start=lambda self: self.node.stack(simnet.Influence))
    with pytest.raises(simnet.InputError, match="never end"):
        simnet.run({**PAIR, "links": {"loss": 1}}, protocol=probe)


def test_a_protocols_own_helpers_may_have_the_names_of_the_observers_hooks():
    probe = protocol(measure=lambda self: 1 / 0, check=lambda self: 1 / 0, error=0.5, retries=3)
    assert simnet.run(PAIR, protocol=probe).converged is None
