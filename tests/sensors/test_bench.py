"""Protocols are measured alike, and against outside truth."""

import math
import statistics
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from sensors.fields import grid, line, reading, row

import simnet

COLLECTORS = ["tag", "community_aggregation", "direct", "leach"]
SKETCH = f"{Path(__file__).parents[2] / 'scenarios/multipath.py'}:CountSketch"


@pytest.mark.parametrize("name", COLLECTORS)
def test_without_loss_every_reading_is_fresh_and_delivered(name):
    scenario = grid({"name": name, "epoch": 0.7}, duration=21, observe={"warmup": 15})
    metrics = simnet.run(scenario).metrics
    assert metrics["fresh_coverage_avg"] == metrics["delivery_ratio"] == 1
    assert 0 < metrics["latency_mean"] < 0.7


@pytest.mark.parametrize("memory", [0, 3])
def test_memory_flatters_coverage_but_not_the_fair_measures(memory):
    more = {"links": {"loss": 0.2}, "duration": 500, "observe": {"interval": 1, "warmup": 20}}
    metrics = simnet.run(line(5, {"name": "direct", "memory": memory}, **more)).metrics
    arrive = sum(0.8**hops for hops in range(1, 5))
    assert metrics["delivery_ratio"] == pytest.approx(arrive / 4, abs=0.03)
    assert metrics["fresh_coverage_avg"] == pytest.approx((1 + arrive) / 5, abs=0.03)
    assert (metrics["coverage_avg"] > 0.9) == (memory > 0)


def test_a_deep_tree_delivers_everything_but_late():
    metrics = simnet.run(line(9, {"name": "tag", "slots": 4}, observe={"warmup": 10})).metrics
    assert metrics["delivery_ratio"] == metrics["coverage"] == 1
    assert metrics["fresh_coverage"] == 5 / 9  # the sink and four levels
    # Level k sends k slots before the end, and on average 0.26 of a slot into its own.
    assert metrics["latency_mean"] == pytest.approx((4.5 - 0.26) / 4, abs=0.02)


def test_readings_that_a_dead_sink_misses_are_lost_and_dead_sensors_owe_none():
    events = [{"at": 4.999, "crash": 5}, {"at": 10.001, "crash": 0}, {"at": 15.001, "recover": 0}]
    metrics = simnet.run(grid("direct", events=events, duration=20.5)).metrics
    assert metrics["delivery_ratio"] == (5 * 15 + 10 * 14) / (5 * 15 + 15 * 14)


def test_an_answer_that_is_no_longer_renewed_is_not_fresh():
    class Once(simnet.Aggregation):
        def on_start(self):
            self.answer(self.lift())

    metrics = simnet.run(line(2, {}, duration=3), protocol=Once).metrics
    assert (metrics["coverage"], metrics["fresh_coverage"], metrics["delivery_ratio"]) == (
        0.5,
        0,
        0,
    )


def test_gossip_has_no_made_up_freshness():
    metrics = simnet.run(line(4, "flow_updating", observe={"warmup": 15})).metrics
    assert metrics["fresh_coverage_avg"] is metrics["latency_mean"] is None
    assert metrics["delivery_ratio"] == 1


@pytest.mark.parametrize("share", [0.3, 0.4, 0.7, 1])
def test_leach_has_the_share_of_heads_that_was_asked_for(share):
    simulation = simnet.Simulation(grid({"name": "leach", "heads": share}, side=3))
    turns = Counter()
    for round in range(10):
        reports = simulation.run(until=round + 0.1).nodes
        turns.update(node["id"] for node in reports if node["head"] == node["id"])
    assert turns == dict.fromkeys(range(1, 9), int(10 * share))


def test_a_leach_head_beside_the_sink_is_heard_in_the_whole_field():
    simulation = simnet.Simulation(grid({"name": "leach", "heads": 1 / 15}))
    for round in range(15):
        heads = [node["head"] for node in simulation.run(until=round + 0.5).nodes[1:]]
        assert all(heads) or not any(heads)


def test_leach_says_that_its_clusters_collide_on_a_shared_medium():
    assert not simnet.run(grid("leach", duration=2)).warnings
    warnings = simnet.run(grid("leach", duration=2, extends="ieee802154")).warnings
    assert any("collide" in warning for warning in warnings)


def test_sep_makes_large_batteries_head_in_proportion():
    simulation = simnet.Simulation("sep", overrides={"observe.enabled": False})
    turns = Counter()
    for round in range(16):
        simulation.run(until=round + 0.1)
        turns.update(n for n, report in simulation.world.reports.items() if report["head"] == n)
    assert turns == {node: 4 if node < 10 else 1 for node in range(50)}


