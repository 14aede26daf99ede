"""Matrices for the solver's tests."""

import networkx as nx
import numpy as np
from scipy.sparse import csr_array, triu
from scipy.spatial import KDTree

from simnet.exact import check_matrix


def matrix_of(graph):
    return check_matrix(nx.to_scipy_sparse_array(graph, nodelist=sorted(graph)))[0]


def geometric(size, degree=10):
    points = np.random.default_rng(1).random((size, 2))
    pairs = KDTree(points).query_pairs(np.sqrt(degree / (np.pi * size)), output_type="ndarray")
    one_way = csr_array((np.ones(len(pairs)), pairs.T), shape=(size, size))
    return check_matrix(one_way, directed=False)[0]


def hubs(size):
    return matrix_of(nx.barabasi_albert_graph(size, 3, seed=1))


def uneven(matrix, span):
    """The same undirected edges, with weights spread evenly in their logarithm."""
    upper = triu(matrix, format="csr")
    upper.data = span ** np.random.default_rng(2).random(upper.nnz)
    return check_matrix(upper, directed=False)[0]


def thinned(matrix, keep=0.6):
    """A directed graph: each direction of each edge survives on its own."""
    matrix = matrix.copy()
    matrix.data *= np.random.default_rng(3).random(matrix.nnz) < keep
    return check_matrix(matrix)[0]
