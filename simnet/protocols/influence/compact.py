"""The compact form: short, rounded membership vectors, and the size of a state in bytes."""

from collections.abc import Mapping

from simnet.engine.messages import FLOAT_SIZE, FrozenDict, numbers_by_id
from simnet.ids import NodeId
from simnet.protocols.bulletins import ADDRESS, Form, count_size, ids_size, number_size
from simnet.protocols.influence.state import State, Weights

STEADY = 2  # the first two fields of a state are the node's links, which rarely change


class Grain:
    """The precision and the length of the vectors. All nodes of a run use the same values."""

    def __init__(self, tolerance: float, entries: int) -> None:
        self._tolerance, self._entries = tolerance, entries
        self.width = next((n for n in (1, 2, 4) if 256**n * tolerance >= 2), 6)  # bytes per share
        self._levels = 256**self.width - 1
        self.form = Form(State, steady=STEADY, size=self._size, gives_up=True)

    def blend(
        self, me: NodeId, follows: Weights, heard: Mapping[NodeId, State]
    ) -> FrozenDict[NodeId, float]:
        """The largest entries of the weighted mean of the followed vectors, in descending order.

        As in the exact form, the entries are not rescaled. The largest entry is kept even if it is
        below the tolerance, so that the node has a community.
        """
        sums: dict[NodeId, float] = {}
        for neighbor, weight in follows.items():
            if neighbor in heard:
                for head, value in heard[neighbor].vector.items():
                    if head in sums:  # a third faster than `sums.get`
                        sums[head] += weight * value
                    else:
                        sums[head] = weight * value
        sums.pop(me, None)
        # Averaging alone would remove a former head's entry too slowly. The neighbours of that node
        # can see that it is not a head, so they remove the entry at once.
        for head in sums.keys() & heard.keys():
            if heard[head].community != head:
                del sums[head]
        total, levels = sum(follows.values()), self._levels
        smallest = self._tolerance * total
        kept: dict[NodeId, float] = {}
        for head in sorted(sums, key=sums.__getitem__, reverse=True)[: self._entries]:
            value = sums[head]
            if value < smallest and kept:
                break
            kept[head] = (round(value / total * levels) or 1) / levels
        return numbers_by_id(kept, FLOAT_SIZE)

    def moved(self, old: Weights, new: Weights, inside: bool) -> bool:
        """Whether a vector has changed enough to be announced.

        A smaller change is enough in two cases. One is that the two largest entries are close. The
        other is that no path leads to the node's head, because that head may have left.
        """
        tolerance = self._tolerance
        if inside:
            shares = iter(new.values())
            lead = next(shares, 0.0) - next(shares, 0.0)
            step = min(tolerance, max(tolerance / 4, lead / 10))
        else:
            step = tolerance / 10
        # An entry near the tolerance could appear and disappear repeatedly. So an entry that is
        # added or removed counts only if it is more than twice the tolerance.
        for head, value in new.items():
            if abs(value - old[head]) > step if head in old else value > 2 * tolerance:
                return True
        for head, value in old.items():  # noqa: SIM110 (any() is slower)
            if head not in new and value > 2 * tolerance:
                return True
        return False

    def _size(self, state: State, with_links: bool) -> int:
        follows, followers, _, mass, out, claim, vector, _, path, _ = state
        size = 1 + number_size(mass) + ids_size(len(path))
        if out != mass:
            size += number_size(out)
        size += ids_size(len(vector)) + self.width * len(vector)
        if claim:
            size += number_size(claim.strength)
            size += ids_size(len(claim.path)) + ids_size(len(claim.favorites))
        if with_links:
            size += _links_size(follows)
            size += 0 if followers is None else _links_size(followers)
        return size


def _links_size(links: Weights) -> int:
    """The size of a list of links. One bit of its count says whether weights are included."""
    size = count_size(2 * len(links)) + ADDRESS * len(links)
    plain = {*links.values()} <= {1}
    return size if plain else size + sum(map(number_size, links.values()))
