"""Small random scenarios that mix every feature.

To add a feature, write a function that turns it on, and put it in FEATURES. It gets the scenario so
far, and must leave alone any that simnet would refuse to combine it with.
"""

from pathlib import Path

CHATTER = f"{Path(__file__).with_name('chatter.py')}:Chatter"
CALLER = f"{Path(__file__).with_name('caller.py')}:Caller"
SKETCH = f"{Path(__file__).parents[2] / 'scenarios/multipath.py'}:CountSketch"
SPELLS = {"uptime": {"exponential": 6}, "downtime": {"exponential": 2}}


def mixture(rng, folder):
    """A scenario, with any files that it needs written to `folder`. Its nodes count from 0."""
    count = rng.randint(2, 7)
    scenario = {
        "seed": rng.randrange(10**6),
        "duration": rng.choice([6, 12]),
        "topology": rng.choice([field, field, edges, trace, movement, k7])(rng, count, folder),
        "links": {"latency": rng.choice([0, 0.01, {"uniform": [0, 0.5]}, {"exponential": 0.3}])},
        "observe": {"interval": 0.5, "warmup": rng.choice([0, 2])},
        "churn": {},
    }
    share = rng.choice([0.15, 0.35, 0.7])
    protocol(rng, scenario, count)
    for feature in FEATURES:
        if rng.random() < share:
            feature(rng, scenario, count, folder)
    return scenario


def has_field(scenario):
    return "range" in scenario["topology"]


def field(rng, count, folder):
    return {"positions": {"random": count}, "range": rng.choice([30, 60])}


def edges(rng, count, folder):
    directed = rng.random() < 0.3
    pairs = [(a, b) for a in range(count) for b in range(count) if a < b or (directed and a > b)]
    chosen = rng.sample(pairs, rng.randint(1, len(pairs)))
    weighted = [[a, b, rng.choice([0.1, 0.25, 0.5])] for a, b in chosen]
    return {"edges": weighted, "nodes": list(range(count)), "directed": directed}


def trace(rng, count, folder):
    pairs = [(n, (n + 1) % count) for n in range(count)]
    pairs += [rng.sample(range(count), 2) for _ in range(2 * count)]
    contacts = sorted((rng.randint(0, 12), *pair) for pair in pairs)
    (folder / "trace.csv").write_text(
        "time,i,j\n" + "".join(f"{t},{a},{b}\n" for t, a, b in contacts)
    )
    return {"trace": str(folder / "trace.csv"), "window": rng.choice([1, 4])}


def movement(rng, count, folder):
    def place():
        return rng.randint(0, 100), rng.randint(0, 100)

    nodes = range(count)
    if rng.random() < 0.5:
        rows = [(time, node, *place()) for time in (0, 4, 9) for node in nodes]
        lines = ["time,id,x,y", *(",".join(map(str, row)) for row in rows)]
    else:
        lines = [f"$node_({n}) set {axis}_ {place()[0]}" for n in nodes for axis in "XY"]
        legs = [(rng.uniform(0, 9), node, *place()) for node in [*nodes] * 2]
        lines += [f'$ns_ at {t} "$node_({n}) setdest {x} {y} 15"' for t, n, x, y in legs]
    (folder / "movement").write_text("\n".join(lines))
    return {"movement": str(folder / "movement"), "range": rng.choice([30, 60])}


def k7(rng, count, folder):
    pairs = [pair for n in range(count) for pair in [(n, (n + 1) % count), ((n + 1) % count, n)]]
    lines = [f'{{"node_count": {count}}}', "datetime,src,dst,channel,pdr"]
    for a, b in 3 * pairs + [rng.sample(range(count), 2)]:
        when, pdr = f"2024-03-01 10:00:{rng.randint(0, 9):02}", rng.choice([0, 0.5, 1, 1])
        lines.append(f"{when},{a},{b},{rng.choice([26, 26, 11]) if lines[2:] else 26},{pdr}")
    (folder / "links.k7").write_text("\n".join(lines))
    return {"trace": str(folder / "links.k7"), "channel": rng.choice([None, 26])}


