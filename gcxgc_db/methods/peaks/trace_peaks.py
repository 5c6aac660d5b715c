"""Finding and measuring the peaks of a one-dimensional chromatogram."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import ndimage, signal

from ...domain.arrays import Floats, Ints, Mask
from ...domain.peaks import Peaks
from ...domain.signal import Trace
from ...parameters.detect import DetectParameters
from ..signal.trace_baseline import beneath_broad_peaks, clear_peak_widths, trace_baseline, trace_noise

# σ of the smoothing that outlines peaks, in typical peak widths. Heights and areas come from the unsmoothed signal.
SMOOTHING_WIDTHS = 1 / 8
# Noise grows with the signal, so a shallower dip than this share of a maximum does not set it apart.
MIN_DIP_SHARE = 0.03
# Anything narrower is a spike.
MIN_WIDTH_POINTS = 1.5


@dataclass(frozen=True)
class TracePeaks:
    """Peaks in elution order, with `rt2_s` and `width2_s` NaN. Peak `i` owns the points `starts[i]:stops[i]`."""

    peaks: Peaks
    apexes: Ints
    starts: Ints
    stops: Ints
    resolved: Floats
    """The trace above its baseline."""
    noise: Floats
    """The standard deviation of the noise at each point."""
    narrow_width_points: float
    """The width of the narrower clear peaks at half height."""

    def take(self, which: Mask) -> Self:
        """Some of the peaks."""
        spans = {name: getattr(self, name)[which] for name in ("apexes", "starts", "stops")}
        return replace(self, peaks=self.peaks.take(which), **spans)

    @property
    def labels(self) -> Ints:
        """For each point, the index of its peak, or −1."""
        labels = np.full(len(self.resolved), -1)
        for index, (start, stop) in enumerate(zip(self.starts, self.stops, strict=True)):
            labels[start:stop] = index
        return labels


def detect_trace_peaks(trace: Trace, parameters: DetectParameters, *, broad: bool = True) -> TracePeaks:
    """Maxima by prominence above the baseline. Neighbours are parted by a perpendicular drop at their valley.

    Of the parameters, `min_snr` and `min_dip_snr` apply. Volumes are signal × seconds.
    Without `broad`, a lone peak that is many times wider than the others counts as baseline, as a hump does.
    """
    values, times_s = np.asarray(trace.values, np.float64), trace.times_s
    if len(values) < 5:
        none = np.empty(0, np.int64)
        return TracePeaks(Peaks(*np.empty((7, 0))), none, none, none, np.zeros(len(values)), np.ones(len(values)), 0.0)
    widths = clear_peak_widths(values)
    width = float(np.percentile(widths, 25))
    noise = trace_noise(values, width)
    smoothed = ndimage.gaussian_filter1d(values, max(SMOOTHING_WIDTHS * width, 0.5), mode="nearest")
    baseline = trace_baseline(smoothed, noise, float(np.percentile(widths, 80)))
    if broad:
        baseline = beneath_broad_peaks(baseline, smoothed)
    resolved, outline = values - baseline, smoothed - baseline
    dip = np.maximum(parameters.min_dip_snr * noise, MIN_DIP_SHARE * outline)
    apexes = signal.find_peaks(outline, height=parameters.min_snr * noise, prominence=dip, distance=width / 2)[0]
    starts, stops = peak_extents(outline, apexes)
    tops = np.array([_top(resolved[a:b], apex - a) for apex, a, b in zip(apexes, starts, stops, strict=True)])
    centre, height, left, right = tops.reshape(-1, 4).T
    summed = np.append(0, np.cumsum(resolved * np.gradient(times_s)))
    volume = summed[stops] - summed[starts]
    centre_min, left_min, right_min = (
        np.interp(starts + offset, np.arange(len(values)), times_s) / 60 for offset in (centre, left, right)
    )
    unknown = np.full(len(apexes), np.nan)
    peaks = Peaks(centre_min, unknown, height, volume, right_min - left_min, unknown, height / noise[apexes])
    kept = (volume > 0) & (right - left >= MIN_WIDTH_POINTS)
    return TracePeaks(peaks, apexes, starts, stops, resolved, noise, width).take(kept)


def crossings(values: Floats, apex: int, level: float) -> tuple[float, float]:
    """The fractional indices at which a peak sinks to a level on either side, or else the ends of `values`."""

    def reach(flank: Floats) -> float:
        below = np.flatnonzero(flank <= level)
        if not len(below):
            return len(flank) - 1.0
        step = int(below[0])
        return step - float((level - flank[step]) / (flank[step - 1] - flank[step])) if step else 0.0

    return apex - reach(values[apex::-1]), apex + reach(values[apex:])


def peak_extents(outline: Floats, apexes: Ints) -> tuple[Ints, Ints]:
    """Each peak runs to where it meets the baseline, or to the valley before its neighbour."""
    valleys = [before + int(np.argmin(outline[before:after])) for before, after in pairwise(apexes)]
    edges = np.unique(np.concatenate([[0, len(outline)], valleys, np.flatnonzero(outline <= 0)])).astype(np.int64)
    after = np.searchsorted(edges, apexes, side="right")
    return edges[after - 1], edges[after]


def _top(values: Floats, apex: int) -> tuple[float, float, float, float]:
    """Position and height from a Gaussian through the top of a peak, and its two points at half height."""
    centre, height = float(apex), float(values[apex])
    left, right = crossings(values, apex, 0.8 * height)
    top = np.arange(max(min(int(np.ceil(left)), apex - 1), 0), min(max(int(right), apex + 1) + 1, len(values)))
    if len(top) >= 3 and values[top].min() > 0:
        level, slope, bend = np.polynomial.polynomial.polyfit(top - apex, np.log(values[top]), 2)
        if bend < 0 and top[0] <= apex - slope / (2 * bend) <= top[-1]:
            centre, height = apex - slope / (2 * bend), float(np.exp(level - slope**2 / (4 * bend)))
    return centre, height, *crossings(values, apex, height / 2)
