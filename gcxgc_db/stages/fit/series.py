"""One series' fits, before they are judged."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...domain.arrays import Floats, Mask
from ...engine.context import Context
from ...methods.kinetics.batch import Batch, Outcome, fit_batch
from ...methods.kinetics.departures import hold_lagging_starts
from ...methods.kinetics.intervals import with_unseen_error
from ...methods.kinetics.observations import Observations
from ...methods.kinetics.screening import abiotic_loss, mean_of_known
from ...methods.tracking.products import appears_later
from .evidence import Evidence, Selection, fitted_series


@dataclass(frozen=True)
class FittedSeries:
    """Arrays have an element per group."""

    name: str | None
    samples: Selection
    observed: Observations
    outcome: Outcome
    is_held: Mask
    """Whether its curve was made to start at the first day's mean."""
    start: Floats
    """The mean volume on the series' first day."""
    is_product: Mask
    abiotic_loss: Floats
    abiotic_rate: Floats

    @classmethod
    def fit(cls, context: Context, evidence: Evidence, name: str | None) -> Self:
        """Fit every group to the series' samples and to its sterile controls."""
        samples, sterile = Selection.of(evidence, "sample", name), Selection.of(evidence, "sterile", name)
        values, days = samples.values(), samples.days
        errors = (each[:, samples.columns] for each in (evidence.groups.volume_sd, evidence.groups.lent_volume))
        observed = samples.observations(values, *errors)
        parameters = context.study.method.fit
        parts = Batch(observed, parameters).parts()
        outcome = Outcome.joined(list(context.workers.map(fit_batch, parts, total=len(parts), label="Fitting")))
        chosen, is_held = outcome.chosen, np.zeros(len(observed), bool)
        if parameters.hold_lagging_start and parameters.interval == "residuals":
            chosen, is_held = hold_lagging_starts(observed, chosen, outcome.alternative)
        if observed.variance.any() and parameters.interval == "residuals":  # Only fitted peaks have a variance.
            chosen = chosen.with_intervals(*with_unseen_error(chosen.dt50_days, *chosen.intervals))
        outcome = replace(outcome, chosen=chosen)
        start = mean_of_known(values[:, samples.on_first_day])
        is_product = appears_later(days, values, evidence.groups.limit_volume[:, samples.columns])
        abiotic = abiotic_loss(sterile.days, sterile.values(), days.min(initial=np.inf), start)
        return cls(name, samples, observed, outcome, is_held, start, is_product, *abiotic)

    @property
    def length_days(self) -> float:
        """From the first day to the last."""
        return float(self.observed.span_days.max(initial=0))

    @property
    def of(self) -> str:
        """How messages name it, after a noun."""
        if self.name:
            return f" of series {self.name}"
        return " without a series" if len(fitted_series(self.samples.evidence.study)) > 1 else ""
