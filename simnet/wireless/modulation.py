"""Bit errors of IEEE 802.15.4's O-QPSK at 2.4 GHz, by the formula in the standard's annex E."""

import math

_TERMS = [((-1) ** k * math.comb(16, k) / 30, 20 * (1 / k - 1)) for k in range(2, 17)]

# The ratio of signal to noise at which half of all 133-byte frames pass.
EDGE = 0.8544
# A receiver cannot lock on to a frame under -5 dB, where about one bit in thirteen is wrong.
WEAKEST = 10**-0.5


def bit_error_rate(ratio: float) -> float:
    """`ratio` is that of signal to interference and noise, and is not in dB."""
    if ratio > 10:  # under 1e-40
        return 0.0
    return min(0.5, math.fsum(factor * math.exp(rate * ratio) for factor, rate in _TERMS))


def log_survival(ratio: float, bits: float) -> float:
    """The logarithm of the chance that this many bits all pass."""
    return bits * math.log1p(-bit_error_rate(ratio))
