"""The statistical score that the paper holds its own against."""

import numpy as np
from scipy.ndimage import gaussian_filter

from ...domain.arrays import Floats
from .placing import Placed

COLUMNS = 100
BLUR_CELLS = (1.0, 1.5)


def pca_score(reference: Placed, test: Placed, components: int) -> float:
    """The correlation, in percent, of two maps drawn as images and each reduced to its first principal components.

    Modulations are the observations. The score of a pair does not depend on which other runs are compared.
    """
    sides = (reference, test)
    points = np.vstack([side.points[side.counted] for side in sides])
    period_min = max(side.topography.surface.period_s for side in sides) / 60
    rows = np.arange(points[:, 0].min() - 2.5 * period_min, points[:, 0].max() + 3 * period_min, period_min)
    edges = [rows, np.histogram_bin_edges(points[:, 1], COLUMNS)]
    first, second = (_reduced(side, edges, components).ravel() for side in sides)
    return float(100 * np.corrcoef(first, second)[0, 1])


def _reduced(side: Placed, edges: list[Floats], components: int) -> Floats:
    drawn = np.histogramdd(side.points[side.counted], edges, weights=side.topography.nodes.height[side.counted])[0]
    image = gaussian_filter(drawn, BLUR_CELLS)
    mean = image.mean(axis=0)
    axes = np.linalg.svd(image - mean, full_matrices=False)[2][:components]
    return np.asarray(mean + (image - mean) @ axes.T @ axes)
