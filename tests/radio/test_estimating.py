"""Heartbeats that estimate links."""

import math
import statistics
from itertools import pairwise

import pytest

import simnet
from simnet.engine.estimating import Report

SLOWING = {"admit": 0.8, "drop": 0.45, "max_interval": 32}
FIELD = {"positions": {"random": 100}, "range": 20}


class Watcher(simnet.Protocol):
    def on_start(self):
        self.log = []

    def on_neighbor_up(self, neighbor):
        self.log.append(("up", self.node.now))

    def on_neighbor_down(self, neighbor):
        self.log.append(("down", self.node.now))

    def report(self):
        node = self.node
        return {
            "what": [what for what, _ in self.log],
            "when": [when for _, when in self.log],
            "neighbors": list(node.neighbors),
            "quality": node.link_quality(1 - node.id),
            "etx": node.expected_transmissions(1 - node.id),
        }


class Deafen(simnet.Stage):
    """Loses a share of the packets to node 0, so the loss cannot be read from any setting."""

    class Params(simnet.Params):
        share: float

    def cross(self, packet, link):
        return "lost" if link.receiver == 0 and self.rng.random() < self.params.share else None


def watch(*events, heartbeat=SLOWING, duration=600, seed=1, **more):
    scenario = {
        "duration": duration,
        "topology": {"edges": [[0, 1]]},
        "discovery": {"heartbeat": heartbeat},
        "observe": {"enabled": False},
        "events": list(events),
    }
    return simnet.run({**scenario, **more}, protocol=Watcher, seed=seed)


def what(result):
    return [row["what"] for row in result.nodes]


def test_a_good_link_is_admitted_after_seven_samples_and_beacons_then_slow_down():
    assert watch(duration=6).edges == []
    result = watch(duration=3200)
    assert what(result) == [["up"], ["up"]] and len(result.edges) == 1
    assert all(7 * 0.9 < row["when"][0] < 11 for row in result.nodes)
    assert result.messages.beacons == pytest.approx(2 * (8 + 5 + 100), abs=6)
    assert (result.nodes[0]["quality"], result.nodes[0]["etx"]) == (1, 1)


def test_each_end_estimates_its_own_direction_from_what_it_hears():
    heartbeat, stages = {"admit": 0.5, "window": 1000}, [{"name": Deafen, "share": 0.3}]
    deaf, sharp = watch(heartbeat=heartbeat, stages=stages, duration=2000).nodes
    assert (deaf["quality"], sharp["quality"]) == (pytest.approx(0.7, abs=0.03), 1)
    assert [deaf["etx"], sharp["etx"]] == pytest.approx([1 / 0.7] * 2, rel=0.06)


@pytest.mark.parametrize("more", [{"discovery": "instant"}, {"heartbeat": {}}])
def test_without_estimates_a_node_knows_no_quality(more):
    assert watch(duration=20, links={"loss": 0.1}, **more).nodes[0]["quality"] is None


def test_a_link_that_one_end_refuses_is_not_live():
    result = watch(stages=[{"name": Deafen, "share": 0.7}])
    assert what(result) == [[], []] and result.edges == []


def test_between_the_thresholds_a_link_stays_as_it_was():
    heartbeat = {"admit": 0.8, "drop": 0.45, "samples": 30, "timeout": 60}
    losses = {0: 0.37, 300: 0, 600: 0.37, 900: 0.75, 1200: 0.37}
    events = [{"at": at, "set_loss": loss} for at, loss in losses.items()]
    result = watch(*events, heartbeat=heartbeat, duration=1500)
    assert what(result) == [["up", "down"]] * 2
    up, down = result.nodes[0]["when"]
    assert 300 < up < 400 and 900 < down < 1000


@pytest.mark.parametrize("at", range(300, 340, 5))
def test_a_dead_neighbor_is_noticed_within_the_stated_time(at):
    (survivor,) = watch({"at": at, "crash": 1}).nodes
    assert survivor["what"] == ["up", "down"] and survivor["quality"] is None
    assert 1.1 * 32 + 12 < survivor["when"][1] - at <= 2.2 * 32 + 12 + 0.01


def test_at_a_steady_pace_it_is_noticed_after_the_timeout():
    (survivor,) = watch({"at": 50, "crash": 1}, heartbeat={"admit": 0.8}, duration=99).nodes
    assert 60.9 < survivor["when"][1] <= 62.01


def test_a_slow_neighbor_is_not_given_up_for_a_run_of_bad_luck():
    result = watch({"at": 30, "set_loss": 0.3}, duration=30_000)
    assert what(result) == [["up"], ["up"]]


