"""Finds a table's time columns, their unit and their origin, and converts them to seconds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simnet.errors import InputError, suggest
from simnet.formats.columns import dates
from simnet.formats.columns.dates import DATE_ORDERS, DAY
from simnet.formats.columns.names import ROLES, YEAR_DAYS, exactly, is_date_name, time_unit_in
from simnet.formats.columns.roles import Columns
from simnet.formats.columns.units import SPELLED, UNITS, Seconds, Times, in_seconds, read_numbers
from simnet.formats.text.decoding import counted, shown
from simnet.formats.text.tables import Table

__all__ = ["UNITS", "Times", "checked_ends", "find_time", "parse_times", "read_times"]

_PARTS = {
    "h": exactly("hour", "hours", "hr", "hh", "hourofday", "hourending", "hourbeginning"),
    "min": exactly("minute", "minutes", "min", "mm"),
    "s": exactly("second", "seconds", "sec", "ss"),
}


def find_time(columns: Columns) -> int | None:
    """Find the time column by option or by name, or else take the first that looks like times."""
    if columns.by_name("time") is None:
        for column in columns.free:
            look, name = columns.look(column), columns.name(column)
            # In a column with some other name, a large number need not be a time stamp.
            if look.date or look.clock or (look.absolute and not name):
                return columns.roles.setdefault("time", column)
    return columns.roles.get("time")


def read_times(columns: Columns, unit: str | None = None, date_order: str | None = None) -> Times:
    """Read the `time` column, any columns that complete it, and any `end` or `duration`."""
    for option, value, known in ("time_unit", unit, UNITS), ("date_order", date_order, DATE_ORDERS):
        if value is not None and value not in known:
            raise InputError(f"{shown(value)} is not a valid {option}", suggest(value, known))
    reader = _Reader(columns, unit, date_order)
    times = reader.moments("time")
    _warn_of_parts(columns, times)
    if "end" in columns.roles:
        times.ends = reader.ends(times)
    elif "duration" in columns.roles:
        times.ends = times.seconds + reader.durations(times)
    if not np.isfinite(times.seconds if times.ends is None else times.ends).all():
        raise InputError("a time is too large", "Check the column of times, and its unit.")
    if unit and not reader.unit_used:
        raise InputError("the times are dates, which have no unit", "Leave time_unit out.")
    if times.origin is not None:
        times.origin = float(times.seconds.min())
        times.seconds = np.round(times.seconds - times.origin, 6)
        times.ends = None if times.ends is None else np.round(times.ends - times.origin, 6)
    return times


def checked_ends(columns: Columns, times: Times, what: str) -> Seconds:
    """Return the end times, and correct or refuse those that are before their start.

    Real traces have a few such rows, because clocks disagree. If there are many, the wrong column
    was probably chosen.
    """
    starts, ends = times.seconds, times.ends
    assert ends is not None
    table, backwards = columns.table, np.flatnonzero(ends < starts)
    if not len(backwards):
        return ends
    line = table.lines[backwards[0]]
    lengths = table.cells(columns.roles["duration"]) if "duration" in columns.roles else None
    missed = lengths and all(lengths[row] == "-1" for row in backwards)  # as in logs of calls
    if len(backwards) > 0.05 * len(starts) and not missed:
        fix = "Correct the row, or name the columns with the options time and end."
        if "end" in columns.roles:
            length = columns.options(duration=columns.roles["end"])
            fix += f" If the end is a length of time, set {length}."
        raise InputError(f"the {what} ends before it starts", fix, line=line)
    table.warnings.append(
        f"in {counted(len(backwards), 'row')}, first on line {line}, the end is before the start. "
        f"Each such row was read as a {what} of zero length, at its start time."
    )
    return np.maximum(starts, ends)


def parse_times(cells: Sequence[str], lines: Sequence[int], delimiter: str) -> Seconds:
    """Convert a single column of times to seconds."""
    table = Table([[cell] for cell in cells], list(lines), delimiter)
    return read_times(Columns(table, time=1)).seconds if cells else np.empty(0)


def _warn_of_parts(columns: Columns, times: Times) -> None:
    """Warn about unused columns, such as `usec` or `year`, that may be part of the time."""
    main = columns.look(columns.roles["time"])
    parts = [] if main.decimals else ["usec", "nsec", "msec", "tvusec", "tvnsec"]
    if times.calendar is None and times.unit != "s":
        parts += ["year", "month", "week"]
    for column in columns.named(exactly(*parts)):
        if len(columns.look(column).values) > 1 and "time" not in columns.given:
            columns.table.warnings.append(
                f"{columns.label(column)} is not used. If it is a part of the time, put the whole "
                f"time in one column. If not, set {columns.options(time=columns.roles['time'])}."
            )


class _Reader:
    """Until `read_times` has finished, dates are Unix seconds and have the origin 0."""

    def __init__(self, columns: Columns, unit: str | None, date_order: str | None) -> None:
        self.columns, self.table = columns, columns.table
        self.unit, self.date_order, self.unit_used = unit, date_order, False

    def moments(self, role: str, unit: str | None = None) -> Times:
        columns, main = self.columns, self.columns.roles[role]
        look, prefix = columns.look(main), "" if role == "time" else "end "
        if self._is_day(main):
            times = self._days(main)
            clocks = [c for c in self._near(main, role) if self._is_clock(c)]
            if not clocks:
                return self._add_parts(times, "h") if role == "time" else times
            columns.roles[f"{prefix}time of day"] = clocks[0]
            return replace(times, seconds=times.seconds + self._clocks(clocks[0]))
        if look.absolute:
            return self._alone(main, unit)
        day = next((c for c in self._near(main, role) if self._is_day(c)), None)
        if day is None and self._is_clock(main):
            day = columns.roles.get("date") if role == "end" else None
        dated = day is not None and columns.look(day).absolute
        if day is not None and (look.clock or (dated and self._is_clock(main))):
            within = self._clocks(main)
        else:
            times = self._alone(main, unit)
            if _PARTS["h"](columns.name(main)) is not None:
                times = self._add_parts(times, "min")
            if day is None or not self._restarts_daily(main, day, times):
                return times
            within = times.seconds
        if day in columns.free:
            columns.roles[f"{prefix}date"] = day
        days = self._days(day, unit="day")
        return replace(days, seconds=days.seconds + within)

    def ends(self, starts: Times) -> Seconds:
        column = self.columns.roles["end"]
        ends = self.moments("end", starts.unit)
        if (ends.origin is None) != (starts.origin is None):
            raise InputError(
                "the start and the end must both be dates or both be numbers",
                f"If the end is a length of time, set {self.columns.options(duration=column)}.",
            )
        clock = self.columns.look(column).clock or (
            starts.origin is not None and self._is_clock(column)
        )
        if clock and "end date" not in self.columns.roles:
            return ends.seconds + DAY * (ends.seconds < starts.seconds - DAY / 2)  # past midnight
        return ends.seconds

    def durations(self, starts: Times) -> Seconds:
        column = self.columns.roles["duration"]
        if self.columns.look(column).clock:
            return self._clocks(column, alone=True)
        unit = time_unit_in(self.columns.name(column))
        if unit is None:
            self.unit_used = True
            plain = starts.origin is None and "hour" not in self.columns.roles
            unit = self.unit or (starts.unit if plain else "s")
            if not self.unit and (unit != "s" or not plain):
                self.table.warnings.append(
                    f"{self.columns.label(column)} does not give its unit, and was read in "
                    f"{SPELLED[unit]}. Put the unit in the column's name, as in duration_s or "
                    "duration_min."
                )
        self.table.notes.append(f"durations in {SPELLED[unit]}")
        return in_seconds(self.table.numbers(column, "duration"), unit)

    def _near(self, main: int, role: str) -> list[int]:
        """The free columns that may complete `main`, nearest first.

        A tie is decided by the usual order, in which a date comes before its time of day.
        """
        columns, side = self.columns, 0.1 if self._is_day(main) else -0.1
        is_end = {c: ROLES["end"](columns.name(c)) is not None for c in columns.free}
        near = [c for c in is_end if not columns.name(c) or is_end[c] == (role == "end")]
        return sorted(near, key=lambda column: abs(column - main - side))

    def _is_day(self, column: int) -> bool:
        """Whether a column gives only the day, without a time of day."""
        look, name = self.columns.look(column), self.columns.name(column)
        if look.date:
            return not any(map(dates.has_clock, look.values))
        if look.compact:
            return len(next(iter(look.values))) == 8
        named = is_date_name(name) or exactly("day", "days", *YEAR_DAYS)(name) is not None
        return named and look.whole and not look.stamps

    def _is_clock(self, column: int) -> bool:
        """Whether a column beside a date holds times of day, perhaps as 0930 or 093000."""
        look, name = self.columns.look(column), self.columns.name(column)
        hours = _PARTS["h"](name) is not None
        named = any(ROLES[role](name) is not None for role in ("time", "end"))
        if look.clock or self.unit or name.casefold() == "epoch" or not (hours or named):
            return look.clock
        if (time_unit_in(name) and not hours) or dates.with_colons(list(look.values)) is None:
            return False
        # If the values were seconds, two in five would end in 60 to 99, which no time of day does.
        many = len({cell[-2:] for cell in look.values}) > 9 or len(look.values) > 30
        padded = any(cell.startswith("0") and cell != "0" for cell in look.values)
        return hours or padded or many or look.numbers.max() > DAY

    def _days(self, column: int, unit: str | None = None) -> Times:
        columns = self.columns
        year, month = columns.named(exactly("year")), columns.named(exactly("month", "mon", "mo"))
        if year and not month and columns.look(year[0]).numbers.max(initial=0) < 1900:
            year = []  # such as a year of study
        in_year = exactly(*YEAR_DAYS)(columns.name(column)) is not None
        if not year or columns.look(column).absolute:
            return self._alone(column, unit, own=unit is None)
        if in_year or not month:
            columns.roles["year"] = year[0]
            firsts = [f"{cell}/1/1" for cell in self.table.cells(year[0])]
            seconds = dates.parse_dates(firsts, self.table.lines, "ymd")
            return Times(
                seconds + (self.table.numbers(column, "day") - 1) * DAY, "dates", origin=0.0
            )
        columns.roles.update(year=year[0], month=month[0])
        parts = zip(*map(self.table.cells, (year[0], month[0], column)), strict=True)
        seconds = dates.parse_dates(list(map("/".join, parts)), self.table.lines, "ymd")
        return Times(seconds, "dates", origin=0.0)

    def _add_parts(self, times: Times, largest: str) -> Times:
        """Add the hours, minutes and seconds, in that order, and stop at the first missing one."""
        for unit in list(_PARTS)[list(_PARTS).index(largest) :]:
            found = self.columns.named(_PARTS[unit])
            if not found or not self.columns.look(found[0]).numeric:
                break
            role = SPELLED[unit].removesuffix("s")
            numbers = self.table.numbers(found[0], role)
            if unit == "h" and numbers.max() > 24:
                cause = f"the hour {numbers.max():g} is more than 24"
                fix = "Write hours from 0 to 24, or times such as 14:30."
                raise InputError(cause, fix, line=self.table.lines[int(numbers.argmax())])
            self.columns.roles[role] = found[0]
            times = replace(times, seconds=times.seconds + in_seconds(numbers, unit))
        return times

    def _restarts_daily(self, main: int, day: int, times: Times) -> bool:
        """Whether the numbers next to a column of days start again from 0 on each day."""
        columns, days = self.columns, self.columns.look(day).values
        if len(days) == 1 or times.origin is not None:
            return False
        cells = np.array(self.table.cells(day))[np.argsort(times.seconds, kind="stable")]
        changes = (cells[1:] != cells[:-1]).sum()
        has_unit = self.unit or time_unit_in(columns.name(main))
        if times.seconds.max() > DAY:
            # They may still restart each day, in a smaller unit. If so, sorting by them mixes the
            # dates.
            mixed = columns.look(day).absolute and changes > 2 * len(days)
            if has_unit or not mixed:
                return False
        if self.unit and "time" not in columns.given:
            return True
        # A count that lasts less than a day can pass midnight only once.
        if has_unit and (times.unit == "h" or changes > 1):
            return True
        if "time" in columns.given:
            return False
        unit = "s" if times.seconds.max() <= DAY else "ms"
        raise InputError(
            f"{shown(columns.label(main))} may start again from 0 for each "
            f"{shown(columns.label(day))}",
            f"If it does, give its unit, as in `time_unit: {unit}`. If it keeps counting across "
            f"days, set {columns.options(time=main)}.",
        )

    def _clocks(self, column: int, alone: bool = False) -> Seconds:
        columns, cells = self.columns, self.table.cells(column)
        if not columns.look(column).clock:
            cells = dates.with_colons(cells) or cells
            self.table.notes.append(f"{self.table.cells(column)[0]} read as {cells[0]}")
        elif column + 1 < columns.width and columns.look(column + 1).halves:
            columns.roles[f"AM or PM of {columns.label(column)}"] = column + 1
            cells = list(map(" ".join, zip(cells, self.table.cells(column + 1), strict=True)))
        if alone and cells[0].count(":") == 1 and "m" not in cells[0].lower():
            cause = f"{shown(cells[0])} may be hours and minutes, or minutes and seconds"
            raise InputError(
                cause, "Write hours, minutes and seconds, as in 00:14:30.", line=self.table.lines[0]
            )
        return dates.parse_clocks(cells, self.table.lines)

    def _alone(self, column: int, unit: str | None, own: bool = True) -> Times:
        """Read one column, with `unit` as its default. The user's unit applies only if `own`."""
        look, lines = self.columns.look(column), self.table.lines
        if look.clock:
            seconds = self._clocks(column, alone=True)
            steps = np.diff(seconds)
            if (steps < 0).any() and (steps[steps < 0] < -DAY / 2).all():
                cause = "the times of day pass midnight, and no column gives the date"
                raise InputError(
                    cause, "Add a column of dates.", line=lines[int(steps.argmin()) + 1]
                )
            return Times(seconds, "times of day")
        if not look.numeric:
            seconds = dates.parse_dates(self.table.cells(column), lines, self.date_order)
            return Times(seconds, "dates", origin=0.0)
        given = self.unit if own else None
        if look.compact and given in (None, "day"):
            cells = self.table.cells(column)
            if found := dates.compact_dates(set(cells)):
                self.unit_used |= own
                return Times(np.array([found[cell] for cell in cells]), "dates", origin=0.0)
        self.unit_used |= own
        return read_numbers(self.columns, column, given, unit)
