"""The ways in which a user may extend `Influence` and its base class, `Announcing`."""

from collections import namedtuple
from dataclasses import dataclass, make_dataclass

import networkx as nx
import pytest

import simnet
from simnet.protocols.influence import Influence
from simnet.protocols.influence.state import State

FIELDS = [*State._fields, "extra"]


@dataclass(slots=True)
class Slotted:
    count: int = 0


def outcome(protocol):
    result = simnet.run({"duration": 60}, graph=nx.karate_club_graph(), protocol=protocol)
    return result.messages.sent, result.nodes


@pytest.mark.parametrize("other", [Slotted, dict])
def test_a_subclass_can_also_inherit_from_a_class_with_its_own_memory_layout(other):
    class Both(Influence, other):
        pass

    assert outcome(Both) == outcome(Influence)


@pytest.mark.parametrize(
    "kind",
    [namedtuple("Longer", FIELDS), make_dataclass("Longer", FIELDS, frozen=True)],
    ids=["named tuple", "dataclass"],
)
def test_a_state_with_an_extra_field_takes_the_same_messages(kind):
    class Extended(Influence):
        def compute(self):
            state = super().compute()
            return state if state is self.state else kind(*state, self.node.id)

    assert outcome(Extended) == outcome(Influence)
