"""The array type of the vectorised code."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
