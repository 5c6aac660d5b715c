"""Finding the runs in a folder's files, and what they tell about their instrument."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ...domain.signal import Signal
from ...errors import InputError
from ...methods.signal.period import estimate_period
from ...methods.signal.timing import timed
from ...parameters.tables import PeakColumns
from .. import closed
from ..parts import SeveralDetectorsError, SeveralRunsError, listed
from ..peak_tables import FeatureTableError, VendorPeaks
from ..peak_tables.times import period_of_peaks
from ..runs import Reading, read_run_file, sheets_of
from ..signals import is_signal

log = logging.getLogger(__name__)

SUFFIXES = (
    *(".xlsx", ".xlsm", ".xls", ".ods"),
    *(".csv", ".tsv", ".txt", ".dat", ".asc", ".xy", ".gz"),
    *closed.SUFFIXES,  # So that the user learns how to export them.
)
RUN_FOLDERS = (".d", ".raw")
DETECTORS = ("FID", "ECD", "NPD", "SCD", "NCD", "FPD", "TCD", "VUV", "MS")
_OF_MASS_SPECTRA = re.compile(r"mass|m/z|quantifier|similarity|match factor|library", re.IGNORECASE)
# A signal without times is looked at as if it had this rate, only to count its points per modulation.
TRIAL_RATE_HZ = 100.0


@dataclass(frozen=True)
class Found:
    """A run's signal or peak table. What it does not tell is None."""

    path: Path
    sheet: str | None
    detector: str | None
    period_s: float | None
    is_table: bool = False
    rate_hz: float | None = None
    points_per_modulation: float | None = None
    """Of a signal that has no times."""
    channel: str | None = None
    """Of a table that has the peaks of several signals."""
    column: str | None = None
    """Of a table that has a column per sample."""


def candidates(folder: Path) -> Iterator[Path]:
    """The files and folders that may hold a run, in all subfolders, by name."""
    for path in sorted(folder.iterdir(), key=lambda path: path.name.casefold()):
        suffix = path.suffix.lower()
        if path.name.startswith((".", "~$")):  # Hidden files, and the lock files of Excel.
            continue
        if path.is_dir() and suffix not in RUN_FOLDERS and not path.is_symlink():
            yield from candidates(path)
        elif suffix in (*RUN_FOLDERS, *SUFFIXES) or (path.is_file() and is_signal(path)):
            yield path


def scout(path: Path) -> list[Found]:
    """The runs in a file. What cannot be read is left out with a warning, and costs no other sheet."""
    try:
        sheets = sheets_of(path)
    except InputError as error:
        log.warning(f"Left out of the draft: {error}")
        return []
    return [found for sheet in sheets for found in _runs(path, sheet)]


def _runs(path: Path, sheet: str | None, channel: str | None = None) -> list[Found]:
    try:
        try:
            content = read_run_file(path, sheet, channel, Reading())
        except FeatureTableError as error:
            return _samples(path, sheet, channel, error.columns)
        if not isinstance(content, VendorPeaks):
            return [_signal(path, sheet, content)]
    except SeveralRunsError as error:
        return [found for run in error.runs for found in _runs(path, run, channel)]
    except SeveralDetectorsError as error:
        first, *others = error.channels
        if channel:
            log.warning(f"Left out of the draft: {error}")
            return []
        log.warning(
            f"{path}: the draft takes the peaks of '{first}'. The column `channel` can also name {listed(others)}."
        )
        return _runs(path, sheet, first)
    except InputError as error:
        log.warning(f"Left out of the draft{f' (sheet {sheet})' if sheet else ''}: {error}")
        return []
    if content.samples and not sheet:
        return [found for sample in content.samples for found in _runs(path, sample, channel)]
    return [_table(path, sheet, channel, content)]


def _samples(path: Path, sheet: str | None, channel: str | None, columns: list[str]) -> list[Found]:
    """The runs of a feature table, which all have the same times."""
    reading = Reading(peak_columns=PeakColumns(volume=columns[0]))
    peaks = read_run_file(path, sheet, channel, reading)
    assert isinstance(peaks, VendorPeaks)
    log.warning(
        f"{path}: each of the columns {listed(columns)} is taken for a sample. Delete the rows of any that is not."
    )
    whole = _table(path, sheet, channel, peaks)
    return [replace(whole, column=column) for column in columns]


def _signal(path: Path, sheet: str | None, signals: list[Signal]) -> Found:
    signal = next(each for each in signals if not each.fault)
    told = [text for key, text in signal.metadata.items() if "detector" in key.lower() or key == "signal"]
    detector = "MS" if signal.ions else _detector(" ".join([signal.channel or "", *told]))
    try:
        trace = timed(signal, str(path)).trace
    except InputError:
        if signal.row_length:
            return Found(path, sheet, detector, None, points_per_modulation=signal.row_length)
        period_s = estimate_period(timed(signal, str(path), TRIAL_RATE_HZ).trace)
        return Found(path, sheet, detector, None, points_per_modulation=period_s and period_s * TRIAL_RATE_HZ)
    return Found(path, sheet, detector, estimate_period(trace), rate_hz=float(f"{1 / trace.interval_s:.3g}"))


def _table(path: Path, sheet: str | None, channel: str | None, table: VendorPeaks) -> Found:
    headings = {heading for row in table.further for heading in row}
    is_of_other_signal = any(re.search(r"\bS\d$", heading) for heading in table.layout.used)
    has_masses = bool(table.peaks.spectra) or (any(map(_OF_MASS_SPECTRA.search, headings)) and not is_of_other_signal)
    detector = _detector(channel or "") or ("MS" if has_masses else None)
    return Found(path, sheet, detector, period_of_peaks(table.peaks), is_table=True, channel=channel)


def _detector(description: str) -> str | None:
    named = (name for name in DETECTORS if name in description.upper())
    return next(named, "MS" if re.search(r"\b(TIC|[EX]IC|BPC)\b", description) else None)
