"""The default tracker: groups from all runs, each measured again wherever there is a signal."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...domain.arrays import Floats, Ints, Mask, Points
from ...domain.image import wrap
from ...parameters.track import TrackParameters
from .grouping import CANDIDATES, NO_PEAK, Grouping, Table, group_peaks, near_pairs
from .peak_model import PARAMETERS
from .remeasure import Fit, Job
from .shapes import FWHM_PER_SIGMA, ShapeTrend, from_grid, sigmas_of, to_grid
from .survey import PLACE, RESOLUTION_SIGMAS, Atlas, Measure, close_pairs, fuse_unresolved, survey
from .tracks import AlignedRun, Status, Tracks

# A peak may lie this many deviations of the alignment's scatter from its group, or half its width if that is more.
TOLERANCE_SCATTERS = 4.0
# Where neither widths nor scatter are known.
LAST_RESORT_TOLERANCE = np.array([0.05, 0.05])
# A neighbour's signal is known to about this many times the typical misfit.
NEIGHBOUR_MISFITS = 3.0


def track(runs: Sequence[AlignedRun], period_s: float | None, parameters: TrackParameters, measure: Measure) -> Tracks:
    """Follow every constituent through the runs. `period_s` is the reference's; `measure` maps `remeasure` on jobs."""
    tables = [Table(run.aligned, run.peaks.volume, _tolerance(run, period_s, parameters), run.spectra) for run in runs]
    grouping = group_peaks(tables, period_s, parameters.min_match_factor)
    with_signal = [column for column, run in enumerate(runs) if run.signal]
    trends = _first_trends([runs[column] for column in with_signal])
    if not trends:
        tracks = _from_tables(grouping, tables, runs)
        for column, table in enumerate(tables):
            _mark_hidden(tracks, column, table, grouping.has_spectrum, period_s)
        return _in_elution_order(tracks, grouping.overloaded, runs, period_s)

    departures = dict.fromkeys(trends, np.zeros((len(grouping.points), PARAMETERS)))
    atlas = Atlas(grouping.points, grouping.members, grouping.overloaded, grouping.has_spectrum, departures, trends)
    richest = max((runs[column] for column in with_signal), key=lambda run: len(run.peaks))
    atlas = fuse_unresolved(atlas, atlas.sigmas(richest), (atlas.members != NO_PEAK).sum(axis=1).astype(float))
    atlas = survey(atlas, runs, measure)

    tracks = Tracks.from_tables(atlas.points, FWHM_PER_SIGMA * atlas.sigmas(richest), atlas.members, runs)
    likeness, planned = np.full(tracks.volume.shape, np.nan), {}

    def jobs() -> Iterator[Job]:
        for column in with_signal:
            expected, spread = atlas.expect(runs, column, final=True)
            host = _hosts(expected, atlas.members[:, column])
            planned[column], fitted = (expected, spread, host), host == np.arange(len(host))
            if signal := runs[column].signal:
                yield Job(signal(), expected[fitted], spread[fitted])

    for column, fit in zip(with_signal, measure(jobs(), len(with_signal)), strict=True):
        likeness[:, column] = _record(tracks, atlas, runs[column], column, fit, *planned.pop(column), parameters)
    tracks.purity[:] = _purity(likeness)
    for column, table in enumerate(tables):
        if column not in with_signal:
            _mark_hidden(tracks, column, table, atlas.has_spectrum, period_s)
            # No table lists a shoulder that only a fit could find.
            shoulders = (atlas.members == NO_PEAK).all(axis=1)
            tracks.status[shoulders, column], tracks.volume[shoulders, column] = Status.AMBIGUOUS, np.nan
    return _in_elution_order(tracks, atlas.overloaded, runs, period_s)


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


def _in_elution_order(tracks: Tracks, overloaded: Mask, runs: Sequence[AlignedRun], period_s: float | None) -> Tracks:
    """The groups that some run shows. An overloaded one is placed where the reference has it."""
    for column, run in enumerate(runs):
        if run.is_reference:
            moved = overloaded & (tracks.members[:, column] != NO_PEAK)
            tracks.points[moved] = tracks.raw_points[moved, column]
    if period_s and np.isfinite(tracks.points).all():
        tracks.points[:] = wrap(tracks.points, period_s)
    order = np.lexsort(tracks.points.T[::-1])
    seen = (tracks.members != NO_PEAK) | (tracks.status == Status.REINTEGRATED)
    return tracks.take(order[seen.any(axis=1)[order]])