def protocol(rng, scenario, count):
    names = ["influence", "label_propagation", "flood", "routing"]
    sensing = ["tag", "direct", "community_aggregation", "push_sum", "flow_updating"]
    sensing += ["leach"] * has_field(scenario)
    name = CHATTER if rng.random() < 0.5 else rng.choice(names + sensing)
    scenario["protocol"] = {"name": name}
    if name == CHATTER:
        scenario["protocol"] |= {key: rng.random() < 0.6 for key in ("far", "sleeps", "stacks")}
    elif name == "routing":
        scenario["protocol"] |= {"packets": 5, "rate": 5, "start": 3}
    elif name in sensing:
        drifting = {"field": {"drift": 1}} if has_field(scenario) else {"uniform": [0, 9]}
        scenario["readings"] = rng.choice([drifting, {"uniform": [0, 9]}])
        base = has_field(scenario) and rng.random() < 0.5
        scenario["sink"] = {"position": [50, 0]} if base else {"node": 0}


def protocol_options(rng, scenario, count, folder):
    options = scenario["protocol"]
    if options["name"] in ("influence", "routing"):
        options["compact"] = True
    if options["name"] in ("community_aggregation", "leach"):
        options["by"] = rng.choice(["network", "community", "community"])
    if options["name"] == "leach":
        options["heads"] = 0.3
    if options["name"] in ("tag", "direct") and rng.random() < 0.5:
        options["function"] = SKETCH
    if options["name"] == "community_aggregation":
        options["compact"] = rng.random() < 0.7
        options["aggregators"] = "battery" if "energy" in scenario else "heads"
        if "position" in scenario["sink"]:
            options["uplink"] = rng.choice(["tree", "direct"])


def loss(rng, scenario, count, folder):
    by_weight = "edges" in scenario["topology"] and rng.random() < 0.5
    scenario["links"]["loss"] = {"attribute": "weight", "default": 0.1} if by_weight else 0.2


def reception(rng, scenario, count, folder):
    if "edges" in scenario["topology"]:
        scenario["links"]["reception"] = rng.choice([0.8, {"attribute": "weight", "default": 0.9}])


def bursts(rng, scenario, count, folder):
    scenario["links"]["burst"] = {"p": 0.1, "r": 0.4}


def duplicates(rng, scenario, count, folder):
    scenario["links"]["duplicate"] = 0.2


def fifo(rng, scenario, count, folder):
    scenario["links"]["fifo"] = True


def channel(rng, scenario, count, folder):
    if rng.random() < 0.4:
        scenario["links"]["bandwidth"] = rng.choice([5_000, 100_000])
    else:
        scenario["medium"] = {
            "bitrate": rng.choice([20_000, 250_000]),
            "carrier_sense": rng.random() < 0.7,
            "queue": rng.choice([2, 64]),
            "ack": rng.random() < 0.6,
            "capture": rng.random() < 0.5,
        }
        if rng.random() < 0.3:
            scenario["medium"]["low_power"] = {"wake_interval": 0.03, "listen": 0.006}


def shadowing(rng, scenario, count, folder):
    if has_field(scenario):
        scenario["radio"] = "shadowing"


def batteries(rng, scenario, count, folder):
    by_bit = {"initial": rng.choice([0.002, 1])}
    unequal = [{"uniform": [0.01, 0.5]}, {"values": {1: 0.05}, "default": 10}]
    by_time = {"model": "power", "initial": rng.choice([0.3, 10, *unequal])}
    scenario["energy"] = rng.choice([by_bit, by_time]) | {"free_control": rng.random() < 0.2}


def heartbeats(rng, scenario, count, folder):
    scenario["discovery"] = {"heartbeat": {"interval": 0.7, "timeout": 2.5}}
    admitting, slowing = {"admit": 0.6, "samples": 2}, {"interval": 0.3, "max_interval": 2}
    scenario["discovery"]["heartbeat"] |= rng.choice([{}, admitting, slowing, admitting | slowing])
    if "admit" in scenario["discovery"]["heartbeat"]:
        scenario["discovery"]["heartbeat"]["trial"] = rng.choice([None, 2, 8])


def outages(rng, scenario, count, folder):
    scenario["churn"]["outages"] = {**SPELLS, "stop": rng.choice([None, 5])}


def availability(rng, scenario, count, folder):
    if "outages" not in scenario["churn"]:
        times = [0, 0, 1, 3, rng.uniform(0, 6), rng.uniform(0, 6)]
        rows = [f"{t},{rng.randrange(count)},{rng.choice(['up', 'down'])}\n" for t in times]
        (folder / "log.csv").write_text("time,node,state\n" + "".join(rows))
        scenario["churn"]["availability"] = str(folder / "log.csv")


