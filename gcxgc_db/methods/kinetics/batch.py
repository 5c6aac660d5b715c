"""Fitting a batch of series as the parameters say: one model, or the best of all."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...domain.arrays import Ints
from ...parameters.fit import KineticsParameters
from .curves import MODELS
from .fits import Fits, reported
from .fitting import choose_best, fit_kinetics
from .intervals import bootstrap_interval
from .observations import Observations


@dataclass(frozen=True)
class Batch:
    """Series, and how to fit them."""

    observed: Observations
    parameters: KineticsParameters

    def parts(self) -> list[Self]:
        """Smaller batches, each a second's work or less. A series' result does not depend on its batch."""
        quick = self.parameters.model == "sfo" and self.parameters.interval == "residuals"
        size = 20_000 if quick else 200
        starts = range(0, max(len(self.observed), 1), size)
        return [replace(self, observed=self.observed.take(slice(start, start + size))) for start in starts]


@dataclass(frozen=True)
class Outcome:
    """The fit that stands for each series, and the others that were tried."""

    chosen: Fits
    rivals: Fits
    rival_of: Ints
    """For each rival, the index of its series."""

    @classmethod
    def of(cls, parts: list[list[Fits]]) -> Self:
        """From what `fit_models` gave for each part of a batch."""
        candidates = [Fits.joined(of_model) for of_model in zip(*parts, strict=True)]
        count, everything = len(candidates[0].model), Fits.joined(candidates)
        chosen = choose_best(candidates) * count + np.arange(count)
        others = np.setdiff1d(np.arange(len(everything.model)), chosen)
        return cls(everything.take(chosen), everything.take(others), others % max(count, 1))


def fit_models(batch: Batch) -> list[Fits]:
    """The fits of each model that the parameters ask for, first order first."""
    observed, parameters = batch.observed, batch.parameters
    fits = [fit_kinetics(observed, model) for model in (MODELS if parameters.model == "best" else [parameters.model])]
    if parameters.interval == "bootstrap":
        fitted = ~np.isnan(fits[0].dt50_days)
        limits = bootstrap_interval(observed.take(fitted), parameters.bootstrap_draws, parameters.seed)
        fits[0].put(fitted, fits[0].take(fitted).with_intervals(*limits))
    return fits


def fit_columns(fits: Fits, observed: Observations) -> dict[str, NDArray[Any] | list[str | None]]:
    """The columns of a table of fits, but for the initial value, whose name depends on what was measured."""
    return {**fits.columns(), "reported": reported(fits, observed)}
