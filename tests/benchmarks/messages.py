"""Delivered messages per CPU second: simnet against the same program in textbook SimPy.

    python tests/benchmarks/messages.py [NODES] [--repeats N] [--only TEXT]

On a random geometric graph of mean degree 10, every node sends a new message to each neighbour once
per second for 20 rounds, with a latency uniform in 0.01 to 0.05 s. With requests, it asks each
neighbour in turn and waits for the reply or a timeout. Building the run is timed too.

simnet makes Python's garbage collector run rarely during a run. The textbook program keeps Python's
default settings, unless `--same-collector` gives it simnet's.
"""

import argparse
import heapq
import random
import sys
from collections.abc import Callable
from contextlib import nullcontext
from statistics import median
from typing import NamedTuple

import networkx as nx
import simpy
from harness import alone, timed

import simnet
from helpers import field
from simnet.collector import rare_collections

ROUNDS = 20
TIMEOUT = 0.15
SHAPES = {
    "float": lambda sender, turn: turn + 0.5,
    "tuple": lambda sender, turn: ("value", sender, turn, 1.5),
    "dict": lambda sender, turn: {"kind": "value", "from": sender, "round": turn, "value": 1.5},
}


def by_send(graph, make, loss):
    class Chatter(simnet.Protocol):
        def on_start(self):
            self.heard = 0
            self.on_timer(0)

        def on_timer(self, turn):
            node = self.node
            for neighbor in node.neighbors:
                node.send(neighbor, make(node.id, turn))
            if turn + 1 < ROUNDS:
                node.set_timer(turn + 1, 1)

        def on_message(self, sender, message):
            self.heard += 1

    return by_simnet(graph, Chatter, loss)


def by_broadcast(graph, make, loss):
    class Broadcaster(simnet.Protocol):
        def on_start(self):
            self.heard = 0
            self.on_timer(0)

        def on_timer(self, turn):
            self.node.broadcast(make(self.node.id, turn))
            if turn + 1 < ROUNDS:
                self.node.set_timer(turn + 1, 1)

        def on_message(self, sender, message):
            self.heard += 1

    return by_simnet(graph, Broadcaster, loss)


