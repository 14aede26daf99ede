"""Which judge a run gets."""

from simnet.engine.network import Network
from simnet.observe.aggregation import Aggregates
from simnet.observe.judge import Judge
from simnet.observe.routing import Routes
from simnet.protocols.influence import Influence
from simnet.protocols.routing import Routing


def choose_judge(network: Network, has_readings: bool) -> Judge:
    if issubclass(network.protocol, Influence):
        from simnet.observe.agreement import Agreement  # scipy is slow to import

        return Agreement(network)
    if issubclass(network.protocol, Routing):
        return Routes(network)
    return Aggregates(network) if has_readings else Judge(network)
