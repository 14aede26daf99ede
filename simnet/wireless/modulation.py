"""The bit error rate of IEEE 802.15.4's O-QPSK at 2.4 GHz, from annex E of the standard."""

import math

_TERMS = [((-1) ** k * math.comb(16, k) / 30, 20 * (1 / k - 1)) for k in range(2, 17)]

# The signal-to-noise ratio at which half of all 133-byte frames are received.
EDGE = 0.8544
# A receiver cannot lock on to a frame below -5 dB, where about one bit in thirteen is wrong.
WEAKEST = 10**-0.5


def bit_error_rate(ratio: float) -> float:
    """`ratio` is the ratio of signal to interference and noise, as a plain number and not in dB."""
    if ratio > 10:  # the error rate is below 1e-40
        return 0.0
    return min(0.5, math.fsum(factor * math.exp(rate * ratio) for factor, rate in _TERMS))


def log_survival(ratio: float, bits: float) -> float:
    """The logarithm of the probability that this many bits are all received correctly."""
    return bits * math.log1p(-bit_error_rate(ratio))
