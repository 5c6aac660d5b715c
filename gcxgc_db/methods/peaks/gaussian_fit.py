"""The volume of one peak from a 2-D Gaussian fit to the raw signal (after Booth et al., method S5)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import leastsq

from ...domain.arrays import Floats
from ...domain.image import Image
from ...domain.peaks import Peaks
from .neighbours import offsets

FWHM_PER_SIGMA = 2.355
# The patch that is fitted reaches this far, in standard deviations of each dimension.
REACH = np.array([3.5, 6.0])
MAX_NEIGHBOURS = 4
# A neighbour is fitted too if it adds this share of the peak's height somewhere in the patch.
LEAST_NEIGHBOUR = 0.02
# With a misfit above this, a hidden neighbour is tried. It is kept if it cuts the misfit by the factor.
SHOULDER_MISFIT, SHOULDER_GAIN = 0.03, 3.0
# A fit that gives more than this many times the peak's own volume has gone astray.
MOST_OF_PEAK = 2.0
# The shape that all peaks in a patch share: two log widths, tailing, and the drift from one modulation to the next.
SHAPE = 4


@dataclass(frozen=True)
class GaussianVolume:
    """What a fit found."""

    volume: float
    misfit: float
    """The root mean square of the residuals over that of the peak."""
    overlap: float
    """The share of the signal under the peak that belongs to its neighbours."""


def gaussian_volume(raw: Image, peaks: Peaks, index: int, expected: Floats) -> GaussianVolume | None:
    """Fit one of a run's peaks, its neighbours and a straight baseline in each modulation. None if that fails.

    If the peak turns out to be two, the one nearer to the `expected` position is measured.
    """
    pixel = np.array([raw.period_s / 60, raw.interval_s])
    sigma = np.fmax([peaks.width1_min[index], peaks.width2_s[index]] / pixel / FWHM_PER_SIGMA, [0.5, 0.8])
    centre = raw.to_pixels(peaks.points[[index]])[0]
    places = offsets(peaks.points, peaks.points[index], raw.period_s) / pixel / sigma
    outside = np.maximum(np.abs(places) - REACH, 0)
    share = peaks.height / peaks.height[index] * np.exp(-0.5 * (outside**2).sum(axis=1))
    share[index] = 0
    nuisance = share * np.exp(-0.1 * (places**2).sum(axis=1)) * (share > LEAST_NEIGHBOUR)
    neighbours = [each for each in np.argsort(-nuisance)[:MAX_NEIGHBOURS] if nuisance[each] > 0]
    if (patch := _Patch.around(raw, centre, sigma)) is None:
        return None
    starts, height = places[[index, *neighbours]], peaks.height[index]
    fit, own = patch.fit(starts, height), 0
    if fit.misfit(own) > SHOULDER_MISFIT:
        wanted = (offsets(expected[None], peaks.points[index], raw.period_s) / pixel / sigma)[0]
        row, column = np.unravel_index(np.argmax(fit.residual), fit.residual.shape)
        hidden = [(patch.along[row], patch.up[column]), *[wanted] * bool(np.linalg.norm(wanted) > 1)]
        split = min((patch.fit(np.vstack([starts, place]), height) for place in hidden), key=lambda each: each.cost)
        pair = split.places[[0, -1]]
        distinct = np.linalg.norm(pair[0] - pair[1]) > 1 and (split.heights[[0, -1]] > 0).all()
        if distinct and split.cost * SHOULDER_GAIN < fit.cost:
            fit, own = split, [0, -1][int(np.linalg.norm(pair - wanted, axis=1).argmin())]
    volume = fit.summed(own) * patch.step * raw.interval_s
    if not 0 < volume < MOST_OF_PEAK * peaks.volume[index] or (np.abs(fit.places[own]) > REACH + 1).any():
        return None
    return GaussianVolume(volume, fit.misfit(own), fit.overlap(own))


@dataclass(frozen=True)
class _Fit:
    """Fitted peaks. Arrays have shape (peaks, modulations, points); `levelled` is what a baseline cannot mimic."""

    places: Floats
    heights: Floats
    signals: Floats
    levelled: Floats
    residual: Floats

    @property
    def cost(self) -> float:
        return float(np.linalg.norm(self.residual))

    def misfit(self, own: int) -> float:
        return self.cost / max(float(np.linalg.norm(self.levelled[own])), 1e-300)

    def overlap(self, own: int) -> float:
        mine = self.signals[own]
        return float(1 - (mine**2).sum() / (mine * np.maximum(self.signals, 0).sum(axis=0)).sum())

    def summed(self, own: int) -> float:
        """Each modulation is scaled to its data, so the first dimension need not be Gaussian."""
        mine, everything = self.levelled[own], np.maximum(self.signals, 0).sum(axis=0)
        share = np.maximum(self.signals[own], 0) / np.maximum(everything, 1e-300)
        strength = (mine**2).sum(axis=1)
        scale = 1 + (mine * share * self.residual).sum(axis=1) / (strength + 1e-5 * strength.max() + 1e-300)
        return float(scale @ self.signals[own].sum(axis=1))


@dataclass(frozen=True)
class _Patch:
    """The signal around a peak, on axes in its standard deviations, with `step` points averaged into one."""

    along: Floats
    up: Floats
    step: int
    without_line: Floats
    """Multiplying by this matrix removes each modulation's straight baseline."""
    values: Floats

    @classmethod
    def around(cls, raw: Image, centre: Floats, sigma: Floats) -> "_Patch | None":
        width, flat, step = raw.values.shape[1], raw.values.ravel(), max(1, int(sigma[1] / 1.7))
        reach = int(np.ceil(REACH[0] * sigma[0])), int(min(REACH[1] * sigma[1], width / 2 - step) / step)
        rows = np.rint(centre[0]).astype(int) + np.arange(-reach[0], reach[0] + 1)
        columns = np.rint(centre[1]).astype(int) + np.arange(-reach[1], reach[1] + 1)[:, None] * step + np.arange(step)
        # Indexing the flat trace carries the patch across the wrap-around edge.
        at = rows[:, None, None] * width + columns
        recorded = (at.min(axis=(1, 2)) >= 0) & (at.max(axis=(1, 2)) < len(flat))
        if recorded.sum() < 3 or len(columns) < 7:
            return None
        up = (columns.mean(axis=1) - centre[1]) / sigma[1]
        line = np.linalg.qr(np.column_stack([np.ones(len(up)), up]))[0]
        without_line = np.eye(len(up)) - line @ line.T
        values = flat[at[recorded]].mean(axis=2, dtype=float) @ without_line
        return cls((rows[recorded] - centre[0]) / sigma[0], up, step, without_line, values)

    def fit(self, places: Floats, height: float) -> _Fit:
        """Heights are solved for. A weak pull towards the start keeps what the patch barely shows from straying."""
        start = np.concatenate([np.zeros(SHAPE), places.ravel()])

        def residuals(guesses: Floats) -> Floats:
            misses = self._solve(guesses)[3].reshape(len(guesses), -1) / height
            return np.hstack([misses, 0.02 * (guesses - start)])

        def slopes(guess: Floats) -> Floats:
            nudged = residuals(guess + 1e-5 * np.eye(len(guess) + 1, len(guess)))
            return np.asarray((nudged[:-1] - nudged[-1]) / 1e-5)

        options = {"col_deriv": True, "ftol": 1e-3, "maxfev": 30, "diag": np.ones(len(start)), "full_output": True}
        best = leastsq(lambda guess: residuals(guess[None])[0], start, Dfun=slopes, **options)[0]
        heights, shapes, levelled, residual = (each[0] for each in self._solve(best[None]))
        scale = heights[:, None, None]
        return _Fit(best[SHAPE:].reshape(-1, 2), heights, scale * shapes, scale * levelled, residual)

    def _solve(self, guesses: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For each row of parameters: the best heights, the peaks' shapes, those levelled, and the residual."""
        log_width1, log_width2, tailing, drift = np.tanh(guesses[:, :SHAPE]).T[..., None, None, None]
        along = self.along[:, None] - guesses[:, SHAPE::2, None, None]
        up = (self.up - guesses[:, SHAPE + 1 :: 2, None, None] - drift * along) / np.exp(log_width2)
        # The Gaussian widens on one side and narrows on the other, as in the exponential-Gaussian hybrid.
        exponent = 0.5 * (along / np.exp(log_width1)) ** 2 + up**2 / np.maximum(2 + tailing * up, 0.2)
        shapes = np.exp(-np.minimum(exponent, 50))
        levelled = shapes @ self.without_line
        flat = levelled.reshape(*levelled.shape[:2], -1)
        normal = flat @ flat.transpose(0, 2, 1) + 1e-8 * np.eye(flat.shape[1])
        heights = np.linalg.solve(normal, flat @ self.values.reshape(-1, 1))
        return heights[..., 0], shapes, levelled, self.values - (heights[..., None] * levelled).sum(axis=1)
