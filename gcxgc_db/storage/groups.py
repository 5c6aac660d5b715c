"""Stored peak groups, as matrices."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Integer, Select, bindparam, cast, func, select, union_all
from sqlalchemy.orm import Session

from ..domain.arrays import Floats, Ints, Mask, Points
from ..models.compounds import Compound
from ..models.groups import AtlasMember, GroupMember, PeakGroup, is_group_of, own_members_of, parts_of
from ..models.peaks import Peak
from ..models.steps import Step
from .bulk import select_columns

# The columns behind the matrices of `Groups`, in their order, each with its type and what stands for no measurement.
MEASURED: dict[str, tuple[type, object]] = {
    "status": (object, ""),
    "peak_id": (int, 0),
    **dict.fromkeys(("volume", "corrected_volume", "limit_volume", "volume_sd", "lent_volume"), (float, np.nan)),
}

Columns = dict[str, NDArray[Any]]
PartReader = Callable[[Session, int], Columns]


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


def read_part(session: Session, step_id: int) -> Columns:
    """The `atlas_index` and the `MEASURED` columns of a `collate_part` step."""
    return _read_columns(session, _part_statement(), step_id=step_id)


def read_groups(session: Session, step_id: int, run_ids: Sequence[int], part: PartReader = read_part) -> Groups:
    """The groups of a track step in elution order, with their measurements in some runs.

    `part` may stand in for `read_part` where the caller has kept some of what that gives.
    """
    g = PeakGroup
    place = g.rt1_min, g.rt2_s, g.width1_min, g.width2_s
    identity = Compound.name, g.compound_class, g.purity, cast(g.is_mixture, Integer)
    ids, constituents, atlas_index, rt1, rt2, width1, width2, *facts = select_columns(
        session,
        select(g.id, g.constituent_id, func.coalesce(g.atlas_index, -1), *place, *identity)
        .outerjoin(Compound)
        .where(is_group_of(step_id))
        .order_by(g.rt1_min, g.rt2_s, g.id),
        *(int, int, int, float, float, float, float, object, object, float, bool),
    )
    matrices: Columns = {
        name: np.full((len(ids), len(run_ids)), blank, dtype) for name, (dtype, blank) in MEASURED.items()
    }
    if run_ids:
        own = own_members_of(step_id).where(GroupMember.run_id.in_(run_ids))
        measured = _read_columns(session, _measured(own, "group_id", "run_id"))
        cells = _indices(measured["group_id"], ids), _indices(measured["run_id"], np.array(run_ids))
        for name, matrix in matrices.items():
            matrix[cells] = measured[name]
        for part_id, run_id in session.execute(parts_of(step_id).where(Step.run_id.in_(run_ids))).all():
            measured = part(session, part_id)
            _, rows, entries = np.intersect1d(atlas_index, measured["atlas_index"], return_indices=True)
            for name, matrix in matrices.items():
                matrix[rows, run_ids.index(run_id)] = measured[name][entries]
    points = np.column_stack([rt1, rt2])
    return Groups(ids, constituents, points, np.column_stack([width1, width2]), *facts, *matrices.values())


def read_holders(session: Session, step_id: int, peak_ids: Select[int]) -> dict[int, tuple[int, float | None]]:
    """By peak, for those of some that a step's groups hold: the group's id, and its volume there."""
    a = AtlasMember
    # The sum keeps SQLite from going through all of each part, instead of looking up the peaks.
    is_in_part = (a.step_id + 0).in_(parts_of(step_id).with_only_columns(Step.id))
    shared = select(a.peak_id, PeakGroup.id, a.volume).join_from(a, PeakGroup, PeakGroup.atlas_index == a.atlas_index)
    own = own_members_of(step_id).with_only_columns(GroupMember.peak_id, PeakGroup.id, GroupMember.volume)
    both = union_all(
        shared.where(a.peak_id.in_(peak_ids), is_in_part, is_group_of(step_id)),
        own.where(GroupMember.peak_id.in_(peak_ids)),
    )
    return {row.peak_id: (row.id, row.volume) for row in session.execute(both)}


@cache
def _part_statement() -> Select[Any]:
    return _measured(select(AtlasMember).filter_by(step_id=bindparam("step_id")), "atlas_index")


def _measured(members: Select[Any], *keys: str) -> Select[Any]:
    m = members.subquery().c
    values = [func.coalesce(m.peak_id, 0).label(name) if name == "peak_id" else m[name] for name in MEASURED]
    return select(*(m[key] for key in keys), *values)


def _read_columns(session: Session, statement: Select[Any], **bound: Any) -> Columns:
    names = statement.selected_columns.keys()
    dtypes = [MEASURED[name][0] if name in MEASURED else int for name in names]
    return dict(zip(names, select_columns(session, statement, *dtypes, **bound), strict=True))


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
