"""The peak width, noise and baseline of a one-dimensional chromatogram, all estimated from the trace itself.

Lengths in *widths* are in typical peak widths at half height, so they hold for any rate and column.
"""

import numpy as np
from scipy import ndimage, signal

from ...domain.arrays import Floats, Ints
from ..statistics.robust import SD_PER_MAD
from .noise import MAX_LAG, ROUNDING, difference_kernel, independent_lag

# Widths are measured on at most this many peaks, which must reach this signal-to-noise ratio.
WIDTH_PEAKS = 30
CLEAR_SNR = 15.0
# A peak's bases are sought within this share of the run, plus this many points.
BASE_SHARE_OF_RUN = 1 / 8
BASE_POINTS = 64
# The ripple on a large peak can outnumber the peaks, but is less than this share of the signal beneath it.
RIPPLE_SHARE = 0.2
# That signal counts from this percentile of the trace.
FLOOR_PERCENTILE = 5
# Peaks under this share of the typical height of the three highest are left out too.
MINOR_SHARE = 0.01
# The width of a trace without peaks, and the least of any peak.
NOMINAL_WIDTH_POINTS = 5.0
LEAST_WIDTH_POINTS = 2.0

# Differences at this lag see noise that the detector's filter has smoothed, and still leave out the peaks.
NOISE_LAG_WIDTHS = 1 / 6
# The noise is a running median over this length, and over at least this many differences.
NOISE_WINDOW_WIDTHS = 40
NOISE_WINDOW_DIFFERENCES = 201
# No stretch is quieter than this share of the typical one, or than this share of the signal's range.
LEAST_SHARE_OF_TYPICAL = 1 / 4
LEAST_SHARE_OF_RANGE = 1e-6
# Where noise is measured as in a modulated run, stretches of this many points stand in for the modulations.
STRETCH_POINTS = 500

# What is wider than this is a hump, and so baseline.
HUMP_WIDTHS = 10
# The band above the lower envelope, in deviations of the noise, in which a point still counts as baseline.
QUIET_SNR = 3.0
# At a step, this share of the change across a hump's width happens within this share of that width.
STEP_SHARE = 0.8
STEP_LENGTH = 1 / 8
# An overloaded peak is no wider at half height than this share of the run, and carries no other of this share of it.
BROAD_SHARE_OF_RUN = 0.07
RIDER_SHARE = 0.1
# Its bases are sought within this many times that width, and its feet lie this share of its height below its top.
BROAD_BASE_WIDTHS = 6
FOOT_DEPTH = 0.995


def clear_peak_widths(values: Floats) -> Floats:
    """The widths of the most prominent peaks.

    Args:
        values: The raw signal.

    Returns:
        Widths at half height, in points. A trace without peaks gives one nominal width.
    """
    values = ndimage.median_filter(values, 3, mode="nearest")  # Spikes are not peaks.
    window = int(BASE_SHARE_OF_RUN * len(values)) + BASE_POINTS
    apexes, found = signal.find_peaks(values, prominence=CLEAR_SNR * trace_noise(values, 1.0), wlen=window)
    if not len(apexes):
        return np.array([NOMINAL_WIDTH_POINTS])
    prominences = found["prominences"]
    top = np.argsort(-prominences, kind="stable")
    is_upright = prominences[top] >= RIPPLE_SHARE * (values[apexes[top]] - np.percentile(values, FLOOR_PERCENTILE))
    if is_upright.any():
        top = top[is_upright]
    top = top[:WIDTH_PEAKS]
    top = top[prominences[top] >= MINOR_SHARE * np.median(prominences[top[:3]])]
    bases = (prominences[top], found["left_bases"][top], found["right_bases"][top])
    return np.asarray(signal.peak_widths(values, apexes[top], prominence_data=bases)[0]).clip(LEAST_WIDTH_POINTS)


