import json
import os
import subprocess
import sys

import pytest
from sensors.fields import TRUTH, grid, intel_lab, line, reading, row

import simnet

TREES = ["tag", "community_aggregation"]
COLLECTORS = [*TREES, "direct", "leach"]
GOSSIP = ["push_sum", "flow_updating"]


def truth(nodes, function="mean"):
    return pytest.approx(TRUTH[function]([reading(node) for node in nodes]), rel=1e-12)


@pytest.mark.parametrize("name", TREES)
def test_exact_on_the_intel_lab_and_again_after_a_head_crashes(data, name):
    heads = simnet.run(intel_lab(data, "influence", duration=60)).heads
    head = next(head for head in heads if head != 1)
    simulation = simnet.Simulation(intel_lab(data, name))
    assert row(simulation.run(until=20), 1)["estimate"] == truth(range(1, 55))
    simulation.crash(head)
    for end in (35, 35.31, 35.97, 36.5):
        result = simulation.run(until=end)
        assert row(result, 1)["estimate"] == truth(set(range(1, 55)) - {head})
        assert result.converged and result.metrics["coverage"] == 1


def test_tag_costs_one_data_message_a_node_an_epoch(data):
    simulation = simnet.Simulation(intel_lab(data, "tag"))
    before, after = simulation.run(until=10), simulation.run(until=20)
    assert after.messages.data - before.messages.data == 53 * 10
    assert after.messages.control == before.messages.control
    assert after.metrics["readings_delivered"] - before.metrics["readings_delivered"] == 53 * 10


@pytest.mark.parametrize("name", GOSSIP)
def test_gossip_reaches_the_mean_at_30_percent_loss(data, name):
    result = simnet.run(intel_lab(data, name, sink=None, links={"loss": 0.3}))
    mean = TRUTH["mean"]([reading(node) for node in range(1, 55)])
    assert max(abs(node["estimate"] - mean) for node in result.nodes) < 1e-6
    assert result.converged


@pytest.mark.parametrize("name", COLLECTORS)
@pytest.mark.parametrize("function", TRUTH)
def test_every_function(name, function):
    result = simnet.run(grid({"name": name, "function": function}, duration=10))
    assert row(result, 0)["estimate"] == truth(range(16), function)


@pytest.mark.parametrize("name", [*TREES, "direct"])
def test_a_tree_deeper_than_an_epoch_has_slots(name):
    result = simnet.run(line(35, {"name": name, "function": "sum"}, duration=25))
    assert row(result, 0)["estimate"] == truth(range(35), "sum")


@pytest.mark.parametrize("name", [*TREES, "direct"])
def test_slow_reordering_and_duplicating_links_count_nothing_twice(name):
    links = {"latency": {"uniform": [0.01, 1.5]}, "duplicate": 0.3}
    result = simnet.run(grid({"name": name, "function": "count"}, links=links, duration=60))
    assert {sample["estimate"] for sample in result.timeline if sample["time"] > 40} == {16}
    assert result.metrics["readings_delivered"] <= 15 * 60


@pytest.mark.parametrize("name", COLLECTORS + GOSSIP)
def test_a_distant_base_station_gets_the_answer(name):
    result = simnet.run(grid(name, sink={"position": [15, -80]}, duration=12))
    assert row(result, "sink")["estimate"] == pytest.approx(truth(range(16)).expected, rel=1e-9)
    assert result.converged


@pytest.mark.parametrize("name", COLLECTORS + GOSSIP)
@pytest.mark.parametrize("discovery", ["instant", {"heartbeat": {"timeout": 4}}])
def test_right_again_after_crashes_a_partition_and_a_changed_reading(name, discovery, tmp_path):
    file = tmp_path / "readings.csv"
    file.write_text("time,node,value\n" + "".join(f"0,{n},{n}\n" for n in range(8)) + "12,3,50\n")
    events = [
        {"at": 5, "crash": 4},
        {"at": 6, "partition": [[2, 5, 8]]},
        {"at": 8, "crash": 7},
        {"at": 9, "recover": 4},
        {"at": 14, "heal": True},
    ]
    more = {"readings": {"file": str(file)}, "events": events, "discovery": discovery}
    result = simnet.run(grid(name, side=3, duration=35, **more))
    assert row(result, 0)["estimate"] == pytest.approx((0 + 1 + 2 + 50 + 4 + 5 + 6) / 7, rel=1e-9)
    assert result.converged


