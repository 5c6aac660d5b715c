"""ANDI (AIA) netCDF: chromatography (ASTM E1947) and mass spectrometry (ASTM E2077)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.files import Layout
from ...domain.signal import MAX_IONS, Ions, Signal
from ..tables.dates import parse_stamp
from .conventions import seconds_per_unit
from .netcdf import Dataset, open_netcdf
from .scans import check_scan_sizes, checked_ions, pieces
from .source import IONS_PER_PIECE, FormatError, Source, check_points, naming

# What the standard writes for "not known", and from where on a value is netCDF's filler for "never written".
UNKNOWN, FILLER = -9999, 9.9e36
LONGEST_RUN_S = 48 * 3600
# Scans are of two kinds if, in this share of at least so many pairs, the same one of the two is the larger.
ALTERNATING_SHARE = 0.98
MIN_ALTERNATING_PAIRS = 50
STAMPS = ("injection_date_time_stamp", "experiment_date_time_stamp")


def read_andi(source: Source) -> list[Signal]:
    """The chromatogram, the scans, or both."""
    with open_netcdf(source) as cdf:
        signals = []
        if {"total_intensity", "intensity_values"} & cdf.variables.keys():
            signals += _scans(source, cdf)
        if "ordinate_values" in cdf.variables:
            signals.append(_chromatogram(cdf))
        if not signals:
            raise FormatError(
                "this netCDF file holds no chromatogram: it has no values in ordinate_values, total_intensity or "
                f"intensity_values (it has: {', '.join(list(cdf.variables)[:12]) or 'no data'})."
            )
        metadata = {name: str(value) for name, value in cdf.attributes.items() if name[0] != "_" and str(value)}
    acquired = next(filter(None, (parse_stamp(metadata.get(name, "")) for name in STAMPS)), None)
    return [replace(signal, metadata=metadata, acquired=acquired) for signal in signals]


def _series(cdf: Dataset, name: str, length: int | None = None) -> Floats | None:
    """One value per point, with NaN for those never written; None if there are none."""
    if (variable := cdf.variables.get(name)) is None:
        return None
    check_points(variable.size)
    if variable.size != max(variable.shape, default=1):
        raise FormatError(f"its {name} has the shape {variable.shape}, but must be one series.")
    values = variable.read()
    values[np.abs(values) > FILLER] = np.nan
    if (np.isnan(values) | (values == UNKNOWN)).all():
        return None
    if length is not None and len(values) != length:
        raise FormatError(f"it has {len(values):,} {name} for {length:,} points.")
    return values


def _scalar(cdf: Dataset, name: str) -> float | None:
    given = cdf.variables[name].read(0, 1)[0] if name in cdf.variables else cdf.attributes.get(name)
    try:
        value = float(str(given))
    except ValueError:
        return None
    return value if abs(value) < FILLER and value != UNKNOWN else None


def _text(cdf: Dataset, name: str) -> str:
    return str(cdf.attributes.get(name) or cdf.attributes.get(f"{name}s") or "")


def _chromatogram(cdf: Dataset) -> Signal:
    if (values := _series(cdf, "ordinate_values")) is None:
        raise FormatError("its ordinate_values were never written.")
    signal = Signal(values, unit=_text(cdf, "detector_unit") or None, layout=Layout("ANDI chromatography"))
    unit_s = seconds_per_unit(_text(cdf, "retention_unit")) or 1.0
    times = _series(cdf, "raw_data_retention")
    if times is not None and len(times) == len(values) and times.any():
        return replace(signal, recorded_times_s=times.astype(float) * unit_s)
    start, interval = _scalar(cdf, "actual_delay_time") or 0.0, _scalar(cdf, "actual_sampling_interval") or 0.0
    notices = []
    if interval <= 0 and (length := _scalar(cdf, "actual_run_time_length") or 0) > max(start, 0) and not start:
        interval = length / len(values)
        notices.append("it gives no sampling interval, so its run length was divided by its number of points.")
    if unit_s > 1 and interval * unit_s * len(values) > LONGEST_RUN_S:
        unit_s = 1.0
        notices.append(
            "its retention_unit is minutes, but the run would last for days: its times were read as seconds."
        )
    interval_s = interval * unit_s if interval > 0 else None
    return replace(signal, start_s=start * unit_s, interval_s=interval_s, notices=tuple(notices))


def _scans(source: Source, cdf: Dataset) -> list[Signal]:
    times = _series(cdf, "scan_acquisition_time")
    totals = _series(cdf, "total_intensity", None if times is None else len(times))
    if times is not None:
        unit = str(cdf.variables["scan_acquisition_time"].attributes.get("units", ""))
        times = np.where(times == UNKNOWN, np.nan, times.astype(float) * (seconds_per_unit(unit) or 1.0))
    ions = None
    notices: list[str] = []
    if "intensity_values" in cdf.variables:
        scans = next((len(each) for each in (times, totals) if each is not None), None)
        starts, counts = _positions(cdf, scans, notices)
        ions = partial(_stream_ions, source, starts, counts)
        # The instrument's own total is kept where it has one: it may count ions that the export left out.
        if totals is None or not totals.any() or np.isnan(totals).any():
            totals = np.zeros(len(counts))
            for piece in ions():
                summed = np.bincount(piece.scan - piece.scan[0], piece.intensity)
                totals[piece.scan[0] : piece.scan[-1] + 1] = summed
    if totals is None:
        raise FormatError("its total_intensity was never written, and it has no spectra.")
    whole = Signal(totals, recorded_times_s=times, ions=ions, channel="MS", layout=Layout("ANDI-MS"))
    if (richer := _richer_of_two_kinds(*((counts, totals) if ions else (totals,)))) is None:
        return [replace(whole, notices=tuple(notices))]
    if times is None:
        return [replace(whole, notices=(*notices, "its scans alternate between two kinds, but it has no times."))]
    notices.append(
        "its scans alternate between two kinds, as with scan and SIM or two ionisation energies. "
        "The richer ones are the channel 'MS', and the others 'MS 2'."
    )
    kinds = {"MS": slice(richer, None, 2), "MS 2": slice(1 - richer, None, 2)}
    return [
        replace(
            whole,
            values=totals[kind],
            recorded_times_s=times[kind],
            ions=ions and partial(_stream_ions, source, starts[kind], counts[kind]),
            channel=channel,
            notices=tuple(notices) if channel == "MS" else (),
        )
        for channel, kind in kinds.items()
    ]


def _richer_of_two_kinds(*measures: Floats | Ints) -> int | None:
    """0 if by some measure the even scans are nearly always larger than their neighbours, 1 if the odd ones are."""
    for measure in measures:
        steps = np.diff(measure)
        for richer in (0, 1) if len(steps) >= 2 * MIN_ALTERNATING_PAIRS else ():
            if min(np.mean(steps[richer::2] < 0), np.mean(steps[1 - richer :: 2] > 0)) >= ALTERNATING_SHARE:
                return richer
    return None


def _positions(cdf: Dataset, scans: int | None, notices: list[str]) -> tuple[Ints, Ints]:
    """Where each scan's ions start, and how many there are."""
    total = cdf.variables["intensity_values"].size
    if total > MAX_IONS:
        raise FormatError(f"it claims {total:,} ions, and the limit is {MAX_IONS:,}.")
    if "mass_values" not in cdf.variables or cdf.variables["mass_values"].size != total:
        raise FormatError("it lacks mass_values for its intensity_values. Export it with a mass axis.")
    index, given = (_series(cdf, name, scans) for name in ("scan_index", "point_count"))
    starts, counts = (None if each is None else np.nan_to_num(each).astype(np.int64) for each in (index, given))
    if counts is not None and (starts is None or counts.sum() == total):
        # Counts that add up are trusted over the index, which overflows in large files and is −1 for empty scans.
        starts = np.cumsum(counts) - counts
    elif starts is None:
        raise FormatError("it has neither scan_index nor point_count, so its ions cannot be told into scans.")
    elif counts is None or (not _fit(starts, counts, total) and _is_sound(starts, total)):
        if counts is not None:
            notices.append(f"its point_count does not fit its {total:,} ions, so scan_index alone divides them.")
        starts = np.minimum.accumulate(np.where(starts < 0, total, starts)[::-1])[::-1]
        starts -= starts[0] == 1  # Counted from 1.
        counts = np.diff(starts, append=total)
    if not _fit(starts, counts, total):
        raise FormatError(f"its scan_index and point_count do not fit its {total:,} ions.")
    if index is None and counts.sum() != total:
        raise FormatError(f"its point_count adds up to {counts.sum():,}, but it has {total:,} ions.")
    check_scan_sizes(counts)
    return starts, counts


