"""Confidence intervals of DT50s, from the scatter of the values and from what is known of their errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri, stdtrit

from ...domain.arrays import Floats
from .curves import Model
from .first_order import first_order_from_start
from .observations import Observations

# Intervals are given at these levels. Limits have the shape (series, levels).
CONFIDENCES = np.array([0.68, 0.95])
# Residuals below this share of the values are rounding, and say nothing about the error.
ROUNDING = 1e-7
# Scatter beyond this share of the value is put down to constant noise.
MAX_RELATIVE_NOISE = 0.2
# The data do not determine a combination of parameters whose scaled singular value is smaller.
MIN_SINGULAR_VALUE = 1e-6
# A day that the curve must pass through has no degree of freedom; this keeps its variance finite.
MIN_FREEDOM = 1e-9
# The relative step of numerical derivatives, and the flattest curve whose DT50 is still differentiated.
RELATIVE_STEP = 1e-5
MIN_FALL = 1e-12
TINY = 1e-300
# No DT50 from fitted peaks is known better than to this share, at one standard deviation. A small compound that
# co-elutes exactly, or a slow drift of the marker, changes the rate and leaves no residual.
UNSEEN_ERROR = 0.025


@dataclass(frozen=True)
class Uncertainty:
    """The error of a quantity that is estimated from a fit, in that quantity's unit. One element per series."""

    standard_error: Floats
    """Of the random part; NaN if the fit is exact, which leaves nothing to judge by."""
    degrees_of_freedom: Floats
    lent_error: Floats
    """How far the quantity moves if the neighbours did lend the values what they could have, at one sigma."""
    undetermined: Floats
    """The share of the quantity's gradient, from 0 to 1, about which the data say nothing."""

    @classmethod
    def of(cls, observed: Observations, predicted: Floats, jacobian: Floats, gradient: Floats) -> Self:
        """Propagate the errors of the values through a least-squares fit, to first order.

        Each day's variance comes from its own residuals (the HC2 sandwich of MacKinnon and White, 1985), so the noise
        need not be constant. The degrees of freedom are those of Welch and Satterthwaite.

        Args:
            observed: The series.
            predicted: The fitted values, of shape (series, days).
            jacobian: Their derivatives by the parameters, of shape (series, days, parameters).
            gradient: The quantity's derivatives by the parameters, of shape (series, parameters).
        """
        influence, leverage, undetermined = _influence(observed.count, jacobian, gradient)
        freedom = np.maximum(observed.count - leverage, MIN_FREEDOM)
        squares = observed.squared_residuals(predicted)
        variance_by_day = influence**2 * _daily_variance(observed, predicted, squares, freedom)
        variance = variance_by_day.sum(axis=1)

        spare_values = np.rint(freedom.sum(axis=1))
        shares = variance_by_day / np.maximum(variance, TINY)[:, None]
        inverse_freedom = (shares**2 / np.maximum(freedom, 1)).sum(axis=1)
        degrees_of_freedom = 1 / np.maximum(inverse_freedom, 1 / np.maximum(spare_values, 1))

        is_scattered = squares.sum(axis=1) > ROUNDING**2 * observed.sum_of_squares
        is_usable = (spare_values > 0) & is_scattered & (variance > 0)
        lent_error = np.abs((influence * np.sqrt(observed.count) * observed.lent).sum(axis=1))
        return cls(np.where(is_usable, np.sqrt(variance), np.nan), degrees_of_freedom, lent_error, undetermined)

    def margins(self, confidences: Floats = CONFIDENCES) -> Floats:
        """Half the width of the two-sided interval at each confidence, of shape (series, confidences)."""
        quantiles = (1 + confidences) / 2
        random = stdtrit(self.degrees_of_freedom[:, None], quantiles) * self.standard_error[:, None]
        return np.asarray(np.hypot(random, ndtri(quantiles) * self.lent_error[:, None]))

    @property
    def lent_share(self) -> Floats:
        """The share of the variance that is owed to the neighbours."""
        return np.asarray(self.lent_error**2 / (self.lent_error**2 + self.standard_error**2))


