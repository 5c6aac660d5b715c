"""68% confidence intervals of DT50s."""

import numpy as np
from scipy.special import stdtrit

from ...domain.arrays import Floats
from .curves import Model
from .first_order import first_order_from_start
from .observations import Observations

CONFIDENCE = 0.68
QUANTILES = (0.5 - CONFIDENCE / 2, 0.5 + CONFIDENCE / 2)
# Residuals below this share of the values are rounding, and say nothing about the error.
ROUNDING = 1e-7
# Scatter beyond this share of the value is put down to constant noise.
MOST_RELATIVE_NOISE = 0.2


def first_order_interval(observed: Observations, start: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """The limits of first-order DT50s, from the fitted values on the first day and the rates."""
    time, gap = np.maximum(observed.days - observed.first_day[:, None], 0), observed.first_gap_days
    left = np.exp(-rate[:, None] * time * (observed.count > 0))
    predicted = start[:, None] * left
    slopes = np.stack([left, -time * predicted], axis=2)
    margin = _margin(observed, predicted, slopes, np.broadcast_to([0.0, 1.0], (len(rate), 2)))[0]
    # A fast rate is known only through what is left on the second day, so the interval is symmetric in that.
    with np.errstate(divide="ignore"):
        fastest, slowest = (rate - np.log(np.maximum(1 + side * margin * gap, 0)) / gap for side in (-1, 1))
    return half_life(fastest), half_life(slowest)


def model_interval(
    model: Model, observed: Observations, initial: Floats, values: Floats, dt50: Floats
) -> tuple[Floats, Floats, Floats]:
    """The limits of any model's finite DT50s, and the share of their gradient about which the data say nothing."""

    def slopes_at(days: Floats) -> list[Floats]:
        nudges = 1e-5 * np.eye(values.shape[1])
        return [(model.left(days, values * (1 + n)) - model.left(days, values * (1 - n))) / 2e-5 for n in nudges]

    left, when = model.left(observed.days, values), dt50[:, None]
    fall = (model.left(when * (1 - 1e-5), values) - model.left(when * (1 + 1e-5), values)) / 2e-5
    gradient = np.hstack([np.zeros_like(when), *slopes_at(when)]) / np.maximum(fall, 1e-12)
    slopes = initial[:, None, None] * np.stack([left, *slopes_at(observed.days)], axis=2)
    margin, unknown = _margin(observed, initial[:, None] * left, slopes, gradient)
    with np.errstate(over="ignore"):
        return dt50 * np.exp(-margin), dt50 * np.exp(margin), unknown


def bootstrap_interval(observed: Observations, draws: int, seed: int) -> tuple[Floats, Floats]:
    """The percentile interval of Booth et al. (method S7) for first order: each day's mean is drawn from a Gaussian.

    NaN for a series that has a day without replicates, or no scatter. Every series gets the same standard draws,
    so its interval does not depend on the others.
    """
    normal = np.random.default_rng(seed).standard_normal((draws, len(observed.days)))
    error = np.sqrt(observed.scatter / np.maximum(observed.count * (observed.count - 1), 1))
    scattered = error.max(axis=1) > ROUNDING * np.abs(observed.mean).max(axis=1)
    rates = np.full((len(observed), 2), np.nan)
    for row in np.flatnonzero(scattered & (observed.count != 1).all(axis=1)):
        means = observed.mean[row] + normal * error[row]
        drawn = first_order_from_start(
            Observations(observed.days, np.tile(observed.count[row], (draws, 1)), means, means)
        )
        if (fitted := drawn[1][np.isfinite(drawn[1])]).size:
            rates[row] = np.quantile(fitted, QUANTILES)
    rates[rates[:, 0] == rates[:, 1]] = np.nan
    return half_life(rates[:, 1]), half_life(rates[:, 0])


def half_life(rate: Floats) -> Floats:
    """Infinite where nothing decays."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(2) / np.abs(np.maximum(rate, 0)))


def _margin(observed: Observations, predicted: Floats, slopes: Floats, gradient: Floats) -> tuple[Floats, Floats]:
    """Half the interval of a function of the parameters, and the share of its gradient that the data leave open.

    `slopes` (series, days, parameters) are those of the prediction. Each day's variance comes from its own residuals
    (the HC2 sandwich), so the noise need not be constant; the degrees of freedom are Welch's.
    """
    weighted = np.sqrt(observed.count)[..., None] * slopes
    scale = np.sqrt((weighted**2).sum(axis=1))
    scale[scale == 0] = 1
    basis, singular, axes = np.linalg.svd(weighted / scale[:, None], full_matrices=False)
    known, gradient = singular > 1e-6, gradient / scale
    basis, along = basis * known[:, None], np.einsum("skp,sp->sk", axes, gradient) * known
    unknown = 1 - (along**2).sum(axis=1) / np.maximum((gradient**2).sum(axis=1), 1e-300)
    influence = np.einsum("sdk,sk->sd", basis, along / np.where(known, singular, 1)) ** 2
    # What each day's residuals are worth, in degrees of freedom, once the fit has been drawn towards them.
    freedom = np.maximum(observed.count - (basis**2).sum(axis=2), 1e-9)
    squares = observed.squared_residuals(predicted)
    noise = squares / freedom
    if (single := observed.count == 1).any():
        noise = np.where(single, np.maximum(noise, _proportional_noise(predicted, squares, freedom)), noise)
    parts = influence * noise
    variance = parts.sum(axis=1)
    shares = parts / np.maximum(variance, 1e-300)[:, None]
    spare = observed.count.sum(axis=1) - known.sum(axis=1)
    effective = 1 / np.maximum((shares**2 / np.maximum(freedom, 1)).sum(axis=1), 1 / np.maximum(spare, 1))
    scattered = squares.sum(axis=1) > ROUNDING**2 * (observed.count * observed.mean**2).sum(axis=1)
    usable = (spare > 0) & scattered & (variance > 0)
    return np.where(usable, stdtrit(effective, QUANTILES[1]) * np.sqrt(variance), np.nan), unknown


def _proportional_noise(predicted: Floats, squares: Floats, freedom: Floats) -> Floats:
    """The variances if the noise is proportional to the value.

    A curve passes almost through a lone high value, so its own residual hides its error.
    """
    relative = squares.sum(axis=1) / np.maximum((freedom * predicted**2).sum(axis=1), 1e-300)
    return np.asarray(np.minimum(relative, MOST_RELATIVE_NOISE**2)[:, None] * predicted**2)
