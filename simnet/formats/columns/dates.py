"""Parses dates and times of day, in any format that is not ambiguous."""

import re
from collections.abc import Collection, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats.text.decoding import shown

DAY = 86_400
DATE_ORDERS = ("dmy", "mdy", "ymd")
_EPOCH = datetime(1970, 1, 1)

_CLOCK = re.compile(
    r"(?<![0-9:+])([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?"
    r"\s*(?:([ap])\.?m\b\.?)?\s*(Z\b|(?:UTC|GMT)?[+-][0-9]{2}(?::?[0-9]{2})?\b|UTC|GMT)?",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b", re.IGNORECASE)
_COMPACT = re.compile(r"(?:19[7-9]|20[0-9])[0-9][01][0-9][0-3][0-9](?:[0-9]{2}){0,3}")
# Each date format, and the value of the option date_order that selects it ("" for any value).
_SPELLINGS = {
    **dict.fromkeys(("%Y %m %d", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y"), ""),
    **{"%d %m %Y": "dmy", "%m %d %Y": "mdy", "%d %m %y": "dmy", "%m %d %y": "mdy"},
    "%y %m %d": "ymd",
}
_MONTH = re.compile(r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*", re.IGNORECASE)
_FIX = "Give numbers, or dates such as 2024-03-01 14:30:00, in every row."


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def has_clock(cell: str) -> bool:
    return _CLOCK.search(cell) is not None or re.search(r"[0-9]T[0-9]", cell) is not None


def is_date(cell: str) -> bool:
    """Whether a cell is a date, with or without a time of day. Plain numbers are not."""
    if len(cell) > 60 or re.fullmatch(r"[0-9]*", cell):
        return False
    day = _day_part(_CLOCK.sub(" ", cell))
    return _iso(cell) is not None or any(_day(day, form) is not None for form in _SPELLINGS)


def compact_dates(cells: Collection[str]) -> dict[str, float] | None:
    """Unix seconds, if every cell is a date such as 20240131 or 20240131143000."""
    if not all(map(_COMPACT.fullmatch, cells)) or len(set(map(len, cells))) != 1:
        return None
    found = {cell: _iso(f"{cell[:8]}T{cell[8:] or '00'}") for cell in set(cells)}
    if None in found.values():
        return None
    return {cell: _unix(moment) for cell, moment in found.items() if moment}


def with_colons(cells: Sequence[str]) -> list[str] | None:
    """Turn 930 into 09:30 and 93000 into 09:30:00, if every cell is such a time of day."""
    longest = max(map(len, cells), default=0)
    form = r"([01][0-9]|2[0-4])([0-5][0-9])([0-5][0-9])?"
    found = [re.fullmatch(form, cell.zfill(4 if longest < 5 else 6)) for cell in cells if cell]
    clocks = [":".join(filter(None, parts.groups())) for parts in found if parts]
    return clocks if longest > 2 and len(clocks) == len(cells) else None


def parse_clocks(cells: Sequence[str], lines: Sequence[int]) -> NDArray[np.float64]:
    """Seconds from midnight."""
    seconds = np.empty(len(cells))
    for row, cell in enumerate(cells):
        if not (clock := _CLOCK.fullmatch(cell)):
            fix = "Write it as 14:30:00, as in the other rows."
            raise InputError(f"{shown(cell)} is not a time of day", fix, line=lines[row])
        seconds[row] = _clock_seconds(clock)
    return seconds


def parse_dates(
    cells: Sequence[str], lines: Sequence[int], order: str | None = None
) -> NDArray[np.float64]:
    """Unix seconds. A time without a zone counts as UTC, which has no summer time."""
    seconds: dict[str, float] = {}
    zoned: dict[bool, str] = {}
    days: dict[str, list[str]] = {}  # the cells of each day that is not in ISO's spelling
    for cell in dict.fromkeys(cells):
        if moment := _iso(cell):
            seconds[cell] = _unix(moment)
            zoned.setdefault(moment.tzinfo is not None, cell)
            continue
        clock = _CLOCK.search(cell)
        seconds[cell] = _clock_seconds(clock) if clock else 0.0
        zoned.setdefault(bool(clock and clock[5]), cell)
        days.setdefault(_day_part(cell.replace(clock[0], " ") if clock else cell), []).append(cell)
    if days:
        examples = {day: its_cells[0] for day, its_cells in days.items()}
        for day, midnight in _midnights(examples, order, cells, lines).items():
            for cell in days[day]:
                seconds[cell] += midnight
    if len(zoned) > 1:
        cause = "some times have a time zone and others have none"
        line = lines[max(map(cells.index, zoned.values()))]
        raise InputError(
            cause, "Give a time zone to all of the times, or to none of them.", line=line
        )
    return np.array([seconds[cell] for cell in cells])


def spelled(unix: float) -> str:
    return str(_EPOCH + timedelta(seconds=round(unix)))


def _midnights(
    days: dict[str, str], order: str | None, cells: Sequence[str], lines: Sequence[int]
) -> dict[str, float]:
    """Return the Unix time at which each day starts.

    The whole column must use one order of day and month. `days` has an example cell for each day.
    """
    readings: dict[str, dict[str, float]] = {name: {} for name in DATE_ORDERS if name == order}
    readings = readings or {name: {} for name in DATE_ORDERS}
    for day, cell in days.items():
        possible = [(name, _day(day, form)) for form, name in _SPELLINGS.items()]
        for name in list(readings):
            found = [at for its, at in possible if at is not None and its in ("", name)]
            if found:
                readings[name][day] = found[0]
            else:
                del readings[name]
        if not readings:
            cause = f"the time {shown(cell)} is neither a number nor a date"
            if any(at is not None for _, at in possible):
                cause = f"the date {shown(cell)} has its day and month in an unexpected order"
            cause = cause if cell else "the time is missing"
            raise InputError(cause, _FIX, line=lines[cells.index(cell)])
    first, *others = readings.values()
    for day, cell in days.items():
        if any(other[day] != first[day] for other in others):
            choices = (
                f"`date_order: {name}` for {spelled(found[day])[:10]}"
                for name, found in readings.items()
            )
            raise InputError(
                f"the date {shown(cell)} is not an ISO date, and could mean different days",
                f"Set {', or '.join(choices)}.",
                line=lines[cells.index(cell)],
            )
    return first


def _iso(cell: str) -> datetime | None:
    # Python accepts any character between the date and the time, so it would read some ids as
    # dates.
    if not re.match(r"[0-9]{4}-(?:[0-9]{2}-[0-9]{2}(?:$|[T _])|W)|[0-9]{8}[T ]", cell):
        return None
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        return None


def _unix(moment: datetime) -> float:
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _day_part(text: str) -> str:
    """Turn `Friday, March 1st, 2024` into `March 1 2024`."""
    text = re.sub(r"(?<=[0-9])(st|nd|rd|th|T)\b", "", _WEEKDAY.sub("", text))
    return " ".join(re.sub(r"[-/.,]", " ", text).split())


def _day(day: str, form: str) -> float | None:
    if day.count(" ") != 2:
        return None
    try:
        return _unix(datetime.strptime(_MONTH.sub(r"\1", day), form))
    except ValueError:
        return None


def _clock_seconds(clock: re.Match[str]) -> float:
    hours, minutes, seconds, half, zone = clock.groups("")
    hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours)
    digits = re.sub(r"[^0-9]", "", zone).ljust(4, "0")
    offset = (3600 * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if "-" in zone else 1)
    return 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", ".") or 0) - offset
