"""Two networks on which the method does badly, for docs/guides/algorithm.md.

    python tests/benchmarks/method_limits.py

The networks are read from the folder that SIMNET_DATA names.
"""

import os
import random
from pathlib import Path
from statistics import median

import igraph
import networkx as nx

import simnet
from simnet.observe.partitions import likeness

SEEDS = 11  # Leiden is randomized


def nmi(communities, labels):
    found = {node: number for number, members in enumerate(communities) for node in members}
    return likeness(found, labels)["nmi"]


def leiden(graph, seed):
    random.seed(seed)  # igraph draws from Python's generator
    nodes = list(graph)
    found = igraph.Graph.from_networkx(graph).community_leiden("modularity")
    return [[nodes[index] for index in members] for members in found]


def main():
    folder = Path(os.environ["SIMNET_DATA"]) / "networks"
    football = simnet.detect(folder / "football.gml")
    conferences = {attrs["value"] for attrs in football.attrs.values()}
    print(f"football: {len(football.communities)} communities, {len(conferences)} conferences")

    graph = nx.read_edgelist(folder / "email-Eu-core.txt")
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    largest = max(nx.connected_components(graph), key=len)
    graph.remove_nodes_from([node for node in list(graph) if node not in largest])
    lines = (folder / "email-Eu-core-department-labels.txt").read_text().splitlines()
    departments = dict(line.split() for line in lines)
    ours = nmi(simnet.detect(graph).community_sets(), departments)
    theirs = median(nmi(leiden(graph, seed), departments) for seed in range(SEEDS))
    print(f"email-Eu-core: NMI {ours:.2f}; Leiden {theirs:.2f}, the median of {SEEDS} seeds")


if __name__ == "__main__":
    main()
