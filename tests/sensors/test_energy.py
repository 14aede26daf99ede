import math

import pytest
from benchmarks.leach import PUBLISHED, deaths
from radio.pairs import play
from sensors.fields import grid, row

import simnet

PLACES = [[0, 0], [6, 0], [100, 0]]
POWER = {"model": "power", "transmit": 3, "receive": 2, "idle": 1, "sleep": 0.1, "bitrate": 800}


def ledger(result):
    return {battery["id"]: battery for battery in result.tables["energy"]}


@pytest.mark.parametrize(
    ("act", "more", "amplifier"),
    [
        (lambda node: node.send(1, "x", 250), {}, 100e-12 * 6**2),
        (lambda node: node.broadcast("x", 250), {}, 100e-12 * 10**2),
        (lambda node: node.transmit("x", distance=50, size=250), {}, 100e-12 * 50**2),
        (lambda node: node.send(1, "x", 250), {"multipath": 1e-13}, 100e-12 * 6**2),
        (lambda node: node.transmit("x", distance=50, size=250), {"multipath": 1e-13}, 6.25e-7),
    ],
)
def test_the_first_order_model(act, more, amplifier):
    spent = ledger(play(PLACES, [(1, 0, act)], energy={"initial": 1, **more}))
    assert spent[0]["transmit"] == pytest.approx(2000 * (50e-9 + amplifier))
    assert spent[1]["receive"] == pytest.approx(2000 * 50e-9)
    assert spent[2]["spent"] == 0


def test_under_shadowing_a_near_neighbor_costs_the_standard_power():
    script = [(1, 0, lambda node: node.send(1, "x", 250))]
    result = play([[0, 0], [1, 0]], script, energy={"initial": 1}, radio="shadowing")
    assert ledger(result)[0]["transmit"] == pytest.approx(2000 * (50e-9 + 100e-12 * 10**2))


def test_fusion_and_frame_overhead_cost():
    script = [(1, 0, lambda node: node.fuse(3, 250)), (2, 0, lambda node: node.send(1, "x", 200))]
    spent = ledger(play(PLACES, script, energy={"initial": 1}, medium={}))
    assert spent[0]["fusion"] == pytest.approx(3 * 2000 * 5e-9)
    assert spent[1]["receive"] == pytest.approx((200 + 2 * 17) * 8 * 50e-9)


@pytest.mark.parametrize("free", [False, True])
def test_control_traffic_costs_unless_it_is_declared_free(free):
    script = [(1, 0, lambda node: node.broadcast("x", 10, control=True))]
    result = play(PLACES, script, energy={"initial": 1, "free_control": free})
    assert (result.metrics["energy_spent"] == 0) == free


def test_the_power_model_charges_each_state_for_its_time():
    script = [(1, 0, lambda node: node.send(1, "x", 100)), (4, 1, lambda node: node.sleep(5))]
    spent = ledger(play(PLACES, script, energy={"initial": 100, **POWER}, duration=10))
    assert [spent[0][use] for use in ("transmit", "idle")] == pytest.approx([3, 9])
    assert [spent[1][use] for use in ("receive", "idle", "sleep")] == pytest.approx([2, 4, 0.5])


def test_listening_and_sleep_empty_a_battery_at_the_exact_time():
    script = [(2, 0, lambda node: node.sleep(30)), (2, 1, lambda node: node.sleep(1000))]
    result = play(PLACES, script, energy={"initial": 10, "round": 4, **POWER})
    assert [b["died_at"] for b in result.tables["energy"]] == pytest.approx([37, 82, 10])
    assert [result.metrics[f"{k}_death_round"] for k in ("first", "half", "last")] == [3, 10, 21]
    assert result.nodes == []


def test_a_sleeper_hears_nothing():
    script = [(1, 1, lambda node: node.sleep(2))]
    script += [(time, 0, lambda node: node.send(1, "x")) for time in (0.5, 2, 3.5)]
    result = play(PLACES, script)
    assert [time for time, *_ in row(result, 1)["heard"]] == [0.5, 3.5]
    assert result.messages.dropped_by == {"asleep": 1}


def test_a_crashed_node_draws_nothing_and_a_flat_one_stays_down():
    events = [{"at": 2, "crash": 0}, {"at": 7, "recover": 0}, {"at": 12, "recover": 1}]
    result = play(PLACES, [], energy={"initial": 10, **POWER}, events=events, duration=13)
    assert [(node["id"], node["energy"]) for node in result.nodes] == [(0, pytest.approx(2))]


def test_a_message_that_the_battery_cannot_pay_for_is_lost():
    script = [(1, 0, lambda node: node.transmit("x", to=2, size=250))]
    result = play(PLACES, script, energy={"initial": 1e-3})
    assert result.messages.dropped_by == {"battery": 1}
    assert [node["id"] for node in result.nodes] == [1, 2]


def test_a_cc2420_that_only_listens_lasts_five_and_a_half_days():
    result = play(PLACES, [], extends="cc2420")
    assert result.metrics["last_death_time"] == pytest.approx(2500 / 18.8 * 3600)


@pytest.mark.parametrize("name", ["community_aggregation", "leach", "flow_updating"])
@pytest.mark.parametrize("energy", [{"initial": 0.002}, {"initial": 0.6, "model": "power"}])
def test_spent_and_left_make_the_whole_battery(name, energy):
    churn = {"mobility": {"speed": [1, 3]}}
    events = [{"at": 0.5, "remove_node": 5}, {"at": 4, "add_node": 5, "position": [9, 9]}]
    protocol = {"name": name, "size": 100}
    more = {"energy": energy, "churn": churn, "events": events, "discovery": "heartbeat"}
    result = simnet.run(grid(protocol, extends=["ieee802154", "shadowing"], duration=12, **more))
    assert result.metrics["deaths"] and len(result.tables["energy"]) == 16
    for battery in result.tables["energy"]:
        assert battery["left"] >= 0
        assert battery["spent"] + battery["left"] == pytest.approx(energy["initial"], rel=1e-12)


def test_direct_nodes_die_in_the_round_that_their_distance_sets():
    simulation = simnet.Simulation("leach-2000", overrides={"protocol.name": "direct"})
    places = simulation.world.positions
    costs = [2000 * (50e-9 + 100e-12 * math.dist(places[n], (0, -100)) ** 2) for n in range(100)]
    metrics = simulation.run(until=260).metrics
    rounds = metrics["first_death_round"], metrics["last_death_round"]
    assert rounds == (math.ceil(0.5 / max(costs)), math.ceil(0.5 / min(costs)))
    assert rounds == pytest.approx(PUBLISHED["direct"], rel=0.1)


@pytest.mark.slow
def test_leach_lasts_as_long_as_published():
    """One seed; tests/benchmarks/leach.py takes the mean of 20."""
    assert deaths("leach", seed=1) == pytest.approx(PUBLISHED["leach"], rel=0.1)
