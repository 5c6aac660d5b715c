"""Finding and measuring the peaks of a baseline-corrected image (Booth et al., method S3)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.image import Image, wrap
from ...domain.peaks import Peaks
from ...parameters.detect import DetectParameters
from ..compiled import compiled, inner
from ..signal.baseline import relative_rate
from ..signal.smoothing import smooth
from .watershed import watershed

# A footprint ends where the smoothed signal sinks to this many deviations of the noise.
FOOT_SNR = 1.0
# How far the crest of a peak may move, in points, from one modulation to the next.
CREST_DRIFT_POINTS = 2
# In placing an apex, a neighbouring pixel counts as at least this share of it, since its logarithm is taken.
LEAST_NEIGHBOUR_SHARE = 0.01


@dataclass(frozen=True)
class Detection:
    """Peaks in elution order, and the pixels that belong to them."""

    peaks: Peaks
    apexes: Ints
    """Each peak's highest pixel, as an index into the flattened image."""
    vnr: Floats
    """Summed signal over σ/√n for a footprint of n pixels, as Stilo et al. print it."""
    basins: Ints
    """The watershed's label of each pixel, or −1. Most basins are too small to be peaks."""
    peak_of_basin: Ints
    """The index of each basin's peak, or −1."""

    @property
    def labels(self) -> Ints:
        """For each pixel, the index of its peak, or −1."""
        return np.append(self.peak_of_basin, -1)[self.basins]

    def peaks_at(self, pixels: Ints) -> Ints:
        """The distinct peaks that own some pixels, which are given as indices into the flattened image."""
        peaks = np.unique(np.append(self.peak_of_basin, -1)[self.basins.ravel()[pixels]])
        return peaks[peaks >= 0]


