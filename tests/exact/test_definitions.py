"""The solver against a literal reading of the definitions, on small random graphs."""

import numpy as np
import pytest
from exact.literal import literal
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from simnet.exact import membership, solve
from simnet.exact.walk import Walk


@st.composite
def cases(draw, palettes):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size, directed = int(rng.integers(0, 13)), draw(st.booleans())
    linked = rng.random((size, size)) < draw(st.sampled_from([0.15, 0.25, 0.4, 0.8]))
    weights = np.triu(linked * rng.choice(draw(st.sampled_from(palettes)), linked.shape), 1)
    one_way = directed * (rng.random(linked.shape) < rng.choice([0.2, 0.8]))
    forward = rng.random(linked.shape) < 0.5
    weights = weights * ~(one_way & forward) + (weights * ~(one_way & ~forward)).T

    def some_nodes():
        return np.flatnonzero(rng.random(size) < rng.choice([0.2, 0.6])).tolist()

    options = {
        "rank": rng.permutation(size),
        "triangles": draw(st.booleans()),
        "restart": draw(st.sampled_from([0.05, 0.5, 1e-7, 1])),
        "chosen": some_nodes() if rng.random() < 0.3 else None,
        "elect": draw(st.booleans()),
        "frozen": some_nodes() if rng.random() < 0.2 else None,
    }
    return weights.astype(float), directed, options


def check(weights, directed, options):
    found = solve(csr_array(weights), directed=directed, **options)
    truth = literal(weights.tolist(), **options)
    assert_allclose(found.mass, truth.mass, rtol=2e-10)
    for name in ["leader", "heads", "community", "depth", "parent"]:
        assert getattr(found, name).tolist() == getattr(truth, name), name
    expected = np.reshape(truth.membership, found.membership.shape)
    assert_allclose(found.membership.toarray(), expected, rtol=2e-10, atol=1e-12)
    assert found.error_bound == 0
    assert found.mean_steps() == pytest.approx(truth.mean_steps)
    for node, contests in enumerate(truth.contests):
        contests.sort(key=lambda contest: options["rank"][contest[0]])
        assert_allclose(found.contests(node), np.array(contests, float), rtol=1e-9)


@pytest.mark.slow
@settings(max_examples=300)
@given(cases([[1], [1, 2], [1, 2, 3, 4, 5], [0.1, 0.2, 0.3]]))
def test_weights_that_tie(case):
    check(*case)


@pytest.mark.slow
@settings(max_examples=100)
@given(cases([[1, 37, 1000], [2.0**-40, 1, 2.0**40]]))
def test_very_uneven_weights(case):
    check(*case)


@pytest.mark.slow
@settings(max_examples=150)
@given(cases([[1], [1, 37, 1000], [2.0**-40, 1, 2.0**40]]), st.booleans())
def test_the_methods_for_large_graphs_keep_their_bound(case, narrow):
    weights, directed, options = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(membership, "_DIRECT_ENTRIES", 0)
        patch.setattr(Walk, "small", property(lambda walk: walk.size == 0))
        patch.setattr(Walk, "narrow", narrow)
        patch.setattr(Walk, "patience", 30)
        found = solve(csr_array(weights), directed=directed, accuracy=0.01, **options)
    truth = literal(weights.tolist(), **options)
    expected = np.reshape(truth.membership, found.membership.shape)
    assert_allclose(found.membership.toarray(), expected, rtol=0, atol=found.error_bound)
    assert (found.community < 0).tolist() == [head < 0 for head in truth.community]
