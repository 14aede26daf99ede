"""An iterative solver for graphs whose LU factors would be too dense."""

import numpy as np
from scipy.sparse import csr_array

from simnet.exact.arrays import Floats


def iterate(moves: csr_array, rewards: Floats, slack: Floats | float, limit: int) -> Floats | None:
    """Use BiCGSTAB to find a y for which moves y + rewards − y is within `slack` everywhere.

    Returns None if that fails within `limit` iterations. scipy's BiCGSTAB is not used for two
    reasons. It stops on the 2-norm, which gives no useful bound on a single entry. Also, its inner
    products go through BLAS, whose rounding changes with the number of threads.
    """
    y = np.zeros(len(rewards))
    # The usual shadow vector is the first residual. Here that is sparse, and it would soon be
    # orthogonal to the later residuals.
    shadow = np.random.default_rng(0).random(len(rewards))
    with np.errstate(all="ignore"):
        while True:
            # Rounding errors build up in the updated residual, so it is recomputed for the check.
            residual = moves @ y + rewards - y
            if (np.abs(residual) <= slack).all():
                return y
            if limit <= 0 or not np.isfinite(residual).all():
                return None
            direction, rho = residual.copy(), _dot(shadow, residual)
            while limit > 0:
                limit -= 1
                image = direction - moves @ direction
                alpha = rho / _dot(shadow, image)
                if not np.isfinite(alpha):
                    break
                y += alpha * direction
                residual -= alpha * image
                bent = residual - moves @ residual
                omega = _dot(bent, residual) / _dot(bent, bent)
                if not np.isfinite(omega):
                    break
                y += omega * residual
                residual -= omega * bent
                if (np.abs(residual) <= slack).all():
                    break
                before, rho = rho, _dot(shadow, residual)
                direction -= omega * image
                direction *= rho / before * alpha / omega
                direction += residual


def _dot(a: Floats, b: Floats) -> np.float64:
    return np.einsum("i,i", a, b)
