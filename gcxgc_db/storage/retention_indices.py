"""Stored retention indices, as arrays."""

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ..domain.arrays import Floats, Ints
from ..models.retention_indices import IndexedPeak


def read_retention_indices(session: Session, match_step_id: int | None, peak_ids: Ints) -> Floats:
    """The index of each peak; NaN outside the ladder, and everywhere if the run has no ladder or no match step."""
    rows = session.execute(select(IndexedPeak.peak_id, IndexedPeak.retention_index).filter_by(step_id=match_step_id))
    found = {row.peak_id: row.retention_index for row in rows}
    return np.array([found.get(peak, np.nan) for peak in peak_ids.tolist()], float)