def detect_peaks(
    resolved: Image,
    noise: Floats,
    parameters: DetectParameters,
    *,
    variance_at: Callable[[Ints], Floats] | None = None,
    overloaded: Ints | None = None,
    excluded: slice = slice(0, 0),
) -> Detection:
    """Outline peaks on a smoothed copy of the image, and sum the image itself.

    Pixels are given as indices into the flattened image.

    Args:
        resolved: The signal above the baseline.
        noise: The standard deviation of the noise without signal, one per modulation.
        parameters: Of these, the smoothing, `min_area_pixels`, `min_snr` and `min_dip_snr` apply.
        variance_at: Gives the variance at some pixels, against which heights and dips are judged. Default: `noise`².
        overloaded: Pixels on the tops of overloaded peaks. Each top is one peak, which is placed in its middle.
        excluded: Pixels in which no peak may have its apex.

    Returns:
        The peaks and their pixels. Volumes are signal × seconds.
    """
    rate = relative_rate(resolved)
    width = resolved.values.shape[1]

    def deviation_at(pixels: Ints) -> Floats:
        return np.sqrt(variance_at(pixels)) if variance_at else noise[pixels // width]

    smoothed = smooth(resolved.values, parameters.smooth1_pixels, parameters.smooth2_pixels * rate)
    overloaded = np.empty(0, np.int64) if overloaded is None else overloaded
    outline = _with_level_tops(smoothed, overloaded)
    basins, apexes = watershed(outline, FOOT_SNR * noise, lambda pixels: parameters.min_dip_snr * deviation_at(pixels))
    area, total, height = _sum_basins(resolved.values.ravel(), basins.ravel(), len(apexes))

    is_tall = smoothed.ravel()[apexes] >= parameters.min_snr * deviation_at(apexes)
    is_large = (area >= parameters.min_area_pixels * rate) & (total > 0)
    is_excluded = (apexes >= excluded.start) & (apexes < excluded.stop)
    kept = np.flatnonzero(is_tall & is_large & ~is_excluded)

    middles = _middles_of_tops(basins, len(apexes), overloaded)
    is_overloaded = np.isfinite(middles[:, 0])
    apexes[is_overloaded] = np.rint(middles[is_overloaded]) @ [width, 1]
    kept = kept[np.argsort(apexes[kept], kind="stable")]
    shift, spread = _measure_tops(smoothed.ravel(), width, basins.ravel(), apexes[kept])
    interpolated = np.column_stack(np.divmod(apexes[kept], width)) + shift
    pixels = np.where(is_overloaded[kept, None], middles[kept], interpolated)
    points = wrap(resolved.to_times(pixels), resolved.period_s)
    apex_noise = noise[apexes[kept] // width]
    peaks = Peaks(
        rt1_min=points[:, 0],
        rt2_s=points[:, 1],
        height=height[kept],
        volume=total[kept] * resolved.interval_s,
        width1_min=spread[:, 0] * resolved.period_s / 60,
        width2_s=spread[:, 1] * resolved.interval_s,
        snr=height[kept] / apex_noise,
    )
    peak_of_basin = np.full(len(apexes), -1, np.int32)
    peak_of_basin[kept] = np.arange(len(kept))
    return Detection(peaks, apexes[kept], total[kept] * np.sqrt(area[kept]) / apex_noise, basins, peak_of_basin)


def _with_level_tops(smoothed: Floats, overloaded: Ints) -> Floats:
    """The image with all overloaded pixels at one height above the rest, so that each top is a single maximum."""
    if not len(overloaded):
        return smoothed
    outline = smoothed.copy()
    outline.flat[overloaded] = smoothed.max()
    return outline


def _middles_of_tops(basins: Ints, count: int, overloaded: Ints) -> Floats:
    """For each basin, the mean (modulation, point) of its overloaded pixels, or NaN if it has none."""
    width = basins.shape[1]
    middles = np.full((count, 2), np.nan)
    owners = basins.ravel()[overloaded]
    for basin in np.unique(owners[owners >= 0]):
        pixels = overloaded[owners == basin]
        # Modulations are cut opposite the top, so that one on the wrap-around edge stays whole.
        phase = np.angle(np.exp(2j * np.pi * pixels / width).mean()) / (2 * np.pi)
        cut = round((phase - 0.5) * width)
        rows, points = np.divmod(pixels - cut, width)
        middles[basin] = rows.mean(), points.mean() + cut
    return middles


@compiled
def _sum_basins(flat: Floats, basins: Ints, count: int) -> tuple[Floats, Floats, Floats]:
    """The number of pixels in each basin, their sum, and the highest."""
    area = np.zeros(count)
    total = np.zeros(count)
    height = np.zeros(count)
    for here in range(len(flat)):
        basin = basins[here]
        if basin >= 0:
            area[basin] += 1
            total[basin] += flat[here]
            height[basin] = max(height[basin], flat[here])
    return area, total, height


@compiled
def _measure_tops(flat: Floats, width: int, basins: Ints, apexes: Ints) -> tuple[Floats, Floats]:
    """Each apex's offset from its pixel, and its full width at half height, in pixels of both dimensions."""
    shift = np.zeros((len(apexes), 2))
    spread = np.zeros((len(apexes), 2))
    for peak in range(len(apexes)):
        apex = apexes[peak]
        for axis, stride, drift in ((0, width, CREST_DRIFT_POINTS), (1, 1, 0)):
            before = _crest(flat, apex - stride, drift)
            after = _crest(flat, apex + stride, drift)
            back = _half_width(flat, basins, apex, -stride)
            ahead = _half_width(flat, basins, apex, stride)
            spread[peak, axis] = back + ahead
            if after == flat[apex]:
                shift[peak, axis] = (ahead - back) / 2  # A flat top has no vertex, so take its middle.
            else:
                shift[peak, axis] = _vertex(before, flat[apex], after)
    return shift, spread


@inner
def _crest(flat: Floats, centre: int, drift: int) -> float:
    """The highest value within some points of a pixel."""
    highest = 0.0
    for here in range(max(centre - drift, 0), min(centre + drift + 1, len(flat))):
        highest = max(highest, flat[here])
    return highest


@inner
def _vertex(before: float, top: float, after: float) -> float:
    """Where a Gaussian through three heights peaks, relative to the middle one."""
    left = np.log(max(before / top, LEAST_NEIGHBOUR_SHARE))
    right = np.log(max(after / top, LEAST_NEIGHBOUR_SHARE))
    if left + right >= 0:
        return 0.0
    return float(min(max((left - right) / (left + right), -1.0), 1.0) / 2)


@inner
def _half_width(flat: Floats, basins: Ints, apex: int, stride: int) -> float:
    """Steps from the apex to half its height, or to where another peak begins."""
    half = flat[apex] / 2
    here = apex
    steps = 0.0
    while 0 <= here + stride < len(flat):
        there = here + stride
        if flat[there] <= half:
            return steps + float((flat[here] - half) / (flat[here] - flat[there]))
        if basins[there] != basins[apex]:
            break
        here = there
        steps += 1
    return steps + 0.5
