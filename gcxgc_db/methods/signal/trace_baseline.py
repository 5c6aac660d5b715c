"""The peak width, noise and baseline of a one-dimensional chromatogram, all estimated from the trace itself."""

import numpy as np
from scipy import ndimage, signal

from ...domain.arrays import Floats, Ints
from ..statistics.robust import SD_PER_MAD
from .noise import MAX_LAG, independent_lag

# Lengths are in typical peak widths at half height, so they hold for any rate and column.
NOISE_WINDOW_WIDTHS = 40
HUMP_WIDTHS = 10
# The band above the lower envelope, in deviations of the noise, in which a point still counts as baseline.
QUIET_SNR = 3.0
CLEAR_SNR = 15.0
WIDTH_PEAKS = 30
# An overloaded peak is no wider at half height than this share of the run, and carries no other of this share of it.
BROAD_SHARE_OF_RUN = 0.07
RIDER_SHARE = 0.1
# Where noise is measured as in a modulated run, stretches of this many points stand in for the modulations.
STRETCH_POINTS = 500


def as_stretches(values: Floats) -> Floats:
    """A trace as rows of equal length. What is left over at its end is left out."""
    length = min(STRETCH_POINTS, len(values))
    return values[: len(values) - len(values) % length].reshape(-1, length)


def clear_peak_widths(values: Floats) -> Floats:
    """Widths at half height, in points, of the most prominent peaks. A trace without any gives one nominal width."""
    values = ndimage.median_filter(values, 3, mode="nearest")  # Spikes are not peaks.
    apexes, found = signal.find_peaks(
        values, prominence=CLEAR_SNR * trace_noise(values, 1.0), wlen=len(values) // 8 + 64
    )
    if not len(apexes):
        return np.array([5.0])
    top = np.argsort(-found["prominences"], kind="stable")
    # The ripple on a large peak can outnumber the peaks, but is small beside the signal beneath it.
    upright = found["prominences"][top] >= 0.2 * (values[apexes[top]] - np.percentile(values, 5))
    top = (top[upright] if upright.any() else top)[:WIDTH_PEAKS]
    top = top[found["prominences"][top] >= 0.01 * np.median(found["prominences"][top[:3]])]
    bases = (found["prominences"][top], found["left_bases"][top], found["right_bases"][top])
    return np.asarray(signal.peak_widths(values, apexes[top], 0.5, bases)[0]).clip(2.0)


def trace_noise(values: Floats, width_points: float) -> Floats:
    """The local standard deviation of the noise, never zero.

    Fourth differences leave out baseline and peaks, and their lag sees noise that the detector's filter has smoothed.
    """
    lag = max(round(width_points / 6), independent_lag(as_stretches(values), MAX_LAG) or 1)
    kernel = np.zeros(4 * lag + 1)
    kernel[::lag] = np.array([1, -4, 6, -4, 1]) / np.sqrt(70)
    bends = np.abs(ndimage.convolve1d(values, kernel, mode="mirror"))[::lag]
    window = max(round(NOISE_WINDOW_WIDTHS * width_points / lag), 201)
    noise = SD_PER_MAD * ndimage.median_filter(bends, min(window, len(bends)), mode="mirror")
    # Beside a stretch in which the ion was not monitored, the median sinks too early.
    noise = np.where(ndimage.maximum_filter1d(noise == 0, window), ndimage.maximum_filter1d(noise, window), noise)
    least = 1e-6 * float(np.ptp(values)) or 1.0
    live = noise > 1e-12 * np.abs(values).max()
    # A thresholded background is exactly flat. The faintest signal that got through then stands in for its noise.
    steps = np.abs(np.diff(values))
    faintest = float(np.percentile(steps[steps > 0], 10)) if steps.any() else least
    noise = np.where(live, np.maximum(noise, np.median(noise) / 4), faintest)
    return np.asarray(np.repeat(noise, lag)[: len(values)].clip(least))


def trace_baseline(smoothed: Floats, noise: Floats, width_points: float) -> Floats:
    """The local mean of the stretches without peaks, joined by straight lines beneath the peaks.

    Those stretches are where the signal stays near its morphological opening, so a broad hump counts as baseline.
    """
    window = 2 * round(HUMP_WIDTHS * width_points / 2) + 1

    def under(values: Floats) -> tuple[Floats, Floats]:
        opening = ndimage.grey_opening(values, window, mode="nearest")
        return opening, _through(values, np.flatnonzero(values - opening <= QUIET_SNR * noise), width_points)

    opening, first = under(smoothed)
    # On a slope the opening climbs the foot of a peak; the second pass sees no slope.
    trend = ndimage.uniform_filter1d(first, window, mode="nearest")
    second = trend + under(smoothed - trend)[1]
    # Averaging rounds off a step, as where a valve or an ion is switched, and its upper edge would pass for a peak.
    sudden, whole = (ndimage.morphological_gradient(opening, size) for size in (window // 8 + 2, window))
    near_step = ndimage.maximum_filter1d((sudden > QUIET_SNR * noise) & (sudden > 0.8 * whole), 2 * window)
    return np.where(near_step, np.maximum(first, opening), second)


def beneath_broad_peaks(baseline: Floats, smoothed: Floats) -> Floats:
    """The baseline without the bulges that are one overloaded peak. A hump, unlike those, carries many peaks."""
    lowered, above = baseline.copy(), smoothed - baseline
    widest = BROAD_SHARE_OF_RUN * len(baseline)
    tops, found = signal.find_peaks(baseline, prominence=0, width=(0, widest), wlen=int(6 * widest) + 3)
    bases = found["prominences"], found["left_bases"], found["right_bases"]
    feet = np.rint(signal.peak_widths(baseline, tops, 0.995, bases)[2:]).astype(int)
    for bulge, first, last in zip(found["prominences"], *feet, strict=True):
        span = slice(first, last + 1)
        riders = signal.find_peaks(smoothed[span], prominence=RIDER_SHARE * bulge)[0]
        if len(riders) == 1 and bulge > RIDER_SHARE * above[span].max():
            lowered[span] = np.minimum(lowered[span], np.linspace(baseline[first], baseline[last], last + 1 - first))
    return lowered


def _through(values: Floats, quiet: Ints, width_points: float) -> Floats:
    weight = np.zeros(len(values))
    weight[quiet] = 1
    total, count = (ndimage.gaussian_filter1d(each, width_points / 2) for each in (values * weight, weight))
    return np.asarray(np.interp(np.arange(len(values)), quiet, total[quiet] / count[quiet]))
