"""Writing peak groups and their measurements, and reading some back as they were tracked."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from ..domain.arrays import Floats, Ints, Points
from ..methods.corrections.evaporation import VolumeCorrection
from ..methods.tracking.tracks import NO_PEAK, Status, Tracks
from ..models.base import Base
from ..models.groups import GroupMember, PeakGroup, members_of
from .bulk import as_stored, insert_columns, insert_numbered, select_columns
from .groups import MEASURED, Columns

STATUS_NAMES = [status.name.lower() for status in Status]


def store_groups(session: Session, step_id: int, points: Points, widths: Points, **columns: Any) -> Ints:
    """Store a step's groups, and return their ids."""
    places = {"rt1_min": points[:, 0], "rt2_s": points[:, 1], "width1_min": widths[:, 0], "width2_s": widths[:, 1]}
    return insert_numbered(session, PeakGroup, step_id=step_id, **places, **columns)


def store_members(
    session: Session,
    group_ids: Ints,
    run_ids: Sequence[int],
    tracks: Tracks,
    peak_ids: Ints,
    corrections: Mapping[int, VolumeCorrection],
) -> None:
    """Store the measurements of some groups. `peak_ids` is shaped as `tracks.members`, and below 1 for no peak."""
    # Group by group, which is the order of the table's key.
    rows, columns = np.nonzero(tracks.status != Status.NOT_COVERED)
    covered = rows, columns
    values = member_values(tracks, covered, _factors(tracks, run_ids, corrections)[covered])
    keys = {"group_id": group_ids[rows], "run_id": np.array(run_ids, int)[columns]}
    insert_members(session, GroupMember, values, peak_ids[covered], **keys)


def member_values(tracks: Tracks, cells: tuple[Ints, Ints | int], factor: Floats) -> dict[str, NDArray[Any]]:
    """The numbers that are stored of some cells, given by rows and columns, with each one's correction factor."""
    return {
        "status": tracks.status[cells],
        "rt1_min": tracks.raw_points[cells][:, 0],
        "rt2_s": tracks.raw_points[cells][:, 1],
        "volume": tracks.volume[cells],
        "corrected_volume": tracks.volume[cells] * factor,
        "limit_volume": tracks.limit[cells] * factor,
        "volume_sd": tracks.volume_sd[cells] * factor,
        "lent_volume": tracks.lent[cells] * factor,
        "certainty": tracks.certainty[cells],
    }


def insert_members(
    session: Session, model: type[Base], values: dict[str, NDArray[Any]], peak_ids: Ints, **keys: Any
) -> None:
    """Store what `member_values` gave. A peak id below 1 is no peak."""
    status = np.array(STATUS_NAMES, object)[values["status"]]
    peak_id = np.where(peak_ids > 0, peak_ids.astype(object), np.array(None))
    insert_columns(session, model, **keys, peak_id=peak_id, **values | {"status": status})


def as_read(values: dict[str, NDArray[Any]], peak_ids: Ints, atlas_index: Ints) -> Columns:
    """What `read_part` gives once these members of an atlas are stored."""
    volumes = {name: as_stored(values[name]) for name, (dtype, _) in MEASURED.items() if dtype is float}
    status = np.array(STATUS_NAMES, object)[values["status"]]
    return {"atlas_index": atlas_index, "status": status, "peak_id": peak_ids, **volumes}


def read_members(
    session: Session,
    step_id: int,
    group_ids: Ints,
    run_ids: Sequence[int],
    tracks: Tracks,
    corrections: Mapping[int, VolumeCorrection],
) -> None:
    """Enter the stored measurements of a few groups, in ascending order, into `tracks`. Its members are peak ids."""
    m = members_of(step_id).c
    matrices = (tracks.volume, tracks.certainty, tracks.limit, tracks.volume_sd, tracks.lent)
    values = (m.rt1_min, m.rt2_s, m.volume, m.certainty, m.limit_volume, m.volume_sd, m.lent_volume)
    statement = select(m.group_id, m.run_id, func.coalesce(m.peak_id, NO_PEAK), m.status, *values)
    owners, runs, peaks, statuses, rt1, rt2, *measured = select_columns(
        session, statement.where(m.group_id.in_(group_ids.tolist())), int, int, int, object, *[float] * len(values)
    )
    cells = (np.searchsorted(group_ids, owners), np.array([run_ids.index(run) for run in runs], int))
    tracks.members[cells] = peaks
    tracks.status[cells] = [STATUS_NAMES.index(status) for status in statuses]
    tracks.raw_points[cells] = np.column_stack([rt1, rt2])
    for matrix, column in zip(matrices, measured, strict=True):
        matrix[cells] = column
    factor = _factors(tracks, run_ids, corrections)
    for matrix in (tracks.limit, tracks.volume_sd, tracks.lent):
        matrix /= factor


def _factors(tracks: Tracks, run_ids: Sequence[int], corrections: Mapping[int, VolumeCorrection]) -> Floats:
    factor = np.full(tracks.volume.shape, np.nan)
    for column, run_id in enumerate(run_ids):
        if correction := corrections.get(run_id):
            factor[:, column] = correction.factor(tracks.raw_points[:, column, 0])
    return factor
