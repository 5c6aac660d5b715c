"""The statistical score that the paper holds its own against."""

import numpy as np
from scipy.ndimage import gaussian_filter

from ...domain.arrays import Floats
from .placing import Placed

# A map is drawn with a row per modulation and this many columns.
COLUMNS = 100
# Its nodes are blurred by these standard deviations, in rows and columns, so that drift under a cell costs little.
BLUR_CELLS = (1.0, 1.5)
# Empty modulations before and after the nodes, which leave room for the blur.
MARGIN_BEFORE = 2.5
MARGIN_AFTER = 3


def pca_score(reference: Placed, test: Placed, components: int) -> float:
    """Correlate two maps, each drawn as an image and reduced to its first principal components.

    Modulations are the observations. The score of a pair does not depend on which other runs are compared.

    Args:
        reference: One run's map of the regions.
        test: The other's, in the same frame.
        components: How many principal components each image keeps.

    Returns:
        Pearson's correlation of the two images, in percent.
    """
    rt1_min, rt2_s = np.vstack([reference.points[reference.counted], test.points[test.counted]]).T
    period_min = max(reference.topography.surface.period_s, test.topography.surface.period_s) / 60
    first_min = rt1_min.min() - MARGIN_BEFORE * period_min
    last_min = rt1_min.max() + MARGIN_AFTER * period_min
    edges = [np.arange(first_min, last_min, period_min), np.histogram_bin_edges(rt2_s, COLUMNS)]
    reference_image = _reduced_image(reference, edges, components)
    test_image = _reduced_image(test, edges, components)
    return float(100 * np.corrcoef(reference_image.ravel(), test_image.ravel())[0, 1])


def _reduced_image(placed: Placed, edges: list[Floats], components: int) -> Floats:
    heights = placed.topography.nodes.height[placed.counted]
    drawn = np.histogramdd(placed.points[placed.counted], edges, weights=heights)[0]
    image = gaussian_filter(drawn, BLUR_CELLS)
    mean = image.mean(axis=0)
    centred = image - mean
    loadings = np.linalg.eigh(centred.T @ centred).eigenvectors[:, -components:]
    return np.asarray(mean + centred @ loadings @ loadings.T)
