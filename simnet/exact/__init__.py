"""The centralized solution: the oracle that runs are judged against, and `simnet detect`."""

from simnet.exact.matrix import adjacency, check_matrix
from simnet.exact.solution import Solution, solve

__all__ = ["Solution", "adjacency", "check_matrix", "solve"]
