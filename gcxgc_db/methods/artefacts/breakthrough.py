"""Streaks along the second dimension: signal that fills most of a modulation, for a short while.

Very volatile compounds break through the modulator untrapped, and the tail of a large peak can outlast the period.
The baseline takes such a streak, but its top flickers, and each flicker would pass for a peak.
"""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from ...domain.arrays import Floats
from ...domain.artefacts import Artefact
from ...domain.image import Image
from ..signal.background import Background
from ..statistics.robust import SD_PER_MAD, median

# A modulation is filled if its median is raised. That is judged on about this many of its points.
SAMPLED_POINTS = 50
# It is compared with this many modulations around it.
SURROUNDING_MODULATIONS = 61
# It must stand above them by this many standard deviations of the noise, and of their own ups and downs.
MIN_RISE_SD = 15.0
# A streak flickers by about this share of its height.
FLICKER = 0.05
# What is narrower than this share of the period is a peak on it.
PEAK_SHARE = 0.1


def find_breakthrough(raw: Image, background: Background, ignored: slice = slice(0, 0)) -> list[Artefact]:
    """Find the streaks that fill whole modulations.

    Args:
        raw: The raw chromatogram.
        background: Its instrument background.
        ignored: Points of the flattened image that are accounted for, such as the solvent's.

    Returns:
        One artefact for each stretch of such modulations. Its height is that of the level which fills them.
    """
    points = raw.values.shape[1]
    level = median(raw.values[:, :: points // SAMPLED_POINTS + 1])
    rise = level - ndimage.median_filter(level, SURROUNDING_MODULATIONS, mode="nearest")
    steps = np.abs(np.diff(level, prepend=level[0]))
    unrest = SD_PER_MAD * ndimage.median_filter(steps, SURROUNDING_MODULATIONS, mode="reflect") / np.sqrt(2)
    is_filled = rise >= MIN_RISE_SD * np.maximum(background.noise, unrest)
    is_filled[ignored.start // points : ignored.stop // points] = False
    found = []
    for (rows,) in ndimage.find_objects(ndimage.label(is_filled)[0]):
        start_s = raw.start_s + rows.start * raw.period_s
        end_s = raw.start_s + rows.stop * raw.period_s - raw.interval_s
        apex_s = start_s + (int(np.argmax(rise[rows])) + 0.5) * raw.period_s
        found.append(Artefact("streak", start_s, end_s, apex_s, rise[rows].max(), rise[rows].sum() * raw.period_s))
    return found


def add_flicker(variance: Floats, artefacts: Iterable[Artefact], raw: Image, background: Background) -> None:
    """Add the flicker of the streaks that fill modulations to the variance of each pixel, in place."""
    points = raw.values.shape[1]
    for artefact in artefacts:
        if artefact.kind == "streak" and artefact.line is None:
            covered = raw.pixels_between(artefact.start_s, artefact.end_s)
            # An opening leaves the streak without the peaks on it.
            beneath = ndimage.grey_opening(raw.values.flat[covered], max(round(PEAK_SHARE * points), 1))
            level = background.level[covered.start // points : covered.stop // points].min()
            variance.flat[covered] += (FLICKER * (beneath - level)) ** 2
