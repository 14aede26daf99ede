"""A run that is judged with local updates has the results of one that is always solved in full."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chaos
import simnet
from helpers import field
from simnet.exact import local_membership
from simnet.observe import spread
from simnet.protocols.influence import Influence, truth
from simnet.protocols.influence.judge import InfluenceJudge

APPROXIMATE = ("mean_error", "max_error", "mean_error_avg", "max_error_avg")
CHURN = {
    "duration": 70,
    "topology": field(120, degree=7),
    "links": {"latency": {"uniform": [0.01, 0.05]}},
    "observe": {"interval": 2},
    "churn": {
        "outages": {"uptime": {"exponential": 900}, "downtime": {"exponential": 9}, "stop": 55},
        "arrivals": {"rate": 0.05, "uptime": {"exponential": 3000}, "stop": 55},
    },
}
# The leaf's exact share of community 0 is 1 - 0.5 / (2 + 1 / w), where w is the weight of 2-3.
TWO_HUBS = {
    "edges": [
        *([0, 1, 2], [1, 2, 1], [2, 3, 1], [3, 4, 2], [1, "leaf", 0.001]),
        *([hub, f"{hub}-{n}", 1] for hub in (0, 4) for n in range(5)),
    ]
}


class InFull(Influence):
    """A subclass of the judge is given a full solve and a full snapshot at every change."""

    judges = (type("FullJudge", (InfluenceJudge,), {}),)


@pytest.fixture(autouse=True)
def updates(monkeypatch):
    """Small networks are updated locally too. The list gets an entry for each local update."""
    monkeypatch.setattr(truth.Solver, "fewest_nodes", 0)
    monkeypatch.setattr(truth.Solver, "patience", 1)
    made, update = [], truth.LocalTruth.update
    monkeypatch.setattr(
        truth.LocalTruth, "update", lambda *args: made.append(update(*args)) or made[-1]
    )
    return made


def assert_same(scenario, error=1e-5):
    full = simnet.run(scenario, protocol=InFull)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spread, "_FEW", 0)
        found = simnet.run(scenario)
    for name in ("converged", "converged_at", "warnings", "repairs", "nodes"):
        assert getattr(found, name) == getattr(full, name), name
    assert found.rows("communities") == full.rows("communities")
    assert found.timeline[-1] == full.timeline[-1]
    rows = zip([found.metrics, *found.timeline], [full.metrics, *full.timeline], strict=True)
    for mine, exact in rows:
        close = {key: pytest.approx(exact[key], abs=error) for key in APPROXIMATE if key in exact}
        assert mine == exact | close
    return found


@pytest.mark.slow
@settings(max_examples=20)
@given(st.randoms(use_true_random=True))
def test_every_kind_of_fault(rng):
    scenario = chaos.faulty(rng, heartbeats=rng.random() < 0.2, compact=rng.random() < 0.3)
    if rng.random() < 0.2:
        scenario["protocol"].update(leaders=[], elect=True, freeze_leaders=20)
    assert_same({**scenario, "duration": 50, "observe": {"interval": 3}})


@pytest.mark.slow
def test_a_field_under_churn(updates):
    events = [{"at": time, "crash": {"count": 1}} for time in range(75, 160, 15)]
    result = assert_same({**CHURN, "duration": 170, "events": events})
    assert len(updates) == len(result.repairs) - 1 > 10
    assert result.metrics["repairs"] > 1 and result.rows("communities")[-1]["time"] > 0


@pytest.mark.slow
def test_verdicts_are_exact_even_where_the_stored_vectors_are_too_coarse(monkeypatch, updates):
    coarse = {"RESIDUAL": 4e-5, "PER_STEP": 8e-5, "_DUST": 2e-5, "LARGEST_BOUND": 0.01}
    for name, value in coarse.items():
        monkeypatch.setattr(local_membership, name, value)
    monkeypatch.setattr("simnet.exact.local.PER_STEP", coarse["PER_STEP"])
    assert_same({**CHURN, "seed": 2}, error=1e-3)
    assert len(updates) > 10


def test_a_verdict_at_the_edge_of_the_slack_is_that_of_the_full_solve(updates):
    simulation = simnet.Simulation(CHURN)
    simulation.run(until=40)
    judge = next(j for j in simulation._run.judge.judges if isinstance(j, InfluenceJudge))
    assert isinstance(judge.truth, truth.LocalTruth)
    for node, answer in list(simulation.world.exact.items())[::4]:
        exact, head = dict(answer["membership"]), answer["community"]
        for margin in (-1e-11, 1e-11):
            vector = exact | {head: exact[head] - 0.01 + margin}
            assert judge.truth.within(node, vector, 0.01) == (margin > 0)
        for other in (*list(exact)[:3], None):
            lead = exact[head] - exact.get(other, 0)
            for margin in (-1e-3, -1e-11, 1e-11, 1e-3):
                assert judge.truth.nearly_best(node, other, lead + margin) == (margin > 0)


def test_a_silent_node_is_wrong_once_a_distant_change_moves_its_exact_vector(updates):
    events = [{"at": time, "set_weight": [2, 3], "weight": 1.1 + time / 1000} for time in (1, 2)]
    events += [{"at": 30, "pause": "leaf"}, {"at": 31, "set_weight": [2, 3], "weight": 3}]
    events += [{"at": 60, "resume": "leaf"}]
    result = assert_same({"topology": TWO_HUBS, "events": events})
    assert len(updates) == 4 and result.converged_at > 60
    assert result.repairs[-2]["status"] == "cut_short"


def test_a_verdict_changes_with_a_change_that_is_too_small_to_store(updates):
    simulation = simnet.Simulation({"topology": TWO_HUBS, "duration": 500})
    simulation.run(until=50)
    simulation.pause("leaf")
    vector = simulation.protocol("leaf").vector
    edge = max(vector[0], 1 - vector[4]) - 0.01  # the leaf is wrong if its exact share is lower
    for time, margin in ((100, 1e-3), (150, 1e-9), (200, -1e-9), (250, 1e-9)):
        simulation.set_weight(2, 3, 1 / (0.5 / (1 - edge - margin) - 2))
        assert simulation.run(until=time).converged == (margin > 0)
    assert len(updates) == 4


@pytest.mark.slow
def test_looking_and_forking_change_nothing(updates):
    def play(look):
        simulation, rng = simnet.Simulation({**CHURN, "duration": 30}), random.Random(1)
        for time in (10, 15, 20):
            simulation.run(until=time)
            world = simulation.world
            first, second = rng.sample(sorted(world.reports), 2)
            simulation.crash(first)
            assert not look or first not in world.exact  # between two changes of one instant
            simulation.crash(second)
            assert not look or simulation.run(until=time + 0.3).metrics["max_error"] > 0
        return (simulation.fork() if look else simulation).run()

    plain, watched = play(False), play(True)
    assert updates
    assert (plain.metrics, plain.tables) == (watched.metrics, watched.tables)


@pytest.mark.slow
def test_a_change_that_is_not_local_is_solved_in_full_and_updates_resume(monkeypatch, updates):
    monkeypatch.setattr(truth.Solver, "_is_small", lambda self, touched: len(touched) < 40)
    events = [{"at": 20, "partition": [list(range(60))]}, {"at": 25, "heal": True}]
    result = assert_same({**CHURN, "duration": 60, "events": events})
    early = sum(row["time"] < 20 for row in result.repairs)
    assert early < len(updates) < len(result.repairs) - 2


def test_a_weight_that_the_full_solve_refuses_is_still_refused():
    events = [
        {"at": t, "set_weight": [1, 2], "weight": w} for t, w in ((1, 2), (2, 3), (3, 1e-305))
    ]
    with pytest.raises(simnet.InputError, match="at time 3"):
        simnet.run("karate", overrides={"events": events})
