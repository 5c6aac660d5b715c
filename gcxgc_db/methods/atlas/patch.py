"""The signal around one constituent in one run, beside what was fitted to it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...domain.image import Image
from .drawing import FittedPeaks

PLANE_ROUNDS = 4
# Without fitted peaks to take away first, the baseline is this percentile of the patch.
FLOOR_PERCENTILE = 10
# A constituent's footprint is where its fitted peak has this share of its height.
FOOT_SHARE = 0.02


@dataclass(frozen=True)
class Patch:
    """Images of shape (first dimension, second dimension). In 1D GC they have one column."""

    rt1_min: Floats
    rt2_s: Floats
    """It runs on below zero and beyond the period, so a peak that wraps around stays whole. NaN in 1D GC."""
    signal: Floats
    """Above a plane under the peaks. NaN outside the recording."""
    fitted: Floats
    """All fitted peaks."""
    own: Floats
    """The constituent's fitted peaks."""

    @classmethod
    def cut(
        cls, image: Image, period_s: float | None, centre: Floats, reach: Floats, peaks: FittedPeaks | None, own: Points
    ) -> Self:
        """Cut a patch out of a run.

        Args:
            image: The run's raw signal; in 1D GC, a single row.
            period_s: The modulation period, or None in 1D GC.
            centre: `rt1_min` and `rt2_s` of the middle of the patch.
            reach: How far it goes to each side, in the same units.
            peaks: What was fitted to the run, if anything.
            own: The positions at which the constituent was measured: one, or one per merged part.
        """
        rt1_min, rt2_s, index = _window(image, period_s, centre, reach)
        is_recorded = (index >= 0) & (index < image.values.size)
        index = index.clip(0, image.values.size - 1)
        raw = image.values.ravel()[index].astype(float)
        if peaks is None:
            fitted = np.zeros(raw.shape)
            mine = np.zeros(raw.shape)
            baseline = np.full(raw.shape, np.percentile(raw, FLOOR_PERCENTILE))
        else:
            like, first = _stretch(image, period_s, int(index.min()), int(index.max()))
            fitted = peaks.draw(like, period_s).values.ravel()[index - first]
            parts = (peaks.of_constituent(point, period_s).draw(like, period_s) for point in own)
            mine = sum((part.values.ravel()[index - first] for part in parts), np.zeros(raw.shape))
            baseline = _robust_plane(raw - fitted)
        return cls(rt1_min, rt2_s, np.where(is_recorded, raw - baseline, np.nan), fitted, mine)

    def share_after(self, axis: int, time: float) -> float:
        """The share of the constituent's signal that elutes after a time: a perpendicular drop.

        Its signal is what the neighbours' fitted peaks leave within its footprint. A point that the drop runs through
        is shared. The result is NaN if there is no such signal.
        """
        is_within = self.own > FOOT_SHARE * self.own.max()
        own_signal = np.where(is_within, self.signal - (self.fitted - self.own), 0)
        profile = np.nansum(own_signal, axis=1 - axis)
        times = (self.rt1_min, self.rt2_s)[axis]
        after = np.clip((times - time) / (times[1] - times[0]) + 0.5, 0, 1)
        return float(np.clip(profile @ after / profile.sum(), 0, 1)) if profile.sum() > 0 else np.nan


def _window(image: Image, period_s: float | None, centre: Floats, reach: Floats) -> tuple[Floats, Floats, Ints]:
    """The times along both sides of a patch, and the index of each of its points in the flattened image."""

    def around(middle: float, steps: float) -> Ints:
        half = max(int(np.ceil(steps)), 2)
        return np.arange(-half, half + 1) + round(middle)

    if period_s is None:
        points = around((centre[0] * 60 - image.start_s) / image.interval_s, reach[0] * 60 / image.interval_s)
        return (image.start_s + points * image.interval_s) / 60, np.array([np.nan]), points[:, None]
    rows = around((centre[0] * 60 - image.start_s) / period_s, reach[0] * 60 / period_s)
    columns = around(centre[1] / image.interval_s, min(reach[1], period_s / 2) / image.interval_s)
    index = rows[:, None] * image.values.shape[1] + columns
    return (image.start_s + rows * period_s) / 60, np.asarray(columns * image.interval_s), index


def _stretch(image: Image, period_s: float | None, first: int, last: int) -> tuple[Image, int]:
    """The part of an image that holds a range of its points, and the index at which it starts."""
    if period_s is None:
        # Drawing may drop a few points at the end of a row, so it gets some to spare.
        values = np.zeros((1, 2 * (last - first + 1)))
        return Image(values, image.start_s + first * image.interval_s, values.size * image.interval_s), first
    width = image.values.shape[1]
    row = first // width
    return Image(image.values[row : last // width + 1], image.start_s + row * period_s, period_s), row * width


def _robust_plane(values: Floats) -> Floats:
    """The plane with the least absolute deviation, which a peak that was not fitted hardly lifts."""
    terms = np.column_stack([np.ones(values.size), *(axis.ravel() for axis in np.indices(values.shape))])
    flat = values.ravel()
    plane = np.full(values.size, np.median(flat))
    for _ in range(PLANE_ROUNDS):
        deviation = np.abs(flat - plane)
        weights = 1 / np.maximum(deviation, np.median(deviation) or 1.0)
        weighted = terms.T * (weights / weights.max())
        plane = terms @ np.linalg.lstsq(weighted @ terms, weighted @ flat, rcond=None)[0]
    return plane.reshape(values.shape)
