"""Carrying the names in a vendor's peak table over to the peaks detected in the same run."""

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.arrays import Ints, Points
from ...domain.peaks import Peaks
from ...engine.facts import RunFacts
from ...models.peaks import Peak
from ...models.signals import PeakTable
from ...storage.bulk import select_columns


def vendor_names(session: Session, run: RunFacts, peaks: Peaks) -> tuple[list[str | None], int]:
    """A name or None for each peak, and how many peaks the table names."""
    rows = select(Peak.rt1_min, Peak.rt2_s, Peak.reported_name).join(PeakTable, PeakTable.step_id == Peak.step_id)
    rows = rows.where(PeakTable.run_id == run.id).order_by(Peak.id)
    rt1_min, rt2_s, listed = select_columns(session, rows, float, float, object)
    partners = same_peaks(peaks, np.column_stack([rt1_min, rt2_s]), run.period_s)
    return np.append(listed, np.array(None))[partners].tolist(), sum(map(bool, listed))


def same_peaks(peaks: Peaks, listed: Points, period_s: float | None) -> Ints:
    """For each peak, the listed position that is within its width and mutually nearest, or −1."""
    from scipy.spatial import KDTree

    usable = np.flatnonzero(np.isfinite(listed[:, : 2 if period_s else 1]).all(axis=1))
    if not len(peaks) or not len(usable):
        return np.full(len(peaks), -1)
    if period_s:
        # Tables give whole modulations, and may count a wrapped peak to the modulation before.
        reach = np.column_stack([np.maximum(peaks.width1_min, 1.2 * period_s / 60), peaks.width2_s])
        turns = (np.floor(listed[usable, 1] / period_s) + np.array([[0], [-1], [1]])).reshape(-1, 1)
        usable = np.tile(usable, 3)
        own, other = peaks.points, listed[usable] + turns * [period_s / 60, -period_s]
    else:
        reach, own, other = peaks.width1_min[:, None], peaks.points[:, :1], listed[usable, :1]
    scale = np.median(reach, axis=0)
    nearest = KDTree(other / scale).query(own / scale)[1]
    is_mutual = KDTree(own / scale).query(other[nearest] / scale)[1] == np.arange(len(own))
    is_close = np.linalg.norm((own - other[nearest]) / np.maximum(reach, scale), axis=1) <= 1
    return np.asarray(np.where(is_mutual & is_close, usable[nearest], -1))
