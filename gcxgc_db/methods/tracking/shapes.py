"""What peaks look like on a set-up, learned from the data. Shapes are rows with the columns of `peak_model`."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...domain.arrays import Floats, Points
from ..statistics.robust import SD_PER_MAD
from .peak_model import BACK, FRONT, MAX_TAIL, PARAMETERS, SHAPE, TAIL, WIDTH1

FWHM_PER_SIGMA = 2.355
# Cutting a peak into modulations widens it by the variance of a box.
BOX_VARIANCE = 1 / 12
# The first-dimension width of a 1D run's peaks, which lie wholly in its one row.
WIDTH1_1D = np.log(0.05)
PEAKS_PER_TERM = 10


def to_grid(points: Points, period_s: float | None) -> Floats:
    """Times, or differences of times, in modulations and seconds. A 1D run is one long modulation."""
    if period_s:
        return np.asarray(points * [60 / period_s, 1])
    return np.column_stack([np.zeros(len(points)), points[:, 0] * 60])


def from_grid(grid: Floats, period_s: float | None) -> Points:
    """The reverse of `to_grid`."""
    if period_s:
        return np.asarray(grid * [period_s / 60, 1])
    return np.column_stack([grid[:, 1] / 60, np.full(len(grid), np.nan)])


def sigmas_of(peaks: Floats) -> Floats:
    """Each peak's standard deviation in both dimensions, as it shows."""
    first = np.sqrt(np.exp(2 * peaks[:, WIDTH1]) + BOX_VARIANCE)
    return np.column_stack([first, (np.exp(peaks[:, FRONT]) + np.exp(peaks[:, BACK])) / 2])


@dataclass(frozen=True)
class ShapeTrend:
    """The usual shape as a smooth function of position in the reference frame, and how far peaks depart from it."""

    coefficients: Floats
    bounds: Floats
    """The box that holds the peaks it was learned from. It is not extrapolated beyond."""
    spread: Floats
    misfit: float
    """What the best shape typically leaves unexplained, as a share of the peak's top."""

    @classmethod
    def guess(cls, fwhm: Floats, modulated: bool) -> Self:
        """A loose start from a typical width at half height, on the grid."""
        sigma1, sigma2 = fwhm / FWHM_PER_SIGMA
        first = np.log(max(sigma1**2 - BOX_VARIANCE, 0.3**2)) / 2 if modulated else WIDTH1_1D
        shape = np.array([[first, np.log(sigma2), np.log(sigma2), 0, 0.02]])
        return cls(shape, np.array([[0, 0], [1, 1]]), np.array([0.15, 0.3, 0.3, 0.3 * sigma2, 0.05]), 0.005)

    @classmethod
    def learn(cls, points: Points, peaks: Floats, misfits: Floats) -> Self:
        """From strong peaks that stand alone. The polynomial is as rich as their number allows, and robust."""
        points, shapes = np.nan_to_num(points), peaks[:, SHAPE]
        bounds = np.array([points.min(axis=0), points.max(axis=0) + 1e-6])
        count = max(n for n in (1, 3, 6) if n == 1 or n * PEAKS_PER_TERM <= len(points))
        terms, fitted = _terms(points, bounds)[:, :count], []
        least = np.array([0.01, 0.01, 0.01, 0.01 * np.median(sigmas_of(peaks)[:, 1]), 0.005])
        least *= 1 + 4 * PEAKS_PER_TERM / len(points)  # A few examples say little about the others.
        for values, floor in zip(shapes.T, least, strict=True):
            residual = values - np.median(values)
            for _ in range(5):
                spread = max(SD_PER_MAD * np.median(np.abs(residual)), floor)
                weighted = terms.T / (1 + (residual / (2 * spread)) ** 2)
                solution = np.linalg.solve(weighted @ terms + 1e-3 * np.diag(np.arange(count) > 0), weighted @ values)
                residual = values - terms @ solution
            fitted.append([*solution, spread])
        table = np.array(fitted).T
        return cls(table[:-1], bounds, table[-1], max(float(np.median(misfits)), 0.003))

    def at(self, points: Points) -> Floats:
        """Peaks of the usual shape, as yet without height or position."""
        peaks = np.zeros((len(points), PARAMETERS))
        peaks[:, SHAPE] = _terms(np.nan_to_num(points), self.bounds)[:, : len(self.coefficients)] @ self.coefficients
        peaks[:, TAIL] = peaks[:, TAIL].clip(0, MAX_TAIL)
        return peaks


def _terms(points: Points, bounds: Floats) -> Floats:
    x, y = (2 * (points - bounds[0]) / (bounds[1] - bounds[0]) - 1).clip(-1, 1).T
    return np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])
