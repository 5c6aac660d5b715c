"""Retention drift between two runs of the source oil."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ...domain.arrays import Floats
from ...errors import InputError
from .ion_peaks import IonPeaks

PROMINENT_PEAKS = 12
# In the same oil, a peak's height over the highest of its ion stays within this factor.
HEIGHT_FACTOR = 1.6
MIN_ANCHORS = 3
MIN_SHARE_FOUND = 0.5


@dataclass(frozen=True)
class Drift:
    """How much later a run's prominent peaks come than the leading source run's, at ascending times of the run."""

    rt1_min: Floats
    late_min: Floats

    def corrected(self, rt1_min: Floats) -> Floats:
        """Times of the run, in the leading source run. The drift is linear between anchors and constant outside."""
        return rt1_min - np.interp(rt1_min, self.rt1_min, self.late_min)

    def undone(self, rt1_min: float) -> float:
        """A time of the leading source run, in the run."""
        return rt1_min + float(np.interp(rt1_min, self.rt1_min - self.late_min, self.late_min))


NO_DRIFT = Drift(np.zeros(1), np.zeros(1))


def measure_drift(
    run: Sequence[IonPeaks], leading: Sequence[IonPeaks], max_drift_min: float, tolerance_min: float
) -> Drift:
    """Pair the prominent peaks of the same ions in two runs of one oil.

    Isomers lie closer together than runs may drift, so the nearest peak will not do: of all straight lines through
    two candidate pairs, the one that explains most peaks decides which pairs are true.
    """
    candidates, count = [], 0
    for ours, theirs in zip(run, leading, strict=True):
        if not len(ours) or not len(theirs):
            continue
        tallest = np.argsort(-theirs.height, kind="stable")[:PROMINENT_PEAKS]
        for index in tallest[theirs.height[tallest] >= 0.05 * theirs.height.max()]:
            late = ours.rt1_min - theirs.rt1_min[index]
            unlike = np.log(ours.height / ours.height.max() / (theirs.height[index] / theirs.height.max()))
            fits = (np.abs(late) <= max_drift_min) & (np.abs(unlike) <= np.log(HEIGHT_FACTOR))
            candidates += [(count, *each) for each in zip(ours.rt1_min[fits], late[fits], strict=True)]
            count += 1
    peak, time, late = np.array(candidates, float).reshape(-1, 3).T
    anchors = np.empty(0, np.int64)
    if len(peak):
        expected = _best_line(peak, time, late, tolerance_min)
        for _ in range(3):  # Following the anchors found so far lets the drift curve away from the line.
            miss = np.abs(late - expected)
            order = np.lexsort((miss, peak))
            nearest = order[np.unique(peak[order], return_index=True)[1]]
            anchors = nearest[miss[nearest] <= tolerance_min]
            anchors = anchors[np.argsort(time[anchors])]
            smoothed = median_filter(late[anchors], 3, mode="nearest")
            expected = np.interp(time, time[anchors], smoothed)
    if len(anchors) < max(MIN_ANCHORS, MIN_SHARE_FOUND * count):
        raise InputError(f"only {len(anchors)} of {count} prominent peaks are found within {max_drift_min:g} min")
    return Drift(time[anchors], smoothed)


def _best_line(peak: Floats, time: Floats, late: Floats, tolerance_min: float) -> Floats:
    """The drift at each candidate on the line that passes closest to a candidate of most peaks."""
    best, firsts = (-1.0, late), np.unique(peak, return_index=True)[1]
    for through in range(len(time)):
        apart = np.abs(time - time[through]) > 20 * tolerance_min
        slopes = np.append(0, (late[apart] - late[through]) / (time[apart] - time[through]))
        lines = late[through] + slopes[:, None] * (time - time[through])
        closeness = (1 - ((late - lines) / tolerance_min) ** 2).clip(0)
        support = np.maximum.reduceat(closeness, firsts, axis=1).sum(axis=1)
        if support.max() > best[0]:
            best = support.max(), lines[support.argmax()]
    return best[1]
