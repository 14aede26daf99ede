"""A link keeps its state and obeys its settings, however a message came to use it."""

from itertools import pairwise

import networkx as nx
import pytest

import simnet
from helpers import assert_accounted


class Stream(simnet.Protocol):
    """Node 1 transmits numbered messages to node 2, all at once."""

    class Params(simnet.Params):
        count: int = 100
        around: bool = False

    def on_start(self):
        self.got, self.last = [], None
        aim = {"distance": 20} if self.params.around else {"to": 2}
        for number in range(self.params.count * (self.node.id == 1)):
            self.node.transmit(number, size=100, **aim)

    def on_message(self, sender, message):
        self.got.append(message)
        self.last = self.node.now

    def report(self):
        return {"got": self.got, "last": self.last}


@pytest.fixture(params=[(9, False), (11, False), (11, True)], ids=["near", "far", "around"])
def stream(request):
    distance, around = request.param

    def run(count=100, **more):
        topology = {"positions": {"values": {1: [0, 0], 2: [distance, 0]}}, "range": 10}
        scenario = {"topology": topology, "protocol": {"count": count, "around": around}, **more}
        result = simnet.run(scenario, protocol=Stream)
        assert_accounted(result.messages)
        return result, result.nodes[-1]

    return run


def test_bandwidth_queues_them(stream):
    assert stream(links={"bandwidth": 800})[1]["last"] == pytest.approx(100.01)


def test_fifo_orders_them(stream):
    _, node = stream(links={"fifo": True, "latency": {"uniform": [0.01, 1]}})
    assert node["got"] == list(range(100))


def test_losses_come_in_bursts(stream):
    _, node = stream(20_000, links={"burst": {"p": 0.01, "r": 0.05}})
    gaps = [b - a - 1 for a, b in pairwise(node["got"]) if b - a > 1]
    assert sum(gaps) / len(gaps) == pytest.approx(20, rel=0.2)


@pytest.mark.parametrize("queue", [{"medium": {}}, {"links": {"bandwidth": 800}}, {}])
@pytest.mark.parametrize(
    ("fault", "undo", "reason"),
    [
        ({"partition": [[1]]}, {"heal": True}, "partition"),
        ({"crash": 2}, {"recover": 2}, "node_down"),
    ],
)
def test_nothing_on_its_way_outlives_a_fault(stream, queue, fault, undo, reason):
    events = [{"at": 0.001, **fault}, {"at": 0.002, **undo}]
    result, _ = stream(50, events=events, **queue)
    assert (result.messages.delivered, result.messages.dropped_by) == (0, {reason: 50})


def test_nothing_is_transmitted_across_a_partition(stream):
    events = [{"at": 0, "partition": [[1]]}, {"at": 1, "crash": 1}, {"at": 2, "recover": 1}]
    result, _ = stream(events=events)
    assert (result.messages.sent, result.messages.delivered) == (200, 0)


def test_a_far_link_keeps_its_queue_when_it_becomes_a_near_one():
    class Twice(Stream):
        def on_neighbor_up(self, neighbor):
            if self.node.id == 1:
                self.node.send(2, "late", size=100)

    topology = {"positions": {"values": {1: [0, 0], 2: [11, 0]}}, "range": 10}
    events = [{"at": 1, "add_edge": [1, 2]}]
    scenario = {"topology": topology, "links": {"bandwidth": 800}, "events": events}
    node = simnet.run(scenario, protocol=Twice).nodes[1]
    assert (node["got"][-1], node["last"]) == ("late", pytest.approx(101.01))


class Volleys(simnet.Protocol):
    """Broadcasts at 1 s and at 6 s, and counts what it gets of each."""

    def on_start(self):
        self.got, self.last = [0, 0], None
        self.node.set_timer("first", 1)
        self.node.set_timer("second", 6)

    def on_timer(self, name):
        for _ in range(1000):
            self.node.broadcast(0)

    def on_message(self, sender, message):
        self.got[self.node.now > 5] += 1
        self.last = self.node.now

    def report(self):
        return {"got": self.got, "last": self.last}


def volleys(links, *events, **topology):
    events = [{"at": 5, **event} for event in events]
    scenario = {"topology": {"edges": [[1, 2, 0.1]], **topology}, "links": links, "events": events}
    return simnet.run(scenario, protocol=Volleys)


BY_WEIGHT = {"attribute": "weight"}
HEAVIER = {"set_weight": [1, 2], "weight": 0.9}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "events",
    [
        [HEAVIER],
        [{"remove_edge": [1, 2]}, {"add_edge": [1, 2], "weight": 0.9}],
        [{"remove_node": 1}, {"add_node": 3, "neighbors": [2], "weight": 0.9}],
    ],
)
def test_a_loss_taken_from_the_weight_follows_it(events, directed):
    nodes = volleys({"loss": BY_WEIGHT}, *events, directed=directed).nodes
    assert nodes[-1]["got"][1] == pytest.approx(100, abs=30)
    if events[0] is HEAVIER:
        assert [node["got"] for node in nodes] == [pytest.approx([900, 100], abs=30)] * 2


