"""The volumes that contrasts rest on, and how they are brought to one scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.arrays import Floats, Ints, Mask
from ...engine.context import Context
from ...engine.facts import RunFacts, StudyFacts
from ...methods.statistics.normalisation import median_quotients
from ...models.corrections import Correction
from ...storage.corrections import read_corrections, read_found_standards
from ...storage.groups import Groups, read_groups, read_reported_names
from ..balance.scope import Scope
from ..identify.added import added_groups

# With fewer constituents in common, a run's median ratio follows the very ones that differ.
FEWEST_FOR_QUOTIENT = 5


@dataclass(frozen=True)
class Evidence:
    """Matrices have a row per group, and a column per included run."""

    study: StudyFacts
    groups: Groups
    volumes: Floats
    """Corrected; NaN where there is no measurement."""
    reported_names: list[str | None]
    is_added: Mask
    is_outside: Mask
    has_markers: bool
    internal_volumes: Floats
    """A row per internal standard."""

    @classmethod
    def read(cls, context: Context) -> Self:
        """From the steps that a contrast needs."""
        study = context.study
        scope = Scope.of(context)
        markers = select(Correction.normalised_to).filter_by(step_id=context.optional_step_id("correct"))
        with context.database.reading() as session:
            groups = read_groups(session, context.step_id("track"), [run.id for run in study.included_runs])
            detect_steps = [context.step_id("detect", run) for run in study.included_runs]
            return cls(
                study=study,
                groups=groups,
                volumes=np.where(groups.status == "ambiguous", np.nan, groups.corrected_volume),
                reported_names=read_reported_names(session, groups, detect_steps),
                is_added=added_groups(context, session, groups),
                is_outside=~scope.holds(scope.to_reference.inverse(groups.points)),
                has_markers=any(session.scalars(markers).all()),
                internal_volumes=_internal_volumes(context, session),
            )

    @property
    def is_below(self) -> Mask:
        """Where a constituent was looked for, and not found."""
        return np.asarray(self.groups.status == "below_limit")

    def columns(self, runs: Sequence[RunFacts]) -> Ints:
        """Where some runs stand in the matrices."""
        column_of = {run.id: column for column, run in enumerate(self.study.included_runs)}
        return np.array([column_of[run.id] for run in runs], int)

    def scales(self, runs: Sequence[RunFacts]) -> tuple[str, Floats]:
        """How some runs are normalised, and what each one's volumes are divided by: NaN if that is unknown."""
        wanted = self.study.method.contrast.normalise
        columns = self.columns(runs)
        if wanted == "auto" and self.has_markers:
            return "markers", np.ones(len(runs))
        if wanted == "auto" and np.isfinite(by_standards := median_quotients(self.internal_volumes[:, columns])).any():
            return "internal standards", by_standards * _share_injected(runs)
        is_shown = ~self.is_below & (self.volumes > 0) & ~(self.is_added | self.is_outside)[:, None]
        shown = np.where(is_shown, self.volumes, np.nan)[:, columns]
        is_enough = (is_shown[:, columns].mean(axis=1) >= 0.5).sum() >= FEWEST_FOR_QUOTIENT
        # A blank is meant to hold less than a sample, and the quotient would undo just that.
        are_alike = len({run.kind for run in runs}) == 1
        if is_enough and (wanted == "quotient" or (wanted == "auto" and are_alike)):
            return "probabilistic quotient", median_quotients(shown)
        return "markers" if self.has_markers else "nothing", np.ones(len(runs))


def _internal_volumes(context: Context, session: Session) -> Floats:
    runs = context.study.included_runs
    if not (names := [standard.compound for standard in context.study.standards if standard.role == "internal"]):
        return np.empty((0, len(runs)))
    found = read_found_standards(session, [context.step_id("identify", run) for run in runs], names)
    corrections = read_corrections(session, context.optional_step_id("correct"), [run.id for run in runs])
    volumes = np.full((len(names), len(runs)), np.nan)
    for column, run in enumerate(runs):
        if run.id in corrections:
            volumes[:, column] = found.volume[column] * corrections[run.id].factor(found.rt1_min[column])
    return np.where(volumes > 0, volumes, np.nan)


def _share_injected(runs: Sequence[RunFacts]) -> Floats:
    """How much sample each injection stands for. Sizes count only if every run has one, in the same unit."""

    def numbers(column: str, otherwise: float) -> Floats:
        cells = [run.extra.get(column) for run in runs]
        return np.array([each if isinstance(each, int | float) and each > 0 else otherwise for each in cells])

    sizes = numbers("sample_size", np.nan)
    are_comparable = np.isfinite(sizes).all() and len({run.extra.get("sample_unit") for run in runs}) == 1
    return (sizes if are_comparable else 1.0) / numbers("dilution", 1.0)
