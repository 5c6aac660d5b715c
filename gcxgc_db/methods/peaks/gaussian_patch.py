"""Fitting a few peaks of one shape to a patch of the raw signal.

The shape is a Gaussian in the first dimension, and in the second an exponential-Gaussian hybrid, which widens on one
side and narrows on the other. Heights and baselines are linear, so they are solved for directly.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import leastsq

from ...domain.arrays import Floats
from ...domain.image import Image

# The patch reaches this far, in standard deviations of each dimension.
REACH_SD = np.array([3.5, 6.0])
# Points are averaged until a standard deviation holds about this many, so a high rate costs nothing.
POINTS_PER_SIGMA = 1.7
# A smaller patch cannot tell a peak from a baseline.
LEAST_MODULATIONS = 3
LEAST_POINTS = 7
# The peaks share this many parameters: two log widths, tailing, and the drift from one modulation to the next.
SHAPE_PARAMETERS = 4
# A weak pull towards the start keeps what the patch barely shows from straying.
PULL = 0.02
# The step of the numerical derivatives, and when the search stops.
DERIVATIVE_STEP = 1e-5
COST_TOLERANCE = 1e-3
MAX_EVALUATIONS = 30
# The hybrid's denominator would reach zero ahead of a tailing peak. Exponents are capped against underflow.
LEAST_DENOMINATOR = 0.2
MAX_EXPONENT = 50
# Keeps the heights of two peaks at one place finite.
RIDGE = 1e-8
# A modulation with less than this share of the strongest one's signal keeps the Gaussian's height.
WEAK_MODULATION = 1e-5
TINY = 1e-300


@dataclass(frozen=True)
class PatchFit:
    """Fitted peaks."""

    places: Floats
    """Of shape (peaks, 2), on the patch's axes."""
    heights: Floats
    signals: Floats
    """Of shape (peaks, modulations, points)."""
    levelled: Floats
    """The part of those signals that a straight baseline cannot mimic."""
    residual: Floats
    """Of shape (modulations, points)."""

    @property
    def cost(self) -> float:
        """The root of the summed squares of the residual."""
        return float(np.linalg.norm(self.residual))

    def misfit(self, peak: int) -> float:
        """The residual as a share of one peak."""
        return self.cost / max(float(np.linalg.norm(self.levelled[peak])), TINY)

    def overlap(self, peak: int) -> float:
        """The share of the signal under one peak that is the others'."""
        own = self.signals[peak]
        return float(1 - (own**2).sum() / (own * self._everything()).sum())

    def summed(self, peak: int) -> float:
        """One peak's signal. Each modulation is scaled to its data, so the first dimension need not be Gaussian."""
        own = self.levelled[peak]
        share = np.maximum(self.signals[peak], 0) / np.maximum(self._everything(), TINY)
        strength = (own**2).sum(axis=1)
        scale = 1 + (own * share * self.residual).sum(axis=1) / (strength + WEAK_MODULATION * strength.max() + TINY)
        return float(scale @ self.signals[peak].sum(axis=1))

    def _everything(self) -> Floats:
        return np.asarray(np.maximum(self.signals, 0).sum(axis=0))


class _Solutions(NamedTuple):
    """The best heights for several guesses at once. The first axis of each array is the guess."""

    heights: Floats
    shapes: Floats
    levelled: Floats
    residual: Floats


