"""The instrument background, after Reichenbach et al. (J. Chromatogr. A 2003, 985, 47)."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...domain.arrays import Floats, Ints
from ..compiled import inner, vectorised
from .noise import NoiseGrowth, estimate_noise

# The lowest stretch of a modulation is sought as a mean over this share of it.
STRETCH_SHARE = 0.03
# Points within this many standard deviations of the level count as background.
BAND_SD = 3.0
# The lowest stretch lies below the middle of the noise. Each round of averaging within the band moves towards it.
ROUNDS = 3
# The level is a running median over this many modulations, so that a peak which fills a few does not lift it.
FILTER_MODULATIONS = 7
# Parameters in pixels are given for this rate, that of Booth et al.
NOMINAL_RATE_HZ = 100.0


@dataclass(frozen=True)
class Background:
    """What the detector gives without any sample."""

    level: Floats
    """One value per modulation."""
    noise: Floats
    """The standard deviation of the noise at that level, one value per modulation. It is never zero."""
    growth: NoiseGrowth

    def variance(self, rows: Floats) -> Floats:
        """The variance of the noise in each pixel of the raw signal."""
        variance = np.zeros(rows.shape)
        self.add_variance(rows, variance)
        return variance

    def add_variance(self, rows: Floats, variance: Floats) -> None:
        """Add that to the variance from other causes, in place."""
        _add_variance(variance, rows, self.level, self.noise, self.growth.shot, self.growth.proportional)

    def variance_at(self, rows: Floats, pixels: Ints) -> Floats:
        """The same for a few pixels, given as indices into the flattened signal."""
        row = pixels // rows.shape[1]
        return np.asarray(self.noise[row] ** 2 + self.growth.variance(rows.ravel()[pixels] - self.level[row]))


def instrument_background(rows: Floats, interval_s: float = 1 / NOMINAL_RATE_HZ) -> Background:
    """Estimate the background from the lowest stretch of each modulation.

    Only points within the noise of that stretch are averaged. So where bleed fills the whole modulation, the level
    follows its lowest point.

    Args:
        rows: The raw signal, of shape (modulations, points).
        interval_s: The time between points.

    Returns:
        The level, the noise and its growth with the signal, in the signal's unit.
    """
    rows = np.ascontiguousarray(rows, np.float64)
    noise, growth = estimate_noise(rows, interval_s)
    return Background(background_level(rows, noise), noise, growth)


def background_level(rows: Floats, noise: Floats) -> Floats:
    """The level of `instrument_background` alone, for a signal whose noise in each modulation is known."""
    stretch = max(round(STRETCH_SHARE * rows.shape[1]), 1)
    levels = _levels(rows, stretch, BAND_SD * noise)
    return np.asarray(ndimage.median_filter(levels, FILTER_MODULATIONS, mode="reflect"))


@vectorised
def _add_variance(
    variance: Floats, rows: Floats, level: Floats, noise: Floats, shot: float, proportional: float
) -> None:
    for row in range(len(rows)):
        for point in range(rows.shape[1]):
            signal = max(rows[row, point] - level[row], 0.0)
            variance[row, point] += noise[row] ** 2 + signal * (shot + proportional**2 * signal)


@vectorised
def _levels(rows: Floats, stretch: int, band: Floats) -> Floats:
    levels = np.zeros(len(rows))
    for index in range(len(rows)):
        row = rows[index]
        level = _lowest_mean(row, stretch)
        for _ in range(ROUNDS):
            level = _mean_within(row, level, band[index])
        levels[index] = level
    return levels


@inner
def _lowest_mean(row: Floats, stretch: int) -> float:
    """The lowest mean of `stretch` consecutive points."""
    total = 0.0
    for point in range(stretch):
        total += row[point]
    lowest = total
    for point in range(len(row) - stretch):
        total += row[np.uint64(point + stretch)] - row[point]
        lowest = min(lowest, total)
    return float(lowest / stretch)


@inner
def _mean_within(row: Floats, level: float, band: float) -> float:
    """The mean of the points that lie within `band` of a level, or else that level."""
    total = 0.0
    count = 0.0
    for point in range(len(row)):
        offset = row[point] - level
        is_within = abs(offset) <= band
        total += offset * is_within
        count += is_within
    return level + total / max(count, 1.0)
