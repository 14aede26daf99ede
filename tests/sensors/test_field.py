"""Radios, readings and stacked protocols."""

import itertools
import math
import random
import statistics

import pytest
from radio.pairs import play

import simnet
from simnet.wireless.radio import Radio, RadioSettings


def test_a_unit_disc_links_exactly_the_pairs_in_range_in_three_dimensions(data):
    topology = {"positions": str(data / "sensors/iotlab_strasbourg.csv"), "range": 1.2}
    world = simnet.Simulation({"topology": topology}, protocol=simnet.Protocol).world
    places = world.positions
    pairs = itertools.combinations(places, 2)
    near = {frozenset(p) for p in pairs if math.dist(places[p[0]], places[p[1]]) <= 1.2}
    assert len(places) == 240 and near
    assert set(map(frozenset, world.graph.edges)) == near


@pytest.mark.parametrize("distance", [5, 10, 15])
def test_mean_reception_under_shadowing_has_its_closed_form(distance):
    radio = Radio(RadioSettings(model="shadowing"), 10, seed=1)
    mean = statistics.fmean(radio.reception(0, other, distance) for other in range(1, 3001))
    margin = 30 * math.log10(10 / distance)
    assert mean == pytest.approx(statistics.NormalDist(0, math.hypot(4, 2)).cdf(margin), abs=0.02)
    assert radio.reception(0, 7, distance) == radio.reception(7, 0, distance)


def test_the_neighbor_search_misses_no_shadowed_link():
    rng, radio = random.Random(1), Radio(RadioSettings(model="shadowing"), 10, seed=1)
    places = {node: (rng.uniform(0, 80), rng.uniform(0, 80)) for node in range(100)}
    pairs = itertools.combinations(places, 2)
    heard = [
        (a, b) for a, b in pairs if radio.reception(a, b, math.dist(places[a], places[b])) >= 0.1
    ]
    assert radio.pairs(places) == heard


def test_a_link_delivers_its_reception_ratio():
    script = [(1, 0, lambda node: [node.send(1, "x") for _ in range(3000)])]
    result = play([[0, 0], [9, 0]], script, radio={"model": "shadowing", "sigma": 0})
    ratio = statistics.NormalDist(0, 2).cdf(30 * math.log10(10 / 9))
    assert result.messages.delivered / 3000 == pytest.approx(ratio, abs=0.025)


def readings_at(times, readings, topology=None):
    scenario = {"topology": topology or {"edges": [[1, 2]]}, "readings": readings}
    simulation = simnet.Simulation(scenario, protocol=simnet.Protocol)
    found = []
    for time in times:
        simulation.run(until=time)
        found.append(simulation.world.readings)
    return found


@pytest.mark.parametrize("first", [0, 1_078_000_000])
def test_a_value_from_a_file_holds_until_the_next(tmp_path, first):
    file = tmp_path / "series.csv"
    file.write_text(f"time,1,2\n{first},5,\n{first + 10},6,7\n")
    assert readings_at([9, 10], {"file": str(file)}) == [{1: 5}, {1: 6, 2: 7}]
    assert readings_at([0], {"file": str(file), "start": first + 10}) == [{1: 6, 2: 7}]


def test_readings_from_an_attribute(tmp_path):
    file = tmp_path / "nodes.csv"
    file.write_text("id,heat\n1,20.5\n2,\n")
    topology = {"edges": [[1, 2]], "attributes": str(file)}
    assert readings_at([0], {"attribute": "heat"}, topology) == [{1: 20.5}]


@pytest.mark.slow
def test_a_field_has_its_mean_and_spread_and_is_smooth_in_space_and_time():
    topology = {"positions": {"random": 1000, "area": [[0, 1000], [0, 1000]]}, "range": 1}
    field = {"field": {"mean": 20, "sigma": 5, "scale": 100, "drift": 1}}
    now, soon, later = readings_at([0, 0.1, 50], field, topology)
    assert statistics.fmean(now.values()) == pytest.approx(20, abs=0.5)
    assert statistics.pstdev(now.values()) == pytest.approx(5, rel=0.1)
    assert (
        0 < max(abs(now[n] - soon[n]) for n in now) < 0.2 < 5 < max(now[n] - later[n] for n in now)
    )
    close = {"positions": {"values": {1: [0, 0], 2: [0.1, 0]}}, "range": 1}
    [pair] = readings_at([0], field, close)
    assert 0 < abs(pair[1] - pair[2]) < 0.2


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        ({"values": {3: 1.0}}, "no node 3"),
        ({"attribute": "heat"}, "no node has"),
        ({"field": {}}, "positions"),
        ({"uniform": [0, 1], "column": "a"}, "only with file"),
    ],
)
def test_bad_readings(readings, words):
    with pytest.raises(simnet.InputError, match=words):
        readings_at([0], readings)


def test_stacked_protocols_keep_their_messages_and_timers_apart():
    class Echo(simnet.Protocol):
        class Params(simnet.Params):
            word: str = "top"

        def on_start(self):
            self.log = []
            self.node.set_timer("speak", 1)

        def on_timer(self, name):
            self.node.broadcast(self.params.word)

        def on_message(self, sender, message):
            self.log.append(message)

        def on_neighbor_down(self, neighbor):
            self.log.append(neighbor)

    class Middle(Echo):
        def on_start(self):
            super().on_start()
            self.below = self.node.stack(Echo, word="low")

    class Top(Echo):
        def on_start(self):
            super().on_start()
            self.below = self.node.stack(Middle, word="middle")

        def report(self):
            return {"logs": [self.log, self.below.log, self.below.below.log]}

    scenario = {"topology": {"edges": [[1, 2]]}, "events": [{"at": 5, "crash": 2}]}
    [node] = simnet.run(scenario, protocol=Top).nodes
    assert node["logs"] == [["top", 2], ["middle", 2], ["low", 2]]


def test_influence_finds_the_same_communities_when_stacked():
    field = {"topology": {"positions": {"random": 40}, "range": 25}}
    names = "influence", {"name": "routing", "packets": 0}
    alone, stacked = (simnet.run(field | {"protocol": name}) for name in names)
    assert len(alone.heads) > 1 and alone.heads == stacked.heads
