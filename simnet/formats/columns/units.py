"""Converts a column of plain numbers to seconds.

The unit comes from an option, from the column's name, or from the size of the numbers.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats.columns import dates
from simnet.formats.columns.dates import DAY
from simnet.formats.columns.looks import STAMPS, stamp_unit
from simnet.formats.columns.names import is_date_name, time_unit_in
from simnet.formats.columns.roles import Columns
from simnet.formats.text.decoding import shown

Seconds = NDArray[np.float64]

UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "day": 86400.0}
SPELLED = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
SPELLED |= {"min": "minutes", "h": "hours", "day": "days"}
# A spreadsheet counts days from 1899-12-30. These are the years from 1980 to 2049.
_SERIALS, _SERIAL_OF_1970 = (29_221, 54_789), 25_569


@dataclass
class Times:
    """Times in seconds.

    Plain numbers are not shifted. Dates are counted from the earliest one, whose Unix time is
    `origin`.
    """

    seconds: Seconds
    spelling: str  # such as "milliseconds" or "dates"
    unit: str = "s"  # of the numbers in the file
    origin: float | None = None
    ends: Seconds | None = None

    @property
    def calendar(self) -> float | None:
        """The Unix time that 0 stands for, if the file gives the date."""
        stamped = self.origin is None and self.seconds.min() > STAMPS[0]
        return 0.0 if stamped else self.origin

    def span(self) -> str:
        """Describe the range of times, for the line that tells the user what was read."""
        first = float(self.seconds.min())
        last = float((self.seconds if self.ends is None else self.ends).max())
        text = f"from {first:.13g} s to {last:.13g} s; times in {self.spelling}"
        text += f", spanning {round(last - first, 6):,.12g} s"
        if self.calendar is not None and first < STAMPS[1]:
            text += f" from {dates.spelled(first + self.calendar)}"
        return text


def in_seconds(numbers: Seconds, unit: str) -> Seconds:
    # Dividing by 1000 is exact wherever it can be; multiplying by 0.001 is not.
    size = UNITS[unit]
    with np.errstate(over="ignore"):
        return numbers / round(1 / size) if size < 1 else numbers * size


def read_numbers(columns: Columns, column: int, given: str | None, default: str | None) -> Times:
    what = "end" if column == columns.roles.get("end") else "time"
    numbers, name = columns.table.numbers(column, what), columns.name(column)
    named, stamped = time_unit_in(name), stamp_unit(numbers)
    if not given:
        _check_stamps(columns, column, numbers, named, stamped)
    unit = given or named or stamped or default
    serials = _SERIALS[0] <= numbers.min() and numbers.max() < _SERIALS[1]
    if serials and (unit == "day" if unit else _serial(columns, column)):
        seconds = np.round((numbers - _SERIAL_OF_1970) * DAY, 3)
        return Times(seconds, "spreadsheet dates", "day", origin=0.0)
    if not unit and is_date_name(name):
        cause = f"{shown(name)} holds numbers that are not dates"
        fix = "Give their unit, as in `time_unit: day` or `time_unit: s`."
        raise InputError(cause, fix, line=columns.table.lines[0])
    unit = unit or "s"
    spelling = f"Unix {SPELLED[unit]}" if unit == stamped else SPELLED[unit]
    return Times(in_seconds(numbers, unit), spelling, unit)


def _check_stamps(
    columns: Columns, column: int, numbers: Seconds, named: str | None, stamped: str | None
) -> None:
    if named and stamped and UNITS[named] > UNITS[stamped]:
        raise InputError(
            f"{shown(columns.name(column))} says {SPELLED[named]}, but its values look "
            f"like Unix {SPELLED[stamped]}",
            f"Set `time_unit: {stamped}` or `time_unit: {named}`.",
        )
    low, high = numbers.min(), numbers.max()
    mixed = low > STAMPS[0] and high > 300 * low and stamp_unit(numbers[numbers < 300 * low])
    if mixed or (stamped and low < STAMPS[0] and not named):
        odd = int(np.abs(numbers - np.median(numbers)).argmax())
        raise InputError(
            f"the time {numbers[odd]:.15g} is far from the Unix time stamps of the other rows",
            f"Correct the row, or set `time_unit: {stamped or 's'}` if the time is correct.",
            line=columns.table.lines[odd],
        )


def _serial(columns: Columns, column: int) -> bool:
    """Whether the numbers are a spreadsheet's serial dates.

    For example, 45352.41667 can mean 1 March 2024 at 10:00, or a number of seconds.
    """
    look = columns.look(column)
    spread, off = np.ptp(look.numbers), np.abs((look.numbers * DAY + 0.5) % 1 - 0.5)
    on_whole_seconds = look.decimals >= 7 and (off < 0.005).all()
    if is_date_name(columns.name(column)) or (look.fractional and on_whole_seconds):
        return True
    if look.fractional and look.decimals >= 5 and spread < 1:
        return True
    if look.fractional and spread < 1000:
        raise InputError(
            f"the time {shown(look.cells[0])} may be a spreadsheet's date, or seconds",
            "Set `time_unit: day` for dates, or `time_unit: s` for seconds.",
            line=columns.table.lines[0],
        )
    if spread < 1000 and 1 in np.diff(np.unique(look.numbers)):
        columns.table.warnings.append(
            f"times such as {look.cells[0]} were read as seconds. If they are a spreadsheet's "
            "dates, set `time_unit: day`."
        )
    return False
