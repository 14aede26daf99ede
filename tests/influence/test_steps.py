"""The protocol's steps and timing, each against a value worked out by hand."""

from types import SimpleNamespace

import networkx as nx
import pytest

import simnet
from simnet.protocols.influence import hierarchy, membership, triangles
from simnet.protocols.influence.triangles import Tie


def test_a_follower_keeps_no_entry_for_itself():
    heard = {2: SimpleNamespace(vector={1: 1.0}), 3: SimpleNamespace(vector={1: 0.5, 3: 0.5})}
    assert membership.blend(1, {2: 1.0, 3: 3.0}, heard, 1e-4) == {3: pytest.approx(0.375)}


@pytest.mark.parametrize(
    ("paths", "weights", "masses", "parent"),
    [
        ([(0, 9, 2), (0, 3)], [9, 1], [9, 1], 3),  # the shorter path first
        ([(0, 2), (0, 3)], [1, 2], [9, 1], 3),  # then the heavier link
        ([(0, 2), (0, 3)], [1, 1], [1, 2], 3),  # then the larger mass
        ([(0, 3), (0, 2)], [1, 1], [1, 1], 2),  # then the smaller id
    ],
)
def test_a_parent_is_chosen_by_depth_weight_mass_and_id(paths, weights, masses, parent):
    ties, offered = {}, {}
    for path, weight, mass in zip(paths, weights, masses, strict=True):
        ties[path[-1]] = Tie(weight, weight, False)
        offered[path[-1]] = SimpleNamespace(path=path, mass=mass, inside=True, community=0)
    assert hierarchy.place(1, 0, ties, offered) == ((0, parent, 1), True)


def test_repeats_for_a_silent_neighbour_go_on_but_slow_down():
    scenario = {"topology": {"edges": [[1, 2]]}, "links": {"loss": 1}}
    simulation = simnet.Simulation(scenario)
    early, late = (simulation.run(until=time).messages.sent for time in (100, 1100))
    # Each of the two waits for 16 × 1.6 s, and then for its next timer.
    assert (late - early) / 2 == pytest.approx(1000 / 26.1, abs=2)


class Recomputed(simnet.Influence):
    """Checks the results that `compute` reuses against the same steps run from scratch."""

    def compute(self):
        state, node, ties = super().compute(), self.node, {}
        for j in node.neighbors:
            theirs = {}, {}
            if heard := self.heard.get(j):
                theirs = heard.follows, heard.followers if node.directed else heard.follows
            ties[j] = triangles.weigh(j, (node.out_weights, node.in_weights), theirs, True)
        assert self._ties == ties
        if self.community != node.id:
            offered = hierarchy.offers(node.id, ties, self.heard)
            place = hierarchy.place(node.id, self.community, ties, offered)
            assert (self.path, self._inside) == place
        return state


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_skipping_unchanged_steps_gives_the_same_result_as_running_them(compact, directed):
    outages = {"uptime": {"exponential": 40}, "downtime": {"exponential": 3}}
    scenario = {
        "protocol": {"compact": compact},
        "links": {"loss": 0.2, "latency": {"uniform": [0, 2]}},
        "churn": {"outages": outages},
        "observe": {"enabled": False},
        "duration": 40,
    }
    graph = nx.gnp_random_graph(20, 0.2, seed=1, directed=directed)
    assert simnet.run(scenario, graph=graph, protocol=Recomputed).messages.sent > 200