def _mark_hidden(tracks: Tracks, column: int, table: Table, has_spectrum: Mask, period_s: float | None) -> None:
    """A table without spectra cannot show that a constituent is gone if another peak lies in its place."""
    absent = np.flatnonzero((tracks.members[:, column] == NO_PEAK) & ~has_spectrum)
    peak, group, offset = near_pairs(table, tracks.points[absent], period_s, CANDIDATES)
    hidden = absent[group[np.hypot(*(offset / table.tolerance[peak]).T) < 1]]
    tracks.status[hidden, column], tracks.volume[hidden, column] = Status.AMBIGUOUS, np.nan


def _from_tables(grouping: Grouping, tables: Sequence[Table], runs: Sequence[AlignedRun]) -> Tracks:
    """Without signals, a group is as pure as its members' spectra are alike."""
    widths, counts = np.zeros_like(grouping.points), np.zeros((len(grouping.points), 1))
    for members, table in zip(grouping.members.T, tables, strict=True):
        widths[members != NO_PEAK] += table.tolerance[members[members != NO_PEAK]]
        counts[members != NO_PEAK] += 1
    widths = np.where(np.isnan(grouping.points), np.nan, widths / counts)
    tracks = Tracks.from_tables(grouping.points, widths, grouping.members, runs)
    tracks.purity[:] = _purity(grouping.match_factor / 999)
    return tracks


def _hosts(expected: Floats, members: Ints) -> Ints:
    """For each constituent, the one whose peak covers it in this run; itself wherever it can be resolved."""
    host = np.arange(len(expected))
    for pair in close_pairs(expected[:, PLACE], sigmas_of(expected), 0.7 * RESOLUTION_SIGMAS):
        if (host[pair] == pair).all():
            guest, owner = sorted(pair, key=lambda row: members[row] != NO_PEAK)
            host[host == guest] = owner
    return host


def _record(
    tracks: Tracks,
    atlas: Atlas,
    run: AlignedRun,
    column: int,
    fit: Fit,
    expected: Floats,
    spread: Floats,
    host: Ints,
    parameters: TrackParameters,
) -> Floats:
    """Enter a run's measurements, and return how much each clear one looks like its group's usual single peak."""
    own = host == np.arange(len(host))
    at = (np.cumsum(own) - 1)[host]
    noise, top, found = fit.noise[at], fit.top[at], fit.peaks[at]
    doubt = NEIGHBOUR_MISFITS * atlas.trends[run.setup].misfit * fit.neighbours[at]
    volume, limit = fit.volume[at], fit.unit_volume[at] * (parameters.limit_snr * noise + doubt)
    detected, shared = atlas.members[:, column] != NO_PEAK, np.bincount(host, minlength=len(host))[host] > 1
    unresolved = shared & (volume >= limit) & ~(own & detected & atlas.has_spectrum)
    swamped = (doubt > parameters.limit_snr * noise) & (volume < limit) & detected
    tracks.status[:, column] = np.select(
        [~(limit > 0), unresolved | swamped, detected, volume >= limit],
        [Status.NOT_COVERED, Status.AMBIGUOUS, Status.DETECTED, Status.REINTEGRATED],
        Status.BELOW_LIMIT,
    )
    tracks.volume[:, column], tracks.limit[:, column] = np.where(unresolved & ~own, np.nan, volume), limit
    tracks.raw_points[:, column] = from_grid(np.where(own[:, None], found, expected)[:, PLACE], run.period_s)

    shift = np.maximum(np.abs(found - expected) - spread, 0)[:, PLACE] / sigmas_of(expected)
    explained = np.clip(1 - 2 * fit.misfit[at] / (top + noise), 0, 1)
    likeness = explained * np.exp(-(shift**2).sum(axis=1) / 2) * top / (top + doubt + 1e-9 * noise)
    return np.where(own & (volume >= 3 * limit), likeness, np.nan)


def _purity(likeness: Floats) -> Floats:
    """The mean of the worst third of the runs: a second compound may show only at one end of an experiment."""
    count = np.ceil(np.isfinite(likeness).sum(axis=1) / 3)
    worst = np.where(np.arange(likeness.shape[1]) < count[:, None], np.sort(likeness, axis=1), 0)
    return np.asarray(worst.sum(axis=1) / np.where(count > 0, count, np.nan))
