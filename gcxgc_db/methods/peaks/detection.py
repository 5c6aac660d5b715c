"""Finding and measuring the peaks of a baseline-corrected image (Booth et al., method S3)."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.image import Image, wrap
from ...domain.peaks import Peaks
from ...parameters.detect import DetectParameters
from ..compiled import compiled
from ..signal.baseline import relative_rate
from .watershed import watershed

# A footprint ends where the smoothed signal sinks to this many deviations of the noise.
FOOT_SNR = 1.0
# How far the crest of a peak may move, in points, from one modulation to the next.
CREST_DRIFT_POINTS = 2


@dataclass(frozen=True)
class Detection:
    """Peaks in elution order, and the pixels that belong to them."""

    peaks: Peaks
    apexes: Ints
    """Each peak's highest pixel, as an index into the flattened image."""
    vnr: Floats
    """Summed signal over σ/√n for a footprint of n pixels, as Stilo et al. print it."""
    basins: Ints
    peak_of_basin: Ints

    @property
    def labels(self) -> Ints:
        """For each pixel, the index of its peak, or −1."""
        return np.append(self.peak_of_basin, -1)[self.basins]


def detect_peaks(resolved: Image, noise: Floats, parameters: DetectParameters) -> Detection:
    """Outline peaks on a smoothed copy of the image and sum the image itself. `noise` is per modulation."""
    rate, width = relative_rate(resolved), resolved.values.shape[1]
    smoothed = smooth(resolved.values, parameters.smooth1_pixels, parameters.smooth2_pixels * rate)
    basins, apexes = watershed(smoothed, FOOT_SNR * noise, parameters.min_dip_snr * noise)
    area, total, height = _sum_basins(resolved.values.ravel(), basins.ravel(), len(apexes))
    apex_noise = noise[apexes // width]
    tall = smoothed.ravel()[apexes] >= parameters.min_snr * apex_noise
    kept = np.flatnonzero(tall & (area >= parameters.min_area_pixels * rate) & (total > 0))
    shift, spread = _measure_tops(smoothed.ravel(), width, basins.ravel(), apexes[kept])
    points = wrap(resolved.to_times(np.column_stack(np.divmod(apexes[kept], width)) + shift), resolved.period_s)
    peaks = Peaks(
        rt1_min=points[:, 0],
        rt2_s=points[:, 1],
        height=height[kept],
        volume=total[kept] * resolved.interval_s,
        width1_min=spread[:, 0] * resolved.period_s / 60,
        width2_s=spread[:, 1] * resolved.interval_s,
        snr=height[kept] / apex_noise[kept],
    )
    peak_of_basin = np.full(len(apexes), -1, np.int32)
    peak_of_basin[kept] = np.arange(len(kept))
    return Detection(peaks, apexes[kept], (total * np.sqrt(area) / apex_noise)[kept], basins, peak_of_basin)


def smooth(values: Floats, sigma1: float, sigma2: float) -> Floats:
    """Gaussian smoothing, with σ in pixels, that carries on across the wrap-around edge."""
    flat: Floats = np.ascontiguousarray(values, np.float64).ravel()
    for sigma, stride in ((sigma2, 1), (sigma1, values.shape[1])):
        if reach := int(4 * sigma + 0.5):
            kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
            flat = _convolve(flat, kernel / kernel.sum(), stride)
    return flat.reshape(values.shape)


@compiled
def _convolve(flat: Floats, kernel: Floats, stride: int) -> Floats:
    size, reach, block = len(flat), len(kernel) // 2, 4096
    out = np.zeros(size)
    for start in range(0, size, block):  # Blocks stay in the cache while every tap passes over them.
        for tap in range(len(kernel)):
            offset = (tap - reach) * stride
            first, last = max(start, -offset), min(start + block, size, size - offset)
            if first < last:
                target, source, weight = out[first:last], flat[first + offset : last + offset], kernel[tap]
                for k in range(last - first):
                    target[k] += weight * source[k]
    return out


@compiled
def _sum_basins(flat: Floats, basins: Ints, count: int) -> tuple[Floats, Floats, Floats]:
    area, total, height = np.zeros(count), np.zeros(count), np.zeros(count)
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
    shift, spread = np.zeros((len(apexes), 2)), np.zeros((len(apexes), 2))
    for peak in range(len(apexes)):
        apex = apexes[peak]
        for axis, stride, drift in ((0, width, CREST_DRIFT_POINTS), (1, 1, 0)):
            before, after = _crest(flat, apex - stride, drift), _crest(flat, apex + stride, drift)
            back, ahead = _half_width(flat, basins, apex, -stride), _half_width(flat, basins, apex, stride)
            spread[peak, axis] = back + ahead
            if after == flat[apex]:
                shift[peak, axis] = (ahead - back) / 2  # A flat top has no vertex, so take its middle.
            else:
                shift[peak, axis] = _vertex(before, flat[apex], after)
    return shift, spread


@compiled
def _crest(flat: Floats, centre: int, drift: int) -> float:
    highest = 0.0
    for here in range(max(centre - drift, 0), min(centre + drift + 1, len(flat))):
        highest = max(highest, flat[here])
    return highest


@compiled
def _vertex(before: float, top: float, after: float) -> float:
    """Where a Gaussian through three heights peaks, relative to the middle one."""
    left, right = np.log(max(before / top, 0.01)), np.log(max(after / top, 0.01))
    return min(max(0.5 * (left - right) / (left + right), -0.5), 0.5) if left + right < 0 else 0.0


@compiled
def _half_width(flat: Floats, basins: Ints, apex: int, stride: int) -> float:
    """Steps from the apex to half its height, or to where another peak begins."""
    half, here, steps = flat[apex] / 2, apex, 0.0
    while 0 <= here + stride < len(flat):
        there = here + stride
        if flat[there] <= half:
            return steps + float((flat[here] - half) / (flat[here] - flat[there]))
        if basins[there] != basins[apex]:
            break
        here, steps = there, steps + 1
    return steps + 0.5