@pytest.mark.parametrize("heartbeat", [SLOWING, {"max_interval": 32}])
def test_a_quick_restart_is_noticed_and_the_link_is_soon_back(heartbeat):
    result = watch({"at": 300, "crash": 1}, {"at": 300.001, "recover": 1}, heartbeat=heartbeat)
    assert what(result) == [["up", "down", "up"], ["up"]]
    assert result.nodes[0]["when"][2] < 315 and len(result.edges) == 1


def test_both_ends_lose_a_link_that_is_cut_one_way_and_find_it_again():
    result = watch({"at": 100, "cut": [0, 1]}, {"at": 300, "mend": [0, 1]})
    assert what(result) == [["up", "down", "up"]] * 2
    assert result.nodes[0]["when"][2] < 300 + 36 + 12


@pytest.mark.slow
def test_a_mote_field_settles_on_good_links_with_beacons_of_one_frame(tmp_path):
    sizes = []

    class Sizes(simnet.Stage):
        def emit(self, packet, size):
            assert isinstance(packet.message, Report)
            sizes.append(packet.size)

    scenario = {"extends": "mote", "duration": 200, "topology": FIELD, "stages": [Sizes]}
    simulation = simnet.Simulation(scenario, protocol=Watcher, overrides={"observe.enabled": False})
    early, result = simulation.run(until=100), simulation.run()
    assert max(sizes) <= 116 and result.messages.beacons - early.messages.beacons < 100 * 100 / 15
    believed = {(row["id"], other) for row in result.nodes for other in row["neighbors"]}
    live = {(row["sender"], row["receiver"]) for row in result.tables["links"]}
    assert len(believed ^ live) <= 4 and len(live) == 2 * len(result.edges) > 800
    # Beacons are shorter than full frames, so the estimates are too high.
    links = result.tables["links"]
    estimated = statistics.fmean(row["estimate"] for row in links)
    assert 0.8 < result.metrics["link_reception_mean"] < estimated


def test_results_give_each_admitted_links_true_reception(tmp_path):
    scenario = {
        "extends": "mote",
        "duration": 60,
        "topology": {"positions": {"values": {0: [0, 0], 1: [16, 0]}}, "range": 20},
        "radio": {"sigma": 0},
        "links": {"loss": 0.02},
    }
    result = simnet.run(scenario, protocol=Watcher, out=tmp_path / "run")
    truth = 0.98 * statistics.NormalDist(0, 2).cdf(30 * math.log10(20 / 16))
    assert [row["reception"] for row in result.rows("links")] == pytest.approx([truth] * 2)
    saved = simnet.load_result(tmp_path / "run")
    assert all(saved.rows(name) == result.rows(name) for name in ("links", "radio"))


@pytest.mark.parametrize(("preset", "duration"), [("mote", 120), ("low-power", 900)])
def test_influence_is_judged_on_the_admitted_links(preset, duration):
    topology = {"positions": {"random": 8, "area": [[0, 45], [0, 20]]}, "range": 20}
    result = simnet.run({"extends": preset, "duration": duration, "topology": topology})
    assert result.converged and result.heads == simnet.detect(result.to_networkx()).heads
    assert result.metrics["duty_cycle"] < 0.1 or preset == "mote"


@pytest.mark.parametrize(
    ("heartbeat", "words"),
    [
        ({"drop": 0.4}, "no effect without admit"),
        ({"admit": 0.5, "drop": 0.6}, "drop is above admit"),
        ({"max_interval": 0.5}, "shorter than interval"),
    ],
)
def test_settings_that_make_no_sense_are_refused(heartbeat, words):
    with pytest.raises(simnet.InputError, match=words):
        watch(heartbeat=heartbeat)


def beacons_of_node_0(**more):
    sent = []

    class Record(simnet.Stage):
        def emit(self, packet, size):
            sent.extend([(self.now, packet.message)] * (packet.sender == 0))

    watch(stages=[Record], **more)
    return sent


def test_the_gap_between_beacons_varies_by_a_tenth():
    times = [time for time, _ in beacons_of_node_0(heartbeat={"admit": 0.8})]
    gaps = [later - earlier for earlier, later in pairwise(times)]
    assert (min(gaps), max(gaps)) == pytest.approx((0.9, 1.1), abs=0.003)


def test_a_crowd_of_newcomers_is_asked_only_as_far_as_one_frame_has_room():
    events = [{"at": 20, "add_node": id, "neighbors": [0]} for id in range(21, 51)]
    star = {"generator": "star", "args": {"n": 20}}
    _, beacon = beacons_of_node_0(topology=star, events=events, duration=24)[-1]
    assert (len(beacon.admitted), len(beacon.asked), beacon.size) == (20, 17, 115)
