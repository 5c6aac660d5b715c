"""Reading the peaks of one run from a peak table."""

import json
import re
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path

import numpy as np

from ...domain.arrays import Floats
from ...domain.files import Layout
from ...domain.peaks import MEASURES, Peaks
from ...domain.spectra import NO_SPECTRUM, Spectra
from ...parameters.tables import DEFAULT_SETTINGS, PeakColumns, TableSettings
from ..parts import chosen_signal, listed
from ..tables import Table, header_key
from ..tables.table import report
from .columns import GC_IMAGE_TIMES, UNMAPPED
from .features import columns_of_samples, refuse_if_per_sample
from .recognising import find_peak_table
from .rows import (
    note,
    note_repeats,
    of_one_detector,
    of_one_run,
    only_peaks,
    samples_in,
    with_gaps_for_absences,
    without,
)
from .spectra import EXCEL_CELL_LIMIT, parse_spectrum
from .times import MAPPING_ADVICE, retention_times

_SATURATED = re.compile(r"saturated\s*\(\s*(.*?)\s*\)", re.IGNORECASE)
_USES = {"rt1": "first time", "rt2": "second time", "area": "volume", "compound name": "name"}


@dataclass(frozen=True)
class VendorPeaks:
    """The rows of a peak table, in its own order."""

    peaks: Peaks
    names: list[str | None]
    further: list[dict[str, str | float]]
    notices: list[str]
    layout: Layout
    is_by_detector: bool
    """Whether the set-up's detector picked these peaks among those of several signals."""
    samples: list[str]
    """The samples that these rows name, if they are several and `sheet` can pick one."""

    def digest(self) -> str:
        """A hash of what was read, which stays the same however the file is saved."""
        arrays = [getattr(self.peaks, name) for name in MEASURES]
        if spectra := self.peaks.spectra:
            arrays += [spectra.offsets, spectra.mz, spectra.intensity]
        digest = sha256(json.dumps([self.names, self.further], sort_keys=True).encode())
        for array in arrays:
            digest.update(np.nan_to_num(array.astype("<f8"), nan=-1).tobytes())
        return digest.hexdigest()


def read_peak_table(
    path: Path,
    period_s: float | None,
    mapping: PeakColumns = UNMAPPED,
    *,
    sheet: str | None = None,
    channel: str | None = None,
    detector: str = "",
    is_per_sample: bool = False,
    settings: TableSettings = DEFAULT_SETTINGS,
) -> VendorPeaks:
    """The peaks of one run. Times and volumes are kept as given.

    `period_s` is the set-up's, None in 1D GC, or `ANY_PERIOD`. Of several runs in the file, `sheet` names one; of
    several signals, `channel` does, or else the set-up's `detector`. If the table `is_per_sample`, `mapping` names
    this run's columns, and those of the other samples are passed over.
    """
    found = find_peak_table(path, mapping, sheet, channel, detector, settings)
    notices = list(found.table.notices)
    if found.table.preamble:
        notices.append(
            f"{found.table.name}: these lines above the header are not used: {listed(found.table.preamble, 3)}."
        )
    of_run = only_peaks(of_one_run(found.table, sheet, notices), notices)
    table = of_one_detector(of_run, channel, detector, notices)
    is_by_detector = found.is_by_detector or (len(table) < len(of_run) and not channel)
    table = _with_signal_columns(table, channel)
    volume = _volume_column(table)
    may_be_per_sample = is_per_sample or volume not in table
    measures = [column for column in table.titles if column != "compound name"]
    table = with_gaps_for_absences(table, list(table.columns) if may_be_per_sample else measures)
    if is_per_sample:
        table = _of_one_sample(table, volume, notices)
    elif volume not in table and "height" not in table and not _is_gc_image(table):
        refuse_if_per_sample(table)
    note_repeats(table, volume, notices)

    kept = [*table.further_columns, *(["area"] if "area" in table and volume != "area" else [])]
    peaks = _peaks(table, volume, mapping, period_s, kept, notices)
    is_placed = np.isfinite(peaks.rt1_min) & (np.isfinite(peaks.rt2_s) | np.isnan(peaks.rt2_s).all())
    negative = np.flatnonzero(peaks.rt1_min < 0).tolist()
    report([f"{table.where(row)}: the retention time is negative." for row in negative], None)
    note(table, (~is_placed).tolist(), "no retention time, and are left out", notices)
    note(table, (is_placed & np.isnan(peaks.volume)).tolist(), "no volume", notices)
    if not len(table):
        notices.append(f"{table.name} lists no peaks.")
    elif volume not in table:
        notices.append(f"If {table.name} has volumes, {MAPPING_ADVICE}.")

    rows = np.flatnonzero(is_placed)
    names = table.texts("compound name")
    further = table.further(kept)
    return VendorPeaks(
        peaks=peaks if is_placed.all() else peaks.take(rows),
        names=[names[row] for row in rows],
        further=[further[row] for row in rows],
        notices=notices,
        layout=_layout(table, found.kind, volume, peaks),
        is_by_detector=is_by_detector,
        samples=samples_in(table),
    )


