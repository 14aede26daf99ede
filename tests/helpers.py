"""Shared by the tests."""

import math
import os
import subprocess
import sys

import networkx as nx
import pytest

import simnet


def command(*args, cwd=None, **env):
    """Run simnet in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "simnet", *map(str, args)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env={**os.environ, **env},
    )


def field(nodes, degree=10):
    """A random geometric topology of about this mean degree."""
    radius = math.sqrt(degree / (math.pi * nodes))
    for _ in range(5):  # nodes near the border have fewer neighbours
        radius = math.sqrt(degree / (nodes * (math.pi - 8 / 3 * radius + radius**2 / 2)))
    return {"generator": "random_geometric", "args": {"n": nodes, "radius": radius}}


def assert_agrees(result, compact=False, **options):
    """The definition of agreement, written apart from the observer's, against `detect`."""
    entry_slack, tie_slack = (0.3, 0.05) if compact else (0.01, 0.02)
    graph = result.to_networkx()
    exact = simnet.detect(graph, **options)
    found = {row["id"]: row for row in result.nodes}
    groups = [(group["head"], set(group["leaders"])) for group in result.communities]
    assert groups == [(group["head"], set(group["leaders"])) for group in exact.groups()]
    forest = nx.DiGraph()
    for right in exact.nodes:
        node = found[right["id"]]
        assert node["influence"] == pytest.approx(right["influence"], rel=1e-6, abs=0)
        for head in {*node["membership"], *right["membership"]}:
            error = node["membership"].get(head, 0) - right["membership"].get(head, 0)
            assert abs(error) <= entry_slack
        shares = [right["membership"].get(str(row["community"]), 0) for row in (node, right)]
        assert shares[1] - shares[0] <= tie_slack
        assert (node["parent"] is None) == (right["parent"] is None)
        if node["parent"] is not None:
            assert graph.has_edge(node["id"], node["parent"])
            forest.add_edge(node["id"], node["parent"])
    assert nx.is_directed_acyclic_graph(forest)
    assert {node for node in forest if not forest.out_degree(node)} <= set(exact.heads)
    assert result.converged is True


def assert_accounted(messages):
    assert (
        messages.addressed + messages.duplicated
        == messages.delivered + messages.dropped + messages.in_flight
    )
    assert messages.dropped == sum(messages.dropped_by.values())
