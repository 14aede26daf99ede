"""SEP (Smaragdakis, Matta and Bestavros, 2004): LEACH, with larger batteries heading more often."""

from simnet.protocols.aggregation.leach import Leach


class Sep(Leach):
    class Params(Leach.Params):
        mean_energy: float
        """The mean joules in a battery at the start. Every node is told this when installed."""

    @property
    def share(self):
        # The first life's battery is remembered, so that a restart does not change the share.
        initial = self.node.storage.setdefault("initial", self.node.energy)
        return min(1.0, self.params.heads * initial / self.params.mean_energy)
