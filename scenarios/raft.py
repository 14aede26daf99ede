"""Raft's leader election (Ongaro and Ousterhout, 2014), without the log."""

import simnet


class Raft(simnet.Process):
    needs = ("duration", "overlay")

    class Params(simnet.Params):
        keep_vote: bool = True  # false plants a bug: a node that restarts can vote twice

    def on_start(self):
        self.disk = self.node.storage
        self.disk.setdefault("term", 0)
        self.disk.setdefault("won", set())  # only for the invariant
        if not self.params.keep_vote:
            self.disk.pop("vote", None)
        self.leader = False
        self.heard = self.node.env.event()

    def run(self):
        node, env = self.node, self.node.env
        while True:
            if self.leader:
                for peer in node.neighbors:
                    env.process(self.call(peer, "heartbeat"))
                yield env.timeout(0.05)
                continue
            self.heard = env.event()
            yield self.heard | env.timeout(node.rng.uniform(0.15, 0.3))
            if not self.heard.triggered:
                self.disk.update(term=self.disk["term"] + 1, vote=node.id)
                self.votes = 0
                self.count_vote()
                for peer in node.neighbors:
                    env.process(self.call(peer, "vote"))

    def call(self, peer, kind):
        term = self.disk["term"]
        reply = yield self.node.request(peer, (kind, term), timeout=0.3)
        if reply:
            their_term, granted = reply
            self.see_term(their_term)
            if granted and term == self.disk["term"]:
                self.count_vote()

    def on_request(self, sender, message):
        kind, term = message
        self.see_term(term)
        current = term == self.disk["term"]
        granted = current and kind == "vote" and self.disk.setdefault("vote", sender) == sender
        if granted or (current and kind == "heartbeat"):
            self.wake()
        return self.disk["term"], granted

    def see_term(self, term):
        if term > self.disk["term"]:
            self.disk["term"], self.leader = term, False
            self.disk.pop("vote", None)

    def count_vote(self):
        self.votes += 1
        if 2 * self.votes > len(self.node.neighbors) + 1:
            self.leader = True
            self.disk["won"].add(self.disk["term"])
            self.wake()

    def wake(self):
        if not self.heard.triggered:
            self.heard.succeed()

    def report(self):
        return {"term": self.disk["term"], "leader": self.leader, "won": self.disk["won"]}

    @classmethod
    def invariant(cls, world):
        """At most one leader is ever elected in a term."""
        terms = [term for report in world.reports.values() for term in report["won"]]
        return len(terms) == len(set(terms))

    @classmethod
    def check(cls, world):
        return sum(report["leader"] for report in world.reports.values()) == 1
