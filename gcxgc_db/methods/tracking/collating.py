"""Putting the runs of a study side by side: the atlas's constituents as measured, and groups for all other peaks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...domain.arrays import Ints, Mask, Points
from ...domain.image import wrap
from ...domain.spectra import NO_SPECTRUM, Spectra
from ...parameters.track import TrackParameters
from ..peaks.neighbours import near_pairs
from ..spectra.match_factor import match_factors
from .grouping import SURE_MATCH_FACTOR, Grouping, Table, group_peaks
from .measurements import Catalogue, Measurement
from .purity import apex_drift, worst_likeness
from .tables import table_of
from .tracks import NO_PEAK, AlignedRun, Status, Tracks

# A peak shows where it lies from this many times its limit.
CLEAR_LIMITS = 3.0


def collate_tables(runs: Sequence[AlignedRun], period_s: float | None, parameters: TrackParameters) -> Tracks:
    """Follow peaks through runs by their peak tables alone.

    Args:
        runs: All runs.
        period_s: The reference's modulation period; None in 1D GC.
        parameters: Of tracking.

    Returns:
        Groups in the order of elution, with the volumes of the tables.
    """
    tables = [table_of(run, period_s, parameters) for run in runs]
    found = group_peaks(tables, period_s, parameters.min_match_factor, parameters.min_certainty)
    return _in_order(_from_tables(found, runs, tables, period_s), runs, found.overloaded, period_s)


def collate(
    catalogue: Catalogue,
    measurements: Mapping[int, Measurement],
    runs: Sequence[AlignedRun],
    period_s: float | None,
    parameters: TrackParameters,
) -> Tracks:
    """Follow the constituents of an atlas through runs, and whatever else the runs hold.

    Args:
        catalogue: The atlas's constituents.
        measurements: Of the runs that have a signal, by their index in `runs`. The others join by their peak tables.
        runs: All runs.
        period_s: The reference's modulation period.
        parameters: Of tracking.

    Returns:
        Groups in the order of elution.
    """
    count = len(catalogue.points)
    tracks = Tracks.unmeasured(catalogue.points.copy(), catalogue.widths, np.full((count, len(runs)), NO_PEAK))
    tracks.atlas_index[:] = np.arange(count)
    offsets = np.full(tracks.raw_points.shape, np.nan)
    for column, measured in measurements.items():
        _enter(tracks, np.arange(count), column, measured, np.arange(count), parameters)
        is_clear = tracks.volume[:, column] >= CLEAR_LIMITS * tracks.limit[:, column]
        offsets[is_clear, column] = measured.offsets[:count][is_clear]
    tracks.purity[:] = np.where(catalogue.is_overloaded, np.nan, 1 - np.minimum(apex_drift(tracks.volume, offsets), 1))

    library = _best_spectra(tracks, runs)
    strangers = {}
    for column, measured in measurements.items():
        foreign = _disown_foreign_peaks(tracks, column, runs[column], library, parameters.min_match_factor)
        entries = np.r_[foreign, count + np.flatnonzero(measured.members[count:] != NO_PEAK)]
        strangers[column] = entries
    if len(measurements) == len(runs) and not any(map(len, strangers.values())):
        return _in_order(tracks, runs, catalogue.is_overloaded, period_s)
    others = _group_the_rest(tracks, library, measurements, strangers, runs, period_s, parameters)
    is_overloaded = np.pad(catalogue.is_overloaded, (0, len(others.points)))
    return _in_order(tracks.joined(others), runs, is_overloaded, period_s)


def _enter(
    tracks: Tracks, rows: Ints, column: int, measured: Measurement, entries: Ints, parameters: TrackParameters
) -> None:
    """Give some groups their `entries` of one run's measurement."""
    volume = measured.volume[entries]
    limit = parameters.limit_snr * measured.noise_volume[entries] + measured.lent[entries]
    tracks.status[rows, column] = np.select(
        [np.isnan(volume), measured.is_saturated[entries], measured.members[entries] != NO_PEAK, volume >= limit],
        [Status.NOT_COVERED, Status.AMBIGUOUS, Status.DETECTED, Status.REINTEGRATED],
        Status.BELOW_LIMIT,
    )
    tracks.volume[rows, column] = volume
    tracks.limit[rows, column] = limit
    tracks.volume_sd[rows, column] = measured.volume_sd[entries]
    tracks.lent[rows, column] = measured.lent[entries]
    tracks.members[rows, column] = measured.members[entries]
    tracks.certainty[rows, column] = measured.certainty[entries]
    tracks.raw_points[rows, column] = measured.points[entries]


def _best_spectra(tracks: Tracks, runs: Sequence[AlignedRun]) -> Spectra | None:
    """Each group's spectrum where it is largest and purest; empty for one that has none. None without spectra."""
    best = [NO_SPECTRUM] * len(tracks.points)
    quality = np.zeros(len(best))
    for column, run in enumerate(runs):
        own = np.nan_to_num(tracks.volume[:, column] * tracks.certainty[:, column])
        if (own > quality).any() and (spectra := run.spectra()) is not None:
            for row in np.flatnonzero(own > quality):
                best[row] = spectra.take(tracks.members[row, column, None])[0]  # A copy, to let the rest go.
            quality = np.maximum(quality, own)
    return Spectra.of(best).nominal() if quality.any() else None


