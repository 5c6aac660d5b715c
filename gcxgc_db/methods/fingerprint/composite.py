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
    """Average runs into a composite chromatogram, and outline its peaks.

    Each run is scaled to the same total, so that no set-up's gain dominates.

    Args:
        layers: At least one run, all on the reference's grid. Only one is held at a time.
        parameters: Those by which the runs' own peaks were detected.
    """
    summed: Floats | float = 0.0
    variance = 0.0
    totals = []
    for layer in layers:
        summed += layer.image.values / layer.total
        variance += (layer.noise / layer.total) ** 2
        totals.append(layer.total)
    scale = np.median(totals) / len(totals)
    image = layer.image.with_values(np.asarray(summed * scale))
    noise = np.full(len(image.values), np.sqrt(variance) * scale)
    detection = detect_peaks(image, noise, parameters)
    return Composite(image, detection.labels.reshape(image.values.shape), detection.peaks.points)


def integrate_regions(
    resolved: Image, noise: Floats, transform: Transform, composite: Composite, parameters: DetectParameters
) -> Integrals:
    """Sum a run's own, unwarped pixels by the region of the composite into which each one maps.

    Args:
        resolved: The run's signal above the baseline.
        noise: Shape (modulations,): its standard deviation σ.
        transform: From the run to the reference frame.
        composite: The regions.
        parameters: Those by which the run's peaks were detected.

    Returns:
        Each region's volume, in signal × seconds; its SNR, the highest pixel over σ; and its VNR, the sum of its
        n pixels over σ/√n, as the paper prints it.
    """
    true_times = _unwrapped(resolved, transform, detect_peaks(resolved, noise, parameters))
    region = composite.region_at(transform.target.wrap(transform.forward_unwrapped(true_times)))
    values = resolved.values.ravel()[region >= 0]
    region = region[region >= 0]

    n_regions = len(composite.apexes)
    n_pixels = np.bincount(region, minlength=n_regions)
    total = np.bincount(region, values, n_regions)
    height = np.zeros(n_regions)
    np.maximum.at(height, region, values)

    apex_min = transform.inverse(composite.apexes)[:, 0]
    is_reached = (n_pixels > 0) & (apex_min >= resolved.rt1_min[0]) & (apex_min <= resolved.rt1_min[-1])
    total = np.where(is_reached, total.clip(min=0), np.nan)
    sigma = np.where(is_reached, np.interp(apex_min, resolved.rt1_min, noise), np.nan)
    return Integrals(
        volume=np.asarray(total * resolved.interval_s), snr=height / sigma, vnr=total * np.sqrt(n_pixels) / sigma
    )


def _unwrapped(image: Image, transform: Transform, detection: Detection) -> Points:
    """Each pixel's true retention times. A peak's pixels follow its apex, or the wrap-around seam could cut it."""
    n_rows, n_columns = image.values.shape
    times = np.column_stack([np.repeat(image.rt1_min, n_columns), np.tile(image.rt2_s, n_rows)])
    wrap_count = transform.source.turns(times)
    peak = detection.labels.ravel()
    in_peak = peak >= 0
    apex_rt2_s = transform.source.unwrap(detection.peaks.points)[peak[in_peak], 1]
    wrap_count[in_peak] = np.rint((apex_rt2_s - times[in_peak, 1]) / image.period_s)
    return np.asarray(times + np.outer(wrap_count, transform.source.turn))