def trace_noise(values: Floats, width_points: float) -> Floats:
    """The local standard deviation of the noise, from fourth differences, which leave out baseline and peaks.

    Args:
        values: The raw signal.
        width_points: The width of its narrow peaks at half height.

    Returns:
        One value per point, never zero.
    """
    lag = max(round(NOISE_LAG_WIDTHS * width_points), independent_lag(as_stretches(values), MAX_LAG) or 1)
    kernel = np.zeros(4 * lag + 1)
    kernel[::lag] = difference_kernel(4)
    differences = np.abs(ndimage.convolve1d(values, kernel, mode="mirror"))[::lag]
    window = max(round(NOISE_WINDOW_WIDTHS * width_points / lag), NOISE_WINDOW_DIFFERENCES)
    noise = SD_PER_MAD * ndimage.median_filter(differences, min(window, len(differences)), mode="mirror")
    # Beside a stretch in which the ion was not monitored, the median sinks too early.
    is_near_silence = ndimage.maximum_filter1d(noise == 0, window)
    noise = np.where(is_near_silence, ndimage.maximum_filter1d(noise, window), noise)
    least = LEAST_SHARE_OF_RANGE * float(np.ptp(values)) or 1.0
    # A thresholded background is exactly flat. The faintest tenth of what got through then stands in for its noise.
    is_live = noise > ROUNDING * np.abs(values).max()
    steps = np.abs(np.diff(values))
    faintest = float(np.percentile(steps[steps > 0], 10)) if steps.any() else least
    noise = np.where(is_live, np.maximum(noise, LEAST_SHARE_OF_TYPICAL * np.median(noise)), faintest)
    return np.asarray(np.repeat(noise, lag)[: len(values)].clip(least))


def as_stretches(values: Floats) -> Floats:
    """A trace as rows of equal length. What is left over at its end is left out."""
    length = min(STRETCH_POINTS, len(values))
    return values[: len(values) - len(values) % length].reshape(-1, length)


def trace_baseline(smoothed: Floats, noise: Floats, width_points: float) -> Floats:
    """The local mean of the stretches without peaks, joined by straight lines beneath the peaks.

    Those stretches are where the signal stays near its morphological opening, so a broad hump counts as baseline.

    Args:
        smoothed: The signal, lightly smoothed.
        noise: The standard deviation of the raw signal's noise at each point.
        width_points: The width of its wider peaks at half height.

    Returns:
        One value per point.
    """
    window = 2 * round(HUMP_WIDTHS * width_points / 2) + 1

    def through_quiet_points(values: Floats, opening: Floats) -> Floats:
        return _through(values, np.flatnonzero(values - opening <= QUIET_SNR * noise), width_points)

    opening = ndimage.grey_opening(smoothed, window, mode="nearest")
    first = through_quiet_points(smoothed, opening)
    # On a slope the opening climbs the foot of a peak; the second pass sees no slope.
    trend = ndimage.uniform_filter1d(first, window, mode="nearest")
    levelled = smoothed - trend
    second = trend + through_quiet_points(levelled, ndimage.grey_opening(levelled, window, mode="nearest"))
    # Averaging rounds off a step, as where a valve or an ion is switched, and its upper edge would pass for a peak.
    sudden_change = ndimage.morphological_gradient(opening, int(STEP_LENGTH * window) + 2)
    whole_change = ndimage.morphological_gradient(opening, window)
    is_step = (sudden_change > QUIET_SNR * noise) & (sudden_change > STEP_SHARE * whole_change)
    is_near_step = ndimage.maximum_filter1d(is_step, 2 * window)
    return np.asarray(np.where(is_near_step, np.maximum(first, opening), second))


def beneath_broad_peaks(baseline: Floats, smoothed: Floats) -> Floats:
    """The baseline without the bulges that are one overloaded peak. A hump, unlike those, carries many peaks.

    Args:
        baseline: From `trace_baseline`.
        smoothed: The signal that it was fitted to.

    Returns:
        A new baseline, which runs straight beneath such bulges.
    """
    lowered = baseline.copy()
    resolved = smoothed - baseline
    widest = BROAD_SHARE_OF_RUN * len(baseline)
    tops, found = signal.find_peaks(baseline, prominence=0, width=(0, widest), wlen=int(BROAD_BASE_WIDTHS * widest) + 3)
    bases = (found["prominences"], found["left_bases"], found["right_bases"])
    firsts, lasts = np.rint(signal.peak_widths(baseline, tops, FOOT_DEPTH, bases)[2:]).astype(int)
    for bulge, first, last in zip(found["prominences"], firsts, lasts, strict=True):
        span = slice(first, last + 1)
        riders = signal.find_peaks(smoothed[span], prominence=RIDER_SHARE * bulge)[0]
        if len(riders) == 1 and bulge > RIDER_SHARE * resolved[span].max():
            lowered[span] = np.minimum(lowered[span], np.linspace(baseline[first], baseline[last], last + 1 - first))
    return lowered


def _through(values: Floats, quiet: Ints, width_points: float) -> Floats:
    """The local mean of the quiet points, and straight lines between them."""
    weight = np.zeros(len(values))
    weight[quiet] = 1
    total = ndimage.gaussian_filter1d(values * weight, width_points / 2)
    count = ndimage.gaussian_filter1d(weight, width_points / 2)
    return np.asarray(np.interp(np.arange(len(values)), quiet, total[quiet] / count[quiet]))
