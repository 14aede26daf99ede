"""Which judge a run gets."""

from simnet.engine.network import Network
from simnet.observe.judge import Judge
from simnet.protocols.influence import Influence


def choose_judge(network: Network, has_readings: bool) -> Judge:
    if issubclass(network.protocol, Influence):
        from simnet.observe.agreement import Agreement  # scipy is slow to import

        return Agreement(network)
    return Judge(network)
