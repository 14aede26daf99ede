"""The columns of one table, and the role that each has been given so far."""

import json
import re

import numpy as np
from numpy.typing import NDArray

from simnet.errors import InputError
from simnet.formats.columns.looks import FLAGS, STATES, Look
from simnet.formats.columns.names import ROLES, Rank, means_down
from simnet.formats.text.decoding import shown
from simnet.formats.text.tables import Table
from simnet.formats.text.values import find_name

# A column as the user names it: by its name, or by its number from 1.
Choice = str | int | None

_SAMPLE = 10_000


class Columns:
    """A table's columns and their roles.

    `given` holds the user's options. Each is named after a role, and overrides any guess.
    """

    def __init__(self, table: Table, **given: Choice) -> None:
        self.table, self.width = table, table.width
        self.roles: dict[str, int] = {}
        self.given = {role for role, choice in given.items() if choice is not None}
        self._first = table.first_column()
        self._sample = table.rows[:: len(table.rows) // _SAMPLE + 1]
        self._looks: dict[int, Look] = {}
        for role, choice in given.items():
            if choice is not None:
                column = find_column(table, choice)
                for other in (name for name, at in self.roles.items() if at == column):
                    cause = f"the options {other} and {role} both name {self.label(column)}"
                    raise InputError(cause, "Give each option a different column.")
                self.roles[role] = column

    @property
    def free(self) -> list[int]:
        """The columns that have no role yet, without the row numbers of pandas or R."""
        taken = set(self.roles.values())
        return [column for column in range(self._first, self.width) if column not in taken]

    def look(self, column: int) -> Look:
        if column not in self._looks:
            cells = [row[column] if column < len(row) else "" for row in self._sample]
            self._looks[column] = Look(cells)
        return self._looks[column]

    def name(self, column: int) -> str:
        """The column's name, or an empty string if the header does not give one."""
        return self.table.names[column] if self.table.names else ""

    def label(self, column: int) -> str:
        return self.name(column) or f"column {column + 1}"

    def named(self, rank: Rank) -> list[int]:
        """The free columns whose names match `rank` best."""
        ranks = {column: rank(self.name(column)) for column in self.free}
        best = min((found for found in ranks.values() if found is not None), default=-1)
        return [column for column, found in ranks.items() if found == best]

    def named_as(self, role: str) -> list[int]:
        return self.named(ROLES[role])

    def by_name(self, role: str, rank: Rank | None = None) -> int | None:
        """Return the column of `role`. If it has none yet, look for one by name and assign it."""
        if role not in self.roles and (found := self.named(rank or ROLES[role])):
            if role in ("time", "end", "duration"):  # `onset.censored` holds no times
                found = [column for column in found if self.look(column).timely] or found
            if found[1:]:
                labels = " and ".join(shown(self.label(column)) for column in found[:2])
                choices = " or ".join(self.options(**{role: column}) for column in found[:4])
                raise InputError(f"both {labels} could be the {role}", f"Set {choices}.")
            self.roles[role] = found[0]
        return self.roles.get(role)

    def options(self, **roles: int) -> str:
        """The options that give these roles, as the user would type them."""
        pairs = (f"{role}: {self._typed(column)}" for role, column in roles.items())
        return f"`{', '.join(pairs)}`"

    def _typed(self, column: int) -> str:
        name = self.name(column)
        if re.fullmatch(r"(?!true$|false$|null$)[A-Za-z]\w*", name, re.IGNORECASE):
            return name
        number = str(column + 1)
        return json.dumps(self.table.name(column)) if number in self.table.names else number

    def describe(self) -> str:
        """Describe the roles, for the line that tells the user what was read."""
        in_order = sorted(self.roles.items(), key=lambda entry: entry[1])
        return ", ".join(f"{role}: {self.label(column)}" for role, column in in_order)

    def listed(self, columns: list[int] | None = None) -> str:
        columns = list(range(self.width)) if columns is None else columns
        return ", ".join(map(self.label, columns[:12])) + (", ..." if columns[12:] else "")

    def notes(self) -> list[str]:
        """The table's notes, and the columns that were left without a role."""
        unused = [column for column in self.free if self.look(column).values]
        return [*([f"not used: {self.listed(unused)}"] if unused else []), *self.table.notes]

    def find_end(self) -> bool:
        """Assign the role `end` or `duration` by name. Return whether either has a column."""
        for role in "end", "duration":
            # The words in a column such as `bus_stop` are not times.
            timely = any(self.look(column).timely for column in self.named_as(role))
            if timely and self.roles.keys().isdisjoint(("end", "duration")):
                self.by_name(role)
        if not self.roles.keys().isdisjoint(("end", "duration")):
            return True
        for column in self.named_as("end") + self.named_as("duration"):
            if cell := next((c for c in self.look(column).values if re.match(r"P?T?\d", c)), None):
                self.table.warnings.append(
                    f"{self.label(column)} is not used, since values such as {shown(cell)} cannot "
                    "be read. Write plain numbers, with the unit in the header, as in duration_min."
                )
        return False

    def find_state(self, expected: bool = False) -> int | None:
        """The column of `up` and `down`, or of 1 and 0 under a name such as `state`."""
        if "state" not in self.roles:
            worded = [column for column in self.free if self.look(column).states]
            named = [c for c in self.free if ROLES["state"](self.name(c)) is not None]
            # A `type` of 0 or 1 is more likely a kind of contact.
            flagged = [c for c in named if self.look(c).flags and self.name(c).lower() != "type"]
            found = [column for column in worded if column in named] + worded + flagged
            for column in found:
                said = {cell.casefold() for cell in self.look(column).values}
                # A column that says `active` in every row does not switch anything.
                switches = {True, False} <= set(map((STATES | FLAGS).get, said))
                if expected or switches or not said.isdisjoint(("up", "down")):
                    return self.roles.setdefault("state", column)
        return self.roles.get("state")

    def states(self, what: str) -> NDArray[np.bool_]:
        """Whether each row says `up`."""
        cells, flags = self.table.cells(self.roles["state"]), FLAGS
        if means_down(self.name(self.roles["state"])):
            flags = {flag: not up for flag, up in FLAGS.items()}
        meaning = STATES | flags
        states = [meaning.get(cell.casefold()) for cell in cells]
        if None in states:
            row = states.index(None)
            cause = f"the {what}'s state is {shown(cells[row])}"
            raise InputError(cause, "Write `up` or `down`.", line=self.table.lines[row])
        return np.array(states, dtype=bool)


def find_column(table: Table, choice: str | int) -> int:
    """Find a column by its name, or by its number counted from 1.

    Text is tried as a name first, even if it looks like a number, such as `2`.
    """
    names, wanted = [table.name(column) for column in range(table.width)], str(choice)
    numbered = isinstance(choice, int) and 1 <= choice <= len(names)
    if numbered or (re.fullmatch(r"-?[0-9]{1,9}", wanted) and wanted not in names):
        if not 1 <= int(wanted) <= len(names):
            raise InputError(
                f"there is no column {wanted}", f"The columns are numbered from 1 to {len(names)}."
            )
        return int(wanted) - 1
    return find_name(wanted, names)
