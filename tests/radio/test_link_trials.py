"""Link trials keep borderline links steady, and still let real changes through."""

import math

import pytest

import simnet
from simnet.engine.estimating import Report

PLAIN = {"admit": 0.8, "drop": 0.45, "max_interval": 32}
TRIAL = PLAIN | {"trial": 64}
TRIANGLE = [[0, 1], [0, 2], [1, 2]]
# The number of beacons in a row that make a loss rate of 5% 10,000 times as likely as one of 20%.
CLEAR = math.ceil(math.log(10_000) / math.log(0.95 / 0.8))


class Neighbors(simnet.Protocol):
    def on_start(self):
        self.ups, self.downs = [], []

    def on_neighbor_up(self, neighbor):
        self.ups += [self.node.now] * (neighbor == 1)

    def on_neighbor_down(self, neighbor):
        self.downs += [self.node.now] * (neighbor == 1)

    def report(self):
        return {"ups": self.ups, "downs": self.downs}


def run(arrives, *events, edges=TRIANGLE, heartbeat=TRIAL, duration=3000, beacons=None):
    """Return the times at which node 0 gained and lost node 1 as a neighbour.

    `arrives(serial, now)` decides which of node 1's beacons reach node 0. Nothing else is lost.
    """

    class Planted(simnet.Stage):
        def emit(self, packet, size):
            if beacons is not None:
                beacons.append((self.now, packet.sender, packet.message))

        def cross(self, packet, link):
            assert isinstance(packet.message, Report)
            planted = (link.sender, link.receiver) == (1, 0)
            return "lost" if planted and not arrives(packet.message.serial, self.now) else None

    scenario = {
        "duration": duration,
        "topology": {"edges": edges},
        "discovery": {"heartbeat": heartbeat},
        "stages": [Planted],
        "events": list(events),
        "observe": {"enabled": False},
    }
    row = simnet.run(scenario, protocol=Neighbors, seed=1).nodes[0]
    return row["ups"], row["downs"]


def borderline(serial, now):
    """Half of the first 30 beacons arrive, and after that 6 in 7, which is just above `admit`."""
    return serial % 2 == 0 if serial < 30 else serial % 7 != 0


def ring(size):
    return [[node, (node + 1) % size] for node in range(size)]


@pytest.mark.parametrize("edges", [TRIANGLE, ring(4)])
def test_a_borderline_link_stays_refused_if_there_is_a_detour(edges):
    assert run(borderline, edges=edges, duration=9000) == ([], [])
    ups, _ = run(borderline, edges=edges, duration=9000, heartbeat=PLAIN)
    assert len(ups) == 1


@pytest.mark.parametrize(
    "edges",
    [[[0, 1]], [[0, 1], [1, 2]], [[0, 1], [0, 2], [0, 3], [2, 3], [1, 4], [1, 5], [4, 5]], ring(5)],
    ids=["pair", "leaf", "bridge", "long detour"],
)
def test_a_borderline_link_is_admitted_if_no_detour_is_known(edges):
    ups, downs = run(borderline, edges=edges, duration=9000)
    assert len(ups) == 1 and not downs


def test_a_refused_link_is_admitted_when_its_detour_dies():
    (up,), _ = run(borderline, {"at": 9000, "crash": 2}, duration=9300)
    assert 9000 < up < 9000 + 2.2 * 32 + 12 + 5


def test_a_link_that_only_one_end_admits_is_not_a_detour():
    # Node 1 admits nodes 0 and 2, but node 2 hears only every other beacon from it.
    class HalfDeaf(simnet.Stage):
        def cross(self, packet, link):
            serial, ends = packet.message.serial, (link.sender, link.receiver)
            lost = {(1, 2): serial % 2, (1, 0): not borderline(serial, self.now)}
            return "lost" if lost.get(ends) else None

    scenario = {"duration": 9000, "topology": {"edges": TRIANGLE}, "stages": [HalfDeaf]}
    scenario |= {"discovery": {"heartbeat": TRIAL}, "observe": {"enabled": False}}
    result = simnet.run(scenario, protocol=Neighbors)
    assert sorted(result.to_networkx().edges) == [(0, 1), (0, 2)]


