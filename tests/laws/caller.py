"""Chatter, with processes, requests, storage and an invariant on top."""

import simpy
from chatter import Chatter

import simnet


class Echo(simnet.Process):
    def run(self):
        node, env = self.node, self.node.env
        node.storage["boots"] = node.storage.get("boots", 0) + 1
        assert node.storage["boots"] <= node.incarnation + 1
        listener = env.process(self.listen())
        try:
            while True:
                yield env.timeout(node.rng.choice([0.25, 1, node.rng.random()]))
                if node.neighbors:
                    env.process(self.ask(node.rng.choice(node.neighbors)))
                if node.rng.random() < 0.3:
                    listener.interrupt()
        finally:
            node.broadcast("a node that has stopped must not be heard")

    def ask(self, peer):
        question = self.node.id, self.node.incarnation, self.node.rng.random()
        reply = yield self.node.request(peer, question, self.node.rng.choice([0.3, 2, None]))
        assert reply in (None, [peer, question]), "a reply was taken for another's"

    def on_request(self, sender, question):
        if self.node.rng.random() < 0.5:
            yield self.node.env.timeout(self.node.rng.choice([0, 0.5]))
        return [self.node.id, question]

    def listen(self):
        while True:
            try:
                yield self.node.receive(timeout=1.5)
            except simpy.Interrupt:
                continue


class Caller(Chatter, Echo):
    class Params(Chatter.Params):
        views: bool = False

    def on_start(self):
        super().on_start()
        if self.params.stacks:
            self.node.stack(Echo)

    def on_timer(self, name):
        node = self.node
        if self.params.views and node.rng.random() < 0.5:
            known = [*node.neighbors[-2:], *self.senders, node.random_peer() or 0, node.id, "ghost"]
            node.set_neighbors(node.rng.sample(known, 3))
        super().on_timer(name)

    @classmethod
    def invariant(cls, world):
        return sum(report["count"] for report in world.reports.values()) < 25
