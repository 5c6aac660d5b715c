"""The kinetic models of the FOCUS (2006) guidance: each gives the fraction that is left after some days."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...domain.arrays import Floats


def sfo(days: Floats, rate: Floats) -> Floats:
    """Single first order."""
    return np.exp(-rate * days)


def lag(days: Floats, rate: Floats, start: Floats) -> Floats:
    """Flat until `start`, then first order."""
    return np.exp(-rate * np.maximum(days - start, 0))


def fomc(days: Floats, alpha: Floats, beta: Floats) -> Floats:
    """First order in many compartments, whose rates follow a gamma distribution."""
    return np.exp(-alpha * np.log1p(days / beta))


def dfop(days: Floats, rate: Floats, rate2: Floats, fraction: Floats) -> Floats:
    """Double first order in parallel: `fraction` decays at `rate`, and the rest at `rate2`."""
    return fraction * np.exp(-rate * days) + (1 - fraction) * np.exp(-rate2 * days)


def hs(days: Floats, rate: Floats, rate2: Floats, bend: Floats) -> Floats:
    """Hockey stick: `rate` until the `bend`, and then `rate2`."""
    return np.exp(-rate * np.minimum(days, bend) - rate2 * np.maximum(days - bend, 0))


@dataclass(frozen=True)
class Model:
    """A curve, and the names under which its parameters are reported."""

    function: Callable[..., Floats]
    parameters: tuple[str, ...]

    def left(self, days: Floats, values: Floats) -> Floats:
        """The fraction left, of shape (series, days), for parameter values of shape (series, parameters)."""
        return self.function(days, *values.T[..., None])

    def time_to_lose(self, share: float, values: Floats, scale_days: float) -> Floats:
        """When each falling curve has lost a share; infinite if not within a million times `scale_days`."""
        low, high = np.full((2, len(values), 1), scale_days) * np.array([1e-9, 1e6])[:, None, None]
        reached = self.left(high, values) <= 1 - share
        for _ in range(48):
            middle = np.sqrt(low * high)
            early = self.left(middle, values) > 1 - share
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.where(reached, high, np.inf)[:, 0]


MODELS = {
    "sfo": Model(sfo, ("rate_per_day",)),
    "lag": Model(lag, ("rate_per_day", "break_days")),
    "fomc": Model(fomc, ("alpha", "beta_days")),
    "dfop": Model(dfop, ("rate_per_day", "rate2_per_day", "fraction")),
    "hs": Model(hs, ("rate_per_day", "rate2_per_day", "break_days")),
}
PARAMETERS = ("rate_per_day", "rate2_per_day", "fraction", "alpha", "beta_days", "break_days")


def fitted_curve(fit: Mapping[str, Any], days: Floats) -> Floats:
    """The values that a fit predicts; NaN if it has none.

    `fit` is a row of `v_dt50`, `v_kinetic_fits` or `v_mass_balance_fits`, or of what `gcxgc kinetics` gives.
    """
    initial = fit["initial_volume"] if "initial_volume" in fit else fit["initial_value"]
    # A fit that came down to first order has only that rate.
    for model in (MODELS[fit["model"]], MODELS["sfo"]):
        values = np.array([initial, *(fit[name] for name in model.parameters)], float)
        if np.isfinite(values).all():
            return np.asarray(values[0] * model.function(np.asarray(days, float), *values[1:]))
    return np.full(np.shape(days), np.nan)
