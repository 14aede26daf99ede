"""The protocol's pure steps, each against a value worked out by hand."""

from types import SimpleNamespace

import pytest

from simnet.protocols.influence import membership


def test_a_follower_keeps_no_entry_for_itself():
    heard = {2: SimpleNamespace(vector={1: 1.0}), 3: SimpleNamespace(vector={1: 0.5, 3: 0.5})}
    assert membership.blend(1, {2: 1.0, 3: 3.0}, heard, 1e-4) == {3: pytest.approx(0.375)}
