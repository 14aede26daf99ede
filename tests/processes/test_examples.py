"""SWIM and Raft, and stress on them. tests/benchmarks/swim_and_raft.py has the long versions."""

import statistics
from contextlib import closing
from pathlib import Path

import pytest

import simnet
from simnet.scenario.bundled import bundled
from simnet.study.inputs import read_inputs
from simnet.study.stress.search import Search

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["swim", "raft"])
def test_the_docs_show_the_bundled_code(name):
    code = bundled("scenarios")[name].with_suffix(".py").read_text("utf-8")
    assert code in (ROOT / "docs/guides/swim-and-raft.md").read_text("utf-8")


@pytest.mark.slow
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


@pytest.mark.slow
def test_raft_survives_stress():
    found = simnet.stress("raft", 5, jobs=1)
    assert (found.failure, found.runs) == (None, 5)


@pytest.mark.slow
def test_stress_finds_and_shrinks_a_vote_that_is_forgotten():
    brief = {"stress.window": 1, "stress.most": 8, "stress.faults": ["crash"], "duration": 2}
    found = simnet.stress(
        "raft", 10, seed=10, jobs=1, overrides={**brief, "protocol.keep_vote": False}
    )
    assert "Raft.invariant does not hold" in found.failure
    assert found.shrunk["events"] < found.found["events"]
    assert simnet.run(found.scenario).failures[0] == found.failure
    assert simnet.run(found.scenario, overrides={"protocol.keep_vote": True}).failures == []


def own_raft(keep_vote, **stress):
    """As a user would first write it, with nothing tuned for the search."""
    code = bundled("scenarios")["raft"].with_suffix(".py")
    return {
        "overlay": True,
        "topology": {"generator": "complete", "args": {"n": 3}},
        "protocol": {"name": f"{code}:Raft", "keep_vote": keep_vote},
        "duration": 4,
        "stress": stress,
    }


def drawn(scenario, numbers, folder):
    """The scenarios of these runs of a search. To shrink a failure would take much longer."""
    search = Search(read_inputs(scenario, {}, None, None), 1, folder)
    with closing(search.pool):
        return [search.draw(number).data(folder) for number in numbers]


@pytest.mark.slow
def test_storms_find_the_forgotten_vote_with_no_tuning(tmp_path):
    scenario = own_raft(False, faults=["crash", "partition", "cut", "loss"])
    brief = {"duration": 2, "observe.enabled": False}
    storms = drawn(scenario, range(2, 41, 2), tmp_path)
    broken = [storm for storm in storms if simnet.run(storm, overrides=brief).failures]
    assert broken
    for storm in broken:
        assert simnet.run(storm, overrides={**brief, "protocol.keep_vote": True}).failures == []


@pytest.mark.slow
def test_only_an_invariant_with_no_limit_on_the_faults_gets_storms(tmp_path):
    def events(scenario):
        return [case["events"] for case in drawn(scenario, range(1, 7), tmp_path)]

    free, limited = events(own_raft(True)), events(own_raft(True, most=6))
    assert free[::2] == limited[::2]
    assert max(map(len, limited)) <= 12 < max(map(len, free))
    for storm in free[1::2]:
        assert all(0 <= event["at"] <= 4 / 3 for event in storm)
        assert not any("add_node" in event or "remove_node" in event for event in storm)
    flood = {"protocol": "flood"}
    assert events(own_raft(True) | flood) == events(own_raft(True, most=6) | flood)


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "hints"), [("join", [True]), ("crash", [])])
def test_a_failure_with_a_newcomer_says_how_to_keep_the_members_fixed(fault, hints, tmp_path):
    (tmp_path / "two.py").write_text(
        "import simnet\n"
        "class Two(simnet.Protocol):\n"
        "    invariant = classmethod(lambda cls, world: len(world) == 2)\n"
    )
    scenario = {"topology": {"edges": [[1, 2]]}, "stress": {"faults": [fault], "most": 1}}
    found = simnet.stress(scenario, 3, jobs=1, protocol=f"{tmp_path}/two.py:Two")
    assert "Two.invariant does not hold" in found.failure
    assert ["out of stress.faults" in warning for warning in found.warnings] == hints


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


@pytest.mark.slow
def test_stress_draws_pauses_only_when_asked_and_never_of_a_spared_node(lease):
    assert simnet.stress(lease, 5, jobs=1).failure is None
    found = simnet.stress({**lease, "stress": {"faults": ["pause", "cut"]}}, 30, jobs=1)
    assert found.shrunk == {"events": 2, "nodes": 1}
    pause, resume = found.scenario["events"]
    assert (pause["pause"], resume["resume"]) == (3, 3)
    assert simnet.run(found.scenario).failures == [found.failure]


@pytest.mark.slow
def test_a_sweep_counts_a_broken_invariant_as_a_failed_run(lease):
    events = [{"at": 1, "pause": 0}, {"at": 1.1, "resume": 0}]
    result = simnet.sweep({**lease, "events": events}, vary={"events.1.at": [1.1, 4]}, jobs=1)
    assert [row["failed"] for row in result.summary] == [0, 1]
    assert result.runs[1]["invariant_broken_at"] == 4
