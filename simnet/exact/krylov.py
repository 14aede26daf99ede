"""An iterative solver for graphs whose factors would fill in."""

import numpy as np
from scipy.sparse import csr_array

from simnet.exact.arrays import Floats


def iterate(moves: csr_array, rewards: Floats, slack: Floats | float, limit: int) -> Floats | None:
    """A y for which moves y + rewards − y is within `slack` everywhere, by BiCGSTAB; or None.

    scipy's own stops on the 2-norm, which bounds no single entry usefully, and its inner products
    go through BLAS, whose rounding changes with the number of threads.
    """
    y = np.zeros(len(rewards))
    # The usual choice, the first residual, is sparse here and soon orthogonal to the rest.
    shadow = np.random.default_rng(0).random(len(rewards))
    with np.errstate(all="ignore"):
        while True:
            # The running residual drifts, so only one computed afresh is believed.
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
