"""Stored corrections, as functions of retention time, and the standards behind them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from ..domain.arrays import Floats, Ints
from ..methods.corrections.evaporation import VolumeCorrection
from ..models.compounds import Compound
from ..models.corrections import Correction, FoundStandard
from ..models.peaks import Peak


@dataclass(frozen=True)
class FoundStandards:
    """Matrices of (runs, compounds). Where a standard is missing, its peak id is zero and the rest NaN."""

    ids: Ints
    peak_ids: Ints
    rt1_min: Floats
    volume: Floats
    """From the Gaussian fit where there is one."""


def read_corrections(session: Session, step_id: int | None, run_ids: Iterable[int]) -> dict[int, VolumeCorrection]:
    """Corrections by run id. A run that could not be corrected is missing; without a step, none needs any."""
    if step_id is None:
        return dict.fromkeys(run_ids, VolumeCorrection())
    c = Correction
    constants = select(c.run_id, c.evaporation_k1, c.evaporation_k2_per_min, c.normalisation_factor)
    rows = session.execute(constants.where(c.step_id == step_id, c.reason.is_(None)))
    return {
        r.run_id: VolumeCorrection(r.evaporation_k1, r.evaporation_k2_per_min, r.normalisation_factor) for r in rows
    }


def read_found_standards(session: Session, step_ids: Sequence[int], compounds: Sequence[str]) -> FoundStandards:
    """Some standards in the runs of some identify steps."""
    f, shape = FoundStandard, (len(step_ids), len(compounds))
    found = FoundStandards(np.zeros(shape, int), np.zeros(shape, int), np.full(shape, np.nan), np.full(shape, np.nan))
    volume = func.coalesce(f.gaussian_volume, Peak.volume)
    rows = session.execute(
        select(f.step_id, Compound.name, f.id, func.coalesce(f.peak_id, 0), Peak.rt1_min, volume)
        .join_from(f, Compound)
        .outerjoin(Peak, Peak.id == f.peak_id)
        .where(f.step_id.in_(step_ids), Compound.name.in_(compounds))
    )
    for step_id, name, *values in rows:
        at = step_ids.index(step_id), compounds.index(name)
        found.ids[at], found.peak_ids[at], found.rt1_min[at], found.volume[at] = values
    return found
