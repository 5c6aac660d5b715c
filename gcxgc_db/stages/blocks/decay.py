"""Each block's DT50, in each series that has days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...domain.arrays import Floats
from ...engine.facts import RunFacts, StudyFacts
from ...methods.kinetics.batch import Batch, fit_batch, fit_columns
from ...methods.kinetics.fits import is_failure
from ...methods.kinetics.observations import Observations
from ...methods.kinetics.screening import abiotic_loss
from ..fit.evidence import fitted_series, runs_for

FIT_COLUMNS = (
    *("model", "status", "dt50_days", "dt90_days", "ci_low_days", "ci_high_days", "ci95_low_days", "ci95_high_days"),
    *("reported", "chi2_error_percent", "n_values"),
)


@dataclass(frozen=True)
class Masses:
    """The corrected volumes of (blocks, runs), and whether each run was summed from its signal or its peaks."""

    runs: Sequence[RunFacts]
    bases: Sequence[str]
    volumes: Floats

    def of(self, wanted: Sequence[RunFacts]) -> "Masses":
        """Those of some runs that have a day."""
        columns = [column for column, run in enumerate(self.runs) if run in wanted and run.day is not None]
        return Masses([self.runs[at] for at in columns], [self.bases[at] for at in columns], self.volumes[:, columns])

    @property
    def days(self) -> Floats:
        """The day of each run."""
        return np.array([run.day for run in self.runs], float)


def fit_blocks(study: StudyFacts, masses: Masses, is_normalised: bool) -> Iterator[dict[str, Any]]:
    """For each series that covers two days, the columns of `BlockFit`."""
    for series in fitted_series(study):
        samples = masses.of(runs_for(study, "sample", series))
        if len(set(samples.days)) < 2:
            continue
        # Injections of one sample share its errors, so their mean counts as one value.
        _, first, sample = np.unique(
            [run.sample.lasting for run in samples.runs], return_index=True, return_inverse=True
        )
        observed = Observations.of(samples.days[first], Observations.of(sample.astype(float), samples.volumes).mean)
        outcome = fit_batch(Batch(observed, study.method.fit))
        fits = outcome.chosen
        start = observed.mean[:, 0]
        mass_percent = 100 * start / (start.sum() or np.nan)
        sterile = masses.of(runs_for(study, "sterile", series))
        loss, abiotic_rate = abiotic_loss(sterile.days, sterile.volumes, observed.days[0], start)
        is_one_scale = is_normalised or len({run.setup for run in samples.runs}) == 1
        rejections = {
            "the runs are not on one scale": np.full(len(start), not is_one_scale or len(set(samples.bases)) > 1),
            "too little mass": ~(mass_percent >= study.method.blocks.min_mass_percent),
            "the fit failed": is_failure(fits),
        }
        reasons = np.select(list(rejections.values()), list(rejections), "")
        columns = fit_columns(fits, observed)
        is_measured = fits.dt50_days <= observed.span_days
        abiotic_share = abiotic_rate * np.where(is_measured, fits.dt50_days, np.nan) / np.log(2)
        yield {name: columns[name] for name in FIT_COLUMNS} | {
            **outcome.alternative_columns(),
            "alternative_dt90_days": outcome.alternative.dt90_days,
            "series": series,
            "mass_percent": mass_percent,
            "accepted": reasons == "",
            "reason": [reason or None for reason in reasons.tolist()],
            "abiotic_loss_percent": 100 * loss,
            "is_abiotic": abiotic_share >= study.method.fit.abiotic_share,
        }