def test_a_sketch_is_judged_against_the_true_count():
    result = simnet.run(grid({"name": "tag", "function": SKETCH}, duration=40))
    assert result.metrics["truth"] == 16 and not result.converged
    assert result.metrics["error"] == abs(result.metrics["estimate"] - 16) > 0
    estimates = [sample["estimate"] for sample in result.timeline if sample["time"] > 5]
    assert statistics.fmean(estimates) == pytest.approx(16, rel=0.15)


class Noisy:
    def lift(self, reading, node):
        return {node.id: node.rng.random()}

    def merge(self, a, b):
        return a | b

    def finish(self, state):
        return sum(state) + sum(state.values())


def test_lift_gets_the_nodes_id_and_stream_and_looking_draws_nothing_from_it():
    scenario = grid({"name": "tag", "function": Noisy}, duration=5)
    watched, unseen = (
        simnet.run(scenario, overrides={"observe.enabled": on}) for on in (True, False)
    )
    assert watched.nodes == unseen.nodes
    assert 120 < row(watched, 0)["estimate"] < 136
    assert "no `exact` method" in watched.warnings[0]


def test_a_lift_with_an_option_of_its_own_is_not_given_the_node():
    class Doubled:
        def lift(self, reading, factor=2):
            return factor * reading

        def merge(self, a, b):
            return a + b

        def exact(self, readings):
            return 2 * math.fsum(readings)

    result = simnet.run(grid({"name": "tag", "function": Doubled}, duration=5))
    assert result.converged and not result.warnings


@pytest.mark.parametrize("kind", [tuple, list, np.array])
def test_an_answer_of_several_numbers(kind):
    class Ends:
        def lift(self, reading):
            return kind([reading, reading])

        def merge(self, a, b):
            return kind([min(a[0], b[0]), max(a[1], b[1])])

        def exact(self, readings):
            return kind([min(readings), max(readings) + 0.5])

    metrics = simnet.run(grid({"name": "tag", "function": Ends}, duration=5)).metrics
    low, *_, high = sorted(map(reading, range(16)))
    assert [metrics[f"estimate_{place}"] for place in (0, 1)] == [low, high]
    assert (metrics["truth_1"], metrics["error"]) == (high + 0.5, 0.5)


def rms(values):
    return math.sqrt(statistics.fmean(value**2 for value in values))


def test_one_global_mean_has_the_fields_standard_deviation_as_its_error():
    metrics = simnet.run(grid("tag", duration=5)).metrics
    assert metrics["field_error"] == pytest.approx(statistics.pstdev(map(reading, range(16))))


def test_the_sink_gets_each_communitys_own_mean():
    protocol = {"name": "community_aggregation", "by": "community", "leaders": [4, 12, 24]}
    result = simnet.run(grid(protocol, side=5, duration=20))
    means = {g["head"]: statistics.fmean(map(reading, g["members"])) for g in result.communities}
    assert row(result, 0)["regions"] == pytest.approx({str(h): mean for h, mean in means.items()})
    for node in result.nodes:
        assert node["region_value"] == pytest.approx(means[node["community"]])
    errors = [reading(node["id"]) - means[node["community"]] for node in result.nodes]
    assert result.metrics["field_error"] == pytest.approx(rms(errors))
    assert result.converged and result.metrics["regions"] == 3


def test_values_that_cannot_merge_pay_for_their_room():
    def bytes_per_epoch(by):
        protocol = {"name": "community_aggregation", "by": by, "leaders": [1, 4], "size": 100}
        simulation = simnet.Simulation(line(6, protocol))
        return -simulation.run(until=25).messages.bytes + simulation.run(until=26).messages.bytes

    assert bytes_per_epoch("community") == bytes_per_epoch("network") + 100  # from node 1 to 0


def test_leachs_regions_are_the_clusters_of_the_round_that_was_answered():
    simulation = simnet.Simulation(grid({"name": "leach", "by": "community", "heads": 0.25}))
    clusters = {0: [0]}
    for node in simulation.run(until=2.5).nodes[1:]:
        clusters.setdefault(node["head"], []).append(reading(node["id"]))
    clusters[0] = [reading(0)]
    errors = [value - statistics.fmean(some) for some in clusters.values() for value in some]
    assert simulation.run(until=3.5).metrics["field_error"] == pytest.approx(rms(errors))


def test_a_protocols_own_delivery_ratio_wins():
    class Own(simnet.Aggregation):
        @classmethod
        def measure(cls, world):
            return {"delivery_ratio": 0.25}

    assert simnet.run(line(2, {}, duration=2), protocol=Own).metrics["delivery_ratio"] == 0.25
