"""SWIM's failure detector (Das, Gupta and Motivala, 2002), without its suspicion mechanism."""

import simnet


class Swim(simnet.Process):
    needs = ("duration", "overlay")

    class Params(simnet.Params):
        period: float = 1.0
        helpers: int = 3  # asked to ping a member that does not answer

    def on_start(self):
        self.failed = {}  # each member that is believed dead, and since when

    def run(self):
        env = self.node.env
        while self.node.neighbors:
            target = self.node.rng.choice(self.node.neighbors)
            answered = env.event()
            env.process(self.probe(target, answered))
            yield env.timeout(self.params.period)
            if not answered.triggered:
                self.on_message(self.node.id, target)
                self.node.broadcast(target)

    def probe(self, target, answered):
        node, wait = self.node, self.params.period / 4
        alive = yield node.request(target, None, timeout=wait)
        if not alive:
            others = [member for member in node.neighbors if member != target]
            helpers = node.rng.sample(others, min(self.params.helpers, len(others)))
            asked = [node.request(helper, target, timeout=2 * wait) for helper in helpers]
            alive = any((yield node.env.all_of(asked)).values())
        if alive:
            answered.succeed()

    def on_request(self, sender, target):
        """A ping, or a request to ping `target` on the sender's behalf."""
        if target is None:
            return True
        return (yield self.node.request(target, None, timeout=self.params.period / 4))

    def on_message(self, sender, failed):
        self.failed.setdefault(failed, self.node.now)
        self.node.set_neighbors(member for member in self.node.neighbors if member != failed)

    def report(self):
        return {"failed": self.failed}

    @classmethod
    def check(cls, world):
        """Every node knows exactly the other live nodes."""
        return all({node, *view} == set(world.views) for node, view in world.views.items())

    @classmethod
    def measure(cls, world):
        times = [time for report in world.reports.values() for time in report["failed"].values()]
        return {"first_detection": min(times, default=None)}
