"""The short paths of a message must give exactly what the full path gives."""

from collections import namedtuple
from copy import deepcopy

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simnet
from simnet.engine.messages import Envelope, FrozenDict, Reply, duplicate, examine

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
