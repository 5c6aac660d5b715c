"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Raw signals may hold single precision, to save memory.
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
# Shape (n, 2): rt1_min and rt2_s.
Points = Floats
