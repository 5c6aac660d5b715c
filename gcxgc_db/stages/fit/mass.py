"""The mass balance of a series: total, tracked and untracked (Booth et al., figure S8)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...domain.arrays import Floats, Mask
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.steps import OpenStep
from ...methods.kinetics.batch import fit_columns
from ...methods.kinetics.fitting import fit_kinetics
from ...methods.kinetics.observations import Observations
from ...models.kinetics import MassFit, MassProfile, RunMass
from .evidence import Evidence, Selection
from .series import FittedSeries


@dataclass(frozen=True)
class Totals:
    """The corrected mass in the region, of each of some runs."""

    selection: Selection
    basis: list[str]
    volume: Floats
    beyond_correction: bool
    """Whether the region reaches into what has all but evaporated, which is then not counted."""

    @classmethod
    def read(cls, context: Context, selection: Selection) -> Self:
        """From the balance steps, less the added compounds."""
        evidence = selection.evidence
        added = evidence.is_added & evidence.scope.holds(evidence.placed)
        weighed = [_weigh(context, evidence, run) for run in selection.runs]
        volume = np.array([np.nansum(profile) for _, profile in weighed])
        volume -= np.nansum(evidence.groups.corrected_volume[added][:, selection.columns], axis=0)
        return cls(selection, [basis for basis, _ in weighed], volume, any(np.isnan(p).any() for _, p in weighed))

    @property
    def percent_per_volume(self) -> float:
        """100 over the mean on the first day."""
        first = self.volume[self.selection.on_first_day]
        return float(100 / first.mean()) if first.size and first.mean() > 0 else np.nan


def store_balance(step: OpenStep, series: FittedSeries, accepted: Mask, samples: Totals, sterile: Totals) -> None:
    """Store each run's masses, and the lag fits to the samples'."""
    if samples.beyond_correction or len(set(samples.basis)) > 1:
        step.warn(
            f"The total mass{series.of} is not comparable between runs: "
            + (
                "the region begins where under 1% survives evaporation. Start region.rt1_min later."
                if samples.beyond_correction
                else "some have raw signal, and others only a peak table."
            )
        )
    for totals in (sterile, samples):
        tracked = _tracked(totals.selection, accepted)
        step.insert(
            RunMass,
            run_id=[run.id for run in totals.selection.runs],
            basis=totals.basis,
            total_volume=totals.volume,
            tracked_volume=tracked,
            percent_per_volume=samples.percent_per_volume,
        )
    parts = {"total": samples.volume, "tracked": tracked, "untracked": samples.volume - tracked}
    observed = samples.selection.observations(np.array(list(parts.values())))
    fits = fit_kinetics(observed, "lag")
    step.insert(
        MassFit, series=series.name, part=list(parts), initial_volume=fits.initial, **fit_columns(fits, observed)
    )


def _weigh(context: Context, evidence: Evidence, run: RunFacts) -> tuple[str, Floats]:
    with context.database.reading() as session:
        profile = session.get_one(MassProfile, context.step_id("balance", run))
        rt1, volume = np.frombuffer(profile.rt1_min, "<f8"), np.frombuffer(profile.volume, "<f8")
        return profile.basis, volume * evidence.corrections[run.id].factor(rt1)


def _tracked(selection: Selection, accepted: Mask) -> Floats:
    """The sum per run. A gap is filled from the group's other runs, or its mass would count as untracked there."""
    values, days = selection.evidence.values[accepted][:, selection.columns], selection.days
    observed = Observations.of(days, values)
    for row in np.flatnonzero(np.isnan(values).any(axis=1) & (observed.n_days > 0)):
        known, gaps = observed.count[row] > 0, np.isnan(values[row])
        values[row, gaps] = np.interp(days[gaps], observed.days[known], observed.mean[row, known])
    return np.asarray(np.nansum(values, axis=0))