def flapping(rng, scenario, count, folder):
    scenario["churn"]["flapping"] = {**SPELLS, "share": 0.5}


def arrivals(rng, scenario, count, folder):
    scenario["churn"]["arrivals"] = {"rate": 0.3, "uptime": {"exponential": 20}}


def mobility(rng, scenario, count, folder):
    if "positions" in scenario["topology"]:
        scenario["churn"]["mobility"] = {"speed": [5, 20], "share": rng.choice([0.5, 1])}


def processes(rng, scenario, count, folder):
    if scenario["protocol"]["name"] == CHATTER:
        scenario["protocol"]["name"] = CALLER


def latency_by_pair(rng, scenario, count, folder):
    latency = {"default": 0.1, "plus": scenario["links"]["latency"]}
    if has_field(scenario) and rng.random() < 0.5:
        latency["distance"] = 0.003
    else:
        rows = (" ".join(str(rng.randint(1, 300)) for _ in range(4)) for _ in range(4))
        (folder / "matrix.txt").write_text("\n".join(rows))
        latency |= {"matrix": str(folder / "matrix.txt"), "unit": "ms"}
        latency["assign"] = rng.choice(["id", "random"])
    scenario["links"]["latency"] = latency


def spare(rng, scenario, count, folder):
    scenario["churn"]["spare"] = [1]


def overlay(rng, scenario, count, folder):
    """It comes last, and takes out what an overlay cannot have."""
    if "trace" in scenario["topology"] or rng.random() < 0.3:
        return
    for key in ("medium", "energy", "radio", "discovery", "sink"):
        scenario.pop(key, None)
    scenario["overlay"] = True
    if scenario["protocol"]["name"] in (CHATTER, CALLER):
        scenario["protocol"] |= {"name": CALLER, "far": False, "views": True}
        return
    gossip = {"cycle": 0.4, "epoch": 4, "sampler": rng.choice(["cyclon", "ideal", "view"])}
    choices = [{"name": name, **gossip} for name in ("push_pull", "network_size")]
    scenario["protocol"] = rng.choice([*choices, {"name": "cyclon", "view": 3}, {"name": "flood"}])
    scenario["readings"] = {"uniform": [0, 9]}


def default_samples(rng, scenario, count, folder):
    if rng.random() < 0.2:  # ten times as many, so not often
        del scenario["observe"]["interval"]


FEATURES = [
    *(loss, reception, bursts, duplicates, fifo, channel, shadowing, batteries, heartbeats),
    *(outages, flapping, arrivals, mobility, default_samples),
    protocol_options,
    *(availability, processes, latency_by_pair, spare, overlay),
]


def random_events(rng, scenario, count):
    """Events in order of time. Some of them will not be possible when that time comes."""
    events, cuts = [], [[0, 1]]
    times = [0, 1, 2, 3, 3, 4, 5, 5.5]
    for at in sorted(rng.choice([*times, rng.uniform(0, 6)]) for _ in range(count)):
        node, pair = rng.choice([0, 1, 1, 2]), rng.sample(range(3), 2)
        place = {"position": [rng.uniform(0, 100), 50]} if has_field(scenario) else {}
        choices = [
            [{"crash": node}],
            [{"crash": {"count": 1}}],
            [{"recover": node}],
            [{"crash": node}, {"recover": node}],
            [{"pause": node}],
            [{"pause": {"count": 1}}],
            [{"resume": {"share": 1}}],
            [{"pause": node}, {"resume": node, "at": at + rng.choice([0, 0.4])}],
            [{"remove_node": node}],
            [{"remove_node": node}, {"add_node": node, "neighbors": [(node + 1) % 2], **place}],
            [{"add_node": rng.choice([50, 51]), **(place or {"neighbors": [node]})}],
            [{"add_edge": pair, "weight": 0.5}],
            [{"remove_edge": pair}],
            [{"set_weight": pair, "weight": 0.75}],
            [{"cut": pair}],
            [{"mend": rng.choice(cuts)}],
            [{"partition": [pair[: rng.randint(1, 2)]]}],
            [{"partition": [[node]]}],
            [{"heal": True}],
            [{"move": node, **place} if place else {"heal": True}],
            [{"set_loss": rng.choice([0, 0.3])}],
        ]
        events += [{"at": at, **event} for event in rng.choice(choices)]
        cuts += [events[-1]["cut"]] if "cut" in events[-1] else []
    return sorted(events, key=lambda event: event["at"])
