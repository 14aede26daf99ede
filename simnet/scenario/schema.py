"""A scenario's top level. Each block is declared beside the code that obeys it."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, StrictBool, WithJsonSchema, model_validator

from simnet.dynamics.churn import Churn
from simnet.dynamics.events import Event
from simnet.dynamics.readings import Readings
from simnet.engine.discovery import Discovery
from simnet.engine.effects import Links
from simnet.observe.expect import Expect
from simnet.observe.settings import Observe
from simnet.protocols import DEFAULT
from simnet.results.publishing import FORMAT
from simnet.scenario.study import Stress, Sweep
from simnet.scenario.topology import Topology
from simnet.settings import Id, Integer, NonNegative, Point, Positive, Settings
from simnet.wireless.access import MediumSettings
from simnet.wireless.energy import Energy
from simnet.wireless.radio import RadioSettings


class ProtocolChoice(Settings):
    """What every node runs. Keys beside `name` are the protocol's own parameters."""

    model_config = ConfigDict(extra="allow")
    bare = "name"

    name: str = DEFAULT
    """A built-in name, `file.py:Class` or `package.module:Class`. The last two run that code."""


class StageChoice(Settings):
    """A `simnet.Stage` of your own. Keys beside `name` are its parameters."""

    model_config = ConfigDict(extra="allow")
    bare = "name"

    name: Annotated[Any, WithJsonSchema({"type": "string"})]
    """`file.py:Class` or `package.module:Class`, which runs that code. In Python, also a class."""


class SinkSettings(Settings):
    """Where answers go. It has no battery, and churn spares it."""

    one_of = ("node", "position")

    node: Id | None = None
    """A node of the topology."""
    position: Point | None = None
    """A base station here, with the id `sink`. It has no reading, and links only within range."""


class Schema(Settings):
    """A simnet scenario. Times are simulated seconds."""

    model_config = ConfigDict(title="simnet scenario")

    extends: str | list[str] = Field(default_factory=list)
    """Files or bundled names to merge in first. Paths are relative to the file that names them."""
    seed: Integer = 1
    """The source of all randomness."""
    duration: NonNegative | None = None
    """When the run ends. By default, when nothing is left to do."""
    topology: Topology | None = None
    """The network at time 0."""
    overlay: StrictBool = False
    """Whether any node can reach any id. The topology then only says who knows whom at first."""
    protocol: ProtocolChoice = ProtocolChoice()
    """What every node runs."""
    links: Links = Links()
    """What links do to messages."""
    stages: list[StageChoice] = Field(default_factory=list)
    """Your own steps on the path of every message."""
    discovery: Discovery = Discovery()
    """How nodes learn of their neighbours. By default `instant`."""
    events: list[Event] = Field(default_factory=list)
    """What happens at set times."""
    churn: Churn = Churn()
    """What happens at random."""
    radio: RadioSettings = RadioSettings()
    """How positions become links."""
    medium: MediumSettings | None = None
    """A shared channel, with collisions. `{}` is IEEE 802.15.4."""
    energy: Energy | None = None
    """Batteries."""
    readings: Readings | None = None
    """What the sensors read."""
    sink: SinkSettings | None = None
    """Where answers go."""
    observe: Observe = Observe()
    """What is measured."""
    expect: Expect | None = None
    """What must hold at the end, or `simnet run` exits with status 1."""
    sweep: Sweep | None = None
    """What `simnet sweep` varies."""
    stress: Stress | None = None
    """What `simnet stress` tries."""
    handler_limit: Positive = 10.0
    """The CPU seconds after which one call of a handler is stopped as an endless loop."""
    format: Annotated[Integer, Field(ge=1)] = FORMAT
    """The version of this file format."""
    simnet: str | None = None
    """The version that saved this scenario. For the record only."""

    @model_validator(mode="before")
    @classmethod
    def _not_from_the_future(cls, data: Any) -> Any:
        if (
            isinstance(data, dict)
            and isinstance(data.get("format"), int)
            and data["format"] > FORMAT
        ):
            raise ValueError(f"format {data['format']} is newer than this simnet. Upgrade it.")
        return data

    @model_validator(mode="after")
    def _blocks_fit(self) -> Self:
        if self.duration and self.observe.warmup >= max(self.duration, self.observe.horizon or 0):
            raise ValueError("observe.warmup leaves nothing of the duration. Make it shorter.")
        if self.medium and self.links.bandwidth:
            raise ValueError("medium and links.bandwidth both set the bit rate. Remove one.")
        return self
