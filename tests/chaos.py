"""Random scenarios that mix every fault, let the faults stop, and must then end in agreement.

The tests draw a few hundred. For more: python tests/chaos.py FIRST_SEED COUNT
"""

import random
import sys

import simnet
from helpers import assert_accounted, assert_agrees

CALM = 40  # when the faults stop


def random_graph(rng):
    count, directed = rng.randint(1, 14), rng.random() < 0.3
    ids = [rng.choice([n, n, f"n{n}"]) for n in range(count)]
    density, heaviest = rng.choice([0.1, 0.25, 0.5, 0.9]), rng.choice([1, 1, 5])
    edges = [
        [a, b, rng.randint(1, heaviest)]
        for i, a in enumerate(ids)
        for j, b in enumerate(ids)
        if (i != j if directed else i < j) and rng.random() < density
    ]
    return {"edges": edges, "nodes": ids, "directed": directed}


def random_events(rng, topology, verbs):
    """A script that is valid if nothing else changes the network."""
    nodes, directed = list(topology["nodes"]), topology["directed"]
    edges = [(a, b) for a, b, _ in topology["edges"]]
    crashed, removed, events = [], [], []
    time = 0.0
    for number in range(rng.randint(0, 10)):
        time = min(CALM, time + rng.choice([0, 0.01, rng.uniform(0, 1), rng.uniform(0, 12)]))
        verb, event = rng.choice(verbs), None
        running = [node for node in nodes if node not in crashed]
        if verb == "add_node":
            node = removed.pop() if removed and rng.random() < 0.5 else f"new{number}"
            others = rng.sample(nodes, min(len(nodes), rng.randint(0, 3)))
            event = {verb: node, "neighbors": others}
            nodes.append(node)
            edges += [(node, other) for other in others]
        elif verb == "remove_node" and running:
            removed.append(rng.choice(running))
            nodes.remove(removed[-1])
            edges = [edge for edge in edges if removed[-1] not in edge]
            event = {verb: removed[-1]}
        elif verb == "add_edge" and len(nodes) > 1:
            a, b = rng.sample(nodes, 2)
            if (a, b) not in edges and (directed or (b, a) not in edges):
                edges.append((a, b))
                event = {verb: [a, b], "weight": rng.randint(1, 5)}
        elif verb == "remove_edge" and edges:
            event = {verb: list(edges.pop(rng.randrange(len(edges))))}
        elif verb == "set_weight" and edges:
            event = {verb: list(rng.choice(edges)), "weight": rng.randint(1, 5)}
        elif verb == "cut" and edges:
            event = {verb: rng.sample(rng.choice(edges), 2)}
        elif verb in ("crash", "restart") and running:
            node = rng.choice(running)
            event = {"crash": node}
            if verb == "crash":
                crashed.append(node)
            else:
                events.append({"at": time, **event})
                time += rng.choice([0, 0.001, 0.5])
                event = {"recover": node}
        elif verb == "recover" and crashed:
            event = {verb: crashed.pop()}
        elif verb == "partition" and nodes:
            event = {verb: [rng.sample(nodes, rng.randint(1, len(nodes)))]}
        elif verb == "heal":
            event = {verb: True}
        if event:
            events.append({"at": time, **event})
    return events


CHANGES = ["add_node", "remove_node", "add_edge", "remove_edge", "set_weight"]
FAULTS = [*CHANGES, "cut", "crash", "restart", "recover", "partition", "heal"]


def changing(rng):
    """Arrivals and removals, over links with a random latency."""
    topology = random_graph(rng)
    latency = rng.choice(
        [0, 0.01, {"uniform": [0, 0.5]}, {"exponential": 0.3}, {"uniform": [0, 4]}]
    )
    return {
        "seed": rng.randrange(10**6),
        "topology": topology,
        "links": {"latency": latency},
        "protocol": {"triangles": rng.random() < 0.8},
        "events": random_events(rng, topology, CHANGES),
    }


def faulty(rng, heartbeats, compact=False):
    scenario = changing(rng)
    scenario["protocol"]["compact"] = compact
    links, topology = scenario["links"], scenario["topology"]
    links.update(duplicate=rng.choice([0, 0.2]), fifo=rng.random() < 0.3)
    if rng.random() < 0.3:
        links.update(burst={"p": 0.05, "r": 0.5}, loss=rng.choice([0, 0.2]))
    else:
        links["loss"] = rng.choice([0, 0.1, 0.3])
    if rng.random() < 0.2:
        links["bandwidth"] = rng.choice([10_000, 100_000])
    events = scenario["events"] = random_events(rng, topology, FAULTS)
    if rng.random() < 0.3:  # a blackout, long enough for heartbeats to give up at one end only
        events += [{"at": 5, "set_loss": 0.97}, {"at": CALM, "set_loss": links["loss"]}]
    if rng.random() < 0.3:
        events.append(
            {"at": CALM, "remove_node": {"pick": rng.choice(["leaders", "degree"]), "count": 1}}
        )

    spells = {"uptime": {"exponential": 20}, "downtime": {"pareto": {"mean": 3, "shape": 1.5}}}
    attach = rng.choice(["random", "preference", "friends"])
    models = {
        "outages": spells,
        "flapping": spells,
        "arrivals": {
            "rate": 0.2,
            "uptime": {"weibull": {"mean": 60, "shape": 0.6}},
            "attach": attach,
        },
    }
    churn = {name: {**model, "stop": CALM} for name, model in models.items() if rng.random() < 0.3}
    if rng.random() < 0.15:
        churn["mobility"] = {"speed": [1, 5], "stop": CALM, "area": [[0, 100], [0, 100]]}
        scenario["topology"] = {"positions": {"random": rng.randint(2, 14)}, "range": 40}
        scenario["events"] = [event for event in events if "set_loss" in event]
    scenario["churn"] = churn
    if heartbeats:
        scenario["discovery"] = {"heartbeat": {"interval": 1, "timeout": 30}}
    return scenario


def check(scenario):
    simulation = simnet.Simulation(scenario)
    if "discovery" in scenario:
        # Beacons never stop, so run until the rest has been silent for longer than the timeout.
        result, sent = simulation.run(until=CALM + 50), -1
        while result.messages.sent != sent and result.time < 10_000:
            sent, result = result.messages.sent, simulation.run(until=result.time + 50)
    else:
        result = simulation.run()
    assert_agrees(result, **scenario["protocol"])
    assert_accounted(result.messages)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    failed = 0
    for seed in range(first, first + count):
        try:
            check(faulty(random.Random(seed), heartbeats=seed % 2, compact=seed % 4 > 1))
        except Exception as error:
            failed += 1
            print(f"seed {seed}: {error!r}", flush=True)
    print(f"{count - failed} passed, {failed} failed")
    sys.exit(bool(failed))
