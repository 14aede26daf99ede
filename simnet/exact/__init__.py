"""The centralized solver. Runs are judged against its solution, and `simnet detect` prints it."""

from simnet.exact.matrix import adjacency, check_matrix
from simnet.exact.solution import Solution, solve

__all__ = ["Solution", "adjacency", "check_matrix", "solve"]
