"""Finding the series that first order does not describe, because they lag or have a second, slower phase."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtri

from ...domain.arrays import Floats, Ints, Mask
from .curves import MODELS, PARAMETERS
from .fits import Fits
from .fitting import fit_kinetics
from .observations import Observations

# What a departure is called, by the model that describes it.
DEPARTURES = {"lag": "lag", "dfop": "second phase"}
# The significance level of each test. It is strict, because a study tests thousands of series.
LEVEL = 0.01
# However significant, a departure is of no interest unless the two curves differ by this share of the start.
MIN_DIFFERENCE = 0.03
# A series that loses less than this share has no shape to judge.
MIN_LOSS = 0.25


@dataclass(frozen=True)
class Departures:
    """The series that depart from first order, and the fit that describes each better."""

    series: Ints
    """Their indices."""
    fits: Fits
    count: int
    """How many series were tested."""

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """Those of several batches of series, one after the other."""
        offsets = np.cumsum([0, *(part.count for part in parts)])
        series = np.concatenate([part.series + offset for part, offset in zip(parts, offsets, strict=False)])
        return cls(series, Fits.joined([part.fits for part in parts]), int(offsets[-1]))

    @property
    def model(self) -> NDArray[Any]:
        """For every series, a key of `DEPARTURES` or None."""
        model = np.full(self.count, None, object)
        model[self.series] = self.fits.model
        return model

    @property
    def dt50_days(self) -> Floats:
        """For every series, that model's DT50. It is NaN without a departure, or if the data do not determine it."""
        dt50 = np.full(self.count, np.nan)
        dt50[self.series] = self.fits.dt50_days
        return dt50


def find_departures(observed: Observations, fits: Fits) -> Departures:
    """Test first-order fits against a lag, and then against two phases in parallel.

    Each test is the extra-sum-of-squares F test of nested models, with a variance that guards against noise which
    grows with the value, and against what neighbouring peaks could have lent.

    Args:
        observed: The series.
        fits: Their fits. Only those of the model `sfo` with the status `ok` are tested.
    """
    with np.errstate(invalid="ignore"):
        loss = 1 - 0.5 ** (observed.span_days / fits.dt50_days)
    untold = (fits.model == "sfo") & (fits.status == "ok") & (loss >= MIN_LOSS) & np.isfinite(fits.initial)
    found = []
    for model in DEPARTURES:
        tested = np.flatnonzero(untold & _has_misfit_enough(observed, fits, model))
        rivals = fit_kinetics(observed.take(tested), model)
        is_better = _is_better(observed.take(tested), fits.take(tested), rivals, model)
        untold[tested[is_better]] = False
        found.append((tested[is_better], rivals.take(is_better)))
    series, better_fits = zip(*found, strict=True)
    return Departures(np.concatenate(series), Fits.joined(better_fits), len(observed))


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