def by_request(graph, make, loss):
    class Asker(simnet.Process):
        def run(self):
            node = self.node
            for turn in range(ROUNDS // 2):
                for neighbor in node.neighbors:
                    yield node.request(neighbor, make(node.id, turn), timeout=TIMEOUT)
                yield node.env.timeout(1)

        def on_request(self, sender, message):
            return 1.5

    return by_simnet(graph, Asker, loss)


def by_simnet(graph, protocol, loss):
    scenario = {"links": {"latency": {"uniform": [0.01, 0.05]}, "loss": loss}}
    return simnet.run(scenario, graph=graph, protocol=protocol).messages.delivered


class Textbook:
    """A Store per node, and a process per message that is not lost. Nothing is sized or copied."""

    def __init__(self, graph, make, loss):
        self.graph, self.make, self.loss = graph, make, loss
        self.env, self.rng, self.delivered = simpy.Environment(), random.Random(1), 0
        self.inboxes = {node: simpy.Store(self.env) for node in graph}

    def run(self):
        for node in self.graph:
            self.env.process(self.talk(node))
            self.env.process(self.listen(node))
        self.env.run()
        return self.delivered

    def send(self, receiver, message):
        if not self.loss or self.rng.random() >= self.loss:
            self.env.process(self.carry(receiver, message))

    def carry(self, receiver, message):
        yield self.env.timeout(self.rng.uniform(0.01, 0.05))
        self.inboxes[receiver].put(message)

    def talk(self, node):
        neighbors = list(self.graph[node])
        for turn in range(ROUNDS):
            for neighbor in neighbors:
                self.send(neighbor, self.make(node, turn))
            yield self.env.timeout(1)

    def listen(self, node):
        while True:
            yield self.inboxes[node].get()
            self.delivered += 1


class TextbookBroadcasts(Textbook):
    """As with simnet's `broadcast`, a node makes one message per round for all its neighbours."""

    def talk(self, node):
        neighbors = list(self.graph[node])
        for turn in range(ROUNDS):
            message = self.make(node, turn)
            for neighbor in neighbors:
                self.send(neighbor, message)
            yield self.env.timeout(1)


class TextbookRequests(Textbook):
    """A request carries the event that its reply triggers."""

    def talk(self, node):
        env, neighbors = self.env, list(self.graph[node])
        for turn in range(ROUNDS // 2):
            for neighbor in neighbors:
                reply = env.event()
                self.send(neighbor, (node, reply, self.make(node, turn)))
                yield reply | env.timeout(TIMEOUT)
            yield env.timeout(1)

    def listen(self, node):
        while True:
            asker, reply, message = yield self.inboxes[node].get()
            self.delivered += 1
            if asker is None:
                reply.succeed(message)
            else:
                self.send(asker, (None, reply, 1.5))


def by_textbook(*workload):
    return Textbook(*workload).run()


def by_textbook_broadcasts(*workload):
    return TextbookBroadcasts(*workload).run()


def by_textbook_requests(*workload):
    return TextbookRequests(*workload).run()


def by_heap(graph, make, loss):
    """No nodes, links or checks at all."""
    rng, heard = random.Random(1), dict.fromkeys(graph, 0)
    neighbors = {node: list(graph[node]) for node in graph}
    heap = [(float(turn), node, None) for turn in range(ROUNDS) for node in graph]
    heapq.heapify(heap)
    while heap:
        now, node, message = heapq.heappop(heap)
        if message is None:
            for neighbor in neighbors[node]:
                heapq.heappush(heap, (now + 0.01 + 0.04 * rng.random(), neighbor, make(node, now)))
        else:
            heard[node] += 1
    return sum(heard.values())


class Case(NamedTuple):
    engine: Callable
    shape: str
    loss: float
    target: float = 0  # as a multiple of the baseline, on 1,000 nodes
    baseline: Callable = by_textbook


CASES = {
    "send, tuples, 10% loss": Case(by_send, "tuple", 0.1, 7),
    "send, dicts, 10% loss": Case(by_send, "dict", 0.1, 4.5),
    "broadcast, tuples, 10% loss": Case(by_broadcast, "tuple", 0.1, 0, by_textbook_broadcasts),
    "request, tuples, 10% loss": Case(by_request, "tuple", 0.1, 3, by_textbook_requests),
    "send, floats, no loss": Case(by_send, "float", 0, 12),
    "broadcast, floats, no loss": Case(by_broadcast, "float", 0, 0, by_textbook_broadcasts),
    "bare heap, floats, no loss": Case(by_heap, "float", 0),
}


def measure(engine, shape, loss, nodes, same_collector=False):
    """Messages per second, and the peak memory in MB."""
    engine(nx.path_graph(2), SHAPES[shape], loss)  # so that imports are not timed
    graph = nx.random_geometric_graph(**field(nodes)["args"], seed=1)
    with rare_collections() if same_collector else nullcontext():
        delivered, seconds, peak = timed(lambda: engine(graph, SHAPES[shape], loss))
    passes = 1 - loss
    if engine in (by_request, by_textbook_requests):
        passes = (passes + passes**2) / 2
    expected = 2 * graph.number_of_edges() * ROUNDS * passes
    assert abs(delivered - expected) <= 4 * (expected * loss * 2) ** 0.5
    return delivered / seconds, peak


def compare(case, nodes, repeats, same_collector=False):
    """The medians of simnet and of the baseline, which take turns."""
    engines = case.engine, case.baseline
    runs = [
        [alone(measure, engine, case.shape, case.loss, nodes, same_collector) for engine in engines]
        for _ in range(repeats)
    ]
    return [[median(run[side][part] for run in runs) for part in (0, 1)] for side in (0, 1)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nodes", type=int, nargs="?", default=1_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", default="", help="run only the cases whose name has this text")
    parser.add_argument("--same-collector", action="store_true", help="tune it on both sides")
    options, missed = parser.parse_args(), False
    print(f"{options.nodes:,} nodes, medians of {options.repeats} runs")
    for name, case in CASES.items():
        if options.only in name:
            sides = compare(case, options.nodes, options.repeats, options.same_collector)
            (rate, peak), (base, base_peak) = sides
            short = (
                options.nodes == 1_000 and not options.same_collector and rate / base < case.target
            )
            missed |= short
            print(
                f"{name:28} {rate:9,.0f}/s against {base:7,.0f}/s: {rate / base:4.1f}x, "
                f"{peak:.0f} MB against {base_peak:.0f} MB"
                + f" (under the target of {case.target}x)"
                * short,
                flush=True,
            )
    sys.exit(missed)
