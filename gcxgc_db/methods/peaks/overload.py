"""The tops of peaks that overload the detector: cut off flat, or ragged where single ions saturate."""

import numpy as np

from ...domain.arrays import Floats, Ints
from ..artefacts.ridges import find_crests
from ..signal.background import Background
from ..signal.baseline import saturated_points

# Only what reaches this share of the run's highest signal can be near the end of the detector's range.
OVERLOAD_LEVEL = 0.5
# The top of a slice is what lies above this share of its height, and its foot ends at this share.
TOP_SHARE = 0.7
FOOT_SHARE = 0.3
# A ragged top has this many maxima, with dips between them of this share of the height and this many deviations.
MIN_MAXIMA = 3
MIN_DIP_SHARE = 0.02
MIN_DIP_SD = 4.0
# Separate peaks are at least three times as far apart as their front takes from foot to top. Ragged maxima are closer.
MAX_SPACING_RISES = 2.5


def overloaded_points(raw: Floats, background: Background) -> Ints:
    """The points on the tops of overloaded peaks.

    Args:
        raw: The raw signal, of shape (modulations, points).
        background: Its instrument background.

    Returns:
        Ascending indices into the flattened signal.
    """
    points = raw.shape[1]
    flat = raw.ravel()
    floor = float(np.median(background.level))
    least_height = OVERLOAD_LEVEL * (float(flat.max()) - floor)
    found = [saturated_points(raw)]
    high = np.flatnonzero(flat > floor + TOP_SHARE * least_height)
    for stretch in np.split(high, np.flatnonzero(np.diff(high) > 1) + 1):
        if len(stretch) > 2 * MIN_MAXIMA and flat[stretch].max() - floor >= least_height:
            row = stretch[0] // points
            first = max(stretch[0] - len(stretch), 0)
            values = flat[first : stretch[-1] + 2] - background.level[row]
            apex = stretch[np.argmax(flat[stretch])] - first
            found.append(first + _ragged_top(values, apex, background.noise[row]))
    return np.unique(np.concatenate(found))


def _ragged_top(values: Floats, apex: int, noise: float) -> Ints:
    """The indices of the top of one slice if it is ragged, or else none."""
    height = values[apex]
    is_maximum = (values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]) & (values[1:-1] >= TOP_SHARE * height)
    if np.count_nonzero(is_maximum) < MIN_MAXIMA:  # As on nearly every top.
        return np.empty(0, np.int64)
    below = np.flatnonzero(values < TOP_SHARE * height)
    top = np.arange(below[below < apex].max(initial=-1) + 1, below[below > apex].min(initial=len(values)))
    min_dip = max(MIN_DIP_SHARE * height, MIN_DIP_SD * noise)
    maxima = find_crests(values[None], np.array([min_dip]), 1.0).top
    maxima = maxima[np.isin(maxima, top)]
    below_foot = np.flatnonzero(values[: top[0]] < FOOT_SHARE * height)
    if len(maxima) < MIN_MAXIMA or not len(below_foot):
        return top[:0]
    front = np.arange(below_foot[-1], top[0] + 1)
    rise = np.ptp(np.interp(np.array([FOOT_SHARE, TOP_SHARE]) * height, np.maximum.accumulate(values[front]), front))
    return top if np.diff(np.sort(maxima)).min() <= MAX_SPACING_RISES * rise else top[:0]
