import pytest
from radio.pairs import burst, play, say
from sensors.fields import grid

import simnet


def steady(rate, senders):
    return [say(k / rate, n, 0, 116) for k in range(2 * rate) for n in range(1, senders + 1)]


def test_a_channel_that_copes_gets_no_warning():
    result = play([0, 5], steady(100, 1), medium={}, duration=2)
    assert result.metrics["channel_load"] == pytest.approx(100 * 133 * 32e-6)
    assert result.warnings == []


def test_an_overloaded_channel_is_named():
    result = play(range(5), steady(100, 4), medium={}, duration=2)
    assert result.metrics["channel_load"] == pytest.approx(400 * 133 * 32e-6)
    assert result.warnings[0].startswith("The offered load exceeds")


def test_a_burst_that_overflows_is_named():
    first, second = play([0, 5], burst(200), medium={}, duration=100).warnings
    assert first.startswith("At times the offered load exceeds") and "queues overflow" in second


def test_the_main_cause_of_loss_is_named():
    hidden = [say(time, sender, 1, 116) for time in range(20) for sender in (0, 2)]
    (warning,) = play([0, 8, 16], hidden, medium={}).warnings
    assert warning.startswith("Most receptions are lost, mainly because frames collide")
    (warning,) = play([0, 11], burst(200), radio={"model": "shadowing", "sigma": 0}).warnings
    assert "fade on weak links" in warning


def test_heartbeats_that_fill_a_low_power_channel_are_named():
    more = {"medium": {"low_power": {}}, "discovery": {"heartbeat": {"admit": 0.8}}, "duration": 3}
    load, alone = play(range(10), [], **more).warnings
    assert "takes a wake interval" in load and "No link is admitted" in alone


def test_settings_without_effect_are_named():
    medium = {"retries": 5, "low_power": {}}
    retries, energy = play([0, 5], [], medium=medium, energy={"initial": 1}).warnings
    assert "without `ack: true`" in retries and "charges nothing for listening" in energy


def test_lost_readings_are_not_blamed_on_drift():
    protocol = {"name": "tag", "size": 2000}
    warnings = simnet.run(grid(protocol, extends="ieee802154", duration=8)).warnings
    assert "offered load exceeds" in warnings[0] and "readings are missing" in warnings[-1]
    assert not any("drift" in warning for warning in warnings)