def _disown_foreign_peaks(
    tracks: Tracks, column: int, run: AlignedRun, library: Spectra | None, min_match_factor: float
) -> Ints:
    """A peak with another spectrum is another compound, which hides the group in this run. Returns those groups."""
    if library is None or (spectra := run.spectra()) is None:
        return np.empty(0, int)
    rows = np.flatnonzero(tracks.members[:, column] != NO_PEAK)
    peaks = tracks.members[rows, column]
    is_known = (np.diff(spectra.offsets)[peaks] > 0) & (np.diff(library.offsets)[rows] > 0)
    factors = match_factors(spectra.nominal(), library, np.column_stack([peaks, rows])[is_known])[0]
    foreign = rows[is_known][factors < min_match_factor]
    tracks.status[foreign, column] = Status.AMBIGUOUS
    tracks.members[foreign, column] = NO_PEAK
    for matrix in (tracks.volume, tracks.volume_sd, tracks.lent, tracks.certainty):
        matrix[foreign, column] = np.nan
    return np.asarray(foreign)


def _group_the_rest(
    tracks: Tracks,
    library: Spectra | None,
    measurements: Mapping[int, Measurement],
    strangers: Mapping[int, Ints],
    runs: Sequence[AlignedRun],
    period_s: float | None,
    parameters: TrackParameters,
) -> Tracks:
    """Enter the runs that are only tables into `tracks`, and return groups for the peaks that are none of its.

    `strangers` are, per measured run, the entries of its measurement whose peaks belong to no group so far.
    """
    whole = [table_of(run, period_s, parameters) for run in runs]
    peaks = [
        measurements[column].members[strangers[column]] if column in measurements else np.arange(len(run.peaks))
        for column, run in enumerate(runs)
    ]
    tables = [_part_of(table, some) for table, some in zip(whole, peaks, strict=True)]
    was_detected = (tracks.members != NO_PEAK).any(axis=1)
    joinable = np.flatnonzero(was_detected & (len(measurements) < len(runs)))
    known = Table(
        tracks.points, np.fmax.reduce(tracks.volume, axis=1), np.nan_to_num(tracks.widths, nan=1), lambda: library
    )
    found = group_peaks(
        [*tables, _part_of(known, joinable)], period_s, parameters.min_match_factor, parameters.min_certainty
    )
    in_tables = found.members[:, :-1]
    members = np.column_stack([np.append(some, NO_PEAK)[each] for some, each in zip(peaks, in_tables.T, strict=True)])

    is_known = found.members[:, -1] != NO_PEAK
    rows = joinable[found.members[is_known, -1]]
    has_spectrum = np.diff(library.offsets) > 0 if library else np.zeros(len(tracks.points), bool)
    for column in set(range(len(runs))) - set(measurements):
        tracks.members[rows, column] = members[is_known, column]
        tracks.certainty[rows, column] = found.certainty[is_known, column]
        is_hidden = ~was_detected | (_is_taken(tracks.points, whole[column], period_s) & ~has_spectrum)
        tracks.enter_table(column, runs[column], is_hidden)

    found = replace(found, members=members, certainty=found.certainty[:, :-1])
    others = _from_tables(found, runs, whole, period_s)
    for column, measured in measurements.items():
        present = np.flatnonzero(members[:, column] != NO_PEAK)
        _enter(others, present, column, measured, strangers[column][in_tables[present, column]], parameters)
        # The signal cannot say how much of a peak is whose, whatever the spectra.
        is_hidden = (members[:, column] == NO_PEAK) & _is_taken(others.points, whole[column], period_s)
        others.status[is_hidden, column] = Status.AMBIGUOUS
        others.volume[is_hidden, column] = np.nan
    return others.take(np.flatnonzero(~is_known))


def _part_of(table: Table, peaks: Ints) -> Table:
    def spectra() -> Spectra | None:
        every = table.spectra() if len(peaks) else None
        return None if every is None else every.take(peaks)

    labels = None if table.labels is None else table.labels.take(peaks)
    return replace(
        table,
        points=table.points[peaks],
        volume=table.volume[peaks],
        tolerance=table.tolerance[peaks],
        spectra=spectra,
        labels=labels,
    )


def _from_tables(
    found: Grouping, runs: Sequence[AlignedRun], tables: Sequence[Table], period_s: float | None
) -> Tracks:
    """Groups with the volumes that the peak tables give."""
    tracks = Tracks.unmeasured(found.points, np.where(np.isnan(found.points), np.nan, found.tolerance), found.members)
    tracks.purity[:] = worst_likeness(np.minimum(found.match_factor / SURE_MATCH_FACTOR, 1))
    tracks.certainty[:] = found.certainty
    for column, (run, table) in enumerate(zip(runs, tables, strict=True)):
        # A table without spectra cannot show that a constituent is gone if another peak lies in its place.
        tracks.enter_table(column, run, _is_taken(found.points, table, period_s) & ~found.has_spectrum)
    return tracks


def _is_taken(points: Points, table: Table, period_s: float | None) -> Mask:
    """Which places in the reference frame have a peak of a table."""
    pairs = near_pairs(table.points, points, table.tolerance.max(axis=0, initial=1e-9), period_s)
    is_within = np.hypot(*np.nan_to_num(pairs.offset / table.tolerance[pairs.sought]).T) < 1
    return np.isin(np.arange(len(points)), pairs.found[is_within])


def _in_order(tracks: Tracks, runs: Sequence[AlignedRun], is_overloaded: Mask, period_s: float | None) -> Tracks:
    """By elution. An overloaded peak has no one place, so it is given the one that it has in the reference."""
    for column, run in enumerate(runs):
        if run.is_reference:
            moved = is_overloaded & (tracks.members[:, column] != NO_PEAK)
            tracks.points[moved] = tracks.raw_points[moved, column]
    if period_s and np.isfinite(tracks.points).all():
        tracks.points[:] = wrap(tracks.points, period_s)
    return tracks.take(np.lexsort(tracks.points.T[::-1]))
