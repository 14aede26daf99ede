"""What the values of a column look like, judged on a sample of its rows."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simnet.formats.columns import dates
from simnet.formats.text.values import MISSING, is_number

# The range of Unix time stamps from 1973 to 2100, in seconds, and each unit's count per second.
STAMPS = 1e8, 4.1e9
_STAMP_UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}

_STATE_WORDS = (
    "up down, on off, online offline, connect disconnect, connected disconnected, join leave, "
    "joined left, start end, start stop, begin end, add remove, add delete, open close, "
    "alive dead, available unavailable, recover crash, recover fail, active inactive, + -, "
    "recovered crashed, repaired failed, repair failure, recovery failure, started stopped, "
    "login logout, boot shutdown, reachable unreachable"
)
STATES = {
    word: word == up for up, down in map(str.split, _STATE_WORDS.split(",")) for word in (up, down)
}
# These mean a state only in a column that is named as one.
FLAGS = {"1": True, "+1": True, "0": False, "-1": False}
FLAGS |= {"true": True, "false": False, "yes": True, "no": False}


def stamp_unit(numbers: NDArray[np.float64]) -> str | None:
    """The unit in which the numbers are Unix time stamps, if any. A few outliers are allowed."""
    for unit, per_second in _STAMP_UNITS.items():
        inside = (numbers > STAMPS[0] * per_second) & (numbers < STAMPS[1] * per_second)
        if len(numbers) and inside.mean() >= 0.95:
            return unit
    return None


class Look:
    def __init__(self, cells: list[str]) -> None:
        self.cells = cells
        self.counts = Counter(cell for cell in cells if cell not in MISSING)
        self.values = self.counts.keys()

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        """Whether most cells pass `test`. The few bad cells are reported later, with their line."""
        some = [cell for cell in self.cells[:: len(self.cells) // 40 + 1] if cell not in MISSING]
        return 2 * sum(map(test, some)) > len(some)

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The cells that are numbers. This is empty unless the column is mostly numbers."""
        if self.date or not self._mostly(is_number):
            return np.empty(0)
        numbers = np.array([_number(cell) for cell in self.cells])
        return numbers[np.isfinite(numbers)]

    @property
    def numeric(self) -> bool:
        return len(self.numbers) > 0

    @property
    def whole(self) -> bool:
        return self.numeric and bool((self.numbers % 1 == 0).all())

    @property
    def fractional(self) -> bool:
        return self.numeric and not self.whole

    @cached_property
    def decimals(self) -> int:
        """The most digits that any value has after its decimal mark."""
        found = (re.search(r"[.,]([0-9]+)$", cell) for cell in self.values)
        return max((len(digits[1]) for digits in found if digits), default=0)

    @property
    def rises(self) -> bool:
        steps = np.diff(self.numbers)
        return bool((steps >= 0).all() and steps.any())

    @cached_property
    def clock(self) -> bool:
        return self._mostly(dates.is_clock)

    @cached_property
    def date(self) -> bool:
        """Whether the cells are written as dates, with or without a time of day."""
        return self._mostly(dates.is_date)

    @cached_property
    def compact(self) -> bool:
        """Whether the cells are dates such as 20240131."""
        return dates.compact_dates(self.values) is not None

    @property
    def stamps(self) -> bool:
        return stamp_unit(self.numbers) is not None

    @property
    def absolute(self) -> bool:
        """Whether the values give a calendar date."""
        return self.date or self.stamps or self.compact

    @property
    def timely(self) -> bool:
        return self.numeric or self.date or self.clock

    @property
    def counts_rows(self) -> bool:
        steps = np.diff(self.numbers)
        return len(steps) > 6 and bool((steps == 1).all())

    @property
    def halves(self) -> bool:
        """Whether the cells are AM and PM, which a space has split from their times of day."""
        return bool(self.values) and all(cell.casefold() in ("am", "pm") for cell in self.values)

    @property
    def states(self) -> bool:
        return self._mostly(lambda cell: cell.casefold() in STATES)

    @property
    def flags(self) -> bool:
        return bool(self.values) and all(cell.casefold() in FLAGS for cell in self.values)


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan
