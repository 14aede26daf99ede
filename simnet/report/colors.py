"""Colours for communities and lines."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

T = TypeVar("T", bound=Hashable)

# Okabe and Ito's colours, then two of Paul Tol's. Both sets are made for colour-blind readers.
BASE = (
    *("#0072b2", "#e69f00", "#cc79a7", "#009e73", "#56b4e9"),
    *("#d55e00", "#332288", "#f0e442", "#882255"),
)
NO_COLOR = "#c4c9cf"
# Samples of viridis, for numbers.
RAMP = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725")


def blend(parts: Sequence[tuple[str, float]]) -> str:
    """The weighted mean of some colours."""
    total = sum(weight for _, weight in parts)
    if total <= 0:
        return NO_COLOR
    sums = (sum(int(c[at : at + 2], 16) * weight for c, weight in parts) for at in (1, 3, 5))
    return "#" + "".join(f"{round(channel / total):02x}" for channel in sums)


# Lighter and darker variants, for a community whose neighbours use all of the base colours.
PALETTE = (
    *BASE,
    *(blend([(color, 1), ("#ffffff", 1)]) for color in BASE),
    *(blend([(color, 3), ("#000000", 2)]) for color in BASE),
)


def assign(order: Sequence[T], borders: Mapping[T, Mapping[T, float]]) -> dict[T, str]:
    """Give each group in turn the least used colour that none of its neighbours has.

    If the neighbours have every colour, choose the one with the shortest shared border.
    """
    chosen: dict[T, int] = {}
    used = [0] * len(PALETTE)
    for group in order:
        touched = [0.0] * len(PALETTE)
        for other, length in borders.get(group, {}).items():
            if other in chosen:
                touched[chosen[other]] += length
        *_, best = min((touched[c], c // len(BASE), used[c], c) for c in range(len(PALETTE)))
        chosen[group] = best
        used[best] += 1
    return {group: PALETTE[color] for group, color in chosen.items()}
