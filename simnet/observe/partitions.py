"""Compares a partition with known labels, and with the previous partition."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from simnet.ids import NodeId, id_order
from simnet.observe.judge import Numbers, Partition
from simnet.plain import Row

COLUMNS = ("time", "event", "community", "other", "size")


def likeness(found: Partition, labels: Mapping[NodeId, Hashable]) -> Numbers:
    """NMI and ARI, on the nodes that have a label. NMI is normalized by the mean of the entropies.

    A node with no community counts as a community of its own.
    """
    pairs = [((c is None and (n,), c), labels[n]) for n, c in found.items() if n in labels]
    total = len(pairs)
    if not total:
        return {"nmi": None, "ari": None}
    sizes = [Counter(side).values() for side in (*zip(*pairs, strict=True), pairs)]
    first, second, joint = (_entropy(part, total) for part in sizes)
    nmi = 2 * (first + second - joint) / (first + second) if first + second else 1.0
    first, second, joint = (sum(math.comb(size, 2) for size in part) for part in sizes)
    chance = first * second / max(math.comb(total, 2), 1)
    best = (first + second) / 2
    ari = (joint - chance) / (best - chance) if best != chance else 1.0
    return {"nmi": min(max(nmi, 0.0), 1.0), "ari": ari}


def _entropy(sizes: Iterable[int], total: int) -> float:
    return -math.fsum(size / total * math.log(size / total) for size in sizes)


class History:
    """Follows a partition through time, and reports what happens to its communities."""

    def __init__(self) -> None:
        self._partition: Partition = {}
        self._sizes: Counter[NodeId | None] = Counter()

    def follow(self, new: Partition, time: float, nodes: Iterable[NodeId] | None) -> list[Row]:
        """Move on to the partition `new`. With `nodes`, only those can differ from before."""
        if nodes is None:
            rows = self.preview(new, time)
            self._partition, self._sizes = dict(new), Counter(new.values())
            return rows
        nodes, own, before = set(nodes), self._partition, self._sizes
        old = {node: own.pop(node) for node in nodes if node in own}
        new = {node: new[node] for node in nodes if node in new}
        own.update(new)
        sizes = Counter({head: before[head] for head in (*old.values(), *new.values())})
        after = sizes - Counter(old.values()) + Counter(new.values())
        rows = list(_changes(old, new, +sizes, after, time))
        for head in sizes:
            before[head] = after[head]
        return rows

    def preview(self, new: Partition, time: float) -> list[Row]:
        """The rows that `follow` would give."""
        return list(changes(self._partition, new, time))


def changes(old: Partition, new: Partition, time: float) -> Iterator[Row]:
    """Births, deaths, merges, splits and changes of head.

    A community continues as long as its head does. Among the others, an old and a new community
    that are each other's largest overlap count as one community with a new head. An old community
    merges into the one that took more than half of its members. A new community splits from the
    one that gave it more than half of its members.
    """
    return _changes(old, new, Counter(old.values()), Counter(new.values()), time)


def _changes(
    old: Partition, new: Partition, before: Counter[Any], after: Counter[Any], time: float
) -> Iterator[Row]:
    """`old` and `new` may leave out the nodes that stayed, but the sizes must count them."""
    gone = sorted((head for head in before if head is not None and head not in after), key=_order)
    come = sorted((head for head in after if head is not None and head not in before), key=_order)
    if not gone and not come:
        return
    moves = Counter((head, new[node]) for node, head in old.items() if node in new)
    went_to: dict[object, tuple[object, int]] = {}
    came_from: dict[object, tuple[object, int]] = {}
    for (source, target), count in sorted(moves.items(), key=lambda m: (-m[1], repr(m[0]))):
        if source is not None and target is not None:
            went_to.setdefault(source, (target, count))
            came_from.setdefault(target, (source, count))

    def row(event: str, community: object, other: object, size: int) -> Row:
        return dict(zip(COLUMNS, (time, event, community, other, size), strict=True))

    for head in gone:
        heir, count = went_to.get(head, (None, 0))
        if heir is None or heir in before or came_from[heir][0] != head:
            merged = 2 * count > before[head]
            yield row("merge" if merged else "death", head, heir if merged else None, before[head])
    for head in come:
        origin, count = came_from.get(head, (None, 0))
        if origin is not None and origin not in after and went_to[origin][0] == head:
            yield row("head_change", head, origin, after[head])
        else:
            split = 2 * count > after[head]
            yield row("split" if split else "birth", head, origin if split else None, after[head])


def _order(head: NodeId | None) -> tuple[bool, NodeId]:
    return id_order(head if isinstance(head, int) else str(head))
