"""How uncertain a fitted volume is, given that its neighbours' volumes and places are uncertain too."""

import math

import numpy as np

from ...domain.arrays import Floats, Ints
from ..compiled import inner, vectorised
from ..lanes import LANES, invert
from .peak_model import COLUMN, ROW, VOLUME, Footprints

NO_NEIGHBOUR = -1


@vectorised
def precision_alone(feet: Footprints, weights: Floats) -> Floats:
    """The precision that each volume would have if nothing else were fitted."""
    precision = np.zeros(len(feet.first_strip) - 1)
    for k in range(len(precision)):
        for n in range(feet.first_pixel[k], feet.first_pixel[k + 1]):
            precision[k] += weights[feet.pixels[n]] * feet.values[n] ** 2
    return precision


@vectorised
def volume_variances(
    peaks: Floats, sigmas: Floats, spread: Floats, precision: Floats, clusters: Ints, width: int
) -> Floats:
    """The variance of each volume when its nearest neighbours are fitted with it.

    The peaks are taken for Gaussians under even weights, whose overlaps have a closed form.

    Args:
        peaks: Shape (n, PARAMETERS), in pixels.
        sigmas: Shape (n, 2), their standard deviations.
        spread: The priors' standard deviations, as for `fit_peaks`.
        precision: From `precision_alone`.
        clusters: Shape (n, m): each peak itself, its neighbours, and then NO_NEIGHBOUR.
        width: Pixels per modulation.
    """
    variances = np.full(len(peaks), np.inf)
    unknowns = np.arange(3 * clusters.shape[1]).astype(np.uint32)
    matrix = np.zeros((len(unknowns), -(-len(unknowns) // LANES) * LANES))
    for k in range(len(peaks)):
        if not precision[k] > 0:
            continue
        cluster = clusters[k]
        size = 0
        while size < len(cluster) and cluster[size] != NO_NEIGHBOUR:
            size += 1
        for a in range(size):
            for b in range(a + 1):
                _enter_overlap(
                    matrix, a, b, peaks[cluster[a]], peaks[cluster[b]], sigmas[cluster[a]], sigmas[cluster[b]], width
                )
        weight = precision[k] / matrix[0, 0]
        for a in range(size):
            i = cluster[a]
            volume = peaks[i, VOLUME] + 1e-3 / math.sqrt(precision[k])
            if a:  # A volume cannot be negative, so a small one cannot be far wrong.
                doubt = volume**2 + 1 / max(precision[i], precision[k])
                matrix[3 * a, 3 * a] += 1 / (weight * doubt)
            matrix[3 * a + 1, 3 * a + 1] += 1 / (weight * (volume * spread[i, ROW]) ** 2)
            matrix[3 * a + 2, 3 * a + 2] += 1 / (weight * (volume * spread[i, COLUMN]) ** 2)
        invert(matrix, unknowns[: 3 * size])
        variances[k] = max(matrix[0, 0] / weight, 1 / precision[k])
    return variances


@inner
def _enter_overlap(
    matrix: Floats, a: int, b: int, one: Floats, other: Floats, sigmas: Floats, other_sigmas: Floats, width: int
) -> None:
    """The products of two Gaussians and of their slopes by both positions, as blocks (a, b) and (b, a)."""
    turns = round((other[COLUMN] - one[COLUMN]) / width) if width else 0
    rows = other[ROW] - one[ROW] + turns
    columns = other[COLUMN] - one[COLUMN] - turns * width
    along = 1 / (sigmas[0] ** 2 + other_sigmas[0] ** 2)
    across = 1 / (sigmas[1] ** 2 + other_sigmas[1] ** 2)
    x, y = rows * along, columns * across
    product = math.exp(-(rows * x + columns * y) / 2) * math.sqrt(along * across)
    block = ((1.0, -x, -y), (x, along - x * x, -x * y), (y, -x * y, across - y * y))
    for i in range(3):
        for j in range(3):
            matrix[3 * a + i, 3 * b + j] = matrix[3 * b + j, 3 * a + i] = product * block[i][j]
