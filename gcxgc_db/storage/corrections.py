"""Stored corrections, as functions of retention time."""

from collections.abc import Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from ..methods.evaporation import VolumeCorrection
from ..models.corrections import Correction


def read_corrections(session: Session, step_id: int | None, run_ids: Iterable[int]) -> dict[int, VolumeCorrection]:
    """Corrections by run id. A run that could not be corrected is missing; without a step, none needs any."""
    if step_id is None:
        return dict.fromkeys(run_ids, VolumeCorrection())
    return {
        row.run_id: VolumeCorrection(row.evaporation_k1, row.evaporation_k2_per_min, row.normalisation_factor)
        for row in session.scalars(select(Correction).filter_by(step_id=step_id))
    }
