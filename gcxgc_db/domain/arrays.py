"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

# Raw signals and label images may hold a narrower type, to save memory.
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
# Shape (n, 2): rt1_min and rt2_s.
Points = Floats
