"""The `energy` block: the size of each battery, and the price of what a node does."""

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
    """Joules: a number, a distribution, a value per node, or a node attribute."""

    one_of: ClassVar[tuple[str, ...]] = (*Distribution.one_of, "values", "attribute")
    belongs_to: ClassVar = {"default": ("values", "attribute")}

    values: dict[Id, Positive] | None = None
    """The joules of each node that is listed."""
    attribute: str | None = None
    """The node attribute that holds each node's joules."""
    default: Positive | None = None
    """For nodes that are not listed, or that lack the attribute."""

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if self.is_drawn and not (self.mean or (self.normal and self.normal.sigma)):
            raise ValueError("the batteries would be empty. Give a number greater than 0.")
        return self

    @property
    def is_drawn(self) -> bool:
        return self.values is None and self.attribute is None

    def listed(self, node: NodeId, attrs: Mapping[str, Any]) -> float:
        """A node's joules, where they are not drawn."""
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
    """A battery for every node but the sink."""

    initial: Initial
    """Joules in each battery at the start."""
    model: Literal["first_order", "power"] = "first_order"
    """`first_order` charges by the bit and the distance; `power` by the time in each state."""
    electronics: NonNegative = 50e-9
    """First order: joules a bit, to send or to receive."""
    amplifier: NonNegative = 100e-12
    """First order: joules a bit for each square metre of distance."""
    multipath: Positive | None = None
    """First order: joules a bit for each m⁴, which takes over where it costs more."""
    fusion: NonNegative = 5e-9
    """Joules a bit for each signal that a node merges."""
    transmit: NonNegative = 0.0522
    """Power: watts while sending. Beyond the radio's range it grows with distance squared."""
    receive: NonNegative = 0.0564
    """Power: watts while receiving."""
    idle: NonNegative = 0.0564
    """Power: watts while listening."""
    sleep: NonNegative = 0.00006
    """Power: watts while asleep."""
    bitrate: Positive = 250_000.0
    """Power: bits a second, where there is no `medium` to say."""
    free_control: bool = False
    """Whether control messages and beacons cost nothing, as some papers assume."""
    round: Positive | None = None
    """Seconds in a round, for the rounds of death. By default the protocol's `epoch`, or 1."""
