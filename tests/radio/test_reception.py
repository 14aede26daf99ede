"""Capture, and fading by frame length and power."""

import math
from statistics import NormalDist

import networkx as nx
import pytest
from radio.pairs import burst, of, play, say

import simnet
from simnet.wireless.modulation import bit_error_rate

ALOHA = {"carrier_sense": False, "capture": True}
MEDIAN = {"model": "shadowing", "sigma": 0}


def senders(result):
    return [sender for _, sender, _ in of(result, 1, "heard")]


@pytest.mark.parametrize(
    ("near_at", "far_at", "heard"), [(1, 1.001, [0]), (1, 1, [0]), (1.001, 1, [])]
)
def test_a_strong_frame_survives_unless_the_receiver_has_locked_on(near_at, far_at, heard):
    script = [say(far_at, 2, 1), say(near_at, 0, 1)]
    assert senders(play([0, 2, 11], script, medium=ALOHA)) == heard
    assert senders(play([0, 2, 11], script, medium={"carrier_sense": False})) == []


@pytest.mark.parametrize(("receiver_at", "stronger"), [(2, 0), (9, 2)])
def test_of_frames_that_start_together_the_stronger_wins_whichever_is_first(receiver_at, stronger):
    result = play([0, receiver_at, 11], [say(1, 0, 1), say(1, 2, 1)], medium=ALOHA)
    assert senders(result) == [stronger]


def test_of_two_equal_frames_the_first_survives_by_the_bit_error_formula():
    script = [say(t + lag, n, 1, 116) for t in range(1, 1001) for n, lag in ((0, 0), (2, 1e-3))]
    heard = senders(play([0, 1, 2], script, reach=100, medium=ALOHA))
    assert bit_error_rate(1) == pytest.approx(1.6e-4, rel=0.02)  # the standard's curve at 0 dB
    assert set(heard) == {0}
    assert len(heard) / 1000 == pytest.approx((1 - 1.615e-4) ** (133 * 8 - 250), abs=0.025)


def test_noise_adds_to_interference():
    script = [say(t + lag, n, 1, 116) for t in range(1, 101) for n, lag in ((0, 0), (2, 1e-3))]
    assert senders(play([0, 10, 20], script, medium=ALOHA)) == []


def test_frames_that_touch_do_not_collide():
    script = [say(0.1 + slot * 67 * 32e-6, 2 * (slot % 2), 1) for slot in range(50)]
    assert len(senders(play([0, 5, 10], script, medium={"carrier_sense": False}))) == 50


@pytest.mark.parametrize(("size", "share"), [(116, 0.5), (1, 0.91), (232, 0.25)])
def test_at_the_range_half_of_the_full_frames_pass_and_more_of_the_short(size, share):
    result = play([0, 10], burst(2000, size), radio=MEDIAN, medium={"queue": 2000})
    assert result.messages.delivered / 2000 == pytest.approx(share, abs=0.025)


@pytest.mark.parametrize("medium", [None, {"queue": 2000}])
@pytest.mark.parametrize(
    ("distance", "options", "reach"),
    [(9, {"to": 1}, 10), (40, {"to": 1}, 40), (40, {"distance": 50}, 50)],
)
def test_a_far_transmission_fades_at_its_own_power(distance, options, reach, medium):
    script = [(1, 0, lambda node: [node.transmit("x", size=116, **options) for _ in range(2000)])]
    result = play([0, distance], script, radio=MEDIAN, medium=medium)
    share = NormalDist(0, 2).cdf(30 * math.log10(reach / distance))
    assert result.messages.delivered / 2000 == pytest.approx(share, abs=0.025)


def test_under_shadowing_a_near_transmit_pays_for_the_standard_power():
    script = [(1, 0, lambda node: node.transmit("x", to=1, size=250))]
    battery = play([0, 1], script, energy={"initial": 1}, radio=MEDIAN).tables["energy"][0]
    assert battery["transmit"] == pytest.approx(2000 * (50e-9 + 100e-12 * 10**2))


@pytest.mark.parametrize("options", [{"to": 1}, {"distance": 40}])
@pytest.mark.parametrize("medium", [None, {"queue": 2000}])
def test_a_margin_raises_the_power_of_a_far_transmission_and_its_price(options, medium):
    script = [(1, 0, lambda node: [node.transmit("x", size=116, **options) for _ in range(1000)])]
    radio = {**MEDIAN, "margin": 2}
    result = play([0, 40, 41], script, radio=radio, medium=medium, energy={"initial": 9})
    assert len(of(result, 1, "heard")) / 1000 == pytest.approx(NormalDist().cdf(1), abs=0.03)
    assert result.messages.addressed == 1000  # the farther node is not addressed
    bits, reach = 1000 * 8 * (133 if medium else 116), 40 * 10 ** (2 / 30)
    paid = result.tables["energy"][0]["transmit"]
    assert paid == pytest.approx(bits * (50e-9 + 100e-12 * reach**2))


@pytest.mark.parametrize(
    ("distance", "model", "times"),
    [(1, "shadowing", 1), (8, "shadowing", 64), (40, "unit_disc", 16)],
)
def test_a_margin_costs_nothing_where_the_power_is_enough_without_it(distance, model, times):
    script = [(1, 0, lambda node: node.transmit("x", to=1, size=116))]
    more = {"extends": "cc2420", "duration": 2, "radio": {"model": model, "margin": 30}}
    battery = play([0, distance], script, medium={}, **more).tables["energy"][0]
    assert battery["transmit"] == pytest.approx(times * 0.0522 * 133 * 32e-6)


@pytest.mark.parametrize("medium", [None, ALOHA])
def test_a_far_broadcast_neither_crosses_a_partition_nor_disturbs_the_other_side(medium):
    script = [(1, 0, lambda node: node.transmit("x", distance=99, size=50)), say(1, 3, 2)]
    events = [{"at": 0.5, "partition": [[0, 1], [2, 3]]}]
    result = play([0, 20, 40, 50], script, medium=medium, events=events)
    assert [[sender for _, sender, _ in row["heard"]] for row in result.nodes] == [[], [0], [3], []]
    assert result.messages.addressed == 2


@pytest.mark.parametrize("distance", [10, 15])
def test_the_share_of_pairs_that_have_a_link_follows_the_spread_of_gains(distance):
    places = [[1000 * pair + end * distance, 0] for pair in range(1000) for end in (0, 1)]
    result = play(places, [], radio="shadowing", observe={"enabled": False})
    needed = NormalDist(0, 2).inv_cdf(0.1) + 30 * math.log10(distance / 10)
    assert len(result.edges) / 1000 == pytest.approx(1 - NormalDist(0, 4).cdf(needed), abs=0.04)


@pytest.mark.parametrize(("bystander_at", "delivered"), [(9, 1), (11, 2)])
def test_without_a_range_a_far_transmission_disturbs_all_within_it(bystander_at, delivered):
    class Both(simnet.Protocol):
        def on_start(self):
            if self.node.id == 0:
                self.node.transmit("x", to=1)
            elif self.node.id == 3:
                self.node.send(2, "x")

    graph = nx.Graph([(2, 3)])
    for node, x in enumerate([0, -10, bystander_at, 20]):
        graph.add_node(node, x=x, y=0)
    result = simnet.run({"medium": {"carrier_sense": False}}, graph=graph, protocol=Both)
    assert result.messages.delivered == delivered
