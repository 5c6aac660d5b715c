"""Gaussian smoothing of a folded chromatogram."""

import numpy as np

from ...domain.arrays import Floats
from ..compiled import compiled

# The kernel is cut off at this many standard deviations.
REACH_SD = 4
# This many points stay in the processor's cache while every weight of the kernel passes over them.
BLOCK_POINTS = 1024


def smooth(values: Floats, sigma1: float, sigma2: float) -> Floats:
    """Smooth an image, carrying on across the wrap-around edge.

    Args:
        values: Of shape (modulations, points).
        sigma1: The Gaussian's standard deviation in modulations.
        sigma2: The same in points.

    Returns:
        A new array of the same shape.
    """
    flat: Floats = np.ascontiguousarray(values, np.float64).ravel()
    for sigma, stride in ((sigma2, 1), (sigma1, values.shape[1])):
        if reach := int(REACH_SD * sigma + 0.5):
            kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
            smoothed = np.zeros(len(flat))
            _add_convolved(flat, kernel / kernel.sum(), stride, smoothed)
            flat = smoothed
    return flat.reshape(values.shape).copy() if np.may_share_memory(flat, values) else flat.reshape(values.shape)


@compiled
def _add_convolved(flat: Floats, kernel: Floats, stride: int, out: Floats) -> None:
    size = len(flat)
    for start in range(0, size, BLOCK_POINTS):
        for tap, weight in enumerate(kernel):
            offset = (tap - len(kernel) // 2) * stride
            first = max(start, -offset)
            last = min(start + BLOCK_POINTS, size, size - offset)
            if first < last:
                target = out[first:last]
                source = flat[first + offset : last + offset]
                for point in range(last - first):
                    target[point] += weight * source[point]
