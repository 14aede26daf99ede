"""Graphs whose answer can be worked out by hand, and the inputs that are refused."""

import networkx as nx
import numpy as np
import pytest
from exact.graphs import geometric, matrix_of, uneven
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import block_diag, csr_array, diags_array

from simnet.errors import InputError
from simnet.exact import solve


def drifting(size, up, down):
    """A line on which each node follows the next with weight `up`, and the last with `down`."""
    bands = [np.full(size - 1, float(up)), np.full(size - 1, float(down))]
    return diags_array(bands, offsets=[1, -1], format="csr")


@pytest.mark.parametrize("size", [2, 5])
def test_a_full_mesh_is_one_group(size):
    found = solve(matrix_of(nx.complete_graph(size)), directed=False, rank=np.arange(size)[::-1])
    assert found.leader.all()
    assert found.heads.tolist() == [size - 1]
    assert found.parent.tolist() == [size - 1] * (size - 1) + [-1]


def test_a_ring_is_a_group_a_node():
    found = solve(matrix_of(nx.cycle_graph(6)), directed=False)
    assert found.heads.tolist() == found.community.tolist() == list(range(6))


def test_a_directed_cycle_has_no_leader():
    found = solve(matrix_of(nx.cycle_graph(3, nx.DiGraph)), directed=True)
    assert not found.leader.any()
    assert found.membership.shape == (3, 0)
    assert found.community.tolist() == found.parent.tolist() == found.depth.tolist() == [-1] * 3
    assert_allclose(found.influence, 1 / 3)
    assert found.mean_steps() == 0


@pytest.mark.parametrize("restart", [0, 0.05])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("size", [0, 1, 400])
def test_lone_nodes_lead_themselves(size, directed, restart):
    found = solve(csr_array((size, size)), directed=directed, restart=restart)
    assert found.community.tolist() == found.component.tolist() == list(range(size))
    assert found.influence.tolist() == found.depth.tolist() == [0] * size
    assert_array_equal(found.membership.toarray(), np.eye(size))


def test_components_ignore_direction():
    label = solve(matrix_of(nx.DiGraph([(0, 1), (2, 1), (3, 4)])), directed=True).component
    assert label[0] == label[1] == label[2] != label[3] == label[4]


@pytest.mark.parametrize("size", [11, 20_001])
def test_gamblers_ruin(size):
    found = solve(drifting(size, 1, 1), directed=False, chosen=[0, size - 1])
    assert_allclose(found.membership.toarray()[:, 1], np.linspace(0, 1, size), rtol=2e-10)
    assert found.mean_steps() == pytest.approx((size // 2) ** 2, rel=1e-4)
    # The middle node is a tie, which goes to the smaller id.
    assert found.community[size // 2 : size // 2 + 2].tolist() == [0, size - 1]


def test_a_walk_that_drifts_away_from_its_only_leader_still_arrives():
    found = solve(drifting(200, 3, 1), directed=True, chosen=[0])
    assert_allclose(found.membership.toarray(), 1, rtol=1e-12)
    assert found.mean_steps() > 3.0**198


def test_a_walk_too_long_for_a_float_is_refused():
    with pytest.raises(InputError, match="trapped"):
        solve(drifting(3000, 1000, 1), directed=True, chosen=[0])


def test_a_node_cut_off_from_its_head_hangs_under_another():
    # Node 4 leans to head 0 in sum, but both nodes that it follows lean elsewhere.
    edges = [(4, 3, 1), (4, 5, 1), (3, 0, 2), (3, 1, 3), (5, 0, 2), (5, 2, 3), (6, 4, 1)]
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(edges)
    found = solve(matrix_of(graph), directed=True)
    assert found.community.tolist() == [0, 1, 2, 1, 0, 2, 0]
    assert found.parent.tolist() == [-1, -1, -1, 1, 3, 2, 4]
    assert found.depth.tolist() == [0, 0, 0, 1, 2, 1, 3]


@pytest.mark.parametrize("restart", [0, 0.05])
def test_a_symmetric_matrix_gives_the_same_answer_as_directed(restart):
    matrix = geometric(600)
    plain = solve(matrix, directed=False)
    walked = solve(matrix, directed=True, restart=restart)
    assert_allclose(walked.mass, plain.mass, rtol=1e-11)
    assert_array_equal(walked.leader, plain.leader)
    assert_array_equal(walked.parent, plain.parent)


@pytest.mark.parametrize("scale", [1e-200, 0.1, 1e200])
def test_the_unit_of_weight_does_not_matter(scale):
    matrix = geometric(200)
    plain, scaled = solve(matrix, directed=False), solve(matrix * scale, directed=False)
    assert_array_equal(scaled.community, plain.community)
    assert_array_equal(scaled.parent, plain.parent)


def test_with_no_restart_each_component_keeps_its_strength():
    line = drifting(60, 3, 1)
    matrix = block_diag([line, csr_array((1, 1)), csr_array([[0, 2.0], [6, 0]])], format="csr")
    mass = solve(matrix, directed=True, restart=0).mass
    # As much crosses each link one way as the other.
    balanced = 3.0 ** np.arange(60) * line.sum(axis=1)
    assert_allclose(mass, [*balanced / balanced.sum() * line.sum(), 0, 4, 4], rtol=1e-11)


@pytest.mark.parametrize("restart", [0, -0.1, 1.5, np.nan])
def test_a_restart_that_cannot_work_is_refused(restart):
    with pytest.raises(InputError) as caught:
        solve(matrix_of(nx.path_graph(3, nx.DiGraph)), directed=True, restart=restart)
    assert caught.value.key == "protocol.walk.restart"


@pytest.mark.parametrize(
    ("matrix", "options", "error", "words"),
    [
        (drifting(3, 1e308, 1e308), {}, InputError, "too large"),
        (drifting(3, 1e200, 1e-200), {"directed": True}, InputError, "too small"),
        (drifting(3, 1, 2), {}, ValueError, "symmetric"),
        (drifting(3, 1, 1), {"accuracy": -1}, InputError, "accuracy"),
        (drifting(3, 1, 1), {"chosen": [-1]}, IndexError, "leader -1"),
        (drifting(3, 1, 1), {"frozen": [3]}, IndexError, "leader 3"),
    ],
)
def test_input_that_would_give_wrong_numbers_is_refused(matrix, options, error, words):
    with pytest.raises(error, match=words):
        solve(matrix, **{"directed": False, **options})


def test_solving_leaves_the_matrix_alone():
    matrix = uneven(geometric(200), 10)
    before = matrix.toarray()
    assert solve(matrix, directed=False, triangles=False).parent.max() >= 0
    assert_array_equal(matrix.toarray(), before)
