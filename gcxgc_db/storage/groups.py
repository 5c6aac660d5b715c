"""Stored peak groups, as matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from ..domain.arrays import Floats, Ints, Points
from ..models.compounds import Compound
from ..models.groups import GroupMember, PeakGroup
from .bulk import select_columns


@dataclass(frozen=True)
class Groups:
    """A track step's groups. Matrices have a row per group and a column per run that was asked for."""

    ids: Ints
    constituent_ids: Ints
    points: Points
    compounds: NDArray[Any]
    status: NDArray[Any]
    """Empty where the run was not tracked."""
    peak_ids: Ints
    """Zero where no peak was detected."""
    corrected_volume: Floats
    """NaN where there is no measurement; half the limit where it is below the limit and was not re-integrated."""
    limit_volume: Floats


def read_groups(session: Session, step_id: int, run_ids: Sequence[int]) -> Groups:
    """The groups of a track step, with their measurements in some runs."""
    group = PeakGroup
    ids, constituents, rt1, rt2, compounds = select_columns(
        session,
        select(group.id, group.constituent_id, group.rt1_min, group.rt2_s, Compound.name)
        .outerjoin(Compound)
        .where(group.step_id == step_id)
        .order_by(group.id),
        *(int, int, float, float, object),
    )
    m = GroupMember
    owners, runs, *measured = select_columns(
        session,
        select(m.group_id, m.run_id, m.status, func.coalesce(m.peak_id, 0), m.corrected_volume, m.limit_volume)
        .join(group)
        .where(group.step_id == step_id),
        *(int, int, object, int, float, float),
    )
    shape = len(ids), len(run_ids)
    matrices: list[NDArray[Any]] = [np.full(shape, "", object), np.zeros(shape, int), *np.full((2, *shape), np.nan)]
    rows = np.searchsorted(ids, owners)
    for column, run_id in enumerate(run_ids):
        mine = runs == run_id
        for matrix, values in zip(matrices, measured, strict=True):
            matrix[rows[mine], column] = values[mine]
    return Groups(ids, constituents, np.column_stack([rt1, rt2]), compounds, *matrices)
