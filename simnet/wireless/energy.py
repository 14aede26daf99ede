"""The `energy` block: the capacity of each battery, and the energy cost of each activity."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from simnet.errors import InputError
from simnet.ids import NodeId, match_id
from simnet.randomness import Distribution
from simnet.settings import Id, NonNegative, Positive, Settings


class Initial(Distribution):
    """The energy in joules: a number, a distribution, a value per node, or a node attribute."""

    one_of: ClassVar[tuple[str, ...]] = (*Distribution.one_of, "values", "attribute")
    belongs_to: ClassVar = {"default": ("values", "attribute")}

    values: dict[Id, Positive] | None = None
    """The energy of each listed node, in joules."""
    attribute: str | None = None
    """The node attribute that holds each node's energy, in joules."""
    default: Positive | None = None
    """The energy of nodes that are not listed, or that do not have the attribute."""

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if self.is_drawn and not (self.mean or (self.normal and self.normal.sigma)):
            raise ValueError("the batteries would be empty. Give a number greater than 0.")
        return self

    @property
    def is_drawn(self) -> bool:
        return self.values is None and self.attribute is None

    def listed(self, node: NodeId, attrs: Mapping[str, Any]) -> float:
        """A node's energy in joules, when it comes from `values` or `attribute`."""
        if self.values is not None:
            joules = self.values.get(match_id(node, self.values))
        else:
            joules = attrs.get(self.attribute or "")
        joules = self.default if joules is None else joules
        if joules is None:
            cause, fix = f"node {node!r} has no value for its battery", "Add a `default`."
        elif type(joules) is bool or not (
            isinstance(joules, int | float) and 0 < joules < math.inf
        ):
            cause = f"node {node!r} has a battery of {joules!r}"
            fix = "Give a number of joules greater than 0."
        else:
            return float(joules)
        raise InputError(cause, fix, key="energy.initial")


class Energy(Settings):
    """Gives every node except the sink a battery."""

    initial: Initial
    """The energy in each battery at the start, in joules."""
    model: Literal["first_order", "power"] = "first_order"
    """`first_order` charges per bit and by distance. `power` charges for the time spent in each
    radio state."""
    electronics: NonNegative = 50e-9
    """First-order model: the joules per bit for sending or receiving."""
    amplifier: NonNegative = 100e-12
    """First-order model: the amplifier's joules per bit and per square metre of distance."""
    multipath: Positive | None = None
    """First-order model: the amplifier's joules per bit and per m⁴ of distance. It replaces
    `amplifier` at distances where it costs more."""
    fusion: NonNegative = 5e-9
    """The joules per bit for each value that a node merges."""
    transmit: NonNegative = 0.0522
    """Power model: the watts used while sending. Beyond the radio's range, the power grows with the
    square of the distance."""
    receive: NonNegative = 0.0564
    """Power model: the watts used while receiving."""
    idle: NonNegative = 0.0564
    """Power model: the watts used while listening."""
    sleep: NonNegative = 0.00006
    """Power model: the watts used while asleep."""
    bitrate: Positive = 250_000.0
    """Power model: the bit rate in bits per second. A `medium` uses its own bit rate instead."""
    free_control: bool = False
    """Whether control messages and beacons cost nothing, as some papers assume."""
    round: Positive | None = None
    """The length of a round in seconds, for metrics such as `first_death_round`. The default is the
    protocol's `epoch`, or 1 if it has none."""
