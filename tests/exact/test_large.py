"""The methods for large graphs against the direct ones."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from exact.graphs import geometric, hubs, matrix_of, thinned, uneven
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import block_diag, csr_array

from simnet.exact import links, mass, membership, solve
from simnet.exact.walk import Walk

KINDS = {
    "geometric": lambda: (geometric(2500), {}),
    "in pieces": lambda: (geometric(3500, degree=4), {}),
    "hubs": lambda: (hubs(2200), {}),
    "planted": lambda: (matrix_of(nx.planted_partition_graph(50, 40, 0.2, 0.001, seed=1)), {}),
    "uneven geometric": lambda: (uneven(geometric(2500), 1e6), {}),
    "uneven hubs": lambda: (uneven(hubs(2400), 1e3), {}),
    "directed geometric": lambda: (thinned(geometric(2500)), {"directed": True}),
    "directed hubs": lambda: (thinned(uneven(hubs(2200), 1e3)), {"directed": True}),
    "few leaders in a field": lambda: (geometric(2500), {"chosen": range(20)}),
    "few leaders among hubs": lambda: (uneven(hubs(2200), 1e4), {"chosen": [50, 60, 2000]}),
    "walks too long to bound": lambda: (uneven(geometric(1800), 1e30), {"chosen": range(5)}),
    "long path": lambda: (matrix_of(nx.path_graph(3000)), {"chosen": [0, 2999]}),
}


@pytest.fixture
def never_direct(monkeypatch):
    monkeypatch.setattr(membership, "_DIRECT_ENTRIES", 0)


def assert_within_bound(found, truth):
    assert_array_equal(found.heads, truth.heads)
    exact = truth.membership.toarray()
    assert np.abs(found.membership.toarray() - exact).max() <= found.error_bound
    assert found.membership.has_canonical_format
    assert found.membership.data.min() > 0
    assert found.membership.sum(axis=1).max() <= 1 + 1e-9
    assert_array_equal(found.community < 0, truth.community < 0)
    assert_array_equal(found.depth < 0, truth.community < 0)
    placed = np.flatnonzero(found.community >= 0)
    weight = exact[placed, np.searchsorted(truth.heads, found.community[placed])]
    assert (exact[placed].max(axis=1) - weight).max() <= 2 * found.error_bound


@pytest.mark.parametrize("kind", KINDS)
def test_every_entry_is_within_the_bound(kind, never_direct):
    matrix, options = KINDS[kind]()
    options = {"directed": False, **options}
    truth = solve(matrix, **options, accuracy=0)
    assert truth.error_bound == 0
    for accuracy in [0.01, 1e-4]:
        found = solve(matrix, **options, accuracy=accuracy)
        assert found.error_bound == accuracy
        assert_within_bound(found, truth)


def test_columns_on_which_iteration_fails_are_solved_directly(monkeypatch):
    monkeypatch.setattr(Walk, "narrow", False)
    monkeypatch.setattr(Walk, "patience", 1)
    options = {"directed": False, "chosen": [0, 1, 2]}
    found = solve(hubs(1800), **options)
    assert found.error_bound == 1e-4
    assert_within_bound(found, solve(hubs(1800), **options, accuracy=0))


def test_a_node_that_barely_reaches_a_leader_still_has_its_community(never_direct):
    # Lines of 20 nodes lead to a leader each. At every step half of the walks fall into node 0.
    graph = nx.DiGraph()
    firsts = range(1, 2000, 20)
    for first in firsts:
        nx.add_path(graph, range(first + 19, first - 1, -1))
    graph.add_edges_from((node, 0) for node in list(graph))
    found = solve(matrix_of(graph), directed=True, chosen=firsts, accuracy=0.01)
    assert found.error_bound == 0.01
    assert found.community.tolist() == [-1, *np.repeat(firsts, 20)]
    assert_allclose(found.membership.sum(axis=1)[1:], np.tile(0.5 ** np.arange(20), 100), atol=0.01)


def test_many_lone_nodes_do_not_widen_the_solve():
    core = geometric(100)
    found = solve(block_diag([csr_array((100_000, 100_000)), core], format="csr"), directed=False)
    assert found.error_bound == 0
    assert_array_equal(found.community[:100_000], np.arange(100_000))
    assert_array_equal(found.community[100_000:] - 100_000, solve(core, directed=False).community)


@pytest.mark.parametrize("matrix", [hubs(1800), uneven(geometric(2500), 100)])
def test_mean_steps_by_iteration(matrix, monkeypatch):
    found = solve(matrix, directed=False)
    iterated = found.mean_steps()
    monkeypatch.setattr(Walk, "small", True)
    assert iterated == pytest.approx(found.mean_steps(), rel=1e-4)


@pytest.mark.parametrize("directed", [False, True])
def test_three_ways_to_count_triangles_agree(directed, monkeypatch):
    matrix = uneven(matrix_of(nx.powerlaw_cluster_graph(300, 4, 0.7, seed=1)), 10)
    matrix = thinned(matrix) if directed else matrix
    dense = matrix.toarray()
    expected = np.minimum(dense[:, :, None], dense[None, :, :]).sum(axis=1)[dense > 0]
    monkeypatch.setattr(links, "_BATCH", 100)
    for dense_work, scipy_work in [(np.inf, 0), (0, np.inf), (0, 0)]:
        monkeypatch.setattr(links, "_DENSE_WORK", dense_work)
        monkeypatch.setattr(links, "_SCIPY_WORK", scipy_work)
        assert_allclose(links.Links(matrix, directed, True).shared, expected, rtol=1e-14)


@pytest.mark.parametrize("restart", [0.01, 0.05, 1])
@pytest.mark.parametrize("graph", [geometric, hubs])
def test_the_series_for_mass_matches_the_factors(graph, restart, monkeypatch):
    graph = links.Links(thinned(uneven(graph(800), 1e6), keep=0.4), True, True)
    summed = mass.walk_mass(graph, restart)
    monkeypatch.setattr(mass, "_FACTOR_NODES", np.inf)
    assert_allclose(summed, mass.walk_mass(graph, restart), rtol=1e-12)


def fingerprint(_=None):
    found = solve(geometric(4000), directed=False, accuracy=0.01)
    return found.error_bound, found.membership.data.tobytes()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this platform does not fork")
def test_the_kernels_run_in_threads_and_after_a_fork():
    expected = fingerprint()
    assert expected[0] == 0.01
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(fingerprint, range(2))) == [expected] * 2

    def check():
        assert fingerprint() == expected

    child = get_context("fork").Process(target=check, daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0


def run_python(code, **environment):
    tests = Path(__file__).parents[1]
    paths = os.pathsep.join([str(tests), str(tests.parent)])
    environment = {**os.environ, "PYTHONPATH": paths, **environment}
    return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)


@pytest.mark.slow
def test_results_do_not_depend_on_the_number_of_threads():
    code = """
import hashlib, os
if os.environ["OPENBLAS_NUM_THREADS"] == "1" and hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
from exact.graphs import geometric, hubs, thinned, uneven
from simnet.exact import solve
for matrix, options in [
    (geometric(1000), {}),
    (geometric(1200, degree=100), {}),
    (hubs(1500), {"chosen": range(1400, 1437)}),
    (thinned(hubs(1500), 0.9), {"directed": True, "restart": 1e-4}),
    (hubs(12_000), {"accuracy": 0.01}),
]:
    found = solve(matrix, **{"directed": False, **options})
    print(hashlib.sha256(found.mass.tobytes() + found.membership.data.tobytes()).hexdigest())
"""
    one, four = (run_python(code, OPENBLAS_NUM_THREADS=count).split() for count in "14")
    assert len(one) == 5
    assert one == four


def test_small_graphs_load_neither_numba_nor_networkx():
    code = """
import sys, numpy, scipy.sparse
from simnet.exact import solve
solve(scipy.sparse.csr_array(1 - numpy.eye(60)), directed=False, chosen=[0]).parent
print([name for name in ("numba", "networkx") if name in sys.modules])
"""
    assert run_python(code).strip() == "[]"
