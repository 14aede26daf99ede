"""The trees on a lossy radio, and who aggregates."""

from collections import Counter

import pytest
from sensors.fields import grid, line, row, sensing

import simnet

TREES = ["tag", "community_aggregation"]
DIAMOND = {"edges": [[0, 1], [0, 2], [1, 3], [2, 3]]}
ACKS = {"extends": "ieee802154", "medium": {"ack": True}}


def losing(share, pairs):
    class Lossy(simnet.Stage):
        def cross(self, packet, link):
            weak = {link.sender, link.receiver} in pairs
            return "weak" if weak and self.rng.random() < share else None

    return [{"name": Lossy}]


@pytest.mark.parametrize("name", TREES)
@pytest.mark.parametrize("estimates", [False, True])
def test_two_good_hops_beat_one_poor_link_where_links_are_estimated(name, estimates):
    protocol = {"name": name} | ({"leaders": [0]} if name != "tag" else {})
    more = {"stages": losing(0.5, [{0, 2}]), "duration": 150}
    if estimates:
        more["discovery"] = {"heartbeat": {"max_interval": 1, "timeout": 30}}
    scenario = sensing({"edges": [[0, 1], [1, 2], [0, 2]]}, range(3), protocol, **more)
    assert row(simnet.run(scenario), 2)["parent"] == (1 if estimates else 0)


@pytest.mark.parametrize("name", TREES)
def test_a_failed_send_moves_a_node_long_before_the_beacons_are_missed(name):
    protocol = {"name": name, "function": "count", "memory": 0}
    protocol |= {"leaders": [0]} if name != "tag" else {}
    more = {"discovery": {"heartbeat": {"timeout": 100}}, **ACKS}
    simulation = simnet.Simulation(sensing(DIAMOND, range(4), protocol, **more))
    parent = row(simulation.run(until=20), 3)["parent"]
    simulation.crash(parent)
    result = simulation.run(until=24)
    assert row(result, 3)["parent"] == 3 - parent and result.metrics["estimate"] == 3


@pytest.mark.parametrize("resends", [0, 2])
def test_resends_deliver_as_the_closed_form_says_and_count_nothing_twice(resends):
    protocol = {"name": "tag", "function": "count", "memory": 0, "resends": resends}
    more = {**ACKS, "medium": {"ack": True, "retries": 0}, "links": {"loss": 0.4}}
    result = simnet.run(line(2, protocol, **more, duration=600, observe={"warmup": 20}))
    assert result.metrics["delivery_ratio"] == pytest.approx(1 - 0.4 ** (resends + 1), abs=0.04)
    assert max(sample["estimate"] or 0 for sample in result.timeline) == 2


def test_a_tree_repeats_itself_ever_more_rarely_and_still_recovers():
    simulation = simnet.Simulation(line(3, "tag", links={"loss": 1}, observe={"enabled": False}))
    sent = [simulation.run(until=time).messages.control for time in (50, 250, 300)]
    assert sent[2] - sent[1] < sent[0] / 5
    simulation.set_loss(0)
    assert simulation.run(until=330).converged


def test_heads_merge_along_a_tree_unless_told_to_transmit():
    class Loud(simnet.Stage):
        def send(self, packet, onward):
            if packet.far is not None and self.now > 15:
                senders.add(packet.sender)
            onward(packet)

    for uplink, loud in ("tree", {0}), ("direct", {3, 12}):
        senders = set()
        protocol = {"name": "community_aggregation", "leaders": [3, 12], "uplink": uplink}
        more = {"sink": {"position": [0, -50]}, "stages": [{"name": Loud}], "duration": 18}
        assert simnet.run(grid(protocol, **more)).converged
        assert senders == loud


def test_a_head_does_not_hear_every_neighbor():
    topology = {"generator": "complete", "args": {"n": 12}}
    protocol = {"name": "community_aggregation", "leaders": [11], "function": "count"}
    result = simnet.run(sensing(topology, range(12), protocol))
    assert Counter(node["parent"] for node in result.nodes)[11] == 2
    assert result.metrics["estimate"] == 12 and result.metrics["fresh_coverage"] == 1


def test_the_largest_battery_in_a_community_aggregates_if_asked():
    more = {"energy": {"initial": {"values": {15: 5}, "default": 1}}, "duration": 15}
    more["sink"] = {"position": [0, -50]}
    for choice, aggregator in ("heads", 5), ("battery", 15):
        protocol = {"name": "community_aggregation", "leaders": [5], "aggregators": choice}
        result = simnet.run(grid(protocol, **more))
        assert {node["aggregator"] for node in result.nodes if node["id"] != "sink"} == {aggregator}
        assert result.converged and 5 in result.heads


@pytest.mark.parametrize("option", [{"aggregators": "battery"}, {"uplink": "direct"}])
def test_an_option_that_could_have_no_effect_is_refused(option):
    with pytest.raises(simnet.InputError) as caught:
        simnet.run(line(3, {"name": "community_aggregation", **option}))
    assert caught.value.key == f"protocol.{next(iter(option))}"


@pytest.mark.parametrize("name", [*TREES, "direct"])
@pytest.mark.parametrize(
    ("more", "warns"), [({}, True), ({"extends": "ieee802154"}, True), (ACKS, False)]
)
def test_resends_without_acknowledgements_are_not_ignored_in_silence(name, more, warns):
    result = simnet.run(line(2, {"name": name, "resends": 5}, **more, duration=3))
    assert any("protocol.resends has no effect" in note for note in result.warnings) == warns


def test_direct_says_that_it_has_no_use_for_an_interval_unless_it_builds_a_tree():
    protocol = {"name": "direct", "interval": 0.1}
    assert "protocol.interval has no effect" in simnet.run(grid(protocol, 2)).warnings[0]
    assert not simnet.run(line(3, protocol)).warnings


@pytest.mark.parametrize(("name", "links"), [("leach", {"latency": 0.3}), ("tag", {"loss": 1})])
def test_a_sink_that_gets_nothing_points_to_the_links(name, links):
    result = simnet.run(grid(name, 2, links=links, sink={"position": [5, -5]}, duration=5))
    assert result.metrics["delivery_ratio"] == 0
    assert any("lost or late" in note for note in result.warnings)


@pytest.mark.slow
def test_communities_last_about_as_long_as_one_tree():
    small = {"topology.positions": {"random": 40, "area": [[0, 63], [0, 63]]}, "duration": 110}
    small |= {"sink.position": [31.5, 0], "energy.initial": 0.06, "observe.enabled": False}
    tag, communities = (
        simnet.run("sensor-lifetime", overrides=small | {"protocol.name": name}).metrics
        for name in TREES
    )
    assert communities["first_death_round"] >= 0.75 * tag["first_death_round"]
