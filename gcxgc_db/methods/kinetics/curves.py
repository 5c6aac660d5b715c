"""The kinetic models of the FOCUS (2006) guidance: each gives the fraction that is left after some days.

Rates are per day, and times are in days.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...domain.arrays import Floats

# A time is sought between these multiples of the series' length, by halving that range on a logarithmic scale.
SHORTEST_TIME = 1e-9
LONGEST_TIME = 1e6
BISECTIONS = 48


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
        low = np.full((len(values), 1), SHORTEST_TIME * scale_days)
        high = np.full((len(values), 1), LONGEST_TIME * scale_days)
        is_reached = self.left(high, values) <= 1 - share
        for _ in range(BISECTIONS):
            middle = np.sqrt(low * high)
            is_early = self.left(middle, values) > 1 - share
            low = np.where(is_early, middle, low)
            high = np.where(is_early, high, middle)
        return np.where(is_reached, high, np.inf)[:, 0]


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

    Args:
        fit: A row of `v_dt50`, `v_kinetic_fits` or `v_mass_balance_fits`, or of what `gcxgc kinetics` gives.
        days: When, counted from day 0.
    """
    initial = fit["initial_volume"] if "initial_volume" in fit else fit["initial_value"]
    # A fit that came down to first order has only that rate.
    for model in (MODELS[fit["model"]], MODELS["sfo"]):
        values = np.array([initial, *(fit[name] for name in model.parameters)], float)
        if np.isfinite(values).all():
            return np.asarray(values[0] * model.function(np.asarray(days, float), *values[1:]))
    return np.full(np.shape(days), np.nan)
