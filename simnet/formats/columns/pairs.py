"""Which two columns hold the two nodes of a link.

Such columns use the same set of ids, but a row seldom has the same value in both. Two unrelated
columns either have no values in common, or are equal in as many rows as chance predicts.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from simnet.formats.columns.looks import Look
from simnet.formats.columns.names import named_pair
from simnet.formats.columns.roles import Columns

_MOST_COLUMNS = 12
STRONG = 5.0  # chance gives this much support less than once in 200 times


class Pair(NamedTuple):
    a: int
    b: int
    overlap: float  # the share of their values that both have
    loops: int
    # The log-likelihood ratio of "rows coincide a tenth as often as by chance" to "as often".
    support: float

    @property
    def columns(self) -> tuple[int, int]:
        return self.a, self.b


def find_pair(columns: Columns) -> bool:
    """Assign the roles `source` and `target` by name. Return whether both have a column."""
    roles, free = columns.roles, columns.free
    missing = [role for role in ("source", "target") if role not in roles]
    found = [column for column in named_pair(columns.table.names) or () if column in free]
    if len(found) == len(missing) and not are_times(columns, found):
        roles.update(zip(missing, found, strict=True))
    return "source" in roles and "target" in roles


def are_times(columns: Columns, ends: Sequence[int]) -> bool:
    """Whether columns that are named like two nodes, such as `from` and `to`, hold intervals."""
    if len(ends) != 2 or columns.width < 4:
        return False
    start, end = map(columns.look, ends)
    if start.date or start.clock:
        return end.date or end.clock
    timed = any(columns.look(column).absolute for column in columns.free if column not in ends)
    return start.stamps and end.stamps and not timed and tightness(start, end) < 0.1


def measure(columns: Columns, a: int, b: int) -> Pair:
    one, other = columns.look(a), columns.look(b)
    shared = one.values & other.values
    by_chance = sum(one.counts[value] * other.counts[value] for value in shared) / len(one.cells)
    loops = sum(x == y and x in shared for x, y in zip(one.cells, other.cells, strict=True))
    overlap = len(shared) / max(1, len(one.values | other.values))
    return Pair(a, b, overlap, loops, 0.9 * by_chance - 2.3 * loops)


def possible_ids(columns: Columns) -> list[int]:
    """The free columns whose values could be ids."""
    looks = {column: columns.look(column) for column in columns.free[:_MOST_COLUMNS]}
    found = [
        column
        for column, look in looks.items()
        if look.values and not (look.fractional or look.date or look.clock or look.halves)
    ]
    # Ids can be as large as Unix time stamps. Consider such columns only if there are not two
    # others that could be the ids.
    small = [column for column in found if not looks[column].absolute]
    return small if len(small) > 1 else found


def evident_pair(columns: Columns, among: list[int]) -> Pair | None:
    """The two of `among` that hold the nodes, if the values leave no doubt."""
    pairs = [measure(columns, a, b) for a, b in combinations(among, 2)]
    if len(pairs) < 2:
        return next(iter(pairs), None)
    pairs.sort(key=lambda pair: -pair.support)
    # Start and end times also have values in common, and are seldom equal in one row.
    intervals = [pair for pair in pairs if _is_the_interval(columns, pair, pairs)]
    best, *rivals = [pair for pair in pairs if pair not in intervals]
    nearest = max(0.0, *(rival.support for rival in rivals))
    if any(_could_swap(columns, best, rival) for rival in rivals):
        return None
    if best.support >= STRONG + 2 * nearest:
        return best
    sharing = [pair for pair in (best, *rivals) if pair.overlap]
    if (
        len(sharing) == 1
        and sharing[0].overlap >= 0.25
        and _stands_apart(columns, sharing[0], among)
    ):
        return sharing[0]
    if len(among) == 3 and (alike := _alike_beside_times(columns, pairs, among)):
        return alike
    if best.support <= 0 or len(among) > 3:
        return None
    # A column that rises through more values than there are nodes is not a sorted column of ids.
    (third,) = (columns.look(column) for column in among if column not in best.columns)
    ids = columns.look(best.a).values | columns.look(best.b).values
    ahead = len(third.values) > len(ids) or not nearest or best.support > max(2.5, 3 * nearest)
    return best if third.rises and ahead and best.overlap >= 0.25 else None


def _alike_beside_times(columns: Columns, pairs: list[Pair], among: list[int]) -> Pair | None:
    """Find the two columns that share their ids, next to a column of rising times.

    Synthetic traces often have as many self-loops as chance predicts, so only the shared ids show
    which columns hold the nodes.
    """
    *others, pair = sorted(pairs, key=lambda pair: pair.overlap)
    (third,) = (columns.look(column) for column in among if column not in pair.columns)
    alone = pair.overlap > max(0.6, 3 * max(other.overlap for other in others))
    return pair if alone and third.rises and len(third.cells) >= 30 else None


def tightness(start: Look, end: Look) -> float:
    """The median of `end` minus `start`, divided by the range of the starts.

    The result is infinite unless `end` follows `start` in nearly all rows.
    """
    if not start.numeric or not len(start.numbers) == len(end.numbers) == len(start.cells):
        return np.inf
    lengths = end.numbers - start.numbers
    if (lengths < 0).mean() > 0.05 or not lengths.any():
        return np.inf
    return float(np.median(lengths) / (np.ptp(start.numbers) or 1e-9))


def _tightness(columns: Columns, pair: Pair) -> float:
    a, b = map(columns.look, pair.columns)
    return min(tightness(a, b), tightness(b, a))


def _apart(pair: Pair, other: Pair) -> bool:
    return set(pair.columns).isdisjoint(other.columns)


def _is_the_interval(columns: Columns, pair: Pair, pairs: list[Pair]) -> bool:
    tight = _tightness(columns, pair)
    # If each row lists the smaller id first, the ids also look like an interval. However, their
    # usual distance is then a third of their range.
    return tight < 1 and any(
        other.support > (0 if tight < 0.2 else max(0, pair.support))
        and _tightness(columns, other) > 4 * tight
        for other in pairs
        if _apart(pair, other) and (tight < 0.2 or not other.loops)
    )


def _could_swap(columns: Columns, best: Pair, rival: Pair) -> bool:
    """Whether `best` could be the start and the end, and `rival` the nodes."""
    return _apart(best, rival) and rival.support > 0 and _tightness(columns, best) < np.inf


def _stands_apart(columns: Columns, pair: Pair, among: list[int]) -> bool:
    """Whether some other column varies, and on a different scale from the pair's columns."""
    ids = np.concatenate([columns.look(column).numbers for column in pair.columns])
    others = [columns.look(column).numbers for column in among if column not in pair.columns]
    others = [numbers for numbers in others if len(numbers) and np.ptp(numbers)]
    if not len(ids):
        return bool(others)
    return any(np.ptp(np.append(ids, numbers)) > 3 * np.ptp(ids) for numbers in others)
