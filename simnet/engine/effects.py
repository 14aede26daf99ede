"""The `links` block, and the stages that obey it: delay, loss, bursts, duplicates and order."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, StrictBool, model_validator

from simnet.engine.links import Link
from simnet.engine.stage import Packet, Stage
from simnet.ids import NodeId
from simnet.randomness import Distribution, stream
from simnet.settings import Id, NonNegative, Positive, Settings, Share

if TYPE_CHECKING:
    from simnet.engine.network import Network


class Latency(Distribution):
    """A link's delay in seconds. It can be a number or a distribution, or it can come from an edge
    attribute, a distance or a matrix."""

    one_of: ClassVar[tuple[str, ...]] = (*Distribution.one_of, "attribute", "distance", "matrix")
    belongs_to: ClassVar = {
        "default": ("attribute", "distance", "matrix"),
        "plus": ("distance", "matrix"),
        **dict.fromkeys(("unit", "round_trip", "assign", "encoding", "sheet"), ("matrix",)),
    }

    attribute: str | None = None
    """The edge attribute that holds each link's latency."""
    default: NonNegative | None = None
    """The latency to use if a link has no such attribute, if a node has no position, or if the
    matrix has no value for the pair."""
    distance: Positive | None = None
    """The latency per unit of distance between the two nodes, in seconds."""
    matrix: str | None = None
    """A square table of latencies, from the node of each row to the node of each column."""
    plus: Distribution | None = None
    """A delay that is added to the latency from the distance or the matrix, in seconds."""
    unit: Literal["s", "ms", "us"] | None = None
    """The unit of the matrix's values. It is required with `matrix`."""
    round_trip: StrictBool | None = None
    """Whether the matrix holds round-trip times, which are then halved."""
    assign: Literal["id", "random"] | None = None
    """With `id` (the default), each node gets the matrix row that has its id. With `random`, it
    gets a random row."""
    encoding: str | None = None
    """The text encoding of the matrix file. Set it if simnet cannot detect the encoding."""
    sheet: Id | None = None
    """The sheet of a workbook that holds the matrix, by name or by number counted from 1."""

    @model_validator(mode="after")
    def _has_unit(self) -> Self:
        if self.matrix is not None and self.unit is None:
            raise ValueError("the matrix has no unit. Add `unit`: s, ms or us.")
        return self

    @property
    def by_pair(self) -> bool:
        return self.choice in ("distance", "matrix")

    @property
    def drawn(self) -> Distribution:
        """The part that is drawn in the same way for every link."""
        if self.by_pair:
            return self.plus or Distribution(constant=0)
        return Distribution(constant=0.01) if self.attribute else self


class Loss(Settings):
    """A probability, or an edge attribute."""

    bare = "constant"
    one_of = ("constant", "attribute")
    belongs_to: ClassVar = {"default": ("attribute",)}

    constant: Share | None = None
    """One value for every link."""
    attribute: str | None = None
    """The edge attribute that holds each link's loss."""
    default: Share | None = None
    """The value for links that lack the attribute."""


class Reception(Settings):
    """A share, or an edge attribute."""

    bare = "constant"
    one_of = ("constant", "attribute")
    belongs_to: ClassVar = {"default": ("attribute",)}

    constant: Annotated[Share, Field(gt=0)] | None = None
    """One value for every link."""
    attribute: str | None = None
    """The column of the graph file that holds the reception ratio of each direction. A direction
    that the file does not list does not work."""
    default: Share | None = None
    """The ratio for rows without a value, for new links, and for `transmit` to an unlisted node."""


class Bandwidth(Settings):
    """Bits per second, or an edge attribute."""

    bare = "constant"
    one_of = ("constant", "attribute")
    belongs_to: ClassVar = {"default": ("attribute",)}

    constant: Positive | None = None
    """One value for every link."""
    attribute: str | None = None
    """The edge attribute that holds each link's bandwidth."""
    default: Positive | None = None
    """The value for links that lack the attribute."""


class Burst(Settings):
    """Gilbert–Elliott loss. Each direction of a link is good or bad, and may switch per packet."""

    p: Share
    """The probability per packet that a good link turns bad."""
    r: Share
    """The probability per packet that a bad link turns good. A burst has 1 / r packets on
    average."""
    loss: Share = 1.0
    """The probability of loss while the link is bad. `links.loss` applies as well."""


class Links(Settings):
    latency: Latency = Latency(constant=0.01)
    """The time that a message takes from sender to receiver. It is drawn for each message."""
    loss: Loss = Loss(constant=0)
    """The probability that a receiver misses a message."""
    reception: Reception | None = None
    """The measured share of frames that arrive in each direction. `loss` applies as well."""
    burst: Burst | None = None
    """Loss that comes in bursts. Each direction of a link switches between a good state and a bad
    state (the Gilbert–Elliott model)."""
    duplicate: Share = 0.0
    """The probability that a message arrives twice."""
    fifo: bool = False
    """Whether messages keep their order on a link, whatever their latencies."""
    bandwidth: Bandwidth | None = None
    """The bits per second that a link carries in each direction. Messages wait in a queue while the
    link is busy."""

    def per_link(self) -> dict[str, Latency | Loss | Reception | Bandwidth]:
        """The settings that come from edge attributes."""
        settings = {
            key: getattr(self, key) for key in ("latency", "loss", "reception", "bandwidth")
        }
        return {key: value for key, value in settings.items() if value and value.attribute}

    def from_weight(self) -> list[str]:
        return [key for key, setting in self.per_link().items() if setting.attribute == "weight"]


