"""The churn models. To add a model, write one file and add one key here."""

from typing import Self

from pydantic import model_validator

from simnet.dynamics.arrivals import Arrivals
from simnet.dynamics.availability import Availability
from simnet.dynamics.flapping import Flapping
from simnet.dynamics.mobility import Mobility
from simnet.dynamics.model import ChurnModel
from simnet.dynamics.outages import Outages
from simnet.settings import Id, Settings


class Churn(Settings):
    """Random changes to the network. Each model has its own random streams, so all protocols meet
    the same churn.
    """

    arrivals: Arrivals | None = None
    """Nodes join, and leave permanently."""
    outages: Outages | None = None
    """Nodes crash and recover."""
    availability: Availability | None = None
    """Nodes crash and recover as a log file says."""
    flapping: Flapping | None = None
    """Links fail and come back."""
    mobility: Mobility | None = None
    """Nodes move."""
    spare: tuple[Id, ...] = ()
    """Nodes that no churn model removes, crashes or moves. An event that names them still applies.
    """

    @model_validator(mode="after")
    def _one_cause_of_outages(self) -> Self:
        if self.outages and self.availability:
            raise ValueError("outages and availability would end each other's outages. Keep one.")
        return self

    def models(self) -> dict[str, ChurnModel]:
        return {name: model for name, model in self if isinstance(model, ChurnModel)}
