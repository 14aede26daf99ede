"""Shared by the files that a scenario replays: the choice of time 0, and notes for the user."""

from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from simnet.formats.columns.times import Times

TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "day"]
DateOrder = Literal["dmy", "mdy", "ymd"]

_UNIX_TIMES = 1e8
_PER_SECOND = {"ms": 1e3, "us": 1e6, "ns": 1e9}


def time_zero(start: float | None, first: float) -> float:
    """The time in a file that becomes time 0: `start`, or else 0 or the first Unix timestamp."""
    if start is not None:
        return start
    return first if first > _UNIX_TIMES else 0.0


def in_seconds(time: float | None, times: "Times") -> float | None:
    """Settings such as `start` are in seconds, but a timestamp in the file's own unit works too."""
    per_second = _PER_SECOND.get(times.unit, 1.0)
    return time / per_second if time and time / per_second > _UNIX_TIMES else time


@dataclass
class Account:
    """Describes how a scenario's files were read: text for the `read_as` line, and any warnings."""

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The first file that has calendar dates, and the Unix time of its time 0.
    _dated: tuple[str, float] | None = None

    def add(self, file: str, line: str, warnings: list[str]) -> None:
        self.lines += [line] if line else []
        self.warnings += [f"{PurePath(file).name}: {warning}" for warning in warnings]

    def zero(self, file: str, times: "Times", start: float | None) -> float:
        """The file's time 0. Warns if it is after the last row, or differs between files."""
        first = float(times.seconds.min())
        zero = time_zero(in_seconds(start, times), first)
        if zero < _UNIX_TIMES < first - zero:
            problem = (
                f"its times are Unix timestamps, but `start` is not, so the first row comes "
                f"{first - zero:,.0f} s into the run. To skip {zero:g} s of the file, use "
                f"`start: {first + zero:.13g}`."
            )
            self.add(file, "", [problem])
        last = float((times.seconds if times.ends is None else times.ends).max())
        if zero > last and (times.unit != "s" or times.origin is not None):
            problem = f"`start` counts seconds, and is after the last time, which is {last:.13g} s."
            self.add(file, "", [problem])
        if times.calendar is not None:
            self._dated = self._dated or (PurePath(file).name, zero + times.calendar)
            other, date = self._dated
            if start is None and abs(gap := zero + times.calendar - date) > 1e-3:
                problem = (
                    f"its time 0 is {abs(gap):,.12g} s {'after' if gap > 0 else 'before'} that of "
                    f"{other}. To put them on one clock, give it `start: {zero - gap:.13g}`."
                )
                self.add(file, "", [problem])
        return zero