def test_a_good_link_that_starts_badly_is_admitted_during_its_trial():
    # After 6 losses, the estimate reaches 0.8 with the 30th sample.
    (up,), _ = run(lambda serial, now: not 1 <= serial <= 6)
    assert 0.9 * 30 < up < 1.1 * 31


def test_a_link_that_becomes_perfect_is_admitted_after_the_calculated_number_of_beacons():
    beacons = []
    (up,), _ = run(lambda serial, now: serial % 3 != 2 or serial > 80, beacons=beacons)
    sent = {report.serial: at for at, sender, report in beacons if sender == 1 and at <= up}
    assert max(sent) == 80 + CLEAR
    # Once it has half of the evidence, the node asks for the rest at the shortest interval.
    assert sent[80 + CLEAR // 2] - sent[81] > 25 * 0.9 * 32
    assert up - sent[80 + CLEAR // 2] < 1.1 * CLEAR / 2 + 3


def test_a_link_that_becomes_perfect_is_admitted_even_if_admit_is_1():
    beacons, heartbeat = [], {"admit": 1, "trial": 8, "window": 8}
    (up,), _ = run(
        lambda n, now: n not in (3, 20), heartbeat=heartbeat, duration=200, beacons=beacons
    )
    last = max(report.serial for at, sender, report in beacons if sender == 1 and at <= up)
    # The estimate is 1/8 short after each loss, and that gap shrinks by 7/8 per beacon.
    gap = (1 + (7 / 8) ** 12) / 8
    assert last == 20 + math.ceil(math.log(1e-9 / gap) / math.log(7 / 8))


def test_a_link_that_gets_worse_is_dropped_as_soon_as_without_a_trial():
    def worsens(serial, now):
        return serial < 100 or serial % 4 == 0

    times = [
        run(worsens, heartbeat=each | {"max_interval": None}, duration=250)[1]
        for each in (TRIAL, PLAIN)
    ]
    # The estimate decays from 1 towards 0.25 by a factor of 63/64 per beacon.
    expected = 100 + math.log(0.2 / 0.75) / math.log(63 / 64)
    assert times[0] == times[1] == [pytest.approx(expected, abs=8)]


@pytest.mark.parametrize(
    ("events", "latest"),
    [
        ([{"at": 1199, "crash": 1}, {"at": 1200, "recover": 1}], 1215),
        ([{"at": 500, "cut": [1, 0]}, {"at": 1200, "mend": [1, 0]}], 1200 + 2 * 36 + 12),
    ],
    ids=["restart", "long absence"],
)
def test_a_refused_link_gets_a_new_trial(events, latest):
    (up,), _ = run(lambda serial, now: now > 1199 or serial % 2 == 0, *events)
    assert 1200 < up < latest


def test_the_shortest_trial_admits_every_perfect_link_of_a_node_that_returns():
    scenario = {
        "duration": 260,
        "topology": {"edges": [[a, b] for a in range(8) for b in range(a)]},
        "discovery": {"heartbeat": PLAIN | {"samples": 7, "trial": 7}},
        "events": [{"at": 100, "crash": 0}, {"at": 200, "recover": 0}],
    }
    for seed in range(4):
        result = simnet.run(scenario | {"seed": seed}, protocol=Neighbors)
        assert result.to_networkx().degree[0] == 7


def test_a_node_stops_asking_a_promising_sender_that_has_died():
    beacons = []
    run(lambda n, now: n % 3 != 2 if n <= 80 else n <= 82 + CLEAR // 2, beacons=beacons)
    asks = [at for at, sender, report in beacons if sender == 0 and 1 in report.asked]
    assert len([at for at in asks if at > 500]) == 64


def test_a_trial_costs_one_byte_per_beacon():
    sizes = []
    for heartbeat in PLAIN, TRIAL:
        run(lambda serial, now: True, heartbeat=heartbeat, duration=99, beacons=(beacons := []))
        sizes.append(beacons[-1][2].size)
    assert sizes == [4 + 2 * 3, 5 + 2 * 3]


@pytest.mark.parametrize(
    ("heartbeat", "words"),
    [({"trial": 64}, "no effect without admit"), (PLAIN | {"trial": 6}, "less than samples")],
)
def test_a_trial_that_cannot_work_is_refused(heartbeat, words):
    with pytest.raises(simnet.InputError, match=words):
        run(borderline, heartbeat=heartbeat)
