"""Measuring expected peaks in one run's unwarped signal, and finding the shoulders that nobody expected.

Positions and shapes come and go on the run's *grid*: modulations since injection, and seconds within one.
A 1D run is a single modulation that lasts the whole run.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Mask
from ...domain.image import Image
from ..compiled import compiled
from ..signal.background import instrument_background
from ..signal.baseline import saturated_points
from ..signal.prepared import RawSignal
from .peak_model import (
    BACK,
    COLUMN,
    FRONT,
    HEIGHT,
    MISFIT,
    NEIGHBOURS,
    PARAMETERS,
    PLACE,
    ROW,
    TILT,
    TOP,
    UNIT_VOLUME,
    VOLUME,
    integrate,
    sweep,
)
from .shapes import sigmas_of
from .valleys import Valleys

# Points are averaged until the narrow peaks have a standard deviation of about this many, so a high rate costs nothing.
POINTS_PER_SIGMA = 1.3
NOISE_ROWS = 200
NOISE_STRETCH_1D = 200
# Sweeps over the peaks that have not settled, after each update of the baseline.
SWEEPS = (2, 12)
# A shoulder must stand this far above the noise, and above the typical misfit of the peaks around it.
SHOULDER_SNR, SHOULDER_MISFITS = 3.0, 2.5
SATURATED_SIGMAS = 2.0


@dataclass(frozen=True)
class Job:
    """A signal and the peaks to measure in it, as a table with the columns of `peak_model`."""

    signal: RawSignal
    expected: Floats
    spread: Floats
    """How far each parameter may differ from what is expected, as a standard deviation."""
    misfit: float
    """The typical misfit of a lone peak, as a share of its top."""
    find_shoulders: bool = False


@dataclass(frozen=True)
class Fit:
    """The expected peaks as found, followed by any shoulders. Measures are NaN where the run does not reach."""

    peaks: Floats
    volume: Floats
    """Signal × seconds."""
    unit_volume: Floats
    """The volume of such a peak with a top of 1."""
    top: Floats
    neighbours: Floats
    """The mean signal of other peaks under it."""
    misfit: Floats
    noise: Floats
    """Of a raw point."""
    is_saturated: Mask


Measure = Callable[[Iterable[Job], int], Iterator[Fit]]
"""Maps `remeasure` over a number of jobs, in order."""


def remeasure(job: Job) -> Fit:
    """Fit all peaks and the baseline to a signal."""
    image, raw_noise = _image_and_noise(job.signal)
    sigmas = sigmas_of(job.expected)
    signal, binned = _bin(image.values, np.percentile(sigmas[:, 1], 10) / image.interval_s)
    pixel_s, noise = binned * image.interval_s, raw_noise / np.sqrt(binned)
    # From the grid to pixels: (value − origin) / scale.
    origin, scale = np.zeros(PARAMETERS), np.ones(PARAMETERS)
    origin[[FRONT, BACK]], scale[[COLUMN, TILT]] = np.log(pixel_s), pixel_s
    origin[COLUMN] = (binned - 1) / 2 * image.interval_s
    if job.signal.period_s:
        origin[ROW] = image.start_s / image.period_s
    else:
        origin[COLUMN] += image.start_s
    expected, spread = (job.expected - origin) / scale, job.spread / scale
    place = np.rint(expected[:, ROW]) * signal.shape[1] + expected[:, COLUMN]
    covered = (place >= 0) & (place < signal.size) & (np.abs(2 * expected[:, ROW] + 1 - len(signal)) <= len(signal))
    typical = np.median(sigmas, axis=0) / [1, pixel_s]

    valleys = Valleys.under(typical, job.misfit, len(signal))
    fitting = _Fitting(signal, noise, expected, spread, covered)
    valleys.remove_envelope(signal)
    fitting.settle(sweeps=2, free=1)
    fitting.settle(sweeps=1)
    for sweeps in SWEEPS:
        valleys.remove_rest(signal, fitting.model, noise)
        fitting.settle(sweeps)
    if job.find_shoulders and covered.any():
        fitting.add(_shoulders(fitting, typical, SHOULDER_SNR * raw_noise, job.misfit))
        fitting.settle(sweeps=2 * SWEEPS[-1])

    peaks = fitting.peaks
    measures = integrate(signal, fitting.model, noise, peaks)
    measures[~fitting.covered] = np.nan
    return Fit(
        peaks=peaks * scale + origin,
        volume=measures[:, VOLUME] * pixel_s,
        unit_volume=measures[:, UNIT_VOLUME] * pixel_s,
        top=measures[:, TOP],
        neighbours=measures[:, NEIGHBOURS],
        misfit=measures[:, MISFIT],
        noise=raw_noise[np.clip(peaks[:, ROW], 0, len(signal) - 1).astype(int)],
        is_saturated=_saturated(image.values, peaks[:, PLACE] * [1, binned], typical * [1, binned]),
    )


class _Fitting:
    """A fit under way, in pixels."""

    def __init__(self, signal: Floats, noise: Floats, expected: Floats, spread: Floats, covered: Mask) -> None:
        self.signal, self.noise, self.model = signal, noise, np.zeros_like(signal)
        self.expected, self.spread, self.covered = expected, spread, covered
        self.peaks = expected.copy()
        self.peaks[:, HEIGHT] = 0

    def settle(self, sweeps: int, free: int = PARAMETERS) -> None:
        active = self.covered.copy()
        for _ in range(sweeps):
            sweep(self.signal, self.model, self.noise, self.peaks, self.expected, self.spread, active, free)

    def add(self, pixels: Floats) -> None:
        """Add peaks that are shaped as their nearest neighbours, and free those to move aside."""
        sigmas = sigmas_of(self.peaks)
        scale = np.median(sigmas, axis=0)
        nearest = KDTree(self.peaks[:, PLACE] / scale).query(pixels / scale, k=[1, 2])[1]
        nearest = np.minimum(nearest, len(self.peaks) - 1)
        self.spread[nearest, PLACE] = np.maximum(self.spread[nearest, PLACE], sigmas[nearest] / 3)
        new, spread = self.expected[nearest[:, 0]], self.spread[nearest[:, 0]]
        new[:, HEIGHT], new[:, PLACE], spread[:, PLACE] = 0, pixels, sigmas[nearest[:, 0]]
        self.peaks, self.expected = np.r_[self.peaks, new], np.r_[self.expected, new]
        self.spread, self.covered = np.r_[self.spread, spread], np.r_[self.covered, np.ones(len(new), bool)]


def _saturated(values: Floats, pixels: Floats, sigmas: Floats) -> Mask:
    """Which peaks lie so near to a cut-off top that their volumes are too small, or take up their neighbour's."""
    if not len(clipped := saturated_points(values)):
        return np.zeros(len(pixels), bool)
    tops = np.column_stack(np.divmod(clipped, values.shape[1]))
    return np.asarray(KDTree(tops / sigmas).query(pixels / sigmas)[0] < SATURATED_SIGMAS)


