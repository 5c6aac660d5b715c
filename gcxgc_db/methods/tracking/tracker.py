"""The default tracker: groups from all runs, each measured again wherever there is a signal."""

from collections.abc import Sequence

import numpy as np

from ...domain.arrays import Floats, Mask, Points
from ...domain.image import wrap
from ...parameters.track import TrackParameters
from .atlas import Atlas, close_pairs, fuse_unresolved
from .grouping import CANDIDATES, NO_PEAK, SURE_MATCH_FACTOR, Table, group_peaks, near_pairs
from .measuring import measure_signals
from .peak_model import PARAMETERS
from .purity import worst_likeness
from .remeasure import Measure
from .shapes import FWHM_PER_SIGMA, ShapeTrend, to_grid
from .survey import survey
from .tracks import AlignedRun, Tracks

# A peak may lie this many deviations of the alignment's scatter from its group, or half its width if that is more.
TOLERANCE_SCATTERS = 4.0
# In minutes and seconds, where neither widths nor scatter are known.
LAST_RESORT_TOLERANCE = np.array([0.05, 0.05])
# What no run detected, and is less pure than this, is more likely a flaw in a neighbour's shape than a compound.
SHOULDER_PURITY = 0.65
# So is what never exceeds this share of a neighbour within this many standard deviations: that neighbour's tail.
TAIL_SHARE, TAIL_SIGMAS = 0.04, 4.5


def track(runs: Sequence[AlignedRun], period_s: float | None, parameters: TrackParameters, measure: Measure) -> Tracks:
    """Follow every constituent through the runs. `period_s` is the reference's. Groups come in elution order."""
    tables = [Table(run.aligned, run.peaks.volume, _tolerance(run, period_s, parameters), run.spectra) for run in runs]
    found = group_peaks(tables, period_s, parameters.min_match_factor)
    with_signal = [run for run in runs if run.signal]
    trends = _first_trends(with_signal)
    departures = dict.fromkeys(trends, np.zeros((len(found.points), PARAMETERS)))
    atlas = Atlas(found.points, found.members, found.overloaded, found.has_spectrum, departures, trends)
    if trends:
        richest = max(with_signal, key=lambda run: len(run.peaks))
        atlas = fuse_unresolved(atlas, atlas.sigmas(richest), np.sum(atlas.members != NO_PEAK, axis=1, dtype=float))
        atlas = survey(atlas, runs, measure)
        tracks = Tracks.unmeasured(atlas.points, FWHM_PER_SIGMA * atlas.sigmas(richest), atlas.members)
        measure_signals(tracks, atlas, runs, parameters.limit_snr, measure)
    else:
        tracks = Tracks.unmeasured(
            found.points, np.where(np.isnan(found.points), np.nan, found.tolerance), found.members
        )
        tracks.purity[:] = worst_likeness(np.minimum(found.match_factor / SURE_MATCH_FACTOR, 1))
    shoulders = (atlas.members == NO_PEAK).all(axis=1)
    for column, (run, table) in enumerate(zip(runs, tables, strict=True)):
        if not (trends and run.signal):
            tracks.enter_table(column, run, shoulders | _hidden(atlas, column, table, period_s))
        if run.is_reference:
            moved = atlas.overloaded & (atlas.members[:, column] != NO_PEAK)
            tracks.points[moved] = tracks.raw_points[moved, column]
    if period_s and np.isfinite(tracks.points).all():
        tracks.points[:] = wrap(tracks.points, period_s)
    order = np.lexsort(tracks.points.T[::-1])
    return tracks.take(order[~_flaws(tracks, shoulders)[order]])


def _tolerance(run: AlignedRun, period_s: float | None, parameters: TrackParameters) -> Points:
    """How far each of a run's peaks may lie from its group."""
    widths = np.column_stack([run.peaks.width1_min, run.peaks.width2_s])
    typical = _typical_width(run)
    tolerance = np.fmax(np.fmin(np.fmax(widths, typical), 2 * typical) / 2, TOLERANCE_SCATTERS * run.scatter)
    tolerance = np.where(tolerance > 0, tolerance, LAST_RESORT_TOLERANCE)
    if period_s:  # Many tables place a peak on its highest modulation, which may be either of two.
        tolerance[:, 0] = np.maximum(tolerance[:, 0], (0.8 if run.signal else 1.5) * period_s / 60)
    given = np.array([parameters.tolerance_rt1_min, parameters.tolerance_rt2_s], float)
    return np.where(np.isnan(given), tolerance, given)


def _typical_width(run: AlignedRun) -> Floats:
    """The median width at half height of a run's larger peaks; NaN where its table gives none."""
    larger = np.argsort(-np.nan_to_num(run.peaks.volume))[: len(run.peaks) // 2 + 1]
    known = [widths[widths > 0] for widths in (run.peaks.width1_min[larger], run.peaks.width2_s[larger])]
    return np.array([np.median(widths) if widths.size else np.nan for widths in known])


def _first_trends(runs: Sequence[AlignedRun]) -> dict[str, ShapeTrend]:
    """A first idea of the shapes on each set-up; none if no signal has any peak."""
    measured = sorted((run for run in runs if np.isfinite(_typical_width(run)[0])), key=lambda run: -len(run.peaks))
    trends = {}
    for run in runs if measured else ():
        if run.setup not in trends:
            example = next((other for other in measured if other.setup == run.setup), measured[0])
            fwhm = to_grid(_typical_width(example)[None], run.period_s)[0]
            trends[run.setup] = ShapeTrend.guess(fwhm, modulated=run.period_s is not None)
    return trends


def _hidden(atlas: Atlas, column: int, table: Table, period_s: float | None) -> Mask:
    """A table without spectra cannot show that a constituent is gone if another peak lies in its place."""
    absent = np.flatnonzero((atlas.members[:, column] == NO_PEAK) & ~atlas.has_spectrum)
    peak, group, offset = near_pairs(table, atlas.points[absent], period_s, CANDIDATES)
    return np.isin(np.arange(len(atlas.points)), absent[group[np.hypot(*(offset / table.tolerance[peak]).T) < 1]])


def _flaws(tracks: Tracks, shoulders: Mask) -> Mask:
    """The shoulders that are not to be believed."""
    flawed = shoulders & ~(tracks.purity >= SHOULDER_PURITY)
    if shoulders.any():
        pairs = close_pairs(tracks.points, tracks.widths / FWHM_PER_SIGMA, TAIL_SIGMAS)
        pairs = np.r_[pairs, pairs[:, ::-1]]
        small, large = pairs[shoulders[pairs[:, 0]]].T
        stands_out = tracks.volume[small] > TAIL_SHARE * tracks.volume[large] + tracks.limit[small]
        flawed[small[~stands_out.any(axis=1)]] = True
    return np.asarray(flawed)
