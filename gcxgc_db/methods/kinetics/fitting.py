"""Kinetic fits with their half-lives, intervals and measures of quality, as the FOCUS (2006) guidance has them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from ...domain.arrays import Floats, Ints, Mask
from .curves import MODELS, PARAMETERS
from .first_order import MOST_E_FOLDS, first_order_from_start
from .intervals import first_order_interval, half_life, model_interval
from .observations import Observations
from .search import search_model

STATUSES = {
    "ok": None,
    "first_order": "the model fits no better than first order, whose results are given",
    "no_decay": "the values do not fall, or the curve never reaches half",
    "too_fast": "nothing is left on the second day, so the DT50 is only known to be short",
    "ill_defined": "the data do not determine this model's DT50",
    "not_converged": "the search for the best fit did not converge",
    "too_few_days": "there are fewer days than the model has parameters",
    "no_signal": "the values are not above zero",
}
FAILURES = ("ill_defined", "not_converged", "too_few_days", "no_signal")
# The paper resolves 1 day with its second sample on day 3.
RESOLVED_HALF_LIVES = 3
# A richer model must lower the AICc by this much to be preferred.
AICC_MARGIN = 2.0


@dataclass(frozen=True)
class Fits:
    """One element per series. NaN is unknown, and an infinite time is never reached."""

    model: NDArray[Any]
    status: NDArray[Any]
    initial: Floats
    """The fitted value on day 0."""
    parameters: Floats
    """Shape (series, `PARAMETERS`); NaN for those that the model does not have."""
    dt50_days: Floats
    dt90_days: Floats
    ci_low_days: Floats
    ci_high_days: Floats
    chi2_error_percent: Floats
    aic: Floats
    rms_residual: Floats
    n_values: Ints

    @classmethod
    def failed(cls, model: str, status: NDArray[Any], observed: Observations) -> Self:
        """Fits that have no result."""
        count = len(observed)
        known: dict[str, NDArray[Any]] = {
            "model": np.full(count, model, object),
            "status": status.astype(object),
            "parameters": np.full((count, len(PARAMETERS)), np.nan),
            "n_values": observed.count.sum(axis=1).astype(int),
        }
        return cls(**{field.name: np.full(count, np.nan) for field in fields(cls)} | known)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The fits of several batches of series."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, which: Ints | Mask) -> Self:
        """The fits of some series."""
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def put(self, which: Ints | Mask, others: Self) -> None:
        """Overwrite the fits of some series."""
        for field in fields(self):
            getattr(self, field.name)[which] = getattr(others, field.name)

    def columns(self) -> dict[str, NDArray[Any]]:
        """Everything but the initial value, under the names that tables use."""
        plain = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in ("initial", "parameters")}
        return plain | dict(zip(PARAMETERS, self.parameters.T, strict=True))


def fit_kinetics(observed: Observations, model: str = "sfo") -> Fits:
    """Fit one of `MODELS` to every series, by unweighted least squares on all replicates."""
    too_few = observed.n_days <= len(MODELS[model].parameters)
    fits = Fits.failed(model, np.where(too_few, "too_few_days", "no_signal"), observed)
    start, rate = first_order_from_start(observed)
    if (usable := ~too_few & (start > 0)).any():
        observed = observed.take(usable)
        simple = _first_order(observed, start[usable], rate[usable])
        fits.put(usable, simple if model == "sfo" else _beyond_first_order(model, observed, simple))
    return fits


def choose_best(candidates: Sequence[Fits]) -> Ints:
    """For each series, the index of its best fit. The first candidate, first order, stands unless it is beaten.

    A rival must have the status `ok`, a lower χ² error level and an AICc that is lower by more than 2.
    Among those, the lowest AICc wins.
    """
    scores = [np.where(np.isfinite(candidates[0].aic), _aicc(candidates[0]) - AICC_MARGIN, -np.inf)]
    for rival in candidates[1:]:
        eligible = (rival.status == "ok") & (rival.chi2_error_percent < candidates[0].chi2_error_percent)
        scores.append(np.where(eligible, _aicc(rival), np.inf))
    return np.asarray(np.argmin(scores, axis=0))


def reported(fits: Fits, observed: Observations) -> list[str | None]:
    """Each DT50 as it should be quoted: `5.3`, `<1` if the sampling does not resolve it, `>64` past the last day."""

    def quote(dt50: float, shortest: float, longest: float) -> str:
        if dt50 > longest:
            return f">{longest:g}"
        if dt50 < shortest:
            return f"<{float(f'{shortest:.2g}'):g}"
        return f"{dt50:.1f}" if dt50 >= 1 else f"{dt50:.2g}"

    # Only first order has the same half-life from any day on.
    origin = np.where((fits.model == "sfo") | (fits.status == "first_order"), 0, observed.first_day)
    rows = np.column_stack([fits.dt50_days, observed.first_gap_days / RESOLVED_HALF_LIVES, origin + observed.span_days])
    return [None if failed else quote(*row) for row, failed in zip(rows.tolist(), is_failure(fits), strict=True)]


def is_failure(fits: Fits) -> Mask:
    """Which fits have no DT50 to rely on."""
    return np.asarray(np.any([fits.status == status for status in FAILURES], axis=0))


def _first_order(observed: Observations, start: Floats, rate: Floats) -> Fits:
    rate = np.where(np.abs(rate) * observed.span_days < 1e-9, 0.0, rate)
    too_fast = rate * observed.first_gap_days > 0.999 * MOST_E_FOLDS
    status = np.select([rate <= 0, too_fast], ["no_decay", "too_fast"], "ok")
    time = np.where(observed.count > 0, observed.days - observed.first_day[:, None], 0)
    with np.errstate(over="ignore"):
        initial = start * np.exp(rate * observed.first_day)
    fits = _assessed("sfo", status, observed, start[:, None] * np.exp(-rate[:, None] * time), initial, rate[:, None])
    low, high = first_order_interval(observed, start, rate)
    # The rate stopped at the end of the search, so the residuals cannot narrow what the sampling leaves open.
    low[too_fast], high[too_fast] = 0, np.fmax(high, observed.first_gap_days / RESOLVED_HALF_LIVES)[too_fast]
    dt50 = half_life(rate)
    return replace(fits, dt50_days=dt50, dt90_days=dt50 * np.log2(10), ci_low_days=low, ci_high_days=high)


def _beyond_first_order(name: str, observed: Observations, simple: Fits) -> Fits:
    model = MODELS[name]
    initial, values, converged = search_model(name, observed)
    dt50, dt90 = (model.time_to_lose(share, values, observed.days[-1]) for share in (0.5, 0.9))
    low, high, unknown = np.full((3, len(observed)), np.nan)
    if (falls := np.isfinite(dt50) & (initial > 0)).any():
        found = model_interval(model, observed.take(falls), initial[falls], values[falls], dt50[falls])
        low[falls], high[falls], unknown[falls] = found
    status = np.select([~converged, ~falls, unknown > 1e-4], ["not_converged", "no_decay", "ill_defined"], "ok")
    fits = _assessed(name, status, observed, initial[:, None] * model.left(observed.days, values), initial, values)
    fits = replace(fits, dt50_days=dt50, dt90_days=dt90, ci_low_days=low, ci_high_days=high)
    for times in (dt50, dt90, low, high):
        times[is_failure(fits)] = np.nan
    # What no curve can remove, the scatter of replicates, is left out of the comparison.
    gain = (simple.rms_residual**2 - fits.rms_residual**2) * fits.n_values
    misfit = simple.rms_residual**2 * fits.n_values - observed.scatter.sum(axis=1)
    same = gain <= 1e-4 * misfit + 1e-10 * (observed.count * observed.mean**2).sum(axis=1)
    fallback = replace(
        simple,
        model=fits.model,
        status=np.where(simple.status == "ok", "first_order", simple.status),
        chi2_error_percent=_error_level(observed, misfit_of=simple, n_parameters=1 + len(model.parameters)),
        aic=simple.aic + 2 * (len(model.parameters) - 1),
    )
    fits.put(same, fallback.take(same))
    return fits


def _assessed(
    name: str, status: NDArray[Any], observed: Observations, predicted: Floats, initial: Floats, values: Floats
) -> Fits:
    """Fits with their parameters and quality, but no times yet."""
    fits, n_parameters = Fits.failed(name, status, observed), 1 + values.shape[1]
    fits.parameters[:, [PARAMETERS.index(each) for each in MODELS[name].parameters]] = values
    variance = observed.squared_residuals(predicted).sum(axis=1) / fits.n_values
    with np.errstate(divide="ignore"):
        aic = fits.n_values * (np.log(2 * np.pi * variance) + 1) + 2 * (n_parameters + 1)
    measured = observed.count > 0
    typical = observed.mean.sum(axis=1) / observed.n_days
    misfit = (measured * (observed.mean - predicted) ** 2).sum(axis=1)
    error = 100 * np.sqrt(misfit / _chi2(observed.n_days - n_parameters)) / np.where(typical > 0, typical, np.nan)
    aic[fits.n_values <= n_parameters] = np.nan
    return replace(fits, initial=initial, chi2_error_percent=error, aic=aic, rms_residual=np.sqrt(variance))


def _error_level(observed: Observations, misfit_of: Fits, n_parameters: int) -> Floats:
    """The error level of a first-order curve that was reached with more parameters."""
    return misfit_of.chi2_error_percent * np.sqrt(_chi2(observed.n_days - 2) / _chi2(observed.n_days - n_parameters))


def _chi2(freedom: Ints) -> Floats:
    """The 95% quantile; NaN without a degree of freedom."""
    return np.append(np.nan, chdtri(np.arange(1, freedom.max(initial=0) + 1), 0.05))[np.maximum(freedom, 0)]


def _aicc(fits: Fits) -> Floats:
    estimated = len(MODELS[fits.model[0]].parameters) + 2
    spare = fits.n_values - estimated - 1
    return np.where(spare > 0, fits.aic + 2 * estimated * (estimated + 1) / np.maximum(spare, 1), np.inf)
