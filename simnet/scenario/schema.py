"""A scenario's top level. Each block is declared next to the code that uses it."""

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
    """The protocol that every node runs. All keys other than `name` are its parameters."""

    model_config = ConfigDict(extra="allow")
    bare = "name"

    name: str = DEFAULT
    """The name of a built-in protocol, or your own class as `file.py:Class` or
    `package.module:Class`. simnet runs that file or module to get the class."""


class StageChoice(Settings):
    """A `simnet.Stage` of your own. All keys other than `name` are its parameters."""

    model_config = ConfigDict(extra="allow")
    bare = "name"

    name: Annotated[Any, WithJsonSchema({"type": "string"})]
    """The class, as `file.py:Class` or `package.module:Class`. simnet runs that file or module to
    get it. In Python, you can also give the class itself."""


class SinkSettings(Settings):
    """The node that collects the answers. It has no battery, and churn does not affect it."""

    one_of = ("node", "position")

    node: Id | None = None
    """The id of a node in the topology, which becomes the sink."""
    position: Point | None = None
    """The position of a base station, which is an extra node with the id `sink`. It takes no
    readings, and has links only to the nodes within range."""


class Schema(Settings):
    """A simnet scenario. Times are in simulated seconds."""

    model_config = ConfigDict(title="simnet scenario")

    extends: str | list[str] = Field(default_factory=list)
    """Files or bundled names to merge in before this file's own keys. A path is relative to the
    file that contains it."""
    seed: Integer = 1
    """The number from which all the randomness of the run is derived."""
    duration: NonNegative | None = None
    """The time at which the run ends. By default, it ends when nothing is left to do."""
    topology: Topology | None = None
    """The network at time 0."""
    overlay: StrictBool = False
    """Whether a node can send to any other node whose id it knows. The topology then only says
    which ids each node knows at the start."""
    protocol: ProtocolChoice = ProtocolChoice()
    """The protocol that every node runs."""
    links: Links = Links()
    """The effects of links on messages, such as delay and loss."""
    stages: list[StageChoice] = Field(default_factory=list)
    """Your own stages, which are steps that every message passes through."""
    discovery: Discovery = Discovery()
    """How nodes learn who their neighbours are. The default is `instant`."""
    events: list[Event] = Field(default_factory=list)
    """Changes that happen at fixed times."""
    churn: Churn = Churn()
    """Changes that happen at random times."""
    radio: RadioSettings = RadioSettings()
    """The radio model, which decides from the nodes' positions which of them are linked."""
    medium: MediumSettings | None = None
    """A shared radio channel, on which frames can collide. Write `{}` for the defaults, which are
    those of IEEE 802.15.4."""
    energy: Energy | None = None
    """The nodes' batteries, and how their energy is spent."""
    readings: Readings | None = None
    """The values that the sensors measure."""
    sink: SinkSettings | None = None
    """The node that collects the answers."""
    observe: Observe = Observe()
    """What is measured during the run."""
    expect: Expect | None = None
    """Conditions that must hold at the end of the run. If one of them does not hold, `simnet run`
    exits with status 1."""
    sweep: Sweep | None = None
    """The values that `simnet sweep` varies."""
    stress: Stress | None = None
    """The faults that `simnet stress` tries."""
    handler_limit: Positive = 10.0
    """The CPU time, in seconds, that one call of a handler may take. A call that takes longer is
    assumed to be an endless loop, and is stopped."""
    format: Annotated[Integer, Field(ge=1)] = FORMAT
    """The version of this file format."""
    simnet: str | None = None
    """The version of simnet that saved this scenario. It does not affect the run."""

    @model_validator(mode="before")
    @classmethod
    def _not_from_the_future(cls, data: Any) -> Any:
        if (
            isinstance(data, dict)
            and isinstance(data.get("format"), int)
            and data["format"] > FORMAT
        ):
            raise ValueError(
                f"format {data['format']} is too new for this version of simnet. Upgrade simnet."
            )
        return data

    @model_validator(mode="after")
    def _blocks_fit(self) -> Self:
        if self.duration and self.observe.warmup >= max(self.duration, self.observe.horizon or 0):
            raise ValueError("observe.warmup covers the whole duration. Make the warm-up shorter.")
        if self.medium and self.links.bandwidth:
            raise ValueError(
                "medium and links.bandwidth both set the bit rate. Remove one of them."
            )
        return self
