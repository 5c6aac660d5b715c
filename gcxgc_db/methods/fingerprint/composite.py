"""The composite chromatogram, its peak regions, and their integration in each run."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...domain.image import Image
from ...parameters.detect import DetectParameters
from ..alignment.transform import Transform
from ..peaks.detection import Detection, detect_peaks


@dataclass(frozen=True)
class Layer:
    """A baseline-corrected run in the reference frame, with its noise and the summed volume of its peaks."""

    image: Image
    noise: float
    total: float


@dataclass(frozen=True)
class Composite:
    """The runs' mean image, and the outlines of its peaks."""

    image: Image
    labels: Ints
    """For each pixel, the index of its region, or −1."""
    apexes: Points

    def region_at(self, points: Points) -> Ints:
        """The region at each position in the reference frame, or −1."""
        row, column = np.rint(self.image.to_pixels(points)).astype(np.int64).T
        # The top of one modulation continues at the bottom of the next.
        pixel = row * self.labels.shape[1] + column
        inside = (pixel >= 0) & (pixel < self.labels.size)
        return np.where(inside, self.labels.ravel()[pixel * inside], -1)


@dataclass(frozen=True)
class Integrals:
    """One element per region; NaN where the run does not reach it."""

    volume: Floats
    snr: Floats
    vnr: Floats


def compose(layers: Iterable[Layer], parameters: DetectParameters) -> Composite:
    """Average runs one at a time, each scaled to the same total so that no set-up's gain dominates, and outline it."""
    summed: Floats | float = 0.0
    variance, totals = 0.0, []
    for layer in layers:
        summed += layer.image.values / layer.total
        variance += (layer.noise / layer.total) ** 2
        totals.append(layer.total)
    scale = np.median(totals) / len(totals)
    image = layer.image.with_values(np.asarray(summed * scale))
    detection = detect_peaks(image, np.full(len(image.values), np.sqrt(variance) * scale), parameters)
    return Composite(image, detection.labels.reshape(image.values.shape), detection.peaks.points)


def integrate_regions(
    resolved: Image, noise: Floats, transform: Transform, composite: Composite, parameters: DetectParameters
) -> Integrals:
    """Sum a run's own, unwarped pixels by the region into which each one maps. `noise` is per modulation.

    SNR is the highest pixel over σ, and VNR the sum of n pixels over σ/√n, as the paper prints it.
    """
    count, true_times = (
        len(composite.apexes),
        _unwrapped(resolved, transform, detect_peaks(resolved, noise, parameters)),
    )
    region = composite.region_at(transform.target.wrap(transform.forward_unwrapped(true_times)))
    pixels = np.flatnonzero(region >= 0)
    region, values = region[pixels], resolved.values.ravel()[pixels]
    area, total, height = np.bincount(region, minlength=count), np.bincount(region, values, count), np.zeros(count)
    np.maximum.at(height, region, values)
    apex_min = transform.inverse(composite.apexes)[:, 0]
    reached = (area > 0) & (apex_min >= resolved.rt1_min[0]) & (apex_min <= resolved.rt1_min[-1])
    total = np.where(reached, total.clip(min=0), np.nan)
    sigma = np.where(reached, np.interp(apex_min, resolved.rt1_min, noise), np.nan)
    return Integrals(np.asarray(total * resolved.interval_s), height / sigma, total * np.sqrt(area) / sigma)


def _unwrapped(image: Image, transform: Transform, detection: Detection) -> Points:
    """Each pixel's true retention times. A peak's pixels follow its apex, or the wrap-around seam could cut it."""
    rows, width = image.values.shape
    times = np.column_stack([np.repeat(image.rt1_min, width), np.tile(image.rt2_s, rows)])
    turns, peak = transform.source.turns(times), detection.labels.ravel()
    apex_rt2_s = transform.source.unwrap(detection.peaks.points)[peak[peak >= 0], 1]
    turns[peak >= 0] = np.rint((apex_rt2_s - times[peak >= 0, 1]) / image.period_s)
    return np.asarray(times + np.outer(turns, transform.source.turn))