def _image_and_noise(signal: RawSignal) -> tuple[Image, Floats]:
    if signal.period_s:
        image = signal.image()
        rows = np.arange(len(image.values))
        some = rows[:: max(len(rows) // NOISE_ROWS, 1)]
        return image, np.interp(rows, some, instrument_background(image.values[some]).noise)
    trace = signal.trace()
    count = len(trace.values)
    values = np.interp(trace.start_s + np.arange(count) * trace.interval_s, trace.times_s, trace.values)
    stretch = min(NOISE_STRETCH_1D, count)
    noise = instrument_background(values[: count - count % stretch].reshape(-1, stretch)).noise
    return Image(values[None], trace.start_s, count * trace.interval_s), np.median(noise, keepdims=True)


def _bin(values: Floats, sigma_points: float) -> tuple[Floats, int]:
    """A copy with neighbouring points averaged, and how many. Modulations must stay whole to run into each other."""
    rows, width = values.shape
    most = int(np.clip(sigma_points / POINTS_PER_SIGMA, 1, max(width // 8, 1)))
    count = max(n for n in range(1, most + 1) if rows == 1 or width % n == 0)
    binned = values[:, : width - width % count : count].astype(float)
    for start in range(1, count):
        binned += values[:, start : width - width % count : count]
    binned /= count
    return binned, count


def _shoulders(fitting: _Fitting, sigmas: Floats, least: Floats, misfit: float) -> Floats:
    """Pixels where the residual has a maximum that neither the noise nor an imperfect shape explains."""
    residual = ndimage.gaussian_filter1d(fitting.signal - fitting.model, 0.6 * sigmas[1], truncate=2.5)
    reach = np.ceil(2 * sigmas).astype(int)
    return _outstanding(residual, fitting.model, least, SHOULDER_MISFITS * misfit, reach[0], reach[1])


@compiled
def _outstanding(residual: Floats, model: Floats, least: Floats, share: float, tall: int, wide: int) -> Floats:
    rows, columns = residual.shape
    found, count = np.empty((residual.size // 4 + 1, 2)), 0
    for row in range(rows):
        for column in range(1, columns - 1):
            height = residual[row, column]
            if height <= least[row] or height <= residual[row, column - 1] or height < residual[row, column + 1]:
                continue
            stands_out = count < len(found)
            for i in range(max(row - tall, 0), min(row + tall + 1, rows)):
                for j in range(max(column - wide, 0), min(column + wide + 1, columns)):
                    stands_out &= residual[i, j] <= height and share * model[i, j] < height
            if stands_out:
                found[count, 0], found[count, 1], count = row, column, count + 1
    return found[:count]
