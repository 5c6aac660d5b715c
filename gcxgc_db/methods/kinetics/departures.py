"""Finding the series that first order does not describe, because they lag or have a second, slower phase."""

import numpy as np
from scipy.special import fdtri

from ...domain.arrays import Floats, Mask
from .curves import MODELS, PARAMETERS
from .fits import Fits
from .fitting import fit_from_measured_start, fit_kinetics
from .observations import Observations

# What a departure is called, by the model that describes it.
DEPARTURES = {"lag": "lag", "dfop": "second phase"}
# The significance level of each test. It is strict, because a study tests thousands of series.
LEVEL = 0.01
# However significant, a departure is of no interest unless the two curves differ by this share of the start.
MIN_DIFFERENCE = 0.03
# A series that loses less than this share has no shape to judge.
MIN_LOSS = 0.25


def find_departures(observed: Observations, fits: Fits) -> Fits:
    """Test first-order fits against a lag, and then against two phases in parallel.

    Each test is the extra-sum-of-squares F test of nested models, with a variance that guards against noise which
    grows with the value, and against what neighbouring peaks could have lent.

    Args:
        observed: The series.
        fits: Their fits. Only those of the model `sfo` with the status `ok` are tested.

    Returns:
        For each series, the fit of the model of `DEPARTURES` that it shows. For the others, `model` is None.
    """
    with np.errstate(invalid="ignore"):
        loss = 1 - 0.5 ** (observed.span_days / fits.dt50_days)
    is_open = (fits.model == "sfo") & (fits.status == "ok") & (loss >= MIN_LOSS) & np.isfinite(fits.initial)
    alternative = Fits.empty(None, np.full(len(observed), None), observed)
    for model in DEPARTURES:
        tested = np.flatnonzero(is_open & _has_misfit_enough(observed, fits, model))
        rivals = fit_kinetics(observed.take(tested), model)
        is_better = _is_better(observed.take(tested), fits.take(tested), rivals, model)
        is_open[tested[is_better]] = False
        alternative.put(tested[is_better], rivals.take(is_better))
    return alternative


def hold_lagging_starts(observed: Observations, fits: Fits, alternative: Fits) -> tuple[Fits, Mask]:
    """Keep first order from starting above the data of a series that lags.

    To follow the late, steep fall, a free curve starts too high, and then reaches half of that too early. Held at the
    first day's mean it does not. That fit replaces the free one wherever its DT50 is nearer to the lag model's.

    Args:
        observed: The series.
        fits: Their fits.
        alternative: What `find_departures` gave for them.

    Returns:
        The fits, and which of them were replaced.
    """
    lagging = np.flatnonzero((alternative.model == "lag") & np.isfinite(alternative.dt50_days))
    result = fits.take(np.arange(len(observed)))
    is_held = np.zeros(len(observed), bool)
    if len(lagging):
        held = fit_from_measured_start(observed.take(lagging))
        target = alternative.dt50_days[lagging]
        is_nearer = np.abs(held.dt50_days - target) < np.abs(fits.dt50_days[lagging] - target)
        result.put(lagging[is_nearer], held.take(is_nearer))
        is_held[lagging[is_nearer]] = True
    return result, is_held


def _critical_gain(fits: Fits, model: str) -> tuple[Floats, Floats]:
    """How many variances the model must remove from the sum of squares, and the degrees of freedom that it leaves."""
    n_further = len(MODELS[model].parameters) - 1
    freedom = fits.n_values - 2.0 - n_further
    freedom[freedom < 1] = np.nan
    return n_further * fdtri(n_further, freedom, 1 - LEVEL), freedom


def _has_misfit_enough(observed: Observations, fits: Fits, model: str) -> Mask:
    """Which series would pass the test if the model went through every day's mean. The others need not be fitted."""
    critical_gain, freedom = _critical_gain(fits, model)
    scatter = observed.scatter.sum(axis=1)
    misfit = fits.rms_residual**2 * fits.n_values - scatter
    return np.asarray(misfit > critical_gain * scatter / freedom)


def _is_better(observed: Observations, first_order: Fits, rivals: Fits, model: str) -> Mask:
    critical_gain, freedom = _critical_gain(first_order, model)
    remaining = rivals.rms_residual**2 * rivals.n_values
    gain = first_order.rms_residual**2 * first_order.n_values - remaining

    # A rival that came down to first order lacks its further parameters, so its curve is NaN and it fails.
    curve = _curves(observed, rivals, model)
    difference = curve - _curves(observed, first_order, "sfo")
    weight = observed.count * difference**2
    size = np.maximum(weight.sum(axis=1), np.finfo(float).tiny)

    def where_they_differ(by_day: Floats) -> Floats:
        return np.asarray((weight * by_day).sum(axis=1) / size)

    # The noise that matters is that of the days on which the curves differ, and it may be constant or proportional.
    constant = remaining / freedom
    proportional = constant * where_they_differ(curve**2) * rivals.n_values / (observed.count * curve**2).sum(axis=1)
    random = np.max([constant, proportional, where_they_differ(observed.variance)], axis=0)
    lent = (observed.count * difference * observed.lent).sum(axis=1) ** 2 / size
    is_significant = gain > critical_gain * (random + lent)
    is_large = np.abs(difference).max(axis=1, initial=0) >= MIN_DIFFERENCE * curve.max(axis=1, initial=0)
    return np.asarray(is_significant & is_large & (rivals.status != "not_converged"))


def _curves(observed: Observations, fits: Fits, model: str) -> Floats:
    """The fitted values, of shape (series, days); zero on the days without a value."""
    values = fits.parameters[:, [PARAMETERS.index(name) for name in MODELS[model].parameters]]
    return np.asarray((observed.count > 0) * fits.initial[:, None] * MODELS[model].left(observed.days, values))
