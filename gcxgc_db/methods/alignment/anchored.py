"""Aligning two peak tables on anchors that a user gives."""

import numpy as np

from ...domain.arrays import Mask, Points
from ...domain.peaks import Peaks
from ...errors import InputError
from ...parameters.align import AlignParameters
from .fitting import Periods, fit_transform
from .outcome import Aligned, Quality, coverage, median_distance, refused

# An anchor is suspect if it is off by so many peak widths, and by so many times the median residual.
SUSPECT_WIDTHS = 2
SUSPECT_MEDIANS = 6


def align_on_anchors(
    run: Peaks, reference: Peaks, periods_s: Periods, anchors: Points, partners: Points, parameters: AlignParameters
) -> Aligned:
    """Fit a transform to the anchors alone, without a test against chance.

    Args:
        run: The peaks of the run. They only tell how large its chromatogram is.
        reference: Those of the reference, likewise.
        periods_s: The modulation periods of the two; None for 1D GC.
        anchors: Shape (anchors, 2): minutes and seconds, as they show in the run.
        partners: The same compounds, as they show in the reference.
        parameters: The kind of transform.

    Returns:
        The transform and its quality, or the reason why the anchors do not determine one.
    """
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
    """The anchor that the others contradict most, if it is far off. One wrong anchor displaces its neighbours too."""
    limit = np.maximum(SUSPECT_WIDTHS * np.array(parameters.peak_widths), SUSPECT_MEDIANS * aligned.quality.after)
    excess = np.nan_to_num(abs(aligned.held_out) / limit).max(axis=1, initial=0)
    return np.asarray((excess > 1) & (excess == excess.max(initial=0)))
