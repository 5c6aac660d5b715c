"""Gaussian blurring of the fit's small images, which is repeated too often for SciPy's."""

from collections.abc import Iterable

import numpy as np

from ...domain.arrays import Floats, Singles
from ..compiled import inner, vectorised

# The kernel is cut off at this many standard deviations.
REACH_SD = 3


def blur(image: Floats, sigmas: Iterable[float]) -> Floats:
    """A new image in single precision, with one standard deviation per axis, in pixels. Edges repeat outwards."""
    along, across = map(_kernel, sigmas)
    return np.asarray(_convolve(np.ascontiguousarray(image, np.float32), along, across))


def _kernel(sigma: float) -> Singles:
    reach = int(REACH_SD * sigma + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2) if reach else np.ones(1)
    return np.asarray(weights / weights.sum(), np.float32)


@vectorised
def _convolve(image: Singles, along: Singles, across: Singles) -> Singles:
    rows, columns = image.shape
    reach = len(across) // 2
    blurred = np.zeros_like(image)
    padded = np.empty(columns + 2 * reach, np.float32)
    line = padded[reach : reach + columns]
    for row in range(rows):
        for j in range(columns):
            line[j] = 0
        for tap in range(len(along)):
            _add(line, image[min(max(row + tap - len(along) // 2, 0), rows - 1)], along[tap])
        for j in range(reach):
            padded[j], padded[reach + columns + j] = line[0], line[-1]
        for tap in range(len(across)):
            _add(blurred[row], padded[tap:], across[tap])
    return blurred


@inner
def _add(target: Singles, source: Singles, weight: np.float32) -> None:
    for j in range(len(target)):
        target[j] += weight * source[j]
