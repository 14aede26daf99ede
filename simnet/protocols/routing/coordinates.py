"""Two kinds of coordinates for a tree. In both, some neighbour is always nearer to the target."""

import math
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from simnet.ids import NodeId

Path = tuple[NodeId, ...]
_Complex = tuple[Decimal, Decimal]
_SPARE_BITS = 48


class Point(NamedTuple):
    """A point in the Poincaré disc, in signed fixed-point numbers. Deeper nodes use more bytes."""

    x: bytes
    y: bytes


def tree_distance(a: Path, b: Path) -> int:
    """The number of hops between two nodes of one tree, given their paths from its root."""
    shared = 0
    for mine, theirs in zip(a, b, strict=False):
        if mine != theirs:
            break
        shared += 1
    return len(a) + len(b) - 2 * shared


def embed(turns: tuple[int, ...], degree: int) -> Point:
    """Kleinberg's embedding: nodes are the centres of ideal `degree`-gons that tile the disc.

    `turns` lists the side through which each step from the root leaves its polygon. These sides are
    numbered from 1, because side 0 leads back to the parent.
    """
    # Each level is nearer to the rim and needs this many more bits, so a float's 53 are too few.
    bits = _SPARE_BITS + len(turns) * -2 * math.log2(math.tan(math.pi / 2 / degree))
    length = math.ceil(bits / 8)
    digits = 3 * length + 10
    with localcontext(Context(prec=digits)):
        half_side = _half_side(degree, digits)
        step, x, y = half_side[0], Decimal(0), Decimal(0)
        for turn in reversed(turns):
            # z -> (step - z) / (1 - step z) is the half turn that swaps a tile with the next.
            below = (1 - step * x) ** 2 + (step * y) ** 2
            across = _times((step - x, -y), ((1 - step * x) / below, step * y / below))
            x, y = _times(across, _power(half_side, 2 * turn))
        return Point(*(int(v * _unit(length)).to_bytes(length, signed=True) for v in (x, y)))


def disc_distance(a: Point, b: Point) -> Fraction:
    """sinh² of half the hyperbolic distance. It is exact, and has the same order as distances."""
    length = max(len(a.x), len(b.x))
    ax, ay, bx, by = (int.from_bytes(v.ljust(length, b"\0"), signed=True) for v in (*a, *b))
    one = _unit(length) ** 2
    apart = (ax - bx) ** 2 + (ay - by) ** 2
    return Fraction(apart * one, (one - ax**2 - ay**2) * (one - bx**2 - by**2))


def _unit(length: int) -> int:
    return 1 << (8 * length - 1)


@lru_cache(maxsize=1024)
def _half_side(degree: int, digits: int) -> _Complex:
    """exp(iπ / degree), by Newton's method on z ** degree = -1. Each step doubles the digits."""
    z = Decimal(math.cos(math.pi / degree)), Decimal(math.sin(math.pi / degree))
    for _ in range(digits.bit_length()):
        real, imaginary = _power(z, degree)
        z = _times(z, (1 + (real + 1) / degree, imaginary / degree))
    return z


def _times(a: _Complex, b: _Complex) -> _Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def _power(z: _Complex, exponent: int) -> _Complex:
    result = Decimal(1), Decimal(0)
    for bit in f"{exponent:b}":
        result = _times(result, result)
        if bit == "1":
            result = _times(result, z)
    return result
