"""The `medium` block: the rules and timings for access to the shared channel."""

from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from simnet.settings import Count, Integer, NonNegative, Positive, Settings

Whole = Annotated[Integer, Field(ge=0)]
_ACK = 5  # bytes, without the preamble
_SHORT_FRAME = 18


class LowPower(Settings):
    bare = "wake_interval"

    wake_interval: Annotated[Positive, Field(le=60)] = 0.125
    """The time between a radio's checks of the channel, in seconds."""
    listen: Positive = 0.00125
    """The duration of one check, in seconds."""

    @model_validator(mode="after")
    def _sleeps(self) -> Self:
        if self.listen >= self.wake_interval:
            raise ValueError("`listen` leaves no time to sleep. Make `wake_interval` longer.")
        return self


class MediumSettings(Settings):
    """The defaults are those of IEEE 802.15.4 at 2.4 GHz, with unslotted CSMA."""

    bitrate: Positive = 250_000.0
    """The bit rate, in bits per second."""
    frame: Count = 127
    """The maximum size of a frame in bytes, including its header. A larger message is split into
    several frames."""
    header: Whole = 11
    """The size of each frame's header, in bytes. The header carries no payload."""
    preamble: Whole = 6
    """The number of bytes that are transmitted before each frame."""
    carrier_sense: bool = True
    """Whether a node backs off and listens before it sends a frame. If false, the medium is pure
    ALOHA."""
    slot: NonNegative = 0.00032
    """The length of one backoff period, in seconds."""
    assessment: NonNegative = 0.000128
    """How long a node listens to find out whether the channel is clear, in seconds."""
    turnaround: NonNegative = 0.000192
    """The time that a radio needs to switch between listening and sending, in seconds. Another node
    may start to send during this time."""
    gap: NonNegative = 0.00064
    """The pause after a frame, in seconds. After a frame of at most 18 bytes, the pause is 0.3
    times as long."""
    min_exponent: Annotated[Whole, Field(le=30)] = 3
    """The initial backoff exponent. With an exponent of n, a backoff lasts from 0 to 2^n - 1
    periods."""
    max_exponent: Annotated[Whole, Field(le=30)] = 5
    """The maximum backoff exponent. The exponent grows by 1 each time that the channel is busy."""
    backoffs: Whole = 4
    """How many more times a node backs off from a busy channel before it drops the message."""
    queue: Count = 64
    """The maximum number of messages in a node's send queue."""
    ack: StrictBool = False
    """Whether each unicast frame is acknowledged, and is sent again if no acknowledgement
    arrives."""
    retries: Annotated[Whole, Field(le=1000)] = 3
    """With `ack`: how many times a frame is sent again before the sender gives up."""
    capture: StrictBool = False
    """Whether a frame can survive an overlap with other frames, depending on its ratio of signal to
    interference and noise."""
    low_power: LowPower | None = None
    """Low-power listening: radios sleep between short checks, and senders repeat each frame."""

    @field_validator("low_power", mode="before")
    @classmethod
    def _as_a_switch(cls, value: Any) -> Any:
        return ({} if value else None) if isinstance(value, bool) else value

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.header >= self.frame:
            raise ValueError("the header fills the frame. Make `frame` larger than `header`.")
        if self.low_power and self.low_power.listen <= self.ack_wait:
            raise ValueError(
                "low_power.listen could fall between two copies of a frame. "
                f"Make it longer than {self.ack_wait:.6g} seconds."
            )
        return self

    def airtime(self, size: int) -> float:
        return size * 8 / self.bitrate

    def gap_after(self, size: int) -> float:
        """The pause after a frame that takes `size` bytes on the air. Pure ALOHA has no pause."""
        if not self.carrier_sense:
            return 0.0
        return self.gap * (0.3 if size - self.preamble <= _SHORT_FRAME else 1.0)

    @property
    def ack_size(self) -> int:
        return self.preamble + _ACK

    @property
    def ack_wait(self) -> float:
        """How long a sender waits for an acknowledgement. With the defaults, this is 54 symbols."""
        return self.slot + self.turnaround + self.airtime(self.ack_size)
