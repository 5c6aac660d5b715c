"""Recognising a peak table, and reading it."""

import json
import re
from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha256
from pathlib import Path

import numpy as np

from ...domain.arrays import Floats, Mask
from ...domain.peaks import MEASURES, Peaks
from ...domain.spectra import NO_SPECTRUM, Spectra
from ...parameters.tables import DEFAULT_SETTINGS, PeakColumns, TableSettings
from ..tables import Table, header_key, load
from ..tables.header import Wanted
from ..tables.reading import find_table, header_of
from ..tables.table import report
from .columns import GC_IMAGE_TIMES, RUN_COLUMNS, mapped_columns, spellings
from .spectra import EXCEL_CELL_LIMIT, parse_spectrum
from .times import MAPPING_ADVICE, retention_times

UNMAPPED = PeakColumns()
_SATURATED = re.compile(r"saturated\s*\(\s*(.*?)\s*\)", re.IGNORECASE)


@dataclass(frozen=True)
class VendorPeaks:
    """The rows of a peak table, in its own order."""

    peaks: Peaks
    names: list[str | None]
    further: list[dict[str, str | float]]
    notices: list[str]

    def digest(self) -> str:
        """A hash of what was read, which stays the same however the file is saved."""
        arrays = [getattr(self.peaks, name) for name in MEASURES]
        if spectra := self.peaks.spectra:
            arrays += [spectra.offsets, spectra.mz, spectra.intensity]
        digest = sha256(json.dumps([self.names, self.further], sort_keys=True).encode())
        for array in arrays:
            digest.update(np.nan_to_num(array.astype("<f8"), nan=-1).tobytes())
        return digest.hexdigest()


def is_peak_table(path: Path, mapping: PeakColumns = UNMAPPED, sheet: str | None = None) -> bool:
    """Whether a file's header has a retention time, and something that only a list of peaks has."""
    if path.is_dir():
        return False
    found = header_of(path, _wanted(mapping), sheet).positions.keys()
    if found & (mapped_columns(mapping).keys() - {"rt1", "height"}):
        return True  # Reading it will say which other columns are missing.
    is_named = "rt2" in found and bool(found & {"height", "compound name"})
    return "rt1" in found and (is_named or bool(found & {"volume", "area", "spectrum"}))


def read_peak_table(
    path: Path,
    period_s: float | None,
    mapping: PeakColumns = UNMAPPED,
    *,
    sheet: str | None = None,
    settings: TableSettings = DEFAULT_SETTINGS,
) -> VendorPeaks:
    """A peak table of a set-up with the given modulation period. Times and volumes are kept as given."""
    table = find_table(load(path, settings), _wanted(mapping), sheet, "the column `sheet` of the sample sheet")
    notices: list[str] = []
    table = _without_absent_targets(table, notices)
    rt1_min, rt2_s = retention_times(table, mapping, period_s, notices)
    volume_column = _volume_column(table)
    kept = [*table.further_columns, *(["area"] if "area" in table and volume_column != "area" else [])]
    plain = replace(table, columns={**table.columns, **_unsaturated(table, volume_column, "height")})
    measures = {"rt1_min": rt1_min, "rt2_s": rt2_s, "volume": plain.numbers(volume_column)}
    for column in ("height", "width1_min", "width2_s", "snr"):
        measures[column] = _lesser_measure(plain, column, kept, notices)
    if period_s is None:  # A width in seconds is then that of the only dimension.
        in_minutes, measures["width2_s"] = measures["width2_s"] / 60, rt2_s
        measures["width1_min"] = measures["width1_min"] if "width1_min" in table else in_minutes
    kept += [column for column in _unsaturated(table, volume_column, "height") if column not in kept]
    peaks = Peaks(**measures, spectra=_spectra(table, notices))

    placed = np.isfinite(rt1_min) & (np.isfinite(rt2_s) | (period_s is None))
    report([f"{table.where(row)}: the retention time is negative." for row, at in enumerate(rt1_min) if at < 0], None)
    if not len(table):
        notices.append(f"{table.name} lists no peaks.")
    _note(table, ~placed, "no retention time, and are left out", notices)
    _note(table, placed & np.isnan(peaks.volume), "no volume", notices)
    for column in table.further_columns:
        if header_key(column) in RUN_COLUMNS and len(samples := set(table.columns[column]) - {""}) > 1:
            notices.append(f"{table.name} names {len(samples)} samples in '{column}', but is read as one run.")
    if len(table) and volume_column not in table:
        notices.append(f"If {table.name} has volumes, {MAPPING_ADVICE}.")
    names, further, rows = table.texts("compound name"), table.further(kept), np.flatnonzero(placed)
    peaks = peaks if placed.all() else peaks.take(rows)
    return VendorPeaks(peaks, [names[row] for row in rows], [further[row] for row in rows], notices)


@cache
def _wanted(mapping: PeakColumns) -> Wanted:
    return Wanted(spellings(mapping), required=list(dict.fromkeys(["rt1", *mapped_columns(mapping)])))


def _without_absent_targets(table: Table, notices: list[str]) -> Table:
    """ChromaTOF lists a target that it did not find, at the position where it looked."""
    kinds = next((cells for column, cells in table.columns.items() if header_key(column) == "type"), ())
    is_absent = np.array([header_key(kind) == "notfound" for kind in kinds], bool)
    _note(table, is_absent, "the type 'Not Found', and are left out", notices)
    return table.take(np.flatnonzero(~is_absent).tolist()) if is_absent.any() else table


def _volume_column(table: Table) -> str:
    # GC Image's "Area" is a count of pixels.
    is_gc_image = header_key(table.titles["rt1"]).startswith(tuple(GC_IMAGE_TIMES))
    return "volume" if "volume" in table or is_gc_image else "area"


def _unsaturated(table: Table, *columns: str) -> dict[str, list[str]]:
    """Those of some columns that have cells such as `saturated( 123 )`, with the bare numbers."""
    return {
        column: [match[1] if (match := _SATURATED.fullmatch(cell)) else cell for cell in table.columns[column]]
        for column in columns
        if any(map(_SATURATED.fullmatch, table.columns.get(column, ())))
    }


def _lesser_measure(table: Table, column: str, kept: list[str], notices: list[str]) -> Floats:
    """No table is refused for a height, width or SNR such as `>1000`. Its column is then also kept as text."""
    problems: list[str] = []
    values = table.numbers(column, problems, below_1000=column.startswith("width"))
    if problems:
        kept.append(column)
        notices.append(f"{problems[0]} Such cells are kept as text, among the further columns.")
    return values


def _spectra(table: Table, notices: list[str]) -> Spectra | None:
    spectra, problems = [], []
    cells = table.columns.get("spectrum", ())
    for index, cell in enumerate(cells):
        try:
            spectra.append(parse_spectrum(cell))
        except ValueError:
            spectra.append(NO_SPECTRUM)
            problems.append(f"{table.where(index)}: the spectrum '...{cell[-40:]}' is not pairs of m/z:intensity.")
    report(problems, None)
    _note(table, np.array([len(cell) == EXCEL_CELL_LIMIT for cell in cells]), "a spectrum that Excel cut off", notices)
    return Spectra.of(spectra) if any(map(len, spectra)) else None


def _note(table: Table, which: Mask, what: str, notices: list[str]) -> None:
    if len(rows := np.flatnonzero(which)):
        notices.append(f"{table.name}: {len(rows)} rows have {what}. The first is row {table.row_numbers[rows[0]]}.")
