"""A grid of runs with repeats, summarized with confidence intervals."""

from simnet.moved import former_names

__getattr__ = former_names(__name__)
