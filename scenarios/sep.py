"""SEP (Smaragdakis, Matta and Bestavros, 2004).

It is LEACH, except that a node with a larger battery is a cluster head more often.
"""

from simnet.protocols.aggregation.leach import Leach


class Sep(Leach):
    class Params(Leach.Params):
        mean_energy: float
        """The mean initial energy of the batteries, in joules. Every node knows this value."""

    @property
    def share(self):
        # The initial energy is kept in storage, so that a restart does not change the share.
        initial = self.node.storage.setdefault("initial", self.node.energy)
        return min(1.0, self.params.heads * initial / self.params.mean_energy)
