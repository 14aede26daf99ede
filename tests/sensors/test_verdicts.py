"""What a run says when an aggregation protocol cannot be called right."""

import pytest

import simnet

FIELD = {
    "duration": 20,
    "topology": {"positions": {"random": 8}, "range": 60},
    "readings": {"uniform": [0, 10]},
    "sink": {"node": 0},
    "protocol": "tag",
}


@pytest.mark.slow
def test_a_sink_that_outlives_every_sensor_is_not_called_right():
    scenario = {**FIELD, "energy": {"initial": 0.1, "model": "power"}}
    result = simnet.run(scenario)
    assert (len(result.nodes), result.converged) == (1, None)
    assert "Every sensor is dead" in result.warnings[0]
    with pytest.raises(simnet.InputError, match="Every sensor is dead"):
        simnet.stress(scenario, 1, jobs=1)


def test_drift_points_to_the_accuracy():
    scenario = {**FIELD, "readings": {"field": {"drift": 0.1}}}
    result = simnet.run(scenario)
    assert result.converged is False and "protocol.accuracy" in result.warnings[0]
    assert simnet.run(scenario, overrides={"protocol.accuracy": 0.01}).converged


def test_a_bare_number_is_no_partial_value():
    class Hasty(simnet.Aggregation):
        def on_start(self):
            self.answer(self.node.reading)

    with pytest.raises(simnet.ProtocolError, match=r"float is not a partial value.*lift"):
        simnet.run(FIELD, protocol=Hasty)


@pytest.mark.slow
def test_a_sweep_says_when_batteries_outlive_the_run():
    result = simnet.sweep({**FIELD, "energy": {"initial": 1}}, repeats=2, jobs=1)
    assert [runs for text, runs in result.warnings.items() if "outlived" in text] == [2]
