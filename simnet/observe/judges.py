"""Which judge a run gets. Each is imported only when chosen, so that a short run starts fast."""

from typing import TYPE_CHECKING

from simnet.engine.network import Network
from simnet.observe.judge import Judge
from simnet.protocols.influence import Influence
from simnet.protocols.label_propagation import LabelPropagation

if TYPE_CHECKING:
    from simnet.dynamics.traffic import Traffic


def choose_judge(network: Network, has_readings: bool, traffic: "Traffic | None") -> Judge:
    judge = Judge(network)
    if issubclass(network.protocol, Influence) and not judge.has_own_check:
        from simnet.observe.agreement import Agreement

        return Agreement(network)
    if network.protocol is LabelPropagation:
        from simnet.observe.stability import Stability

        return Stability(network)
    if traffic:
        from simnet.observe.routing import Routes

        return Routes(network, traffic)
    if has_readings:
        from simnet.observe.aggregation import Aggregates

        return Aggregates(network)
    return judge
