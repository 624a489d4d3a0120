"""Types and small functions shared by the vectorised code."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Numbers = Array | float


def log_fallings(k: Numbers, r: Numbers) -> Array:
    """ln (k + r)_k for planning, where k need not be whole.

    Simulation draws from a trillion ballots to mean "with replacement". There a difference of
    `gammaln` is off by 0.0005, which is the whole chance of a rare error.
    """
    near = np.add(r, 0.5)
    far = near + k
    rest = 1 / (24 * near + 0.9 / near) - 1 / (24 * far + 0.9 / far)
    return np.asarray(near * np.log1p(k / near) + k * (np.log(far) - 1) + rest)
