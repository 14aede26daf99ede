"""Which judge a run gets."""

from simnet.dynamics.traffic import Traffic
from simnet.engine.network import Network
from simnet.observe.aggregation import Aggregates
from simnet.observe.judge import Judge
from simnet.observe.routing import Routes
from simnet.observe.stability import Stability
from simnet.protocols.influence import Influence
from simnet.protocols.label_propagation import LabelPropagation


def choose_judge(network: Network, has_readings: bool, traffic: Traffic | None) -> Judge:
    judge = Judge(network)
    if network.protocol is LabelPropagation:
        return Stability(network)
    if issubclass(network.protocol, Influence) and not (
        judge.defines("check") or judge.defines("error")
    ):
        from simnet.observe.agreement import Agreement  # scipy is slow to import

        return Agreement(network)
    if traffic:
        return Routes(network, traffic)
    return Aggregates(network) if has_readings else judge