def _fit(starts: Ints, counts: Ints, total: int) -> bool:
    """Whether the scans lie one after the other within the ions."""
    used = counts != 0
    first = starts[used]
    stop = first + counts[used]
    return not ((counts < 0).any() or (first < 0).any() or (stop > total).any() or (first[1:] < stop[:-1]).any())


def _is_sound(starts: Ints, total: int) -> bool:
    """Whether an index starts with the first ion, never falls, and leaves its last scan no more than others have."""
    sizes = np.diff(starts, append=total)
    return bool(starts[0] in (0, 1) and (sizes >= 0).all() and sizes[-1] <= 2 * sizes[:-1].max(initial=0))


def _stream_ions(source: Source, starts: Ints, counts: Ints) -> Iterator[Ions]:
    used = np.flatnonzero(counts)
    with naming(source.path), open_netcdf(source) as cdf:
        for part in pieces(starts[used], IONS_PER_PIECE):
            scans = used[part]
            first, sizes = starts[scans], counts[scans]
            low, high = int(first[0]), int(first[-1] + sizes[-1])
            mz, intensity = (cdf.variables[name].read(low, high) for name in ("mass_values", "intensity_values"))
            if sizes.sum() != high - low:  # There is padding between the scans.
                kept = np.repeat(first - low - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
                mz, intensity = mz[kept], intensity[kept]
            yield checked_ions(np.repeat(scans, sizes), mz, intensity)
