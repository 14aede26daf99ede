"""SWIM and Raft, and stress on them. tests/benchmarks/swim_and_raft.py has the long versions."""

import statistics
from pathlib import Path

import pytest

import simnet
from simnet.scenario.bundled import bundled

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["swim", "raft"])
def test_the_docs_show_the_bundled_code(name):
    code = bundled("scenarios")[name].with_suffix(".py").read_text("utf-8")
    assert code in (ROOT / "docs/processes.md").read_text("utf-8")


def test_swim_detects_a_crash_as_soon_as_theory_says():
    small = {"topology.args.n": 8, "duration": 8, "observe.enabled": False}
    runs = [simnet.run("swim", seed=seed, overrides=small) for seed in range(80)]
    mean = statistics.fmean(run.metrics["first_detection"] for run in runs)
    assert mean == pytest.approx(1 / (1 - (6 / 7) ** 7), abs=0.2)
    assert all(run.messages.dropped_by.keys() == {"node_down"} for run in runs)


def test_swim_asks_others_before_it_accuses_a_member():
    cut = {"topology.args.n": 4, "events": [{"at": 0, "cut": [0, 1]}]}
    assert simnet.run("swim", overrides=cut).metrics["first_detection"] is None
    assert simnet.run("swim", overrides={**cut, "protocol.helpers": 0}).metrics["first_detection"]


def test_raft_survives_stress():
    found = simnet.stress("raft", 5, jobs=1)
    assert (found.failure, found.runs) == (None, 5)


def test_stress_finds_and_shrinks_a_vote_that_is_forgotten():
    brief = {"stress.window": 1, "stress.most": 8, "stress.faults": ["crash"], "duration": 2}
    found = simnet.stress(
        "raft", 10, seed=10, jobs=1, overrides={**brief, "protocol.keep_vote": False}
    )
    assert "Raft.invariant does not hold" in found.failure
    assert found.shrunk["events"] < found.found["events"]
    assert simnet.run(found.scenario).failures[0] == found.failure
    assert simnet.run(found.scenario, overrides={"protocol.keep_vote": True}).failures == []


LEASE = '''
import simnet

class Lease(simnet.Process):
    """Trusts that a short wait is short. It has an invariant, and no check."""

    overdue = False

    def run(self):
        while True:
            start = self.node.now
            yield self.node.env.timeout(0.5)
            self.overdue = self.node.now > start + 1

    def report(self):
        return {"overdue": self.overdue}

    @classmethod
    def invariant(cls, world):
        return not any(report["overdue"] for report in world.reports.values())
'''


@pytest.fixture
def lease(tmp_path):
    (tmp_path / "lease.py").write_text(LEASE)
    return {
        "overlay": True,
        "topology": {"nodes": [0, 1, 2, 3]},
        "protocol": f"{tmp_path}/lease.py:Lease",
        "churn": {"spare": [0, 1, 2]},
        "duration": 15,
    }


def test_stress_draws_pauses_only_when_asked_and_never_of_a_spared_node(lease):
    assert simnet.stress(lease, 5, jobs=1).failure is None
    found = simnet.stress({**lease, "stress": {"faults": ["pause", "cut"]}}, 30, jobs=1)
    assert found.shrunk == {"events": 2, "nodes": 1}
    pause, resume = found.scenario["events"]
    assert (pause["pause"], resume["resume"]) == (3, 3)
    assert simnet.run(found.scenario).failures == [found.failure]


def test_a_sweep_counts_a_broken_invariant_as_a_failed_run(lease):
    events = [{"at": 1, "pause": 0}, {"at": 1.1, "resume": 0}]
    result = simnet.sweep({**lease, "events": events}, vary={"events.1.at": [1.1, 4]}, jobs=1)
    assert [row["failed"] for row in result.summary] == [0, 1]
    assert result.runs[1]["invariant_broken_at"] == 4
