"""The search for faults that break a protocol, and the shrinking of what it finds."""

from simnet.moved import former_names

__getattr__ = former_names(__name__)
