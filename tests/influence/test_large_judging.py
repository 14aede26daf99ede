"""What a result says about its errors when the network is too large to solve exactly."""

import pytest

import simnet
from helpers import field
from simnet.exact import large, membership
from simnet.exact.walk import Walk

FIELD = {"topology": field(150)}


@pytest.fixture(scope="module")
def exact():
    return simnet.run(FIELD)


@pytest.fixture
def approximate(exact, monkeypatch):
    """Treat every graph as a large one."""
    monkeypatch.setattr(Walk, "small", False)
    monkeypatch.setattr(membership, "_DIRECT_ENTRIES", 0)
    monkeypatch.setattr(large, "_SWEEPS", 10**6)  # never fall back on the direct method


@pytest.mark.slow
@pytest.mark.parametrize("observing", [True, False])
def test_the_final_errors_of_a_field_are_those_of_the_exact_solve(exact, approximate, observing):
    result = simnet.run(FIELD, overrides={"observe.enabled": observing})
    for name in ("mean_error", "max_error"):
        assert result.metrics[name] == pytest.approx(exact.metrics[name], abs=1e-7)
    assert result.converged and result.warnings == exact.warnings == []


@pytest.mark.slow
def test_a_graph_that_is_not_plane_like_gets_a_warning_with_the_bound(
    exact, approximate, monkeypatch
):
    monkeypatch.setattr(Walk, "narrow", False)
    result = simnet.run(FIELD)
    assert 1e-6 < abs(result.metrics["mean_error"] - exact.metrics["mean_error"]) <= 1e-4
    assert result.warnings == [
        "The network is too large to solve exactly, so `mean_error` and `max_error` can be wrong "
        "by up to 0.0001."
    ]
