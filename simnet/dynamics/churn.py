"""The churn models. A new one is one file and one key here."""

from simnet.dynamics.arrivals import Arrivals
from simnet.dynamics.flapping import Flapping
from simnet.dynamics.mobility import Mobility
from simnet.dynamics.model import ChurnModel
from simnet.dynamics.outages import Outages
from simnet.settings import Settings


class Churn(Settings):
    """Random change. Each model has its own streams, so all protocols meet the same churn."""

    arrivals: Arrivals | None = None
    """Nodes join, and leave for good."""
    outages: Outages | None = None
    """Nodes crash and recover."""
    flapping: Flapping | None = None
    """Links fail and come back."""
    mobility: Mobility | None = None
    """Nodes move."""

    def models(self) -> dict[str, ChurnModel]:
        return {name: model for name, model in self if model}
