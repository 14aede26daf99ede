"""A protocol that uses everything a node offers, at random."""

import simnet
from simnet.protocols.flood import Flood


class Chatter(simnet.Protocol):
    needs = ("duration",)

    class Params(simnet.Params):
        far: bool = False
        sleeps: bool = False
        stacks: bool = False

    def on_start(self):
        self.count, self.senders = 0, {}
        self.flood = self.node.stack(Flood) if self.params.stacks else None
        self.node.set_timer("act", self.node.rng.random())

    def on_timer(self, name):
        node, rng = self.node, self.node.rng
        message = rng.choice([1.5, ("text", self.count), {"list": [self.count]}])
        size = rng.choice([None, None, 300])
        far = self.params.far and node.position
        action = rng.choice(["send", "broadcast", "around", "answer", "sleep", "fuse"])
        if action == "send" and node.neighbors:
            node.send(rng.choice(node.neighbors), message, size)
        elif action == "around" and far:
            node.transmit(message, distance=rng.uniform(0, 120), size=size)
        elif action == "answer" and far and self.senders:
            node.transmit(message, to=rng.choice(list(self.senders)), size=size)
        elif action == "sleep" and self.params.sleeps:
            node.sleep(rng.choice([0, 0.3, 3]))
        elif action == "fuse":
            node.fuse(2, 50)
        else:
            node.broadcast(message, size, control=rng.random() < 0.3)
        node.set_timer("act", rng.choice([0.001, 1, rng.uniform(0, 2)]))

    def on_message(self, sender, message):
        self.count += 1
        self.senders[sender] = None
        if isinstance(message, dict):
            message["list"].append("changed by the receiver")

    def on_send_failed(self, to, message):
        if self.node.rng.random() < 0.3:
            self.node.broadcast(self.node.link_quality(to))

    def report(self):
        return {"count": self.count, "hops": self.flood and self.flood.hops}

    @classmethod
    def check(cls, world):
        """Its truth changes with time alone, as readings do."""
        return world.time % 7 < 5 and all(report["count"] for report in world.reports.values())
