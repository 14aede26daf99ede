"""The `hops` of a disturbance, against the shortest paths of networkx."""

import random

import networkx as nx
import pytest

import simnet
from simnet.engine.listener import Calls
from simnet.observe import spread


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("few", [0, 15, 1_000])
def test_hops_as_nodes_come_and_go(monkeypatch, few, directed):
    monkeypatch.setattr(spread, "_FEW", few)
    rng, graph = random.Random(1), nx.gnm_random_graph(40, 60, seed=1, directed=directed)
    simulation = simnet.Simulation({}, graph=graph, protocol=type("Idle", (simnet.Protocol,), {}))
    network = simulation._run.network
    search = spread.Spread(network)
    network.listen(Calls(before_change=lambda verb, target, nodes: search.touch(nodes)))
    for new in range(40, 100):
        simulation.remove_node(rng.choice(list(network.hosts)))
        simulation.add_node(new, neighbors=rng.sample(list(network.hosts), 2))
        live = simulation.world.graph.to_undirected()
        # A judge's snapshot may also list nodes that have gone.
        sources, changed = rng.sample(range(new), 4), set(rng.sample(range(new), 6))
        found = [nx.shortest_path_length(live, source) for source in sources if source in live]
        hops = [min((f[n] + 1 for f in found if n in f), default=0) for n in changed]
        assert search.hops(sources, changed) == max(hops)
