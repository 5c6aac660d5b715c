"""Making an aligned run ready for grouping."""

import numpy as np

from ...domain.arrays import Floats, Points
from ...domain.peaks import Peaks
from ...parameters.track import TrackParameters
from .grouping import Table
from .tracks import AlignedRun

# A peak may lie this many deviations of the alignment's scatter from its group, or half its width if that is more.
TOLERANCE_SCATTERS = 4.0
# In minutes and seconds, where neither widths nor scatter are known.
LAST_RESORT_TOLERANCE = np.array([0.05, 0.05])
# The least tolerance in modulations. Many tables place a peak on its highest one, which may be either of two.
LEAST_MODULATIONS_DETECTED = 0.8
LEAST_MODULATIONS_LISTED = 1.5
# A compound that stays longer on the second column is wider and moves more. Where a table gives no widths, the
# tolerance grows in proportion to that time from the run's median on, by up to this factor.
MOST_WIDENING = 4.0


def table_of(run: AlignedRun, period_s: float | None, parameters: TrackParameters) -> Table:
    """A run's peaks in the reference frame, with their tolerances and evidence. `period_s` is the reference's."""
    tolerance = _tolerance(run, period_s, parameters)
    return Table(run.aligned, run.peaks.volume, tolerance, run.spectra, run.peaks.labels, run.setup)


def typical_width(peaks: Peaks) -> Floats:
    """The median width at half height of the larger peaks, in minutes and seconds; NaN where a table gives none."""
    larger = np.argsort(-np.nan_to_num(peaks.volume))[: len(peaks) // 2 + 1]
    known = [widths[widths > 0] for widths in (peaks.width1_min[larger], peaks.width2_s[larger])]
    return np.array([np.median(widths) if widths.size else np.nan for widths in known])


def _tolerance(run: AlignedRun, period_s: float | None, parameters: TrackParameters) -> Points:
    """How far each of a run's peaks may lie from its group."""
    typical = typical_width(run.peaks)
    widths = np.column_stack([run.peaks.width1_min, run.peaks.width2_s])
    widths = np.fmin(np.fmax(widths, typical), 2 * typical)
    tolerance = np.fmax(widths / 2, TOLERANCE_SCATTERS * run.scatter)
    tolerance = np.where(tolerance > 0, tolerance, LAST_RESORT_TOLERANCE)
    if period_s:
        modulations = LEAST_MODULATIONS_DETECTED if run.signal else LEAST_MODULATIONS_LISTED
        tolerance[:, 0] = np.maximum(tolerance[:, 0], modulations * period_s / 60)
    if np.isnan(typical[1]):
        tolerance[:, 1] *= _widening(run.aligned[:, 1])
    given = np.array([parameters.tolerance_rt1_min, parameters.tolerance_rt2_s], float)
    return np.where(np.isnan(given), tolerance, given)


def _widening(rt2_s: Floats) -> Floats:
    retained = rt2_s[rt2_s > 0]
    if not retained.size:
        return np.ones(len(rt2_s))
    return np.asarray(np.nan_to_num(rt2_s / np.median(retained)).clip(1, MOST_WIDENING))
