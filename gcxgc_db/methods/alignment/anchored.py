"""Aligning two peak tables on anchors that a user gives."""

import numpy as np

from ...domain.arrays import Mask, Points
from ...domain.peaks import Peaks
from ...errors import InputError
from ...parameters.align import AlignParameters
from .fitting import Periods, fit_transform
from .outcome import Aligned, Quality, coverage, median_distance, refused


def align_on_anchors(
    run: Peaks, reference: Peaks, periods_s: Periods, anchors: Points, partners: Points, parameters: AlignParameters
) -> Aligned:
    """Fit a transform to the anchors alone. The peaks only tell how large the chromatograms are."""
    peaks = run.points, reference.points
    try:
        fitted = fit_transform(anchors, partners, parameters.transform, periods_s, peaks=peaks, parameters=parameters)
    except InputError as error:
        return refused(str(error))
    unwrap = fitted.transform.source.unwrap
    quality = Quality(
        coverage=coverage(unwrap(anchors), unwrap(run.points)),
        before=median_distance(partners - anchors),
        after=median_distance(fitted.held_out),
    )
    return Aligned(fitted.transform, quality, None, fitted.kind, anchors, partners, fitted.held_out)


def suspect_anchors(aligned: Aligned, parameters: AlignParameters) -> Mask:
    """The anchor that the others contradict most, if by over two peak widths and far more than is usual among them."""
    misses = np.nan_to_num(abs(aligned.held_out) / np.maximum(parameters.peak_widths, 3 * aligned.quality.after))
    worst = misses.max(axis=1, initial=0)
    return np.asarray((worst > 2) & (worst == worst.max(initial=0)))
