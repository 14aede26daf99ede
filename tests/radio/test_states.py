"""Time in the radio's four states, its price, and low-power listening."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from radio.pairs import STATES, of, play, say, seconds

import simnet

FULL = 133 * 32e-6
ALOHA = {"carrier_sense": False}
LOW_POWER = {"ack": True, "low_power": {"wake_interval": 0.125, "listen": 0.002}}
WATTS = {"sleep": 0.001, "idle": 0.02, "receive": 0.05, "transmit": 0.09}


def sleep(time, node, duration):
    return time, node, lambda node: node.sleep(duration)


@pytest.mark.parametrize(
    "nap",
    [sleep(0, 1, 1 + FULL - 1e-5), sleep(0, 1, 1.00001), sleep(1.001, 1, 0.001)],
    ids=["all but the end", "the preamble", "the middle"],
)
def test_a_radio_must_be_awake_for_the_whole_frame(nap):
    result = play([0, 5], [say(1, 0, 1, 116), nap], medium=ALOHA)
    assert result.messages.dropped_by == {"asleep": 1}


@pytest.mark.parametrize("latency", [0, 0.01])
def test_a_receiver_that_wakes_for_exactly_one_frame_pays_for_it_once(latency):
    script = [say(1, 0, 1, 116), sleep(0, 1, 1), sleep(1 + FULL, 1, 9)]
    more = {"extends": "cc2420", "duration": 2, "links": {"latency": latency}}
    result = play([0, 5], script, medium=ALOHA, **more)
    battery = result.tables["energy"][1]
    assert result.messages.delivered == 1
    assert (battery["receive"], battery["idle"]) == pytest.approx((240e-6, 0), abs=1e-7)


def test_and_so_does_one_with_no_medium():
    script = [say(1, 0, 1, 133), sleep(0, 1, 1 - FULL), sleep(1 + 1e-9, 1, 9)]
    battery = play([0, 5], script, extends="cc2420", duration=2).tables["energy"][1]
    assert (battery["receive"], battery["idle"]) == pytest.approx((240e-6, 0), abs=1e-7)


def test_a_sleeping_sender_listens_through_backoff_and_hears_its_acknowledgement():
    script = [sleep(0, 0, 1000), *(say(time, 0, 1, 20) for time in range(1, 401))]
    result = play([0, 5], script, medium={"ack": True})
    spent = seconds(result, 0)
    assert spent["listen"] / 400 == pytest.approx((3.5 * 20 + 8 + 12 + 12) * 16e-6, rel=0.05)
    assert (spent["transmit"], spent["receive"]) == pytest.approx((400 * 37 * 32e-6, 400 * 352e-6))
    assert result.metrics["frames_retried"] == 0


def test_a_bystander_receives_what_it_overhears():
    result = play([0, 5, 7], [say(1, 0, 1, 116)], medium={})
    assert seconds(result, 2)["receive"] == pytest.approx(FULL)


def test_free_control_traffic_costs_nothing_but_still_takes_time():
    script = [(1, 0, lambda node: node.broadcast("x", 116, control=True))]
    energy = {"model": "power", "initial": 9, "free_control": True, **WATTS}
    result = play([0, 5], script, medium={}, energy=energy, duration=2)
    assert result.metrics["energy_spent"] == pytest.approx(2 * 2 * WATTS["idle"])
    assert seconds(result, 0)["transmit"] == pytest.approx(FULL)


@pytest.mark.slow
@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    medium=st.sampled_from([None, {}, {"ack": True, **ALOHA}, {"capture": True, **LOW_POWER}]),
    acts=st.lists(
        st.tuples(
            st.floats(0, 0.4), st.integers(0, 2), st.sampled_from("sbz"), st.integers(0, 300)
        ),
        max_size=25,
    ),
    down=st.tuples(st.floats(0, 0.3), st.floats(0, 0.2)),
    joules=st.sampled_from([0.0006, 0.004, 9]),
)
def test_the_four_states_add_up_to_a_life_and_to_its_energy(medium, acts, down, joules):
    def act(kind, amount):
        if kind == "z":
            return lambda node: node.sleep(amount / 2000)
        if kind == "b":
            return lambda node: node.broadcast("x", amount)
        return lambda node: node.send(1 if node.id != 1 else 0, "x", amount)

    script = [(time, node, act(kind, amount)) for time, node, kind, amount in acts]
    events = [{"at": down[0], "crash": 2}, {"at": sum(down), "recover": 2}]
    energy = {"model": "power", "initial": joules, **WATTS}
    result = play([0, 8, 16], script, medium=medium, events=events, energy=energy, duration=1)
    for times, battery in zip(result.tables["radio"], result.tables["energy"], strict=True):
        end = 1 if battery["died_at"] is None else battery["died_at"]
        off = down[1] if times["id"] == 2 and end > down[0] else 0
        assert battery["spent"] + battery["left"] == pytest.approx(joules)
        assert min(times[state] for state in STATES) >= -1e-12
        assert sum(times[state] for state in STATES) == pytest.approx(times["life"])
        if medium is not None:
            assert times["life"] == pytest.approx(end - off)
            paid = [times[state] * WATTS[use] for state, use in zip(STATES, WATTS, strict=True)]
            assert [battery[use] for use in WATTS] == pytest.approx(paid, abs=1e-12)


@pytest.mark.parametrize(("interval", "listen"), [(0.125, 0.00125), (0.5, 0.011), (1, 0.001)])
def test_an_idle_low_power_node_listens_for_its_share_of_the_time(interval, listen):
    medium = {"low_power": {"wake_interval": interval, "listen": listen}}
    result = play([0, 5, 9], [], medium=medium, duration=100, sink={"node": 0})
    assert result.metrics["duty_cycle"] == pytest.approx(listen / interval)
    assert seconds(result, 0)["duty_cycle"] == 1


@pytest.mark.parametrize(("switch", "duty_cycle"), [(True, 0.01), (False, 1)])
def test_low_power_listening_can_be_switched(switch, duty_cycle):
    result = play([0, 5], [], medium={"low_power": switch}, duration=100)
    assert result.metrics["duty_cycle"] == pytest.approx(duty_cycle)


def test_an_idle_low_power_node_dies_when_its_mean_power_says():
    result = play([0, 5], [], medium=LOW_POWER, extends="cc2420")
    life = 27000 / (0.016 * 0.0564 + 0.984 * 0.00006)
    assert result.metrics["first_death_time"] == pytest.approx(life, abs=0.125)


def test_a_low_power_unicast_waits_half_an_interval_and_stops_at_the_acknowledgement():
    times = [1 + 0.7313 * number for number in range(200)]
    result = play([0, 5], [say(time, 0, 1) for time in times], medium=LOW_POWER)
    waits = [got - sent for (got, *_), sent in zip(of(result, 1, "heard"), times, strict=True)]
    assert sum(waits) / 200 == pytest.approx(0.125 / 2 + 0.006, abs=0.004)
    assert result.metrics["frames_retried"] == 0
    copies = seconds(result, 0)["transmit"] / (67 * 32e-6) / 200
    assert copies == pytest.approx(0.125 / 2 / (67 * 32e-6 + 864e-6) + 1, rel=0.07)
    assert seconds(result, 1)["receive"] == pytest.approx(200 * 67 * 32e-6)


@pytest.mark.parametrize("size", [0, 50, 116, 300])
def test_a_low_power_broadcast_reaches_every_neighbor_once(size):
    script = [(time * 1.0137, 0, lambda node: node.broadcast("x", size)) for time in range(1, 21)]
    result = play(range(10), script, medium={"low_power": {}}, sink={"node": 9})
    assert (result.messages.delivered, result.messages.dropped) == (180, 0)


def test_a_receiver_stays_awake_for_the_next_frame_of_a_long_message():
    ((time, *_),) = of(play([0, 5], [say(1, 0, 1, 1000)], medium=LOW_POWER), 1, "heard")
    assert time < 1 + 0.125 + 9 * 0.011


def test_a_node_that_sleeps_through_the_whole_preamble_gets_a_retry_or_nothing():
    script = [say(1, 0, 1), sleep(0.9, 1, 0.24)]
    once = play([0, 5], script, medium={**LOW_POWER, "retries": 0})
    assert once.messages.dropped_by == {"asleep": 1} and len(of(once, 0, "failed")) == 1
    again = play([0, 5], script, medium=LOW_POWER)
    assert (again.messages.delivered, again.metrics["frames_retried"]) == (1, 1)


def test_low_power_senders_wait_out_each_others_trains():
    script = [say(time + lag, n, 1) for time in range(1, 51) for n, lag in ((0, 0), (2, 0.01))]
    assert play([0, 4, 8], script, medium=LOW_POWER).messages.delivered == 100


@pytest.mark.parametrize(
    ("low_power", "words"),
    [({"listen": 0.0005}, "between two copies"), ({"wake_interval": 0.001}, "no time to sleep")],
)
def test_a_cycle_that_cannot_work_is_refused(low_power, words):
    with pytest.raises(simnet.InputError, match=words):
        play([0, 5], [], medium={"low_power": low_power})


@pytest.mark.parametrize("medium", [None, {}])
def test_a_node_that_crashes_in_its_sleep_reboots_awake(medium):
    events = [{"at": 1, "crash": 1}, {"at": 2, "recover": 1}]
    more = {"extends": "cc2420", "events": events, "duration": 5}
    result = play([0, 5], [sleep(0.5, 1, 100), say(3, 0, 1)], medium=medium, **more)
    assert result.messages.delivered == 1
    assert seconds(result, 1)["sleep"] == pytest.approx(0.5)


def test_the_listening_of_an_idle_radio_never_runs_backwards():
    """Over a tenth of a cycle, a radio listens for none, some or all of it, by its phase."""
    result = play(range(0, 4000, 20), [], medium={"low_power": {"listen": 0.05}}, duration=0.0125)
    listened = [row["listen"] for row in result.tables["radio"]]
    assert (min(listened), max(listened)) == pytest.approx((0, 0.0125))
    assert sum(listened) / 200 == pytest.approx(0.4 * 0.0125, rel=0.2)


def test_a_low_power_receiver_listens_for_one_check_after_it_acknowledges():
    times = [1 + 0.7313 * number for number in range(100)]
    result = play([0, 5], [say(time, 0, 1) for time in times], medium=LOW_POWER, duration=75)
    # Its check is replaced by half a copy's period of waiting, the turnaround, and that listening.
    each = (67 * 32e-6 + 864e-6) / 2 + 192e-6 + 0.002
    assert seconds(result, 1)["listen"] == pytest.approx(500 * 0.002 + 100 * each, abs=0.02)


@pytest.mark.parametrize("low_power", [False, True])
def test_an_acknowledgement_at_the_very_end_of_the_wait_counts(low_power):
    medium = {"ack": True, "slot": 0, "low_power": low_power}
    result = play([0, 5], [say(1, 0, 1)], medium=medium, sink={"node": 1}, duration=2)
    assert seconds(result, 0)["transmit"] == pytest.approx(67 * 32e-6)
