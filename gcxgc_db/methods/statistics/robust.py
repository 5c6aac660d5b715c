"""Estimates that outliers do not move."""

import numpy as np

from ...domain.arrays import Floats

# The standard deviation of a normal law, in median absolute deviations.
SD_PER_MAD = 1.4826


def median(values: Floats) -> Floats:
    """Along the last axis, which must hold no NaN. NumPy sorts in vectors, so this is much quicker than `np.median`."""
    ordered = np.sort(values)
    count = ordered.shape[-1]
    return np.asarray(ordered[..., (count - 1) // 2] / 2 + ordered[..., count // 2] / 2)
