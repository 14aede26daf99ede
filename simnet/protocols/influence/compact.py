"""The compact form: short, coarse membership vectors, and the bytes that a state takes."""

from collections.abc import Mapping

from simnet.engine.messages import FrozenDict
from simnet.ids import NodeId
from simnet.protocols.bulletins import ADDRESS, Form, count_size, ids_size, number_size
from simnet.protocols.influence.state import State, Weights

STEADY = 2  # the first fields of a state, its links, which seldom change


class Grain:
    """How coarse the vectors are. The nodes of a run all use the same."""

    def __init__(self, tolerance: float, entries: int) -> None:
        self._tolerance, self._entries = tolerance, entries
        self.width = next((n for n in (1, 2, 4) if 256**n * tolerance >= 2), 6)  # bytes in a share
        self._levels = 256**self.width - 1
        self.form = Form(State, steady=STEADY, size=self._size, gives_up=True)

    def blend(
        self, me: NodeId, follows: Weights, heard: Mapping[NodeId, State]
    ) -> FrozenDict[NodeId, float]:
        """The largest entries of the mean, largest first. As in the exact form, none is rescaled.

        The very largest is kept however small it is, so that a node has a community.
        """
        sums: dict[NodeId, float] = {}
        for neighbor, weight in follows.items():
            if neighbor in heard:
                for head, value in heard[neighbor].vector.items():
                    sums[head] = sums.get(head, 0.0) + weight * value
        sums.pop(me, None)
        # A former head's entry would fade too slowly by averaging. Its neighbours know better.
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
        return FrozenDict(kept)

    def moved(self, old: Weights, new: Weights, inside: bool) -> bool:
        """Whether a vector has changed enough to announce. It takes less where more is at stake.

        That is near a tie, and where no path leads to the node's head, which may then be gone.
        """
        tolerance = self._tolerance
        if inside:
            shares = iter(new.values())
            lead = next(shares, 0.0) - next(shares, 0.0)
            step = min(tolerance, max(tolerance / 4, lead / 10))
        else:
            step = tolerance / 10
        # An entry at the threshold would come and go, so only a larger one is news.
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
    """The count has a bit that says whether weights follow."""
    size = count_size(2 * len(links)) + ADDRESS * len(links)
    plain = {*links.values()} <= {1}
    return size if plain else size + sum(map(number_size, links.values()))
