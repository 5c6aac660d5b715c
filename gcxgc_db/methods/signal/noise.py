"""The noise of a chromatogram: its level in each modulation, and how it grows with the signal.

Both are measured on high-order differences between neighbouring points. Bleed, humps and peaks are smooth and drop out
of those, so a modulation needs no empty stretch.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ...domain.arrays import Floats
from ..statistics.robust import SD_PER_MAD, median

# Detectors filter their output, so that neighbouring points share their noise. Points this far apart no longer do.
INDEPENDENT_AFTER_S = 0.03
# A slower filter shows in differences that grow by more than this factor when their lag doubles.
MAX_GROWTH_WITH_LAG = 1.25
# The lag is at most this many points, and leaves a modulation at least this many.
MAX_LAG = 8
LEAST_POINTS_PER_ROW = 40
# The noise level is taken from this lowest share of each modulation, where peaks add least to it.
QUIET_SHARE = 1 / 3
# Noise changes slowly, so it is measured in at most this many modulations, spread over the run.
MEASURED_MODULATIONS = 700
# One modulation holds too few points to give its noise, so this many are pooled.
POOLED_MODULATIONS = 15
# Differences beyond this many standard deviations come from peaks or spikes.
OUTLIER_SD = 3.5
# No modulation is quieter than this share of the typical one.
LEAST_SHARE_OF_TYPICAL = 1 / 4
# A background counts as thresholded if this share of the modulations has no noise at all.
THRESHOLDED_SHARE = 0.1
# The step of a signal in whole counts is judged only if it has this many different values.
LEAST_LEVELS = 20
# This many points, spread over the run, are enough to measure the step and the growth.
SAMPLED_POINTS = 40_000
# The growth is measured at signal levels that double, each of which needs this many points.
LEAST_POINTS_PER_LEVEL = 10
# Differences of this order leave less than 1% of a peak that is four points wide at half height.
FINE_ORDER = 8
# No detector's noise is a larger share of its signal. What looks like more is the shape of very narrow peaks.
MAX_PROPORTIONAL_NOISE = 0.03
# Values that differ by less than this share of the largest differ only by rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class NoiseGrowth:
    """A signal s above the background adds `shot` × s + (`proportional` × s)² to the variance of the noise.

    The first term is that of counting ions, and the second that of an unsteady flame or gain.
    """

    shot: float = 0.0
    proportional: float = 0.0

    def variance(self, signal: Floats) -> Floats:
        """The variance that a signal above the background adds, in the square of its unit."""
        signal = np.maximum(signal, 0)
        return np.asarray(signal * (self.shot + self.proportional**2 * signal))


def estimate_noise(rows: Floats, interval_s: float) -> tuple[Floats, NoiseGrowth]:
    """Measure the noise in the lowest part of each modulation, and fit how it grows with the signal above that.

    Args:
        rows: The raw signal, of shape (modulations, points).
        interval_s: The time between points.

    Returns:
        The standard deviation in each modulation, which is never zero; and the growth, which is zero if the run has
        too little signal to show it.
    """
    longest = max(min(rows.shape[1] // LEAST_POINTS_PER_ROW, MAX_LAG), 1)
    usual = min(max(round(INDEPENDENT_AFTER_S / interval_s), 1), longest)
    lag = max(independent_lag(rows, longest) or 1, usual)
    measured = np.arange(0, len(rows), len(rows) // MEASURED_MODULATIONS + 1)
    spaced = np.asarray(rows[measured, ::lag], np.float64)
    noise = ndimage.median_filter(_quiet_deviation(spaced), POOLED_MODULATIONS, mode="mirror")
    noise = np.maximum(noise, max(_least_noise(spaced, noise), _step(rows) / 2))
    noise = ndimage.uniform_filter1d(noise, POOLED_MODULATIONS, mode="mirror")
    growth = _growth(rows[measured], _quiet_level(spaced), noise, lag)
    return np.interp(np.arange(len(rows)), measured, noise), growth


def difference_kernel(order: int) -> Floats:
    """The weights of a finite difference, scaled so that white noise keeps its standard deviation."""
    steps = np.arange(order + 1)
    kernel = (-1.0) ** steps * special.comb(order, steps)
    return np.asarray(kernel / np.linalg.norm(kernel))


def independent_lag(rows: Floats, longest: int) -> int | None:
    """How many points apart the noise is independent, judged by where differences stop growing with their lag.

    Args:
        rows: Stretches of a raw signal, of shape (stretches, points).
        longest: The longest lag to try.

    Returns:
        None if they keep growing, as they do where the signal is never flat.
    """
    rows = rows[:: rows.size // SAMPLED_POINTS + 1]
    for lag in range(1, longest + 1):
        if _typical_deviation(rows, 2 * lag) <= MAX_GROWTH_WITH_LAG * _typical_deviation(rows, lag):
            return lag
    return None


def _typical_deviation(rows: Floats, lag: int, order: int = 4) -> float:
    """The median of `_quiet_deviation` over the rows that have any noise."""
    deviation = _quiet_deviation(np.asarray(rows[:, ::lag], np.float64), order)
    live = deviation[deviation > ROUNDING * float(np.abs(rows).max())]
    return float(np.median(live)) if len(live) else 0.0


def _quiet_deviation(rows: Floats, order: int = 4) -> Floats:
    """The standard deviation of the differences in the lowest part of each row, without their outliers."""
    kernel = difference_kernel(order)
    flat = rows.ravel()
    differences = ndimage.convolve1d(flat, kernel, mode="mirror").reshape(rows.shape)
    height = ndimage.uniform_filter1d(flat, 2 * len(kernel) - 1, mode="mirror").reshape(rows.shape)
    count = max(round(QUIET_SHARE * rows.shape[1]), 1)
    lowest = np.argpartition(height, count - 1, axis=1)[:, :count]
    sizes = np.abs(np.take_along_axis(differences, lowest, axis=1))
    is_noise = sizes <= OUTLIER_SD * SD_PER_MAD * median(sizes)[:, None]
    return np.asarray(np.sqrt(np.mean(sizes**2, axis=1, where=is_noise)))


def _quiet_level(rows: Floats) -> Floats:
    """The middle of the lowest part of each row."""
    rank = int(QUIET_SHARE / 2 * rows.shape[1])
    return np.partition(rows, rank, axis=1)[:, rank]


def _least_noise(rows: Floats, noise: Floats) -> float:
    """A thresholded background is exactly flat. The faintest tenth of what got through then stands in for its noise."""
    rounding = ROUNDING * float(np.abs(rows).max())
    is_flat = noise <= rounding
    if is_flat.mean() < THRESHOLDED_SHARE:
        return LEAST_SHARE_OF_TYPICAL * float(np.median(noise))
    above = rows - _quiet_level(rows)[:, None]
    recorded = above[above > rounding]
    return float(np.percentile(recorded, 10)) if recorded.size else 1.0


def _step(rows: Floats) -> float:
    """The smallest difference between values. Where it exceeds the noise, a ramp of background becomes a staircase."""
    levels = np.unique(rows[:: rows.size // SAMPLED_POINTS + 1])
    return float(np.diff(levels).min()) if len(levels) >= LEAST_LEVELS else 0.0


def _growth(rows: Floats, background: Floats, noise: Floats, lag: int) -> NoiseGrowth:
    """Measure the noise at signal levels that double, on differences so fine that even narrow peaks drop out."""
    kernel = difference_kernel(FINE_ORDER)
    starts = np.arange(0, rows.size - len(kernel), rows.size // SAMPLED_POINTS + 1)
    if not len(starts):
        return NoiseGrowth()
    windows = np.lib.stride_tricks.sliding_window_view(rows.ravel(), len(kernel))[starts]
    row = starts // rows.shape[1]
    floor = noise[row]
    signal = windows @ np.abs(kernel) / np.abs(kernel).sum() - background[row]
    # Fine differences see only a part of filtered noise. The quiet points tell which part.
    some = rows[:: rows.size // SAMPLED_POINTS + 1]
    fine = _typical_deviation(some, 1, FINE_ORDER)
    whole = _typical_deviation(some, lag)
    scatter = SD_PER_MAD * np.abs(windows @ kernel) / floor * (whole / fine if fine else 1.0)
    level = np.log2(np.maximum(signal / floor, 1)).astype(np.int64)
    levels = np.flatnonzero(np.bincount(level) >= LEAST_POINTS_PER_LEVEL)
    if len(levels) < 3:
        return NoiseGrowth()
    measures = np.stack([scatter, signal, floor])
    at_levels = (measures.take(np.flatnonzero(level == each), axis=1) for each in levels)
    scatter, signal, floor = np.column_stack([median(each) for each in at_levels])
    return _fit_growth(signal, floor**2, (np.maximum(scatter, 1) * floor) ** 2)


def _fit_growth(signal: Floats, floor_variance: Floats, variance: Floats) -> NoiseGrowth:
    """Least absolute deviations of the log variance, on a grid, so that a ragged solvent peak does not decide it."""
    spread = np.append(0, np.geomspace(1e-4, 1, 50))
    shot = (spread * np.max(variance / np.maximum(signal, np.sqrt(floor_variance))))[:, None, None]
    proportional = (spread * MAX_PROPORTIONAL_NOISE)[None, :, None]
    signal = np.maximum(signal, 0)
    expected = floor_variance + shot * signal + (proportional * signal) ** 2
    misfit = np.abs(np.log(expected / variance)).sum(axis=2)
    best_shot, best_proportional = np.unravel_index(np.argmin(misfit), misfit.shape)
    return NoiseGrowth(float(shot.flat[best_shot]), float(proportional.flat[best_proportional]))
