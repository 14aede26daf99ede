"""Scenarios that the sensor tests share."""

import statistics

TRUTH = {"mean": statistics.fmean, "sum": sum, "count": len, "min": min, "max": max}


def reading(node):
    return (node * 37 % 101) / 4 - 3


def sensing(topology, nodes, protocol, **more):
    return {
        "duration": 30,
        "topology": topology,
        "readings": {"values": {node: reading(node) for node in nodes}},
        "sink": {"node": nodes[0]},
        "protocol": protocol,
        **more,
    }


def intel_lab(data, protocol, **more):
    topology = {"positions": str(data / "sensors/mote_locs.txt"), "range": 8}
    return sensing(topology, range(1, 55), protocol, **more)


def grid(protocol, side=4, **more):
    """Nodes 10 m apart, each linked to the eight around it."""
    places = {n: [10 * (n % side), 10 * (n // side)] for n in range(side * side)}
    topology = {"positions": {"values": places}, "range": 15}
    return sensing(topology, range(side * side), protocol, **more)


def line(count, protocol, **more):
    return sensing({"generator": "path", "args": {"n": count}}, range(count), protocol, **more)


def row(result, node):
    return next(row for row in result.nodes if row["id"] == node)
