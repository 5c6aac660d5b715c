"""The solvent: the run's largest signal, if it comes first and is far too broad for a peak."""

from collections.abc import Iterable

import numpy as np

from ...domain.arrays import Floats, Mask
from ...domain.artefacts import Artefact
from ...domain.image import Image
from ...domain.peaks import Peaks

# A modulation is flooded if this share of it lies above this share of the run's highest signal.
FLOODED_SHARE = 0.25
FLOOD_LEVEL = 0.05
# The solvent includes the modulations beside it that hold this share of its fullest one.
EDGE_SHARE = 0.02
# It floods for at least this long, and is over within this share of the run.
MIN_DURATION_S = 3.0
LATEST_SHARE_OF_RUN = 1 / 3
# It is at least this share of the run's whole signal, and what elutes before it is at most this share of it.
MIN_SHARE_OF_SIGNAL = 0.25
MAX_SHARE_BEFORE = 0.1
# Without modulation there is no flooding to see, so the solvent must be this many times as high as any other peak,
# of which there must be this many.
MIN_HEIGHT_RATIO_1D = 100.0
LEAST_OTHER_PEAKS_1D = 3


def find_solvent(raw: Image, background: Floats) -> Artefact | None:
    """The solvent of a modulated run: whole modulations that it floods.

    Args:
        raw: The raw chromatogram.
        background: The instrument background, one value per modulation.

    Returns:
        None if the run has no such signal, as when recording starts after the solvent.
    """
    apex = int(np.argmax(raw.values))
    apex_row = apex // raw.values.shape[1]
    rows = int(LATEST_SHARE_OF_RUN * len(background))
    if apex_row >= rows:
        return None
    # The solvent lifts the estimate of the background beneath it.
    floor = float(background[:rows].min())
    height = float(raw.values.flat[apex]) - floor
    is_flooded = (raw.values[:rows] > floor + FLOOD_LEVEL * height).mean(axis=1) >= FLOODED_SHARE
    volumes = (raw.values.mean(axis=1, dtype=float) - background) * raw.period_s
    first, stop = _stretch_around(volumes >= EDGE_SHARE * volumes[:rows].max(), apex_row)
    volume = float((raw.values[first:stop] - floor).sum(dtype=float)) * raw.interval_s
    is_flood = stop <= rows and is_flooded[first:stop].sum() * raw.period_s >= MIN_DURATION_S
    if not is_flood or volume < MIN_SHARE_OF_SIGNAL * volumes.sum():
        return None
    if volumes[:first].sum() > MAX_SHARE_BEFORE * volume:
        return None
    start_s = raw.start_s + first * raw.period_s
    end_s = raw.start_s + stop * raw.period_s - raw.interval_s
    return Artefact("solvent", start_s, end_s, raw.start_s + apex * raw.interval_s, height, volume)


def solvent_peak(peaks: Peaks, run_s: tuple[float, float]) -> int | None:
    """Which peak of a run without modulation is the solvent, if any.

    Args:
        peaks: The run's peaks, in elution order.
        run_s: When the recording starts and ends.
    """
    if len(peaks) <= LEAST_OTHER_PEAKS_1D:
        return None
    highest = int(np.argmax(peaks.height))
    start_s, end_s = run_s
    is_early = peaks.rt1_min[highest] * 60 <= start_s + LATEST_SHARE_OF_RUN * (end_s - start_s)
    is_first = peaks.volume[:highest].sum() <= MAX_SHARE_BEFORE * peaks.volume[highest + 1 :].sum()
    is_dominant = peaks.height[highest] >= MIN_HEIGHT_RATIO_1D * np.delete(peaks.height, highest).max()
    return highest if is_early and is_first and is_dominant else None


def solvent_points(artefacts: Iterable[Artefact], axes: Image) -> slice:
    """The points of a flattened image that the solvent among some artefacts covers."""
    for artefact in artefacts:
        if artefact.kind == "solvent":
            return axes.pixels_between(artefact.start_s, artefact.end_s)
    return slice(0, 0)


def _stretch_around(is_in: Mask, inside: int) -> tuple[int, int]:
    """Start and stop of the unbroken stretch around one index."""
    outside = np.flatnonzero(~is_in)
    return int(outside[outside < inside].max(initial=-1)) + 1, int(outside[outside > inside].min(initial=len(is_in)))