def _is_gc_image(table: Table) -> bool:
    return header_key(table.titles["rt1"]).startswith(tuple(GC_IMAGE_TIMES))


def _volume_column(table: Table) -> str:
    # GC Image's "Area" is a count of pixels.
    return "volume" if "volume" in table or _is_gc_image(table) else "area"


def _with_signal_columns(table: Table, channel: str | None) -> Table:
    """ChromaTOF leaves `Area` and `Height` to the mass spectrometer, and heads those of other detectors `Area S1`."""
    for column in ("area", "height"):
        filled = [title for title in table.further_columns if any(table.columns[title])]
        signals = {
            found[1].upper(): title for title in filled if (found := re.fullmatch(rf"(?i){column} (S\d)", title))
        }
        if signals and (not any(table.columns.get(column, ())) or (channel or "").upper() in signals):
            title = signals[chosen_signal(table.name, signals, channel, "S")]
            others = {name: cells for name, cells in table.columns.items() if name != title}
            table = replace(table, columns=others).with_column(column, table.columns[title], title)
    return table


def _of_one_sample(table: Table, volume: str, notices: list[str]) -> Table:
    """A feature that a sample lacks has a gap or a zero, and is no peak of it."""
    others = set(columns_of_samples(table))
    table = replace(table, columns={name: cells for name, cells in table.columns.items() if name not in others})
    if volume not in table:
        return table
    volumes = replace(table, columns={**table.columns, **_unsaturated(table, volume)}).numbers(volume)
    if (volumes < 0).any():
        notices.append(f"{table.name}: '{table.titles[volume]}' has negative volumes. Are they scaled or logarithms?")
    return without(table, (np.nan_to_num(volumes) == 0).tolist(), "no volume", [])


def _peaks(
    table: Table, volume: str, mapping: PeakColumns, period_s: float | None, kept: list[str], notices: list[str]
) -> Peaks:
    """One peak per row. A column whose cells say more than their numbers is added to those that are `kept`."""
    rt1_min, rt2_s = retention_times(table, mapping, period_s, notices)
    unsaturated = _unsaturated(table, volume, "height")
    plain = replace(table, columns={**table.columns, **unsaturated})
    measures = {"rt1_min": rt1_min, "rt2_s": rt2_s, "volume": plain.numbers(volume)}
    for column in ("height", "width1_min", "width2_s", "snr"):
        measures[column] = _lesser_measure(plain, column, kept, notices)
    if np.isnan(rt2_s).all():  # A width in seconds is then that of the only dimension.
        if "width1_min" not in table:
            measures["width1_min"] = measures["width2_s"] / 60
        measures["width2_s"] = rt2_s
    kept += [column for column in unsaturated if column not in kept]
    return Peaks(**measures, spectra=_spectra(table, notices), labels=None)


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
    """A spectrum that cannot be read costs its peak nothing else, unless most are like it."""
    spectra = []
    problems = []
    cells = table.columns.get("spectrum", ())
    for index, cell in enumerate(cells):
        try:
            spectra.append(parse_spectrum(cell))
        except ValueError:
            spectra.append(NO_SPECTRUM)
            problems.append(f"{table.where(index)}: the spectrum '...{cell[-40:]}' is not pairs of m/z:intensity.")
    # In the last row, that is how a file looks that was cut short.
    if 2 * len(problems) >= len(cells) > 0 or (problems and problems[-1].startswith(f"{table.where(-1)}:")):
        report(problems, None)
    elif problems:
        notices.append(f"{problems[0]} {len(problems)} such peak(s) are stored without a spectrum.")
    note(table, [len(cell) == EXCEL_CELL_LIMIT for cell in cells], "a spectrum that Excel cut off", notices)
    return Spectra.of(spectra) if any(map(len, spectra)) else None


def _layout(table: Table, kind: str, volume: str, peaks: Peaks) -> Layout:
    uses = _USES
    unused = {"area", "volume"} - {volume}
    if np.isnan(peaks.rt2_s).all():
        uses = uses | {"rt1": "time"}
        unused.add("rt2")
    elif "rt2" not in table:
        uses = uses | {"rt1": "both times"}
    used = {title: uses.get(column, column) for column, title in table.titles.items() if column not in unused}
    return Layout(
        kind, used, (*table.further_columns, *(table.titles[each] for each in sorted(unused) if each in table))
    )
