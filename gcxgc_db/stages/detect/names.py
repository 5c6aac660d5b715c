"""Carrying the names in a vendor's peak table over to the peaks detected in the same run."""

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.arrays import Ints, Points
from ...domain.peaks import Peaks
from ...engine.facts import RunFacts
from ...methods.peaks.neighbours import NONE, nearest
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
    if not len(peaks):
        return np.full(0, NONE)
    reach = np.column_stack([peaks.width1_min, peaks.width2_s])
    if period_s:
        # Tables give whole modulations, and may count a wrapped peak to the modulation before.
        reach[:, 0] = np.maximum(reach[:, 0], 1.2 * period_s / 60)
        listed = np.where(np.isnan(listed[:, 1:]), np.nan, listed)
    scale = np.median(reach, axis=0)
    partner, offset = nearest(peaks.points, listed, scale, period_s)
    back = np.append(nearest(listed, peaks.points, scale, period_s)[0], NONE)
    is_mutual = back[partner] == np.arange(len(peaks))
    is_close = np.linalg.norm(offset / np.nan_to_num(np.maximum(reach, scale), nan=1), axis=1) <= 1
    return np.where(is_mutual & is_close, partner, NONE)
