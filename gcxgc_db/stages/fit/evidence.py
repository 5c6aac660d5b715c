"""What the earlier stages know about each group, read once for all series."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.arrays import Floats, Mask, Points
from ...engine.context import Context
from ...engine.facts import RunFacts, StudyFacts
from ...methods.alignment.transform import Transform
from ...methods.corrections.evaporation import VolumeCorrection
from ...methods.kinetics.controls import serves
from ...methods.kinetics.observations import Observations, treat_non_detects
from ...models.corrections import Correction, MarkerCheck
from ...models.peaks import Peak
from ...storage.alignments import read_transform
from ...storage.corrections import read_corrections
from ...storage.groups import Groups, read_groups, read_part
from ..balance.scope import Scope
from ..identify.added import added_groups


@dataclass(frozen=True)
class Evidence:
    """Matrices have a row per group and a column per included run."""

    study: StudyFacts
    groups: Groups
    scope: Scope
    placed: Points
    """Where the groups lie in the run `positions_in`."""
    values: Floats
    """The corrected volumes that count, with non-detects as measured; NaN for the others."""
    is_added: Mask
    is_large_peak: Mask
    """Among a blank's largest detected peaks; false in other runs."""
    transforms: dict[int, Transform]
    corrections: dict[int, VolumeCorrection]
    extrapolated_before_min: dict[int, float]
    """For the runs that were corrected for evaporation, in their own time."""
    is_normalised: bool
    series_with_declining_marker: set[str | None]

    @classmethod
    def read(cls, context: Context) -> Self:
        """From the steps that the fit needs."""
        study, runs, scope = context.study, context.study.included_runs, Scope.of(context)
        correct, run_ids = context.optional_step_id("correct"), [run.id for run in runs]
        with context.database.reading() as session:
            groups = read_groups(session, context.step_id("track"), run_ids, context.recalling(read_part))
            transforms = {run.id: read_transform(session, context.step_id("align", run)) for run in runs}
            stored = session.scalars(select(Correction).filter_by(step_id=correct)).all()
            declining = select(MarkerCheck.series).filter_by(step_id=correct, is_declining=True, is_used=True)
            return cls(
                study=study,
                groups=groups,
                scope=scope,
                placed=scope.to_reference.inverse(groups.points),
                values=np.where(groups.status == "ambiguous", np.nan, groups.corrected_volume),
                is_added=added_groups(context, session, groups),
                is_large_peak=_large_in_blanks(context, session, groups),
                transforms={run: transform for run, transform in transforms.items() if transform},
                corrections=read_corrections(session, correct, run_ids),
                extrapolated_before_min={
                    row.run_id: row.extrapolated_before_min for row in stored if row.extrapolated_before_min is not None
                },
                is_normalised=any(row.normalised_to for row in stored),
                series_with_declining_marker=set(session.scalars(declining)),
            )


def fitted_series(study: StudyFacts) -> list[str | None]:
    """The series that have samples."""
    return list(dict.fromkeys(run.series for run in study.included_runs if run.kind == "sample"))


def runs_for(study: StudyFacts, kind: str, series: str | None) -> list[RunFacts]:
    """The included runs of a kind that count for a series."""
    fitted = fitted_series(study)
    return [run for run in study.included_runs if run.kind == kind and serves(kind, run.series, series, fitted)]


@dataclass(frozen=True)
class Selection:
    """Some of the runs that are aligned and corrected."""

    evidence: Evidence
    runs: list[RunFacts]

    @classmethod
    def of(cls, evidence: Evidence, kind: str, series: str | None) -> Self:
        """The usable runs of a kind for a series."""
        mine, usable = runs_for(evidence.study, kind, series), evidence.transforms.keys() & evidence.corrections.keys()
        return cls(evidence, [run for run in mine if run.id in usable and (run.day is not None or kind == "blank")])

    @property
    def columns(self) -> Mask:
        """Which of the evidence's columns are these runs."""
        ids = {run.id for run in self.runs}
        return np.array([run.id in ids for run in self.evidence.study.included_runs], bool)

    @property
    def days(self) -> Floats:
        """The day of each run."""
        return np.array([run.day for run in self.runs], float)

    @property
    def on_first_day(self) -> Mask:
        """Which of these runs are from the first day."""
        return np.asarray(self.days == self.days.min(initial=np.inf))

    def values(self) -> Floats:
        """The volumes to fit, with non-detects treated as the parameters say."""
        evidence, columns = self.evidence, self.columns
        below, limits = evidence.groups.status[:, columns] == "below_limit", evidence.groups.limit_volume[:, columns]
        return treat_non_detects(
            self.days, evidence.values[:, columns], below, limits, evidence.study.method.fit.non_detects
        )

    def observations(self, values: Floats, sd: Floats | None = None, lent: Floats | None = None) -> Observations:
        """From a column per run. Injections of one sample share its errors, so their mean counts as one value."""
        _, first, sample = np.unique([run.sample for run in self.runs], return_index=True, return_inverse=True)
        injected = Observations.of(sample.astype(float), values, sd, lent)
        means = np.where(injected.count > 0, injected.mean, np.nan)
        sd_of_means = np.sqrt(injected.variance / np.maximum(injected.count, 1))
        return Observations.of(self.days[first], means, sd_of_means, injected.lent)


def _large_in_blanks(context: Context, session: Session, groups: Groups) -> Mask:
    large = np.zeros(groups.peak_ids.shape, bool)
    for column, run in enumerate(context.study.included_runs):
        if run.kind == "blank":
            peaks = select(Peak.id).filter_by(step_id=context.step_id("detect", run))
            largest = peaks.order_by(Peak.volume.desc().nulls_last(), Peak.id).limit(
                context.study.method.fit.blank_peaks
            )
            large[:, column] = np.isin(groups.peak_ids[:, column], session.scalars(largest).all())
    return large