class LinkState:
    __slots__ = ("bad", "free_at", "last_arrival", "own")

    def __init__(self, own: dict[str, float], bad: bool) -> None:
        self.own = own
        self.bad = bad
        self.free_at = self.last_arrival = 0.0


class Effects(Stage):
    """Decides the fate of each packet on each link."""

    def __init__(self, network: Network, links: Links, values: dict[Any, dict[str, float]]) -> None:
        super().__init__(network)
        self.links, self.scheduler, seed = links, network.scheduler, network.seed
        self.values = values  # the values from edge attributes, by (sender, receiver)
        self.per_link = links.per_link()
        self.unknown: dict[str, None] = {}  # settings for which some link in use had no value
        self.defaults = {
            key: setting.default
            for key, setting in self.per_link.items()
            if setting.default is not None
        }
        self.latencies = links.latency.drawn.draws(seed, "latency")
        self.loss = links.loss.constant or 0.0
        self.passes = (links.reception and links.reception.constant) or 1.0
        self.own_losses = True  # until `set_loss` gives one value for all links
        self.bandwidth = (links.bandwidth and links.bandwidth.constant) or math.inf
        self.chance = stream(seed, "loss").random

    @property
    def simple(self) -> bool:
        """Whether one `latency` and one `loss`, the same for all links, are the only effects.

        The transport then applies those two itself, without calling this stage for each link.
        """
        links = self.links
        return not (
            links.reception or links.burst or links.duplicate or links.bandwidth or self.per_link
        )

    @property
    def idle(self) -> bool:
        return self.simple and not self.loss

    def cross(self, packet: Packet, link: Link) -> str | None:
        state, burst = link.state or self._first_use(link), self.links.burst
        if self.links.bandwidth:  # a packet that will be lost still occupies the link
            bandwidth = state.own.get("bandwidth", self.bandwidth)
            state.free_at = max(state.free_at, self.scheduler.now) + packet.size * 8 / bandwidth
        if burst:
            if self.chance() < (burst.r if state.bad else burst.p):
                state.bad = not state.bad
            if state.bad and self.chance() < burst.loss:
                return "burst"
        loss = state.own.get("loss", self.loss) if self.own_losses else self.loss
        if self.links.reception:
            passes = 0.0 if self._unmeasured(link) else self.passes
            loss = 1 - (1 - loss) * state.own.get("reception", passes)
        return "loss" if loss and self.chance() < loss else None

    def copies(self, packet: Packet, link: Link) -> int:
        return bool(self.links.duplicate) and self.chance() < self.links.duplicate

    def arrival(self, packet: Packet, link: Link, time: float) -> float:
        state = link.state or self._first_use(link)
        departure = state.free_at if state.free_at > time else time
        return departure + (
            state.own["latency"] if "latency" in state.own else next(self.latencies)
        )

    def reception(self, a: NodeId, b: NodeId) -> float:
        """The long-run share of frames from `a` to `b` that this stage lets through."""
        own = {**self.defaults, **self.values.get((a, b), {})}
        loss = own.get("loss", self.loss) if self.own_losses else self.loss
        burst = self.links.burst
        in_bursts = burst.loss * burst.p / (burst.p + burst.r) if burst and burst.p else 0.0
        return (1 - loss) * own.get("reception", self.passes) * (1 - in_bursts)

    def is_silent(self, a: NodeId, b: NodeId) -> bool:
        """Whether `links.reception` says that nothing passes from `a` to `b`."""
        return self.values.get((a, b), {}).get("reception", self.defaults.get("reception")) == 0

    def set_value(self, a: NodeId, b: NodeId, key: str, value: float | None) -> None:
        values = self.values.setdefault((a, b), {})
        values.pop(key, None)
        values.update({} if value is None else {key: value})
        link = self.network.links.near.get(a, {}).get(b)
        if link and link.state:
            link.state.own = self._own(link)

    def reweigh(self, a: NodeId, b: NodeId, weight: float | None) -> None:
        """A script has set the weight of the edge from `a` to `b`, or has added it with none."""
        wiring = self.network.wiring
        own_way_back = wiring.directed and a in wiring.out[b]
        for pair in [(a, b)] if own_way_back else [(a, b), (b, a)]:
            for key in self.links.from_weight():
                self.set_value(*pair, key, weight)
        if "reception" in self.links.from_weight():
            self.network.review_link(a, b, "set_weight")

    def _own(self, link: Link) -> dict[str, float]:
        own = self.values.get((link.sender, link.receiver))
        own = {**self.defaults, **own} if own else self.defaults
        known = {*own, "reception"} if self._unmeasured(link) else own
        self.unknown.update({key: None for key in self.per_link if key not in known})
        return own

    def _unmeasured(self, link: Link) -> bool:
        """Whether `transmit` tries a pair that the table of reception ratios does not link."""
        wiring = self.network.wiring
        return "reception" in self.per_link and not wiring.linked(link.sender, link.receiver)

    def _first_use(self, link: Link) -> LinkState:
        burst = self.links.burst
        # Start in the steady state, or short runs would lose too little.
        bad = bool(burst and self.chance() * (burst.p + burst.r) < burst.p)
        link.state = LinkState(self._own(link), bad)
        return link.state


class InOrder(Stage):
    """Implements `fifo`. It is the last stage, so that no other stage can change the order."""

    def arrival(self, packet: Packet, link: Link, time: float) -> float:
        assert link.state  # `Effects` comes first
        link.state.last_arrival = max(time, link.state.last_arrival)
        return link.state.last_arrival
