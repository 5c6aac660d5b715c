"""Outlining peaks by the inverted watershed (Reichenbach et al., Chemom. Intell. Lab. Syst. 2004, 71, 107).

The image is treated as one flat trace in which a pixel's neighbours lie one point and one modulation away.
So the top of a modulation continues at the bottom of the next, and a peak on that edge stays whole.
"""

import numpy as np

from ...domain.arrays import Floats, Ints
from ..compiled import compiled


def watershed(image: Floats, floor: Floats, min_dip: Floats) -> tuple[Ints, Ints]:
    """Label each pixel above its modulation's `floor` with the peak that it drains from, or with −1.

    Each pixel joins its highest neighbour's peak or starts one. A maximum that rises less than its modulation's
    `min_dip` above the pass to a higher one is noise on that peak's flank or flat top, and joins it.
    Returns the labels, shaped as the image, and each label's apex as a flat index.
    """
    width, flat = image.shape[1], image.ravel()
    labels, apexes = _climb(flat, width, floor)
    dip_of = min_dip[apexes // width]
    passes, pairs = _shallow_passes(flat, width, labels, flat[apexes] - dip_of)
    owners = _join(flat[apexes], dip_of, passes, pairs, np.argsort(-passes, kind="stable"))
    survivors, renumbered = np.unique(owners, return_inverse=True)
    _relabel(labels, renumbered)
    return labels.reshape(image.shape), apexes[survivors]


@compiled
def _climb(flat: Floats, width: int, floor: Floats) -> tuple[Ints, Ints]:
    size = len(flat)
    labels, uphill = np.full(size, -1, np.int32), np.empty(size, np.int32)
    apexes, count = np.empty(size // 2 + 1, np.int32), 0
    offsets = (-width - 1, -width, -width + 1, -1, 1, width - 1, width, width + 1)
    for row in range(size // width):
        for here in range(row * width, (row + 1) * width):
            height = flat[here]
            if height <= floor[row]:
                uphill[here] = -1
                continue
            best = here
            for offset in offsets:
                there = here + offset
                # On a flat top the earlier pixel counts as higher, so every path ends.
                if 0 <= there < size and (flat[there] > height or (flat[there] == height and there < best)):
                    best, height = there, flat[there]
            uphill[here] = best
            if best == here:
                labels[here], apexes[count] = count, here
                count += 1
    for start in range(size):
        here = start
        while uphill[here] >= 0 and labels[here] < 0:
            here = uphill[here]
        label, here = labels[here], start
        while label >= 0 and labels[here] < 0:
            labels[here] = label
            here = uphill[here]
    return labels, apexes[:count].astype(np.int64)


@compiled
def _shallow_passes(flat: Floats, width: int, labels: Ints, high_enough: Floats) -> tuple[Floats, Ints]:
    """Height and the two labels of each border crossing that lies within the dip of either side's apex."""
    size, count = len(flat), 0
    passes, pairs = np.empty(size), np.empty((size, 2), np.int32)
    for here in range(size):
        mine = labels[here]
        if mine < 0:
            continue
        for offset in (1, width - 1, width, width + 1):
            there = here + offset
            if there >= size or labels[there] < 0 or labels[there] == mine:
                continue
            theirs, height = labels[there], min(flat[here], flat[there])
            if height < min(high_enough[mine], high_enough[theirs]):
                continue
            if count and pairs[count - 1, 0] == mine and pairs[count - 1, 1] == theirs:
                passes[count - 1] = max(passes[count - 1], height)
            elif count < size:
                passes[count], pairs[count, 0], pairs[count, 1] = height, mine, theirs
                count += 1
    return passes[:count], pairs[:count]


@compiled
def _join(heights: Floats, min_dip: Floats, passes: Floats, pairs: Ints, order: Ints) -> Ints:
    """For each label, the label that absorbs it, taking the passes from the highest down."""
    owners = np.arange(len(heights))
    for index in order:
        high, low = _root(owners, pairs[index, 0]), _root(owners, pairs[index, 1])
        if heights[low] > heights[high]:
            high, low = low, high
        if heights[low] - passes[index] <= min_dip[low]:
            owners[low] = high
    for label in range(len(owners)):
        owners[label] = _root(owners, label)
    return owners


@compiled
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
