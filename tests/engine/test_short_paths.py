"""The short paths of a message must give exactly what the full path gives."""

from collections import namedtuple
from copy import deepcopy
from dataclasses import make_dataclass

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simnet
from simnet.engine.messages import Envelope, FrozenDict, Reply, duplicate, examine, numbers_by_id

Pair = namedtuple("Pair", "first second")
ATOMS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=3)
VALUES = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.lists(inner, max_size=3),
        st.lists(inner, max_size=3).map(tuple),
        st.builds(Pair, inner, inner),
        st.dictionaries(ATOMS, inner, max_size=3),
        st.dictionaries(ATOMS, inner, max_size=3).map(FrozenDict),
        st.sets(ATOMS, max_size=2),
    ),
    max_leaves=8,
)


def parts(value):
    if isinstance(value, dict):
        return [*value, *value.values()]
    return list(value) if isinstance(value, list | tuple | set) else None


def documented_size(value):
    if parts(value) is not None:
        return sum(map(documented_size, parts(value)))
    if isinstance(value, str):
        return len(value.encode())
    return 1 if value is None or isinstance(value, bool) else 4 if isinstance(value, int) else 8


def changeable(value):
    own = [value] if type(value) in (list, dict, set) else []
    return own + [found for part in parts(value) or () for found in changeable(part)]


@pytest.mark.slow
@given(VALUES, st.sampled_from([(None, 0), (Envelope, 1), (Reply, 4)]))
def test_any_message_has_its_documented_size_and_its_copy_shares_nothing_changeable(value, header):
    kind, extra = header
    message = kind(1, value) if kind else value
    before = deepcopy(message)
    size, copier = examine(message)
    assert size == documented_size(value) + extra
    assert (copier is None) == (not changeable(value))
    for copy in copier(message) if copier else message, duplicate(message):
        for part in changeable(copy.message if kind else copy):
            assert not any(part is original for original in changeable(value))
        assert copy == before


@given(st.lists(st.integers() | st.text(max_size=5)), st.sampled_from([(7, 4), (0.5, 8)]))
def test_a_dict_of_numbers_by_id_has_its_documented_size(ids, number):
    value, size = number
    numbers = dict.fromkeys(ids, value)
    frozen = numbers_by_id(numbers, size)
    assert (type(frozen), frozen) == (FrozenDict, numbers)
    assert examine(frozen) == (documented_size(numbers), None)


@pytest.mark.parametrize("values", [(), ((1, 2.0),), ([1],), (1, "abc"), (1, [2], None)])
def test_a_frozen_dataclass_is_sized_and_shared_like_a_tuple_of_its_fields(values):
    record = make_dataclass("Record", list("abc"[: len(values)]), frozen=True)(*values)
    for _ in ("the class is new", "the class is known"):
        size, copier = examine(record)
        assert (size, bool(copier)) == (documented_size(values), bool(changeable(values)))


class Talker(simnet.Process):
    """Uses every way of sending, changes what it has sent, and reports all that it has heard."""

    def run(self):
        node, self.heard = self.node, []
        for turn in range(4):
            note = {"turn": turn, "path": [node.id]}
            node.broadcast(note, control=True)
            node.transmit(("far", turn), distance=0.5)
            for neighbor in node.neighbors:
                node.send(neighbor, 0.5)
                node.send(neighbor, note, size=9, control=True)
            note["path"].append("changed after sending")
            self.heard.append((yield node.request(node.neighbors[0], [turn], timeout=0.08)))
            node.sleep(0.02 * (node.id % 2))
            yield node.env.timeout(1)

    def on_request(self, sender, message):
        return message

    def on_message(self, sender, message):
        self.heard.append(repr((self.node.now, sender, message)))
        if isinstance(message, dict):
            message["path"].append("changed by a receiver")

    def report(self):
        return {"heard": repr(self.heard)}


class Present(simnet.Stage):
    """Makes each message a packet."""


class Asking(simnet.Stage):
    """Also makes the transport ask every stage about each link."""

    def cross(self, packet, link):
        return None

    def arrival(self, packet, link, time):
        return time


@pytest.mark.parametrize(
    "faults",
    [
        {},
        {"links": {"loss": 0.3}},
        {"links": {"loss": 0.3, "duplicate": 0.2}},
        {"events": [{"at": 1.02, "set_loss": 0.5}, {"at": 2.02, "set_loss": 0}]},
        {"links": {"loss": 0.1}, "events": [{"at": 1.02, "crash": 2}, {"at": 2, "cut": [0, 1]}]},
    ],
)
def test_a_stage_that_does_nothing_changes_nothing(faults):
    graph = nx.wheel_graph(7)
    nx.set_node_attributes(graph, {node: (node / 6, 0.0) for node in graph}, "pos")
    links = {"latency": {"uniform": [0.01, 0.05]}, **faults.get("links", {})}
    direct, *others = (
        simnet.run({**faults, "links": links, "stages": stages}, graph=graph, protocol=Talker)
        for stages in ([], [Present], [Asking])
    )
    assert direct.messages.dropped_by["asleep"] and direct.messages.delivered > 100
    assert "changed" not in str(direct.nodes)
    for other in others:
        assert (other.nodes, other.messages) == (direct.nodes, direct.messages)


class Spender(simnet.Protocol):
    """Mixes data with control messages, so that some meet a battery at the instant it runs out."""

    def on_start(self):
        self.heard = []
        self.on_timer("talk")

    def on_timer(self, name):
        node = self.node
        for _ in range(2):
            node.broadcast("data", size=20 + node.id)
            node.broadcast("control", control=True)
            node.transmit("control", to=(node.id + 3) % 7, control=True)
        node.set_timer("talk", 1)

    def on_message(self, sender, message):
        self.heard.append((self.node.now, sender, message))

    def report(self):
        return {"heard": repr(self.heard)}


@pytest.mark.parametrize("loss", [0, 0.2])
@pytest.mark.parametrize("joules", [0.0002, 0.0003, 0.0005])
def test_free_control_messages_meet_an_empty_battery_as_they_do_on_the_full_path(joules, loss):
    graph = nx.wheel_graph(7)
    nx.set_node_attributes(graph, {node: (node * 20.0, 0.0) for node in graph}, "pos")
    scenario = {
        "duration": 3,
        "energy": {"initial": {"values": {1: 1, 4: 1}, "default": joules}, "free_control": True},
        "links": {"loss": loss},
    }
    short, full = (
        simnet.run({**scenario, "stages": stages}, graph=graph, protocol=Spender)
        for stages in ([], [Present])
    )
    assert short.messages.dropped_by["battery"] and short.metrics["deaths"]
    assert (short.nodes, short.messages) == (full.nodes, full.messages)
    assert short.metrics == full.metrics
