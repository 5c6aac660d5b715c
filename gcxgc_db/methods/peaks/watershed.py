"""Outlining peaks by the inverted watershed (Reichenbach et al., Chemom. Intell. Lab. Syst. 2004, 71, 107).

The image is treated as one flat trace in which a pixel's neighbours lie one point and one modulation away.
So the top of a modulation continues at the bottom of the next, and a peak on that edge stays whole.
"""

from collections.abc import Callable

import numpy as np

from ...domain.arrays import Floats, Ints
from ..compiled import compiled, inner

# A compound's slices shift from one modulation to the next, by up to this share of their width at half height.
MAX_SLICE_SHIFT = 0.75
# The signal between two such slices dips by up to this share, though no modulation between them could hold a valley.
SHIFTED_SLICE_DIP = 0.35
# A slice that overloads the column is a ramp, this many times as long on one side as on the other. The compound's
# smaller slices have their tops anywhere along it, up to this many times the distance to its half height.
OVERLOAD_ASYMMETRY = 4
RAMP_HALF_WIDTHS = 1.75


def watershed(image: Floats, floor: Floats, min_dip: Callable[[Ints], Floats]) -> tuple[Ints, Ints]:
    """Label each pixel with the peak that it drains from.

    Each pixel joins its highest neighbour's peak or starts one. A maximum that rises too little above the pass to a
    higher one is noise on that peak's flank or flat top, or another slice of the same compound, and joins it.

    Args:
        image: The smoothed signal above the baseline, of shape (modulations, points).
        floor: One height per modulation, at or below which a pixel is in no peak.
        min_dip: Gives, for maxima as indices into the flattened image, how far each must rise above its pass.

    Returns:
        The labels, shaped as the image and −1 outside the peaks, and each label's apex as a flat index.
    """
    width = image.shape[1]
    flat = image.ravel()
    labels, apexes = _climb(flat, width, floor)
    heights = flat[apexes]
    dips = min_dip(apexes)
    passes, pairs = _shallow_passes(flat, width, labels, heights - np.maximum(dips, SHIFTED_SLICE_DIP * heights))
    owners = _join(heights, dips, passes, pairs, np.argsort(-passes, kind="stable"))
    _join_slices(owners, flat, apexes, width, pairs)
    survivors, renumbered = np.unique(owners, return_inverse=True)
    _relabel(labels, renumbered)
    return labels.reshape(image.shape), apexes[survivors]


def _climb(flat: Floats, width: int, floor: Floats) -> tuple[Ints, Ints]:
    """Label each pixel with the maximum that its steepest way up leads to. Returns the labels and the maxima."""
    uphill = np.empty(len(flat), np.uint32)
    labels = np.empty(len(flat), np.int32)
    _point_uphill(np.pad(flat, width + 1, constant_values=-np.inf), width, floor, uphill, labels)
    apexes = np.flatnonzero(labels == 0)
    labels[apexes] = np.arange(len(apexes))
    _label_by_summit(uphill, labels)
    return labels, apexes


