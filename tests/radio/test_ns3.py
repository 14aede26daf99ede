"""A quick, seeded part of tests/benchmarks/ns3_star.py."""

import math

import pytest
from benchmarks.ns3_star import CELLS, SATURATED, saturated, star

from simnet.wireless import modulation


@pytest.mark.parametrize("cell", [c for c in CELLS if c.senders in (5, 15, 20)][:-2], ids=str)
def test_a_star_agrees_with_ns3(cell):
    delivery, latency, frames = star(cell, 3000 / cell.senders / cell.rate, seed=1)
    assert delivery == pytest.approx(cell.delivery, abs=0.02)
    assert cell.latency is None or latency == pytest.approx(cell.latency, rel=0.15)
    assert cell.frames is None or frames == pytest.approx(cell.frames, abs=0.04)


@pytest.mark.parametrize(("payload", "rate"), SATURATED.items())
def test_a_saturated_link_agrees_with_ns3(payload, rate):
    assert saturated(payload, 2000, seed=1) == pytest.approx(rate, rel=0.02)


def test_the_edge_is_where_half_of_the_full_frames_pass():
    passed = [math.exp(modulation.log_survival(modulation.EDGE, 8 * size)) for size in (133, 18)]
    assert passed == pytest.approx([0.5, 0.91], abs=0.002)
