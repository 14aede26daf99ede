"""Which judge a run gets."""

from simnet.dynamics.traffic import Traffic
from simnet.engine.network import Network
from simnet.observe.aggregation import Aggregates
from simnet.observe.judge import Judge
from simnet.observe.routing import Routes
from simnet.protocols.influence import Influence


def choose_judge(network: Network, has_readings: bool, traffic: Traffic | None) -> Judge:
    if issubclass(network.protocol, Influence):
        from simnet.observe.agreement import Agreement  # scipy is slow to import

        return Agreement(network)
    if traffic:
        return Routes(network, traffic)
    return Aggregates(network) if has_readings else Judge(network)
