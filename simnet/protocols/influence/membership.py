"""Step 5: a follower's vector is the weighted mean of the vectors of the nodes that it follows."""

from collections.abc import Mapping

from simnet.engine.messages import FLOAT_SIZE, FrozenDict, numbers_by_id
from simnet.ids import NodeId, id_order
from simnet.protocols.influence.state import State, Weights, largest


def blend(
    me: NodeId, follows: Weights, heard: Mapping[NodeId, State], tolerance: float
) -> FrozenDict[NodeId, float]:
    """The weighted mean of the followed vectors, without the entries below `tolerance`.

    Dropping small entries limits the length of a vector, however large the network is. The other
    entries are not rescaled, because the entry of a former head would then never disappear.
    """
    sums: dict[NodeId, float] = {}
    total = sum(follows.values())
    for neighbor, weight in follows.items():
        if neighbor in heard:
            share = weight / total
            # The copy is for speed. It loads the whole vector into the processor's cache at once,
            # whereas the loop alone would wait for memory at each entry.
            for head, value in heard[neighbor].vector.copy().items():
                if head in sums:  # a third faster than `sums.get`
                    sums[head] += share * value
                else:
                    sums[head] = share * value
    sums.pop(me, None)  # a follower is not a head, even if its neighbours still list it as one
    kept = {head: value for head, value in sums.items() if value >= tolerance}
    return numbers_by_id(kept, FLOAT_SIZE)


def moved(old: Weights, new: Weights, tolerance: float) -> bool:
    """Whether an entry was added, was removed, or changed by more than `tolerance`."""
    if len(old) != len(new):
        return True
    for head, value in new.items():  # noqa: SIM110 (any() is slower)
        if head not in old or abs(value - old[head]) > tolerance:
            return True
    return False


def community(vector: Weights) -> NodeId | None:
    """The head with the largest entry. In a tie, it is the one with the smallest id."""
    heads = largest(vector)
    return heads[0] if len(heads) == 1 else min(heads, key=id_order, default=None)
