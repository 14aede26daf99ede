"""Delivered messages a CPU second: simnet against textbook SimPy and a bare heap.

    python tests/benchmarks/messages.py [NODES ...]

On a random geometric graph of mean degree 10, every node sends a float to each neighbour once a
second for 20 rounds, with a latency uniform in 0.01..0.05. Building the run is timed too.
"""

import heapq
import random
import sys
from statistics import median

import networkx as nx
import simpy
from harness import alone, timed

import simnet
from helpers import field

ROUNDS = 20


class Chatter(simnet.Protocol):
    total = 0.0
    rounds = 0

    def on_start(self):
        self.on_timer("round")

    def on_timer(self, name):
        node = self.node
        for neighbor in node.neighbors:
            node.send(neighbor, 1.5)
        self.rounds += 1
        if self.rounds < ROUNDS:
            node.set_timer("round", 1)

    def on_message(self, sender, message):
        self.total += message


class Broadcaster(Chatter):
    def on_timer(self, name):
        self.node.broadcast(1.5)
        self.rounds += 1
        if self.rounds < ROUNDS:
            self.node.set_timer("round", 1)


def by_simnet(graph, protocol=Chatter):
    scenario = {"links": {"latency": {"uniform": [0.01, 0.05]}}}
    return simnet.run(scenario, graph=graph, protocol=protocol).messages.delivered


def by_broadcast(graph):
    return by_simnet(graph, Broadcaster)


def by_textbook(graph):
    """A Store for each node, and a process for each message."""
    env, rng = simpy.Environment(), random.Random(1)
    inboxes = {node: simpy.Store(env) for node in graph}
    totals = dict.fromkeys(graph, 0.0)

    def carry(receiver, message):
        yield env.timeout(rng.uniform(0.01, 0.05))
        inboxes[receiver].put(message)

    def talk(node):
        neighbors = list(graph[node])
        for _ in range(ROUNDS):
            for neighbor in neighbors:
                env.process(carry(neighbor, 1.5))
            yield env.timeout(1)

    def listen(node):
        while True:
            totals[node] += yield inboxes[node].get()

    for node in graph:
        env.process(talk(node))
        env.process(listen(node))
    env.run()
    return round(sum(totals.values()) / 1.5)


def by_heap(graph):
    """No nodes, links or checks at all."""
    rng, totals = random.Random(1), dict.fromkeys(graph, 0.0)
    neighbors = {node: list(graph[node]) for node in graph}
    heap = [(float(second), node, None) for second in range(ROUNDS) for node in graph]
    heapq.heapify(heap)
    while heap:
        now, node, message = heapq.heappop(heap)
        if message is None:
            for neighbor in neighbors[node]:
                heapq.heappush(heap, (now + 0.01 + 0.04 * rng.random(), neighbor, 1.5))
        else:
            totals[node] += message
    return round(sum(totals.values()) / 1.5)


ENGINES = {
    "textbook SimPy": by_textbook,
    "simnet, send": by_simnet,
    "simnet, broadcast": by_broadcast,
    "bare heap": by_heap,
}


def measure(engine, nodes):
    ENGINES[engine](nx.path_graph(2))  # imports are no part of the rate
    graph = nx.random_geometric_graph(**field(nodes)["args"], seed=1)
    delivered, seconds, peak = timed(lambda: ENGINES[engine](graph))
    assert delivered == 2 * graph.number_of_edges() * ROUNDS
    return delivered / seconds, peak


if __name__ == "__main__":
    for nodes in map(int, sys.argv[1:] or [1_000, 10_000]):
        repeats = 5 if nodes <= 1_000 else 3
        runs = [
            {engine: alone(measure, engine, nodes) for engine in ENGINES} for _ in range(repeats)
        ]
        print(f"{nodes:,} nodes, median of {repeats}")
        for engine in ENGINES:
            rate, peak = (median(run[engine][part] for run in runs) for part in (0, 1))
            ratio = median(run[engine][0] / run["textbook SimPy"][0] for run in runs)
            print(f"  {engine:18} {rate / 1000:7,.0f}k a second {ratio:5.1f}x {peak:5.0f} MB")
