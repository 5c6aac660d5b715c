"""The default tracker: groups from all runs, each measured again wherever there is a signal."""

from collections.abc import Sequence

import numpy as np

from ...domain.arrays import Mask
from ...domain.image import wrap
from ...parameters.track import TrackParameters
from ..peaks.neighbours import near_pairs
from .atlas import Atlas, close_pairs, fuse_unresolved
from .grouping import NO_PEAK, SURE_MATCH_FACTOR, Table, group_peaks
from .measuring import measure_signals
from .peak_model import PARAMETERS
from .purity import worst_likeness
from .remeasure import Measure
from .shapes import FWHM_PER_SIGMA, ShapeTrend, to_grid
from .survey import survey
from .tables import table_of, typical_width
from .tracks import AlignedRun, Tracks

# What no run detected, and is less pure than this, is more likely a flaw in a neighbour's shape than a compound.
SHOULDER_PURITY = 0.65
# So is what never exceeds this share of a neighbour within this many standard deviations: that neighbour's tail.
TAIL_SHARE, TAIL_SIGMAS = 0.04, 4.5


def track(runs: Sequence[AlignedRun], period_s: float | None, parameters: TrackParameters, measure: Measure) -> Tracks:
    """Follow every constituent through the runs. `period_s` is the reference's. Groups come in elution order."""
    tables = [table_of(run, period_s, parameters) for run in runs]
    found = group_peaks(tables, period_s, parameters.min_match_factor, parameters.min_certainty)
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
    tracks.certainty[:] = found.certainty_of(tracks.members)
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


def _first_trends(runs: Sequence[AlignedRun]) -> dict[str, ShapeTrend]:
    """A first idea of the shapes on each set-up; none if no signal has any peak."""
    measured = sorted(
        (run for run in runs if np.isfinite(typical_width(run.peaks)[0])), key=lambda run: -len(run.peaks)
    )
    trends = {}
    for run in runs if measured else ():
        if run.setup not in trends:
            example = next((other for other in measured if other.setup == run.setup), measured[0])
            fwhm = to_grid(typical_width(example.peaks)[None], run.period_s)[0]
            trends[run.setup] = ShapeTrend.guess(fwhm, modulated=run.period_s is not None)
    return trends


def _hidden(atlas: Atlas, column: int, table: Table, period_s: float | None) -> Mask:
    """A table without spectra cannot show that a constituent is gone if another peak lies in its place."""
    absent = np.flatnonzero((atlas.members[:, column] == NO_PEAK) & ~atlas.has_spectrum)
    pairs = near_pairs(table.points, atlas.points[absent], table.tolerance.max(axis=0, initial=1e-9), period_s)
    is_within = np.hypot(*np.nan_to_num(pairs.offset / table.tolerance[pairs.sought]).T) < 1
    return np.isin(np.arange(len(atlas.points)), absent[pairs.found[is_within]])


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