def test_with_no_memory_loss_costs_coverage_as_the_closed_form_says():
    protocol = {"name": "tag", "memory": 0}
    more = {"links": {"loss": 0.2}, "duration": 1000, "observe": {"interval": 1, "warmup": 20}}
    metrics = simnet.run(line(5, protocol, **more)).metrics
    arrive = sum(0.8**hops for hops in range(1, 5))
    assert metrics["coverage_avg"] == pytest.approx((1 + arrive) / 5, abs=0.03)
    assert metrics["readings_delivered"] == pytest.approx(1000 * arrive, rel=0.06)


def test_a_remembered_report_is_not_delivered_again():
    simulation = simnet.Simulation(line(3, "tag"))
    before = simulation.run(until=10).metrics
    simulation.set_loss(1)
    after = simulation.run(until=12).metrics
    assert after["coverage"] == 1
    assert after["readings_delivered"] == before["readings_delivered"]
    assert simulation.run(until=15).metrics["coverage"] == 1 / 3


def test_chosen_aggregators_head_the_communities():
    result = simnet.run(grid({"name": "community_aggregation", "leaders": [3, 12]}, duration=15))
    assert sorted(result.heads) == [3, 12]
    assert row(result, 0)["estimate"] == truth(range(16))
    members = [node["id"] for node in result.nodes if node["community"] == 3 and node["id"] != 0]
    assert row(result, 3)["estimate"] == truth(members)
    assert sum(node["influence"] for node in result.nodes) == pytest.approx(1)


@pytest.mark.parametrize("name", ["tag", "leach"])
def test_the_users_own_function_even_one_that_merges_in_place(tmp_path, name):
    (tmp_path / "own.py").write_text(
        "def farthest(a, b):\n"
        "    return max(a, b, key=abs)\n"
        "class Signs:\n"
        "    def lift(self, reading):\n"
        "        return [int(reading < 0), int(reading >= 0)]\n"
        "    def merge(self, a, b):\n"
        "        a[:] = a[0] + b[0], a[1] + b[1]\n"
        "        return a\n"
    )
    values = [reading(node) for node in range(16)]
    below = sum(value < 0 for value in values)
    for function, right in ("farthest", max(values, key=abs)), ("Signs", [below, 16 - below]):
        protocol = {"name": name, "function": f"{tmp_path}/own.py:{function}"}
        result = simnet.run(grid(protocol, duration=8))
        assert row(result, 0)["estimate"] == right
        assert result.converged and result.metrics["error"] == 0


def test_the_record_of_sources_takes_no_bytes():
    simulation = simnet.Simulation(line(10, "tag"))
    before, after = simulation.run(until=10).messages, simulation.run(until=11).messages
    assert after.bytes - before.bytes == 9 * (4 + 8 + 4)  # the epoch, the sum and the count


def test_each_leach_node_is_a_head_once_a_cycle():
    simulation = simnet.Simulation(grid({"name": "leach", "heads": 0.25}))
    heads = []
    for round in range(8):
        nodes = simulation.run(until=round + 0.5).nodes
        heads.append([node["id"] for node in nodes if node["head"] == node["id"]])
    for cycle in heads[:4], heads[4:]:
        assert sorted(node for round in cycle for node in round) == list(range(1, 16))


@pytest.mark.parametrize(
    ("protocol", "key", "words"),
    [
        ({"name": "tag", "function": "meen"}, "protocol.function", "Did you mean 'mean'"),
        ({"name": "tag", "function": 3}, "protocol.function", "cannot merge"),
        ({"name": "push_sum", "function": "max"}, "protocol.function", "mean"),
        ({"name": "community_aggregation", "leaders": [9]}, "protocol.leaders", "no node 9"),
        ({"name": "leach"}, "protocol", "positions"),
    ],
)
def test_bad_parameters(protocol, key, words):
    with pytest.raises(simnet.InputError, match=words) as caught:
        simnet.run(line(3, protocol))
    assert caught.value.key == key


@pytest.mark.slow
def test_the_same_bytes_under_any_hash_seed():
    places = {f"n{n}": [10 * (n % 3), 10 * (n // 3)] for n in range(9)}
    scenario = {
        "extends": ["ieee802154", "shadowing"],
        "duration": 6,
        "topology": {"positions": {"values": places}, "range": 15},
        "readings": {"field": {"drift": 1}},
        "sink": {"node": "n0"},
        "energy": {"initial": 0.01},
    }
    code = (
        f"import json, simnet\nfor name in {[*COLLECTORS, *GOSSIP, 'routing']}:\n"
        f"    print(json.dumps(simnet.run({scenario}, protocol=name).to_dict()))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}
        )
        for s in "12"
    )
    assert first == second
    assert all(json.loads(line)["messages"]["sent"] for line in first.splitlines())