@compiled
def _point_uphill(padded: Floats, width: int, floor: Floats, uphill: Ints, labels: Ints) -> None:
    """Point each pixel to the highest of itself and its neighbours, or to itself if it is not above the floor.

    The maxima above the floor get the label 0, and all other pixels −1. Without a branch, this runs in vectors.
    """
    for row in range(len(uphill) // width):
        first = row * width
        least = floor[row]
        before = padded[first:]
        own = padded[first + width :]
        after = padded[first + 2 * width :]
        targets = uphill[first:]
        marks = labels[first:]
        for point in range(width):
            # On a flat top the earlier pixel counts as higher, so every path ends.
            highest, step = _highest_of_three(before, point, -width, -np.inf, 0)
            highest, step = _highest_of_three(own, point, 0, highest, step)
            highest, step = _highest_of_three(after, point, width, highest, step)
            is_above = own[point + 1] > least
            targets[point] = first + point + step * is_above
            marks[point] = (is_above & (step == 0)) - 1


@inner
def _highest_of_three(row: Floats, first: int, step_to_middle: int, highest: float, step: int) -> tuple[float, int]:
    """The highest value so far and the step to it, after three more pixels of a row."""
    for index in range(3):
        value = row[np.uint64(first + index)]
        step = step_to_middle + index - 1 if value > highest else step
        highest = max(highest, value)
    return highest, step


@compiled
def _label_by_summit(uphill: Ints, labels: Ints) -> None:
    """Give each pixel the label of the one at which its way up ends."""
    # A sweep in each direction shortens nearly every way to one step, and needs no branch to do so.
    for here in range(len(uphill)):
        uphill[here] = uphill[uphill[here]]
    for step in range(len(uphill)):
        from_end = np.uint64(len(uphill) - 1 - step)
        uphill[from_end] = uphill[uphill[uphill[from_end]]]
    for start in range(len(uphill)):
        here = uphill[uphill[start]]
        while uphill[here] != here:
            here = uphill[here]
        uphill[start] = here
        labels[start] = labels[here]


@compiled
def _shallow_passes(flat: Floats, width: int, labels: Ints, high_enough: Floats) -> tuple[Floats, Ints]:
    """Height and the two labels of each border crossing that lies within the dip of either side's apex."""
    size = len(flat)
    passes = np.empty(size)
    pairs = np.empty((size, 2), np.int32)
    count = 0
    for here in range(size):
        mine = labels[here]
        if mine < 0:
            continue
        for offset in (1, width - 1, width, width + 1):
            there = np.uint64(here + offset)
            theirs = labels[there] if here + offset < size else -1
            if (theirs < 0) | (theirs == mine):
                continue
            height = min(flat[here], flat[there])
            if height < min(high_enough[mine], high_enough[theirs]):
                continue
            if count and pairs[count - 1, 0] == mine and pairs[count - 1, 1] == theirs:
                passes[count - 1] = max(passes[count - 1], height)
            elif count < size:
                passes[count] = height
                pairs[count, 0] = mine
                pairs[count, 1] = theirs
                count += 1
    return passes[:count], pairs[:count]


@compiled
def _join(heights: Floats, min_dip: Floats, passes: Floats, pairs: Ints, order: Ints) -> Ints:
    """For each label, the label that absorbs it, taking the passes from the highest down."""
    owners = np.arange(len(heights))
    for index in order:
        high = _root(owners, pairs[index, 0])
        low = _root(owners, pairs[index, 1])
        if heights[low] > heights[high]:
            high, low = low, high
        if heights[low] - passes[index] <= min_dip[low]:
            owners[low] = high
    return owners


@compiled
def _join_slices(owners: Ints, flat: Floats, apexes: Ints, width: int, pairs: Ints) -> None:
    """Give each remaining maximum to a higher one that it overlaps in the modulation before or after it."""
    for high, low in pairs:
        if flat[apexes[low]] > flat[apexes[high]]:
            high, low = low, high
        apart = apexes[high] - apexes[low]
        if owners[low] != low or round(abs(apart) / width) != 1:
            continue
        shift = apart - width if apart > 0 else apart + width
        outwards = 1 if shift > 0 else -1
        far_side = _half_width(flat, apexes[high], outwards)
        near_side = _half_width(flat, apexes[high], -outwards)
        width_points = 2 * min(far_side, _half_width(flat, apexes[low], -outwards))
        is_shifted = abs(shift) <= MAX_SLICE_SHIFT * width_points
        is_on_ramp = near_side >= OVERLOAD_ASYMMETRY * far_side and abs(shift) <= RAMP_HALF_WIDTHS * near_side
        if is_shifted or is_on_ramp:
            owners[low] = _root(owners, high)
    for label in range(len(owners)):
        owners[label] = _root(owners, label)


@inner
def _half_width(flat: Floats, apex: int, step: int) -> int:
    """The points from an apex to the first one below half its height, or to a valley."""
    here = apex
    while 0 <= here + step < len(flat) and flat[apex] / 2 < flat[here] and flat[here + step] <= flat[here]:
        here += step
    return abs(here - apex)


@inner
def _root(owners: Ints, label: int) -> int:
    while owners[label] != label:
        owners[label] = owners[owners[label]]
        label = owners[label]
    return label


@compiled
def _relabel(labels: Ints, new_labels: Ints) -> None:
    for here in range(len(labels)):
        if labels[here] >= 0:
            labels[here] = new_labels[labels[here]]
