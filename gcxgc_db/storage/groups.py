"""Stored peak groups, as matrices."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from ..domain.arrays import Floats, Ints, Mask, Points
from ..models.compounds import Compound
from ..models.groups import PeakGroup, is_group_of, members_of
from ..models.peaks import Peak
from .bulk import select_columns


@dataclass(frozen=True)
class Groups:
    """A track step's groups. Matrices have a row per group and a column per run that was asked for."""

    ids: Ints
    constituent_ids: Ints
    points: Points
    widths: Points
    """At half height."""
    compounds: NDArray[Any]
    classes: NDArray[Any]
    purity: Floats
    is_mixture: Mask
    status: NDArray[Any]
    """Empty where the run was not tracked, or does not reach the group's position."""
    peak_ids: Ints
    """Zero where no peak was detected."""
    volume: Floats
    corrected_volume: Floats
    """NaN where there is no measurement; half the limit where it is below the limit and was not re-integrated."""
    limit_volume: Floats
    volume_sd: Floats
    lent_volume: Floats
    """The random and the systematic error of `corrected_volume`; NaN where it was not fitted to a signal."""


def read_groups(session: Session, step_id: int, run_ids: Sequence[int]) -> Groups:
    """The groups of a track step in elution order, with their measurements in some runs."""
    g = PeakGroup
    m = members_of(step_id).c
    place = g.rt1_min, g.rt2_s, g.width1_min, g.width2_s
    ids, constituents, rt1, rt2, width1, width2, *facts = select_columns(
        session,
        select(g.id, g.constituent_id, *place, Compound.name, g.compound_class, g.purity, g.is_mixture)
        .outerjoin(Compound)
        .where(is_group_of(step_id))
        .order_by(g.rt1_min, g.rt2_s, g.id),
        *(int, int, float, float, float, float, object, object, float, bool),
    )
    volumes = m.volume, m.corrected_volume, m.limit_volume, m.volume_sd, m.lent_volume
    owners, runs, *measured = select_columns(
        session,
        select(m.group_id, m.run_id, m.status, func.coalesce(m.peak_id, 0), *volumes).where(m.run_id.in_(run_ids)),
        *(int, int, object, int, *[float] * len(volumes)),
    )
    shape = len(ids), len(run_ids)
    matrices: list[NDArray[Any]] = [
        np.full(shape, "", object),
        np.zeros(shape, int),
        *np.full((len(volumes), *shape), np.nan),
    ]
    cells = _indices(owners, ids), _indices(runs, np.array(run_ids, int))
    for matrix, values in zip(matrices, measured, strict=True):
        matrix[cells] = values
    return Groups(ids, constituents, np.column_stack([rt1, rt2]), np.column_stack([width1, width2]), *facts, *matrices)


def _indices(sought: Ints, ids: Ints) -> Ints:
    order = np.argsort(ids)
    return order[np.searchsorted(ids, sought, sorter=order)]


def read_reported_names(session: Session, groups: Groups, detect_step_ids: Sequence[int]) -> list[str | None]:
    """What the vendor's tables call each group's peaks most often. That is a suggestion, and no identity."""
    named = select(Peak.id, Peak.reported_name).where(Peak.step_id.in_(detect_step_ids), Peak.reported_name != "")
    ids, names = select_columns(session, named, int, object)
    name_of = dict(zip(ids.tolist(), names.tolist(), strict=True))
    votes = (Counter(name_of[peak] for peak in peaks if peak in name_of) for peaks in groups.peak_ids.tolist())
    return [max(each, key=each.__getitem__, default=None) for each in votes]