def test_each_direction_follows_its_own_weight():
    both = {"edges": [[1, 2, 0.1], [2, 1, 0.1]], "directed": True}
    nodes = volleys({"loss": BY_WEIGHT}, HEAVIER, **both).nodes
    assert [node["got"][1] for node in nodes] == pytest.approx([900, 100], abs=30)


def test_latency_and_bandwidth_follow_it_too():
    assert volleys({"latency": BY_WEIGHT}, HEAVIER).nodes[0]["last"] == pytest.approx(6.9)
    faster = {"set_weight": [1, 2], "weight": 64_000}
    last = volleys({"bandwidth": BY_WEIGHT}, faster, edges=[[1, 2, 32_000]]).nodes[0]["last"]
    assert last == pytest.approx(6 + 1000 * 32 / 64_000 + 0.01)


def test_a_weight_that_cannot_be_a_loss_is_refused():
    with pytest.raises(simnet.InputError, match=r"events\.0: .* 3 is not a probability"):
        volleys({"loss": BY_WEIGHT}, {**HEAVIER, "weight": 3})


def test_a_link_without_a_value_takes_the_default_or_is_reported():
    again = {"remove_edge": [1, 2]}, {"add_edge": [1, 2]}
    result = volleys({"loss": {**BY_WEIGHT, "default": 0.5}}, *again)
    assert (result.nodes[0]["got"][1], result.warnings) == (pytest.approx(500, abs=50), [])
    assert "Give links.loss a `default`" in volleys({"loss": BY_WEIGHT}, *again).warnings[0]


class PingZero(simnet.Protocol):
    def on_start(self):
        self.node.set_timer("ping", 1.25)

    def on_timer(self, name):
        if self.node.id:
            self.node.send(0, "ping")
        self.node.set_timer("ping", 1.25)


@pytest.mark.parametrize(
    ("script", "missed"),
    [
        ([{"crash": 0}], 12),
        ([{"crash": 0}, {"crash": 1}, {"recover": 1}], 11),
        ([{"crash": 0}, {"add_node": 9, "neighbors": [0]}], 16),
        ([{"crash": 0}, {"crash": 1}, {"remove_node": 0}, {"recover": 1}], 10),
        ([{"remove_edge": [0, 1]}, {"crash": 1}, {"recover": 1}], 5),
    ],
)
def test_sending_to_a_neighbour_that_is_gone_is_a_counted_drop(script, missed):
    events = [{"at": 2 + place, **event} for place, event in enumerate(script)]
    scenario = {"duration": 9.1, "events": events}
    messages = simnet.run(scenario, graph=nx.complete_graph(3), protocol=PingZero).messages
    assert messages.dropped_by == {"no_link": missed}
    assert_accounted(messages)


def test_a_later_node_with_the_same_id_has_no_former_neighbours():
    events = [{"at": 2, "remove_node": 1}, {"at": 3, "add_node": 1, "neighbors": [2]}]
    with pytest.raises(simnet.ProtocolError, match="never was a neighbor of node 1"):
        simnet.run({"duration": 9, "events": events}, graph=nx.complete_graph(3), protocol=PingZero)


def test_a_message_may_have_no_bytes():
    class Empty(simnet.Protocol):
        def on_start(self):
            self.node.broadcast("ping", size=0)

    messages = simnet.run({}, graph=nx.path_graph(2), protocol=Empty).messages
    assert (messages.delivered, messages.bytes) == (2, 0)


def test_losing_one_direction_of_a_link_is_a_change_and_not_a_departure():
    class Told(simnet.Protocol):
        told = None

        def on_neighbor_down(self, neighbor):
            self.told = "down"

        def on_link_change(self, neighbor):
            self.told = "change"

        def report(self):
            return {"told": self.told}

    scenario = {"events": [{"at": 1, "remove_edge": [1, 2]}]}
    nodes = simnet.run(scenario, graph=nx.DiGraph([(1, 2), (2, 1)]), protocol=Told).nodes
    assert [row["told"] for row in nodes] == ["change", "change"]


def test_the_stated_reception_of_a_link_is_what_it_delivers(stream):
    links = {"loss": 0.1, "burst": {"p": 0.1, "r": 0.3, "loss": 0.8}}
    effects = simnet.Simulation({"links": links}, graph=nx.path_graph(2))._network.effects
    assert effects.reception(0, 1) == pytest.approx(0.9 * (1 - 0.8 / 4))
    assert len(stream(5_000, links=links)[1]["got"]) / 5_000 == pytest.approx(0.72, abs=0.03)
