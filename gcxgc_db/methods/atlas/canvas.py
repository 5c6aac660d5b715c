"""A run's signal as the fit sees it: above the instrument background, free of artefacts, and no finer than needed."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from ...domain.arrays import Floats, Mask
from ...domain.image import Image
from ..compiled import vectorised
from ..signal.baseline import saturated_points
from ..signal.prepared import PreparedSignal
from .frame import Frame

# Points are averaged until narrow peaks have a standard deviation of about this many, so a high rate costs nothing.
POINTS_PER_SIGMA = 0.9
LEAST_COLUMNS = 8
# A point that is uncertain by more than its signal, and by this many times the noise, is hidden by an artefact.
HIDDEN_SNR = 300


@dataclass(frozen=True)
class Canvas:
    """Images of shape (modulations, pixels), and where they lie on the run's grid."""

    signal: Floats
    variance: Floats
    """Infinite where the detector was saturated, or the solvent hides everything."""
    noise: Floats
    """Of a pixel without signal."""
    points_per_pixel: int
    frame: Frame
    origin: Floats
    """The place of the first pixel."""
    pixel: Floats
    """The size of a pixel: one modulation, and some seconds."""

    @classmethod
    def of(cls, prepared: PreparedSignal, period_s: float | None, narrowest_sigma_s: float) -> Self:
        """From a signal whose narrow peaks have this standard deviation along a modulation."""
        image = prepared.image
        count = _points_per_pixel(image.values.shape, narrowest_sigma_s / image.interval_s)
        rows, width = image.values.shape
        signal, variance, noise = pixels = np.empty((3, rows, width // count), np.float32)
        _average(
            image.values, prepared.background, prepared.artefacts, prepared.variance, prepared.noise, count, pixels
        )
        row, point = np.divmod(saturated_points(image.values), width)
        is_kept = point // count < variance.shape[1]
        variance[row[is_kept], point[is_kept] // count] = np.inf
        centre_s = (count - 1) / 2 * image.interval_s
        origin = [image.start_s / period_s, centre_s] if period_s else [0, image.start_s + centre_s]
        return cls(
            signal=signal,
            variance=variance,
            noise=noise,
            points_per_pixel=count,
            frame=Frame(period_s),
            origin=np.array(origin),
            pixel=np.array([1, count * image.interval_s]),
        )

    @classmethod
    def blank(cls, like: Image, period_s: float | None, narrowest_sigma_s: float) -> Self:
        """One to draw on, with the axes of an image."""
        zeros = np.zeros(like.values.shape)
        return cls.of(PreparedSignal(like.with_values(zeros), zeros, zeros, zeros, zeros), period_s, narrowest_sigma_s)

    def at_every_point(self, values: Floats, image: Image) -> Floats:
        """Values in the canvas's pixels, interpolated to the points of the image that it was made from."""
        centres = (np.arange(values.size) + 0.5) * self.points_per_pixel - 0.5
        return np.interp(np.arange(image.values.size), centres, values.ravel()).reshape(image.values.shape)

    @property
    def width(self) -> int:
        """Pixels per modulation."""
        return int(self.signal.shape[1])

    def to_pixels(self, places: Floats) -> Floats:
        """Places on the run's grid as fractional (row, column)."""
        return np.asarray((places - self.origin) / self.pixel)

    def to_places(self, pixels: Floats) -> Floats:
        """The reverse of `to_pixels`."""
        return np.asarray(pixels * self.pixel + self.origin)

    def covers(self, pixels: Floats) -> Mask:
        """Which places were recorded."""
        rows = np.rint(pixels[:, 0])
        index = rows * self.width + pixels[:, 1]
        return np.asarray((index >= 0) & (index < self.signal.size) & (rows >= 0) & (rows < len(self.signal)))

    def sample(self, image: Floats, pixels: Floats) -> Floats:
        """An image's values at the nearest recorded pixels."""
        index = np.rint(pixels[:, 0]) * self.width + np.rint(pixels[:, 1])
        return np.asarray(image.take(index.astype(int), mode="clip"))

    def interpolate(self, image: Floats, pixels: Floats) -> Floats:
        """An image's values at fractional pixels. Beyond the top of a modulation, the next one goes on."""
        turns, columns = np.divmod(pixels[:, 1], self.width) if self.frame.period_s else (0, pixels[:, 1])
        return np.asarray(ndimage.map_coordinates(image, [pixels[:, 0] + turns, columns], order=1, mode="nearest"))


def _points_per_pixel(shape: tuple[int, ...], sigma_points: float) -> int:
    """Modulations must stay whole, to run into each other."""
    rows, width = shape
    most = int(np.clip(sigma_points / POINTS_PER_SIGMA, 1, max(width // LEAST_COLUMNS, 1)))
    return max(count for count in range(1, most + 1) if rows == 1 or width % count == 0)


@vectorised
def _average(
    raw: Floats, background: Floats, artefacts: Floats, variance: Floats, noise: Floats, count: int, pixels: Floats
) -> None:
    """Write the signal, the variance and the noise of the mean of each `count` points into three images of pixels."""
    for row in range(pixels.shape[1]):
        for column in range(pixels.shape[2]):
            signals = variances = noises = 0.0
            for point in range(np.uint64(column * count), np.uint64((column + 1) * count)):
                signal = raw[row, point] - background[row, point] - artefacts[row, point]
                is_hidden = variance[row, point] > max(abs(signal), HIDDEN_SNR * noise[row, point]) ** 2
                signals += signal
                variances += np.inf if is_hidden else variance[row, point]
                noises += noise[row, point]
            pixels[0, row, column] = signals / count
            pixels[1, row, column] = variances / count**2
            pixels[2, row, column] = noises / (count * count**0.5)
