"""The baseline under fitted peaks. It follows what they leave over, so it does not creep up under a crowded band."""

import numpy as np
from scipy import ndimage

from ...domain.arrays import Floats
from ..compiled import inner, vectorised
from ..statistics.robust import median
from .blurring import blur
from .canvas import Canvas
from .model import TINY

# Lengths are in standard deviations of a typical peak. Bands of an oil are narrow across, and long along the run.
ACROSS_SIGMAS = 1.5
ALONG_SIGMAS = 12.0
ACROSS_SMOOTHING_CELLS = 0.8
# The first guess is a morphological opening with a window this long and wide. It passes under clusters of peaks, and
# takes the floor of a band, which peaks would share out differently in every run. In 1D GC clusters are longer.
WINDOW_SIGMAS = (12.0, 25.0)
UNMODULATED_WINDOW_SIGMAS = 70.0
# A pixel under a peak says less of the baseline: it counts as uncertain by this share of the peak.
DISTRUST = 0.2
# Signal that is this many times the noise above the model is a peak that the model lacks.
UNMODELLED_SNR = 2.0
# The unresolved hump cannot be negative, but the instrument background below it is uncertain by this much noise.
FLOOR_SNR = 2.0


class Valleys:
    """A smooth surface on a coarse grid, plus one level per modulation for the detector's wander."""

    def __init__(self, canvas: Canvas, sigmas: Floats) -> None:
        """Start below the signal. `sigmas` are those of a typical peak, in pixels."""
        self._canvas = canvas
        rows = len(canvas.signal)
        across = max(round(ACROSS_SIGMAS * sigmas[1]), 1)
        if rows == 1:  # The single row of 1D GC is its long side.
            self._cell = (1, across)
            self._smoothing = (0.0, ALONG_SIGMAS * sigmas[1] / across)
            window = (1, int(UNMODULATED_WINDOW_SIGMAS * sigmas[1] / across) | 1)
            self._floor = -np.inf
        else:
            along = max(round(ALONG_SIGMAS * sigmas[0] / 2), 1)
            self._cell = (along, across)
            self._smoothing = (ALONG_SIGMAS * sigmas[0] / along, ACROSS_SMOOTHING_CELLS)
            window = (int(WINDOW_SIGMAS[0] * sigmas[0] / along) | 1, int(WINDOW_SIGMAS[1] * sigmas[1] / across) | 1)
            self._floor = -FLOOR_SNR * float(median(canvas.noise[:, 0]))
        total, count = _cell_sums(canvas.signal, np.ones_like(canvas.signal), *self._cell)
        lowest = ndimage.grey_opening(total / count, window, mode="nearest")
        self._grid = np.maximum(self._smooth(lowest), self._floor)
        self.above = canvas.signal - _interpolated(self._grid, canvas.signal, *self._cell)
        """The signal above the baseline."""

    def follow(self, residual: Floats) -> None:
        """Move the smooth part of what the peaks leave over into the baseline, changing `residual` in place."""
        weights = _weights(self.above, residual, self._canvas.noise, self._canvas.variance)
        total, weight = _cell_sums(residual, weights, *self._cell)
        grid = np.maximum(self._grid + self._smooth(total) / (self._smooth(weight) + TINY), self._floor)
        _lower(residual, self.above, _interpolated(grid - self._grid, residual, *self._cell), weights)
        self._grid = grid

    def _smooth(self, grid: Floats) -> Floats:
        return blur(grid, self._smoothing)


@vectorised
def _weights(above: Floats, residual: Floats, noise: Floats, variance: Floats) -> Floats:
    """How much each pixel says of the baseline."""
    weights = np.empty_like(residual)
    for row in range(len(residual)):
        for j in range(residual.shape[1]):
            under_peak = np.float32(DISTRUST) * (above[row, j] - residual[row, j])
            unmodelled = max(residual[row, j] - np.float32(UNMODELLED_SNR) * noise[row, j], np.float32(0))
            weights[row, j] = np.float32(1) / (variance[row, j] + under_peak * under_peak + unmodelled * unmodelled)
    return weights


@vectorised
def _cell_sums(values: Floats, weights: Floats, tall: int, wide: int) -> tuple[Floats, Floats]:
    """Per cell: the weighted sum of the values, and the sum of the weights."""
    rows, columns = values.shape
    shape = (-(-rows // tall), -(-columns // wide))
    total, weight = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    line, line_weight = np.zeros(columns, np.float32), np.zeros(columns, np.float32)
    for row in range(rows):
        for j in range(columns):
            line[j] += weights[row, j] * values[row, j]
            line_weight[j] += weights[row, j]
        if (row + 1) % tall == 0 or row == rows - 1:
            for cell in range(shape[1]):
                for j in range(cell * wide, min((cell + 1) * wide, columns)):
                    total[row // tall, cell] += line[j]
                    weight[row // tall, cell] += line_weight[j]
                    line[j] = line_weight[j] = 0
    return total, weight


@vectorised
def _interpolated(grid: Floats, like: Floats, tall: int, wide: int) -> Floats:
    """A grid at every pixel of an image, linearly between the centres of its cells."""
    rows, columns = like.shape
    lines = np.empty((len(grid), columns), np.float32)
    for j in range(columns):
        left, right, share = _between(j, wide, grid.shape[1])
        for i in range(len(grid)):
            lines[i, j] = grid[i, left] + share * (grid[i, right] - grid[i, left])
    image = np.empty_like(like)
    for row in range(rows):
        low, high, share = _between(row, tall, len(grid))
        for j in range(columns):
            image[row, j] = lines[low, j] + share * (lines[high, j] - lines[low, j])
    return image


@vectorised
def _lower(residual: Floats, above: Floats, rise: Floats, weights: Floats) -> None:
    """Subtract a rise of the baseline from two images, and then the level that each modulation is left with."""
    for row in range(len(residual)):
        total = weight = np.float32(0)
        for j in range(residual.shape[1]):
            total += weights[row, j] * (residual[row, j] - rise[row, j])
            weight += weights[row, j]
        level = np.float32(total / (weight + TINY) if len(residual) > 1 else 0)
        for j in range(residual.shape[1]):
            residual[row, j] -= rise[row, j] + level
            above[row, j] -= rise[row, j] + level


@inner
def _between(pixel: int, size: int, cells: int) -> tuple[int, int, np.float32]:
    place = min(max((pixel + 0.5) / size - 0.5, 0.0), cells - 1.0)
    return int(place), min(int(place) + 1, cells - 1), np.float32(place - int(place))
