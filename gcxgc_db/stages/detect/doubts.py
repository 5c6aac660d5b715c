"""Why a run's peaks cannot all be trusted. Each warning goes on from "In run X, "."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ...domain.arrays import Floats
from ...domain.artefacts import Artefact
from ...methods.peaks.modulated_run import ModulatedRun
from ...methods.signal.background import BAND_SD

# A modulation is filled if less than this share of it lies on the background. This many in a row are worth a warning.
EMPTY_SHARE = 0.1
FILLED_MODULATIONS = 30
# With fewer points than this across a peak at half height, its height and volume depend on where they fall.
MIN_WIDTH_POINTS = 2.5
# Peaks that are wider than this share of the period at half height cannot be told from the baseline.
MAX_WIDTH_SHARE = 0.2
# Widths are judged on this many of the highest peaks, if they reach this signal-to-noise ratio and are not too few.
JUDGED_PEAKS = 50
CLEAR_SNR = 30.0
LEAST_PEAKS = 3
# A background is thresholded if this share of the points is exactly zero.
THRESHOLDED_SHARE = 0.25
# More spikes than this point to a fault in the instrument.
MANY_SPIKES = 200


def doubts_about_modulated_run(run: ModulatedRun) -> Iterator[str]:
    """The reasons to distrust the peaks of a modulated run."""
    raw = run.separated.raw
    background = run.separated.background
    if len(filled := _longest_filled_stretch(raw.values, background.level + BAND_SD * background.noise)):
        yield (
            f"the signal never returns to the background between {raw.rt1_min[filled[0]]:.1f} and "
            f"{raw.rt1_min[filled[-1]]:.1f} min. Small peaks and the total mass there depend on the baseline."
        )
    if _is_thresholded(raw.values):
        yield "the background is cut off at a threshold, so the noise is a guess, and the smallest peaks are too small."
    peaks = run.detection.peaks
    highest = np.argsort(-peaks.height)[:JUDGED_PEAKS]
    widths_s = peaks.width2_s[highest[peaks.snr[highest] >= CLEAR_SNR]]
    if len(widths_s) >= LEAST_PEAKS:
        width_s = float(np.median(widths_s))
        if width_s < MIN_WIDTH_POINTS * raw.interval_s:
            yield (
                f"peaks are only {width_s / raw.interval_s:.1f} points wide at half height, so their heights and "
                "volumes are rough. Record at a higher rate."
            )
        if width_s > MAX_WIDTH_SHARE * raw.period_s:
            yield (
                f"peaks are {width_s:.2g} s wide, in a modulation of {raw.period_s:g} s, so the baseline takes a part "
                "of them. Check the set-up's modulation_period_s, and that the modulator was working."
            )


def doubts_about_artefacts(artefacts: list[Artefact], *, is_modulated: bool) -> Iterator[str]:
    """The artefacts that deserve a look."""
    if (spikes := sum(artefact.kind == "spike" for artefact in artefacts)) > MANY_SPIKES:
        yield f"{spikes} spikes were removed. Smaller ones may remain; check the detector."
    for artefact in artefacts:
        if artefact.kind == "solvent" and not is_modulated:
            yield (
                f"the peak at {artefact.apex_s / 60:.2f} min is taken for the solvent, and left out. "
                "If it is an analyte, set detect.artefacts = false."
            )


def _longest_filled_stretch(rows: Floats, ceiling: Floats) -> range:
    """The longest stretch of modulations that have hardly a point below their ceiling, if it is long enough."""
    empty = (rows <= ceiling[:, None]).sum(axis=1, dtype=np.uint32) / rows.shape[1]
    is_filled = ndimage.median_filter(empty, FILLED_MODULATIONS // 2, mode="nearest") < EMPTY_SHARE
    stretches = (range(found.start, found.stop) for (found,) in ndimage.find_objects(ndimage.label(is_filled)[0]))
    return max((stretch for stretch in stretches if len(stretch) >= FILLED_MODULATIONS), key=len, default=range(0))


def _is_thresholded(rows: Floats) -> bool:
    """Whether much of a signal, but not all, is exactly zero."""
    return bool(THRESHOLDED_SHARE <= np.count_nonzero(rows == 0) / rows.size < 1)
