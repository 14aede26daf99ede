"""A protocol that spreads the largest id. It has a deliberate bug for `simnet stress` to find."""

import networkx as nx

import simnet


class LargestId(simnet.Protocol):
    """Each node repeats the largest id that it has heard of, until its neighbours confirm it."""

    def on_start(self):
        self.largest = self.node.id
        self.confirmed = {}  # the largest id that each neighbour is known to have
        self.node.set_timer("repeat", 1)

    def on_timer(self, name):
        for neighbor in self.node.neighbors:
            if neighbor not in self.confirmed or self.confirmed[neighbor] < self.largest:
                self.node.send(neighbor, ("tell", self.largest))
                self.node.set_timer("repeat", 1)

    def on_message(self, sender, message):
        kind, value = message
        if kind == "confirm":
            self.confirmed[sender] = value
            return
        self.node.send(sender, ("confirm", value))
        if value > self.largest:
            self.largest = value
            self.node.set_timer("repeat", 1)

    def on_neighbor_up(self, neighbor):
        # The bug: a neighbour that has restarted has forgotten what it once confirmed.
        # This line fixes it: self.confirmed.pop(neighbor, None)
        self.node.set_timer("repeat", 1)

    def report(self):
        return {"largest": self.largest}

    @classmethod
    def check(cls, world):
        """Nodes that can reach each other must agree on the largest id."""
        return all(
            len({world.reports[node]["largest"] for node in part}) == 1
            for part in nx.connected_components(world.graph.to_undirected())
        )
