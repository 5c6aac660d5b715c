"""Retention drift between two runs of the source oil."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ...domain.arrays import Floats
from ...errors import InputError
from .ion_peaks import IonPeaks

PROMINENT_PEAKS = 12
PROMINENT_SHARE = 0.05
# How fast drift may change, in minutes per minute, at the cost of one anchor.
USUAL_SLOPE = 0.02
# In the same oil, a peak's height over the highest of its ion stays within this factor.
HEIGHT_FACTOR = 2.0
MIN_ANCHORS = 3
MIN_SHARE_FOUND = 0.7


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

    Isomers lie closer together than runs may drift, so the nearest peak will not do. The true pairs are the longest
    chain of peaks of like height along which the drift changes slowly.
    """
    candidates, count = [], 0
    for ours, theirs in zip(run, leading, strict=True):
        if not len(ours) or not len(theirs):
            continue
        tallest = np.argsort(-theirs.height, kind="stable")[:PROMINENT_PEAKS]
        for index in tallest[theirs.height[tallest] >= PROMINENT_SHARE * theirs.height.max()]:
            late = ours.rt1_min - theirs.rt1_min[index]
            ratio = (ours.height / ours.height.max()) / (theirs.height[index] / theirs.height.max())
            likeness = 1 - (np.log(ratio) / np.log(HEIGHT_FACTOR)) ** 2
            fitting = np.flatnonzero((np.abs(late) <= max_drift_min) & (likeness > 0))
            candidates += [(theirs.rt1_min[index], late[each], likeness[each]) for each in fitting]
            count += 1
    time, late, likeness = np.array(sorted(candidates), float).reshape(-1, 3).T
    anchors = _best_chain(time, late, likeness, tolerance_min)
    if len(anchors) < max(MIN_ANCHORS, MIN_SHARE_FOUND * count):
        raise InputError(f"only {len(anchors)} of {count} prominent peaks are found within {max_drift_min:g} min")
    smoothed = median_filter(late[anchors], 3, mode="nearest")
    return Drift(np.maximum.accumulate(time[anchors] + smoothed), smoothed)


def _best_chain(time: Floats, late: Floats, reward: Floats, tolerance_min: float) -> list[int]:
    """The candidates, in ascending time, whose rewards less the changes in drift between them add up to most."""
    if not len(time):
        return []
    total, previous = reward.copy(), np.full(len(time), -1)
    for here in range(1, len(time)):
        gap = time[here] - time[:here]
        change = (late[here] - late[:here]) / (tolerance_min / 2 + USUAL_SLOPE * gap)
        gain = np.where(gap > 0, total[:here] - change**2, 0)
        if gain.max() > 0:
            total[here], previous[here] = total[here] + gain.max(), gain.argmax()
    chain = [int(total.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return chain[::-1]