def first_order_jacobian(observed: Observations, start: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """The fitted values (series, days), and their derivatives by `start` and `rate` (series, days, 2)."""
    left = np.exp(-rate[:, None] * observed.elapsed_days)
    predicted = start[:, None] * left
    return predicted, np.stack([left, -observed.elapsed_days * predicted], axis=2)


def first_order_interval(observed: Observations, start: Floats, rate: Floats) -> tuple[Floats, Floats, Uncertainty]:
    """The intervals of first-order DT50s.

    Args:
        observed: The series.
        start: The fitted value on each series' first day.
        rate: The fitted rates, per day.

    Returns:
        The lower and the upper limits in days, each of shape (series, `CONFIDENCES`), and the rate's uncertainty.
        A limit is infinite where the interval includes no decay.
    """
    predicted, jacobian = first_order_jacobian(observed, start, rate)
    uncertainty = Uncertainty.of(observed, predicted, jacobian, np.broadcast_to([0.0, 1.0], (len(rate), 2)))
    # A fast rate is known only through what is left on the second day, so the interval is symmetric in that.
    gap = observed.first_gap_days[:, None]
    relative_margin = uncertainty.margins() * gap
    with np.errstate(divide="ignore"):
        fastest = rate[:, None] - np.log(np.maximum(1 - relative_margin, 0)) / gap
    slowest = rate[:, None] - np.log1p(relative_margin) / gap
    return half_life(fastest), half_life(slowest), uncertainty


def model_interval(
    model: Model, observed: Observations, initial: Floats, values: Floats, dt50: Floats
) -> tuple[Floats, Floats, Uncertainty]:
    """The intervals of any model's DT50s, symmetric in the logarithm.

    Args:
        model: The curve.
        observed: The series.
        initial: The fitted values on day 0.
        values: The fitted parameters, of shape (series, parameters).
        dt50: The DT50s in days, all finite.

    Returns:
        The lower and the upper limits in days, each of shape (series, `CONFIDENCES`), and the uncertainty of ln DT50.
    """

    def by_log_parameters(days: Floats) -> list[Floats]:
        steps = RELATIVE_STEP * np.eye(values.shape[1])
        rises = [model.left(days, values * (1 + step)) - model.left(days, values * (1 - step)) for step in steps]
        return [rise / (2 * RELATIVE_STEP) for rise in rises]

    # The DT50 moves by as much as the curve rises there, over how steeply it falls. The initial value has no part.
    when = dt50[:, None]
    before = model.left(when * (1 - RELATIVE_STEP), values)
    after = model.left(when * (1 + RELATIVE_STEP), values)
    fall = np.maximum((before - after) / (2 * RELATIVE_STEP), MIN_FALL)
    gradient = np.hstack([np.zeros_like(when), *by_log_parameters(when)]) / fall

    left = model.left(observed.days, values)
    jacobian = initial[:, None, None] * np.stack([left, *by_log_parameters(observed.days)], axis=2)
    uncertainty = Uncertainty.of(observed, initial[:, None] * left, jacobian, gradient)
    with np.errstate(over="ignore"):
        factor = np.exp(uncertainty.margins())
        return when / factor, when * factor, uncertainty


def bootstrap_interval(observed: Observations, draws: int, seed: int) -> tuple[Floats, Floats]:
    """The percentile intervals of Booth et al. (method S7) for first order: each day's mean is drawn from a Gaussian.

    Args:
        observed: The series. Only the scatter of their replicates counts.
        draws: How often each series is drawn and fitted.
        seed: Of the draws. Every series gets the same standard draws, so its interval does not depend on the others.

    Returns:
        The lower and the upper limits in days, each of shape (series, `CONFIDENCES`).
        They are NaN for a series that has a day without replicates, or no scatter.
    """
    normal = np.random.default_rng(seed).standard_normal((draws, len(observed.days)))
    error = observed.standard_error
    is_scattered = error.max(axis=1) > ROUNDING * np.abs(observed.mean).max(axis=1)
    is_replicated = (observed.count != 1).all(axis=1)
    fastest = np.full((len(observed), len(CONFIDENCES)), np.nan)
    slowest = fastest.copy()
    for row in np.flatnonzero(is_scattered & is_replicated):
        drawn = observed.take(np.full(draws, row))
        drawn.mean[:] += normal * error[row]
        _, rates = first_order_from_start(drawn)
        rates = rates[np.isfinite(rates)]
        if rates.size:
            fastest[row] = np.quantile(rates, (1 + CONFIDENCES) / 2)
            slowest[row] = np.quantile(rates, (1 - CONFIDENCES) / 2)
    has_width = fastest > slowest
    return np.where(has_width, half_life(fastest), np.nan), np.where(has_width, half_life(slowest), np.nan)


def with_unseen_error(dt50: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Limits of shape (series, `CONFIDENCES`), widened in quadrature by `UNSEEN_ERROR`. Open ones stay as they are."""
    margin = UNSEEN_ERROR * ndtri((1 + CONFIDENCES) / 2)
    when = dt50[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        lower = when / np.exp(np.hypot(np.log(when / low), margin))
        upper = when * np.exp(np.hypot(np.log(high / when), margin))
    return np.where(np.isfinite(lower), lower, low), np.where(np.isfinite(upper), upper, high)


def half_life(rate: Floats) -> Floats:
    """The DT50s in days of first-order rates per day; infinite where nothing decays."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(2) / np.abs(np.maximum(rate, 0)))


def _influence(count: Floats, jacobian: Floats, gradient: Floats) -> tuple[Floats, Floats, Floats]:
    """How the quantity follows each day's mean (times √count), each day's leverage, and the undetermined share."""
    weighted = np.sqrt(count)[..., None] * jacobian
    scale = np.sqrt((weighted**2).sum(axis=1))
    scale[scale == 0] = 1
    scaled_gradient = gradient / scale
    basis, singular, axes = np.linalg.svd(weighted / scale[:, None], full_matrices=False)
    is_determined = singular > MIN_SINGULAR_VALUE
    basis = basis * is_determined[:, None]
    along_axes = np.einsum("skp,sp->sk", axes, scaled_gradient) * is_determined
    influence = np.einsum("sdk,sk->sd", basis, along_axes / np.where(is_determined, singular, 1))
    determined = (along_axes**2).sum(axis=1) / np.maximum((scaled_gradient**2).sum(axis=1), TINY)
    return influence, (basis**2).sum(axis=2), 1 - determined


def _daily_variance(observed: Observations, predicted: Floats, squares: Floats, freedom: Floats) -> Floats:
    """The variance of one value on each day: that of its residuals, but no less than the measurement's own."""
    variance = np.maximum(squares / freedom, observed.variance)
    # A curve passes almost through a lone high value, so its own residual hides its error.
    # Such a day is taken to be at least as noisy, in proportion to its value, as the series is.
    relative = squares.sum(axis=1) / np.maximum((freedom * predicted**2).sum(axis=1), TINY)
    proportional = np.minimum(relative, MAX_RELATIVE_NOISE**2)[:, None] * predicted**2
    return np.where(observed.count == 1, np.maximum(variance, proportional), variance)
