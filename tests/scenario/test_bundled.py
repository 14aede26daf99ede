import pytest

import simnet
from manual import undefined
from simnet.scenario.bundled import bundled, question
from simnet.scenario.loader import load
from simnet.simulation import check


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled("scenarios"))
def test_each_scenario_asks_a_question_and_meets_its_expectations(name):
    assert "?" in question(bundled("scenarios")[name])
    assert load(name).settings.expect
    result = simnet.run(name)
    assert result.failures == []
    assert undefined(result) == [], "define these in docs/reference/metrics.md"


@pytest.mark.parametrize("name", bundled("configs"))
def test_each_preset_fits_a_field(name):
    field = {"duration": 10, "topology": {"positions": {"random": 10}, "range": 40}}
    assert check({"extends": name, **field}).network["nodes"] == 10
    assert question(bundled("configs")[name]).endswith(".")
