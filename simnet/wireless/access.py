"""The `medium` block: the rules of access to the shared channel, and their timings."""

from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from simnet.settings import Count, Integer, NonNegative, Positive, Settings

Whole = Annotated[Integer, Field(ge=0)]
_ACK = 5  # bytes, without the preamble
_SHORT_FRAME = 18


class LowPower(Settings):
    bare = "wake_interval"

    wake_interval: Annotated[Positive, Field(le=60)] = 0.125
    """Seconds between a radio's checks of the channel."""
    listen: Positive = 0.00125
    """Seconds that a check lasts."""

    @model_validator(mode="after")
    def _sleeps(self) -> Self:
        if self.listen >= self.wake_interval:
            raise ValueError("listen leaves no time to sleep. Make wake_interval longer.")
        return self


class MediumSettings(Settings):
    """The defaults are those of IEEE 802.15.4 at 2.4 GHz, with unslotted CSMA."""

    bitrate: Positive = 250_000.0
    """Bits a second."""
    frame: Count = 127
    """The most bytes in a frame, with its header. A larger message takes several."""
    header: Whole = 11
    """Bytes of each frame that carry no payload."""
    preamble: Whole = 6
    """Bytes on the air before each frame."""
    carrier_sense: bool = True
    """Whether to back off and listen before a frame. Without it this is pure ALOHA."""
    slot: NonNegative = 0.00032
    """Seconds in a backoff period."""
    assessment: NonNegative = 0.000128
    """Seconds of listening that it takes to find the channel clear."""
    turnaround: NonNegative = 0.000192
    """Seconds to switch between listening and sending, in which another node may start too."""
    gap: NonNegative = 0.00064
    """Seconds of pause after a frame. After one of at most 18 bytes, it is 0.3 of this."""
    min_exponent: Annotated[Whole, Field(le=30)] = 3
    """The first backoff is under 2 to this power periods."""
    max_exponent: Annotated[Whole, Field(le=30)] = 5
    """The exponent grows with each busy channel, up to this."""
    backoffs: Whole = 4
    """Further tries at a busy channel before the message is dropped."""
    queue: Count = 64
    """Messages that a node can hold while it waits to send."""
    ack: StrictBool = False
    """Whether each frame to a single receiver is acknowledged, and repeated if it is not."""
    retries: Annotated[Whole, Field(le=1000)] = 3
    """With `ack`: further tries of a frame before the sender gives up."""
    capture: StrictBool = False
    """Whether a frame can survive an overlap, by its ratio of signal to interference and noise."""
    low_power: LowPower | None = None
    """Low-power listening: radios sleep between short checks, and senders repeat each frame."""

    @field_validator("low_power", mode="before")
    @classmethod
    def _as_a_switch(cls, value: Any) -> Any:
        return ({} if value else None) if isinstance(value, bool) else value

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.header >= self.frame:
            raise ValueError("the header fills the frame. Make frame larger than header.")
        if self.low_power and self.low_power.listen <= self.ack_wait:
            raise ValueError(
                "low_power.listen could fall between two copies of a frame. "
                f"Make it longer than {self.ack_wait:.6g}."
            )
        return self

    def airtime(self, size: int) -> float:
        return size * 8 / self.bitrate

    def gap_after(self, size: int) -> float:
        """`size` is a frame's bytes on the air. Pure ALOHA makes no pause."""
        if not self.carrier_sense:
            return 0.0
        return self.gap * (0.3 if size - self.preamble <= _SHORT_FRAME else 1.0)

    @property
    def ack_size(self) -> int:
        return self.preamble + _ACK

    @property
    def ack_wait(self) -> float:
        """How long a sender waits for an acknowledgement. By default, 54 symbols."""
        return self.slot + self.turnaround + self.airtime(self.ack_size)
