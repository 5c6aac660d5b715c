"""Retention drift between two runs of the source oil."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ...domain.arrays import Floats, Ints
from ...errors import InputError
from .ion_peaks import IonPeaks

# Drift is measured on this many of each ion's tallest peaks, if they reach this share of the tallest.
PROMINENT_PEAKS = 12
PROMINENT_SHARE = 0.05
# How fast drift may change, in minutes per minute, at the cost of one anchor.
USUAL_SLOPE = 0.02
# In the same oil, a peak's height over the highest of its ion stays within this factor.
HEIGHT_FACTOR = 2.0
# The runs are taken for one oil only if this many prominent peaks, and this share of them, find a partner.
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
    """Measure the drift between two runs of one oil, by pairing the prominent peaks of the same ions.

    Isomers lie closer together than runs may drift, so the nearest peak will not do. The true pairs are the longest
    chain of peaks of like height along which the drift changes slowly.

    Args:
        run: The peaks of each ion in the run that has drifted.
        leading: Those of the same ions, in the same order, in the run whose times are kept.
        max_drift_min: The most that a peak may have moved.
        tolerance_min: How far a peak may lie from where the drift puts it.

    Raises:
        InputError: If too few prominent peaks find a partner.
    """
    candidates: list[tuple[float, float, float]] = []
    n_prominent = 0
    for peaks, leading_peaks in zip(run, leading, strict=True):
        if not len(peaks) or not len(leading_peaks):
            continue
        for index in _prominent(leading_peaks):
            candidates += _possible_partners(peaks, leading_peaks, index, max_drift_min)
            n_prominent += 1
    time_min, late_min, likeness = np.array(sorted(candidates), float).reshape(-1, 3).T
    anchors = _best_chain(time_min, late_min, likeness, tolerance_min)
    if len(anchors) < max(MIN_ANCHORS, MIN_SHARE_FOUND * n_prominent):
        raise InputError(f"only {len(anchors)} of {n_prominent} prominent peaks are found within {max_drift_min:g} min")
    smoothed = median_filter(late_min[anchors], 3, mode="nearest")
    return Drift(np.maximum.accumulate(time_min[anchors] + smoothed), smoothed)


def _prominent(peaks: IonPeaks) -> Ints:
    tallest = np.argsort(-peaks.height, kind="stable")[:PROMINENT_PEAKS]
    return np.asarray(tallest[peaks.height[tallest] >= PROMINENT_SHARE * peaks.height.max()])


def _possible_partners(
    peaks: IonPeaks, leading: IonPeaks, index: int, max_drift_min: float
) -> list[tuple[float, float, float]]:
    """For each peak that may be the leading run's peak `index`: that one's time, the drift, and a likeness up to 1."""
    late_min = peaks.rt1_min - leading.rt1_min[index]
    height_ratio = (peaks.height / peaks.height.max()) / (leading.height[index] / leading.height.max())
    likeness = 1 - (np.log(height_ratio) / np.log(HEIGHT_FACTOR)) ** 2
    possible = np.flatnonzero((np.abs(late_min) <= max_drift_min) & (likeness > 0))
    return [(leading.rt1_min[index], late_min[each], likeness[each]) for each in possible]


def _best_chain(time_min: Floats, late_min: Floats, reward: Floats, tolerance_min: float) -> list[int]:
    """The candidates, in ascending time, whose rewards less the changes in drift between them add up to most.

    By dynamic programming: `total` is the best sum of a chain that ends at each candidate.
    """
    if not len(time_min):
        return []
    total = reward.copy()
    previous = np.full(len(time_min), -1)
    for here in range(1, len(time_min)):
        gap_min = time_min[here] - time_min[:here]
        change = (late_min[here] - late_min[:here]) / (tolerance_min / 2 + USUAL_SLOPE * gap_min)
        gain = np.where(gap_min > 0, total[:here] - change**2, 0)
        if gain.max() > 0:
            total[here] += gain.max()
            previous[here] = gain.argmax()
    chain = [int(total.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return chain[::-1]
