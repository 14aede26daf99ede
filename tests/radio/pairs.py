"""A scripted protocol and small scenarios, shared by the radio and sensor tests."""

import simnet
from helpers import assert_accounted

STATES = ("sleep", "listen", "receive", "transmit")


def play(places, script, reach=10, **more):
    """Run `script`, a list of (time, node, function of the node), and record what happens."""

    class Played(simnet.Protocol):
        def on_start(self):
            self.heard, self.failed = [], []
            for index, (time, node, _) in enumerate(script):
                if node == self.node.id and time >= self.node.now:
                    self.node.set_timer(index, time - self.node.now)

        def on_timer(self, index):
            script[index][2](self.node)

        def on_message(self, sender, message):
            self.heard.append((self.node.now, sender, message))

        def on_send_failed(self, to, message):
            self.failed.append((self.node.now, to, message))

        def report(self):
            return {"heard": self.heard, "failed": self.failed}

    places = [[place, 0] if isinstance(place, int | float) else place for place in places]
    topology = {"positions": {"values": dict(enumerate(places))}, "range": reach}
    scenario = {"topology": topology, **more, "links": {"latency": 0, **more.get("links", {})}}
    result = simnet.run(scenario, protocol=Played)
    assert_accounted(result.messages)
    return result


def say(time, sender, receiver, size=50, message="x"):
    return time, sender, lambda node: node.send(receiver, message, size)


def burst(count, size=50):
    """Node 0 sends the numbers up to `count` to node 1."""
    return [(1, 0, lambda node: [node.send(1, number, size) for number in range(count)])]


def of(result, node, key):
    return next(row[key] for row in result.nodes if row["id"] == node)


def seconds(result, node):
    return next(row for row in result.tables["radio"] if row["id"] == node)
