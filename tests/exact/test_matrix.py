import pickle

import numpy as np
import pytest
from scipy.sparse import coo_array, coo_matrix, csr_array

from simnet.errors import InputError
from simnet.exact import adjacency, check_matrix
from simnet.graph import Graph


def checked(rows, **options):
    matrix, directed = check_matrix(csr_array(np.array(rows)), **options)
    assert matrix.has_canonical_format
    assert matrix.data.all()
    return matrix.toarray().tolist(), directed


@pytest.mark.parametrize(("directed", "back"), [(True, 0), (False, 2.5)])
def test_adjacency(directed, back):
    graph = Graph(["a", "b", "c"], np.array([1]), np.array([0]), np.array([2.5]), directed)
    assert adjacency(graph).toarray().tolist() == [[0, back, 0], [2.5, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize("kind", [coo_array, coo_matrix])
@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float32, float])
@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_any_format_and_type(form, dtype, kind):
    given = kind(np.array([[1, 1, 0], [0, 0, 1], [1, 0, 0]], dtype)).asformat(form)
    matrix, directed = check_matrix(given)
    assert (type(matrix), matrix.dtype, directed) == (csr_array, float, True)
    assert matrix.toarray().tolist() == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    assert given.toarray().sum() == 4


@pytest.mark.parametrize("form", ["coo", "csr"])
def test_repeats_add_up_and_the_original_is_untouched(form):
    data, columns = np.array([0, 100, 100], np.int8), [2, 1, 1]
    if form == "coo":
        given = coo_array((data, ([0, 0, 0], columns)), shape=(3, 3))
    else:
        given = csr_array((data, columns, [0, 3, 3, 3]), shape=(3, 3))
    before = pickle.dumps(given)
    matrix, _ = check_matrix(given)
    assert (matrix.data.tolist(), matrix.indices.tolist()) == ([200], [1])
    assert pickle.dumps(given) == before


def test_direction_follows_symmetry_unless_it_is_given():
    assert checked([[5, 2], [2, 0]]) == ([[0, 2], [2, 0]], False)
    assert checked([[0, 2], [2, 0]], directed=True) == ([[0, 2], [2, 0]], True)
    assert checked([[0, 2], [3, 0]]) == ([[0, 2], [3, 0]], True)
    assert checked([[0, 3], [2, 0]]) == ([[0, 3], [2, 0]], True)
    assert checked([[0, 2], [3, 0]], weighted=False) == ([[0, 1], [1, 0]], False)


def test_undirected_merges_the_two_directions():
    rows = [[0, 2, 3], [0, 0, 4], [3, 1, 0]]
    assert checked(rows, directed=False) == ([[0, 2, 3], [2, 0, 5], [3, 5, 0]], False)
    assert checked(rows, directed=False, weighted=False)[0] == (1 - np.eye(3)).tolist()


def test_rounding_neither_directs_nor_doubles_an_edge():
    near = 0.1 + 0.2
    assert checked([[0, 0.3], [near, 0]]) == ([[0, near], [near, 0]], False)
    assert checked([[0, 0.3, 1], [near, 0, 0], [0, 0, 0]], directed=False)[0][0] == [0, near, 1]


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (np.eye(2), "scipy sparse"),
        (csr_array((2, 3)), "not square"),
        (csr_array([[0, 1j], [0, 0]]), "complex"),
        (csr_array([[0, 1], [-2, 0]]), r"\(1, 0\) of the matrix is -2"),
        (csr_array([[0, np.nan], [1, 0]]), "nan"),
        (csr_array([[0, np.inf], [1, 0]]), "inf"),
    ],
)
def test_bad_matrices(matrix, words):
    with pytest.raises(InputError, match=words):
        check_matrix(matrix)
