"""Studies check a scenario's `expect`, or say that they do not."""

import pytest

import simnet

TWO_LEADERS = """
import simnet

class Hasty(simnet.Protocol):
    leads = False

    def on_neighbor_down(self, neighbor):
        self.leads = True
        self.node.set_timer("resign", 5)

    def on_timer(self, name):
        self.leads = False

    def report(self):
        return {"leads": self.leads}

    @classmethod
    def check(cls, world):
        return sum(report["leads"] for report in world.reports.values()) <= 1
"""


@pytest.fixture
def hasty(tmp_path):
    (tmp_path / "p.py").write_text(TWO_LEADERS)
    topology = {"generator": "complete", "args": {"n": 5}}
    return {"topology": topology, "protocol": f"{tmp_path / 'p.py'}:Hasty", "duration": 200}


@pytest.mark.slow
def test_stress_fails_on_an_expectation_and_saves_it_with_the_failure(hasty, tmp_path):
    assert simnet.stress(hasty, 5, jobs=1).failure is None
    scenario = {**hasty, "expect": {"converged": True, "agreement_share": 1}}
    found = simnet.stress(scenario, 5, tmp_path / "out", jobs=1)
    assert found.failure.startswith("expected agreement_share to be 1, but it is 0.9")
    assert found.shrunk["nodes"] <= 3 and found.warnings == []
    assert simnet.run(tmp_path / "out").failures == [found.failure]


@pytest.mark.slow
def test_stress_says_what_it_ignores(hasty):
    expect = {"heads": [], "sent": 0, "repairs": 0, "bytes": {"max": 10}}
    scenario = {**hasty, "expect": expect, "sweep": {"vary": {"links.loss": [0]}}}
    found = simnet.stress(scenario, 3, jobs=1)
    assert found.failure is None
    assert "`expect` (heads, sent, repairs)" in found.warnings[0]
    assert "sweep.vary" in found.warnings[1]


@pytest.mark.slow
def test_stress_refuses_a_misspelt_metric(hasty):
    with pytest.raises(simnet.InputError, match="Did you mean 'agreement_share'"):
        simnet.stress({**hasty, "expect": {"agrement_share": 1}}, 3, jobs=1)


@pytest.mark.slow
def test_stress_never_wipes_out_the_losses_of_single_links(hasty):
    lossy = {"topology": {"edges": [[1, 2, 0.5]]}, "links": {"loss": {"attribute": "weight"}}}
    with pytest.raises(simnet.InputError, match="none of these faults can happen"):
        simnet.stress({**hasty, **lossy, "stress": {"faults": ["loss"]}}, 3, jobs=1)


@pytest.mark.slow
def test_a_sweep_says_that_it_ignores_them(hasty):
    study = simnet.sweep({**hasty, "expect": {"converged": True, "sent": 9}}, repeats=2, jobs=1)
    assert study.warnings == {
        "A sweep ignores `expect` (converged, sent). `simnet run` checks it.": 2
    }
    assert simnet.sweep(hasty, jobs=1).warnings == {}