@dataclass(frozen=True)
class Patch:
    """The signal around a peak, on axes in its standard deviations."""

    along: Floats
    """The place of each modulation."""
    up: Floats
    """The place of each point within them."""
    step: int
    """How many recorded points are averaged into one."""
    without_line: Floats
    """Multiplying by this matrix removes each modulation's straight baseline."""
    values: Floats
    """The signal, already without those baselines."""

    @classmethod
    def around(cls, raw: Image, centre: Floats, sigma: Floats) -> Self | None:
        """Cut out a patch, or give None if too little of it was recorded.

        Args:
            raw: The raw chromatogram.
            centre: The peak's apex, in modulations and points.
            sigma: Its standard deviations, likewise.
        """
        width = raw.values.shape[1]
        step = max(1, int(sigma[1] / POINTS_PER_SIGMA))
        row_reach = int(np.ceil(REACH_SD[0] * sigma[0]))
        column_reach = int(min(REACH_SD[1] * sigma[1], width / 2 - step) / step)
        row, column = np.rint(centre).astype(int)
        rows = row + np.arange(-row_reach, row_reach + 1)
        columns = column + np.arange(-column_reach, column_reach + 1)[:, None] * step + np.arange(step)
        # Indexing the flat trace carries the patch across the wrap-around edge.
        pixels = rows[:, None, None] * width + columns
        is_recorded = (pixels.min(axis=(1, 2)) >= 0) & (pixels.max(axis=(1, 2)) < raw.values.size)
        if is_recorded.sum() < LEAST_MODULATIONS or len(columns) < LEAST_POINTS:
            return None
        up = (columns.mean(axis=1) - centre[1]) / sigma[1]
        line = np.linalg.qr(np.column_stack([np.ones(len(up)), up]))[0]
        without_line = np.eye(len(up)) - line @ line.T
        values = raw.values.ravel()[pixels[is_recorded]].mean(axis=2, dtype=float) @ without_line
        return cls((rows[is_recorded] - centre[0]) / sigma[0], up, step, without_line, values)

    def fit(self, places: Floats, height: float) -> PatchFit:
        """Fit peaks by Levenberg-Marquardt.

        Args:
            places: Where they start, of shape (peaks, 2).
            height: About that of the peak of interest. It scales the residuals.
        """
        start = np.concatenate([np.zeros(SHAPE_PARAMETERS), places.ravel()])

        def residuals(guesses: Floats) -> Floats:
            misfits = self._solve(guesses).residual.reshape(len(guesses), -1) / height
            return np.hstack([misfits, PULL * (guesses - start)])

        def jacobian(guess: Floats) -> Floats:
            nudged = residuals(guess + DERIVATIVE_STEP * np.eye(len(guess) + 1, len(guess)))
            return np.asarray((nudged[:-1] - nudged[-1]) / DERIVATIVE_STEP)

        best, *_ = leastsq(
            lambda guess: residuals(guess[None])[0],
            start,
            Dfun=jacobian,
            col_deriv=True,
            ftol=COST_TOLERANCE,
            maxfev=MAX_EVALUATIONS,
            diag=np.ones(len(start)),
            full_output=True,  # Otherwise it warns when it runs out of evaluations.
        )
        heights, shapes, levelled, residual = (each[0] for each in self._solve(best[None]))
        scale = heights[:, None, None]
        return PatchFit(best[SHAPE_PARAMETERS:].reshape(-1, 2), heights, scale * shapes, scale * levelled, residual)

    def _solve(self, guesses: Floats) -> _Solutions:
        """Each row of `guesses` holds the shape, then the two coordinates of each peak."""
        log_width1, log_width2, tailing, drift = np.tanh(guesses[:, :SHAPE_PARAMETERS]).T[..., None, None, None]
        along = self.along[:, None] - guesses[:, SHAPE_PARAMETERS::2, None, None]
        up = (self.up - guesses[:, SHAPE_PARAMETERS + 1 :: 2, None, None] - drift * along) / np.exp(log_width2)
        exponent = (along / np.exp(log_width1)) ** 2 / 2 + up**2 / np.maximum(2 + tailing * up, LEAST_DENOMINATOR)
        shapes = np.exp(-np.minimum(exponent, MAX_EXPONENT))
        levelled = shapes @ self.without_line
        design = levelled.reshape(*levelled.shape[:2], -1)
        normal = design @ design.transpose(0, 2, 1) + RIDGE * np.eye(design.shape[1])
        heights = np.linalg.solve(normal, design @ self.values.reshape(-1, 1))
        residual = self.values - (heights[..., None] * levelled).sum(axis=1)
        return _Solutions(heights[..., 0], shapes, levelled, residual)
