"""The baseline under fitted peaks. It follows what they leave over, so it does not creep up under a crowded band."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from ...domain.arrays import Floats
from ..compiled import compiled

# Lengths are in standard deviations of a typical peak. Bands and column bleed are narrow in the second dimension.
ACROSS_SIGMAS = 1.5
# Along the first dimension, the baseline is carried across a cluster only as far as the peaks' shapes can be trusted:
# this number over their typical misfit, within limits. Where shapes fit badly, it follows the nearest valleys.
TRUST, ALONG_SIGMAS = 0.05, (3.0, 12.0)
# The first guess is the lowest signal within a window this long and wide, so that it passes under whole clusters.
WINDOW_SIGMAS = (70.0, 25.0)
# A pixel under a peak counts as uncertain by this share of the peak.
DISTRUST = 0.2


@dataclass(frozen=True)
class Valleys:
    """A coarse grid on an image: the size of its cells in pixels, and the smoothing and the window in cells."""

    cell: tuple[int, int]
    smoothing: tuple[float, float]
    window: tuple[int, int]

    @classmethod
    def under(cls, sigmas: Floats, misfit: float, rows: int) -> Self:
        """The grid for peaks with these standard deviations, in pixels. The single row of 1D GC is its long side."""
        across = max(round(ACROSS_SIGMAS * sigmas[1]), 1)
        if rows == 1:
            cells = sigmas[1] / across
            return cls((1, across), (0, ALONG_SIGMAS[1] * cells), (1, int(WINDOW_SIGMAS[0] * cells) | 1))
        length = float(np.clip(TRUST / misfit, *ALONG_SIGMAS) * sigmas[0])
        along = max(round(length / 2), 1)
        long, wide = (WINDOW_SIGMAS * sigmas / [along, across]).astype(int) | 1
        return cls((along, across), (length / along, 0.8), (long, wide))

    def remove_envelope(self, signal: Floats) -> None:
        """Subtract a first guess, in place."""
        total, weight = _cell_sums(signal, signal, np.zeros(len(signal)), *self.cell)
        lowest = ndimage.grey_opening(total / weight, self.window, mode="nearest")
        _subtract(signal, ndimage.gaussian_filter(lowest, self.smoothing, mode="nearest"), *self.cell)

    def remove_rest(self, signal: Floats, model: Floats, noise: Floats) -> None:
        """Subtract, in place, the smooth part of what a model of the peaks leaves over in the valleys between them."""
        sums = _cell_sums(signal, model, noise, *self.cell)
        total, weight = (ndimage.gaussian_filter(each, self.smoothing, mode="nearest", truncate=3) for each in sums)
        _subtract(signal, total / weight, *self.cell)


@compiled
def _cell_sums(signal: Floats, model: Floats, noise: Floats, tall: int, wide: int) -> tuple[Floats, Floats]:
    """Weighted sums of the residual, and of the weights. Rows without noise give plain sums of the signal."""
    rows, columns = signal.shape
    shape = -(-rows // tall), -(-columns // wide)
    total, weights = np.zeros(shape), np.zeros(shape)
    line, line_weights = np.zeros(columns), np.zeros(columns)
    for row in range(rows):
        data, peaks, deviation = signal[row], model[row], noise[row]
        if deviation == 0:
            for j in range(columns):
                line[j] += data[j]
                line_weights[j] += 1
        else:
            for j in range(columns):
                residual = data[j] - peaks[j]
                # Signal well above the model is a peak that the model lacks.
                weight = 1 / (deviation**2 + (DISTRUST * peaks[j]) ** 2 + max(residual - 2 * deviation, 0.0) ** 2)
                line[j] += weight * residual
                line_weights[j] += weight
        if (row + 1) % tall == 0 or row == rows - 1:
            for j in range(columns):
                total[row // tall, j // wide] += line[j]
                weights[row // tall, j // wide] += line_weights[j]
                line[j] = line_weights[j] = 0.0
    return total, weights


@compiled
def _subtract(signal: Floats, grid: Floats, tall: int, wide: int) -> None:
    """Subtract a grid that is interpolated linearly between the centres of its cells."""
    rows, columns = signal.shape
    lines = np.empty((len(grid), columns))
    for j in range(columns):
        left, right, share = _between(j, wide, grid.shape[1])
        for i in range(len(grid)):
            lines[i, j] = (1 - share) * grid[i, left] + share * grid[i, right]
    for row in range(rows):
        low, high, share = _between(row, tall, len(grid))
        data, before, after = signal[row], lines[low], lines[high]
        for j in range(columns):
            data[j] -= (1 - share) * before[j] + share * after[j]


@compiled
def _between(pixel: int, size: int, cells: int) -> tuple[int, int, float]:
    place = min(max((pixel + 0.5) / size - 0.5, 0.0), cells - 1.0)
    return int(place), min(int(place) + 1, cells - 1), place - int(place)
