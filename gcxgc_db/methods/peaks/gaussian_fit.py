"""The volume of one peak from a 2-D Gaussian fit to the raw signal (after Booth et al., method S5).

Positions within a fit are *places*: offsets from the detected apex, in the peak's standard deviations.
"""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.image import Image, offsets
from ...domain.peaks import Peaks
from .gaussian_patch import REACH_SD, Patch, PatchFit

FWHM_PER_SIGMA = 2.355
# No peak is taken to be narrower than this, in modulations and in points.
LEAST_SIGMA_PIXELS = (0.5, 0.8)
# A neighbour is fitted too if it adds this share of the peak's height somewhere in the patch.
LEAST_NEIGHBOUR = 0.02
# Of more neighbours than this, the high and near ones are taken. Nearness is a Gaussian of this variance, in places.
MAX_NEIGHBOURS = 4
NEARNESS_VARIANCE = 5.0
# With a misfit above this, a hidden neighbour is tried. It is kept if it cuts the misfit by this factor.
SHOULDER_MISFIT = 0.03
SHOULDER_GAIN = 3.0
# A fit that gives more than this many times the peak's own volume has gone astray.
MOST_OF_PEAK = 2.0


@dataclass(frozen=True)
class GaussianVolume:
    """What a fit found."""

    volume: float
    """Signal × seconds."""
    misfit: float
    """The root mean square of the residuals over that of the peak."""
    overlap: float
    """The share of the signal under the peak that belongs to its neighbours."""


def gaussian_volume(raw: Image, peaks: Peaks, index: int, expected: Floats) -> GaussianVolume | None:
    """Fit one of a run's peaks, together with its neighbours and a straight baseline in each modulation.

    Args:
        raw: The run's raw chromatogram.
        peaks: All of its detected peaks.
        index: Which of them to measure.
        expected: The compound's `rt1_min` and `rt2_s`. If the peak turns out to be two, the nearer one is measured.

    Returns:
        None if the fit fails.
    """
    apex = peaks.points[index]
    height = peaks.height[index]
    pixel = np.array([raw.period_s / 60, raw.interval_s])
    widths = np.array([peaks.width1_min[index], peaks.width2_s[index]])
    sigma_pixels = np.fmax(widths / pixel / FWHM_PER_SIGMA, LEAST_SIGMA_PIXELS)
    patch = Patch.around(raw, raw.to_pixels(apex[None])[0], sigma_pixels)
    if patch is None:
        return None
    places = offsets(peaks.points, apex, raw.period_s) / pixel / sigma_pixels
    starts = places[[index, *_neighbours(places, peaks.height / height, index)]]
    fit = patch.fit(starts, height)
    own = 0
    if fit.misfit(own) > SHOULDER_MISFIT:
        wanted = offsets(expected[None], apex, raw.period_s)[0] / pixel / sigma_pixels
        fit, own = _with_hidden_neighbour(patch, fit, starts, height, wanted)
    volume = fit.summed(own) * patch.step * raw.interval_s
    has_left_patch = (np.abs(fit.places[own]) > REACH_SD + 1).any()
    if has_left_patch or not 0 < volume < MOST_OF_PEAK * peaks.volume[index]:
        return None
    return GaussianVolume(volume, fit.misfit(own), fit.overlap(own))


def _neighbours(places: Floats, relative_heights: Floats, index: int) -> Ints:
    """The other peaks that disturb the patch most."""
    outside = np.maximum(np.abs(places) - REACH_SD, 0)
    intrusion = relative_heights * np.exp(-(outside**2).sum(axis=1) / 2)
    intrusion[index] = 0
    nearness = np.exp(-(places**2).sum(axis=1) / (2 * NEARNESS_VARIANCE))
    nuisance = intrusion * nearness * (intrusion > LEAST_NEIGHBOUR)
    worst = np.argsort(-nuisance)[:MAX_NEIGHBOURS]
    return np.asarray(worst[nuisance[worst] > 0])


def _with_hidden_neighbour(
    patch: Patch, fit: PatchFit, starts: Floats, height: float, wanted: Floats
) -> tuple[PatchFit, int]:
    """Try one more peak, where the residual is highest or where the compound is `wanted`.

    Returns the better fit, and which of its peaks is the compound.
    """
    row, column = np.unravel_index(np.argmax(fit.residual), fit.residual.shape)
    candidates = [np.array([patch.along[row], patch.up[column]])]
    if np.linalg.norm(wanted) > 1:
        candidates.append(wanted)
    split = min((patch.fit(np.vstack([starts, place]), height) for place in candidates), key=lambda each: each.cost)
    pair = [0, len(starts)]
    first, added = split.places[pair]
    is_distinct = np.linalg.norm(first - added) > 1 and (split.heights[pair] > 0).all()
    if not is_distinct or split.cost * SHOULDER_GAIN >= fit.cost:
        return fit, 0
    return split, pair[int(np.linalg.norm(split.places[pair] - wanted, axis=1).argmin())]
