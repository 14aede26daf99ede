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


@pytest.mark.parametrize(
    ("settings", "keys"),
    [
        ({"radio": {"sigma": 8, "margin": 3, "exponent": 2}}, "sigma margin exponent"),
        ({"radio": {"exponent": 2}, "medium": {"capture": True}}, ""),
        ({"medium": {"carrier_sense": False, "gap": 0.1, "backoffs": 1}}, "backoffs gap"),
        ({"medium": {"low_power": True, "assessment": 0.1}}, "assessment"),
        ({"medium": {"min_exponent": 6}}, "min_exponent"),
        ({"medium": {"min_exponent": 5, "assessment": 0.1}}, ""),
        ({"energy": {"initial": 1, "idle": 0.1, "amplifier": 1e-9}}, "idle"),
        ({"extends": "cc2420", "energy": {"amplifier": 1e-9, "bitrate": 9}}, "amplifier"),
        ({"extends": "cc2420", "energy": {"bitrate": 9}, "medium": {}}, "bitrate"),
        ({"extends": "cc2420", "energy": {"bitrate": 9}, "medium": {"bitrate": 9}}, ""),
        ({"extends": ["cc2420", "shadowing"], "energy": {"model": "first_order"}}, ""),
    ],
)
def test_a_value_that_the_chosen_model_does_not_use_is_named(settings, keys):
    warnings = play([0, 5], [], duration=1, **settings).warnings
    named = [text.split()[0].split(".")[1] for text in warnings if "has no effect" in text]
    assert named == keys.split()


@pytest.mark.parametrize(
    ("medium", "to", "extra"),
    [
        ({"ack": True}, 1, 2 * 544e-6),
        ({"ack": True, "low_power": True}, 1, 2 * 544e-6 + 0.125 / 2),
        ({"ack": True, "low_power": True}, 2, 2 * 544e-6),  # the sink always listens
        ({"low_power": True}, 1, 2 * 0.125),
    ],
)
def test_the_load_includes_acknowledgements_and_repeated_copies(medium, to, extra):
    result = play([0, 5, 9], [say(1, 0, to, 232)], medium=medium, sink={"node": 2}, duration=10)
    assert result.metrics["channel_load"] == pytest.approx((2 * 133 * 32e-6 + extra) / 10)
