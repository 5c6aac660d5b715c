"""Finding the data files in a folder, and what they tell about their instrument."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...domain.peaks import Peaks
from ...domain.signal import Signal
from ...errors import InputError
from ...methods.signal.period import estimate_period
from ...methods.signal.timing import timed
from ..peak_tables import is_peak_table, read_peak_table
from ..signals import is_signal, read_signals
from ..tables import load
from ..tables.grid import workbook_sheets

log = logging.getLogger(__name__)

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
TEXTS = (".csv", ".tsv", ".txt", ".dat", ".asc", ".xy", ".gz")
DETECTORS = ("FID", "ECD", "NPD", "SCD", "NCD", "FPD", "TCD", "VUV", "MS")
# A signal without times is looked at as if it had this rate, only to count its points per modulation.
TRIAL_RATE_HZ = 100.0
ANY_PERIOD_S = 60.0


@dataclass(frozen=True)
class Found:
    """A signal or a peak table. What it does not tell is None."""

    path: Path
    sheet: str | None
    detector: str | None
    period_s: float | None
    is_table: bool = False
    rate_hz: float | None = None
    points_per_modulation: float | None = None
    """Of a signal that has no times."""


def candidates(folder: Path) -> Iterator[Path]:
    """The files and .D folders that may hold a run, in all subfolders, by name."""
    for path in sorted(folder.iterdir(), key=lambda path: path.name.casefold()):
        if path.name.startswith((".", "~$")):  # Hidden files, and the lock files of Excel.
            continue
        if path.is_dir() and path.suffix.lower() != ".d" and not path.is_symlink():
            yield from candidates(path)
        elif path.suffix.lower() in (".d", *WORKBOOKS, *TEXTS) or (path.is_file() and is_signal(path)):
            yield path


def scout(path: Path) -> list[Found]:
    """What a file holds: one run, one for each sheet of peaks, or none."""
    try:
        sheets = [*workbook_sheets(load(path), None)] if path.suffix.lower() in WORKBOOKS else [None]
        if not is_signal(path) and (tables := [sheet for sheet in sheets if is_peak_table(path, sheet=sheet)]):
            return [_table(path, sheet) for sheet in tables]
        return [_signal(path, read_signals(path))]
    except InputError as error:
        log.warning(f"Left out of the draft: {error}")
        return []


def _signal(path: Path, signals: list[Signal]) -> Found:
    signal = signals[0]
    told = " ".join(
        [signal.channel or "", *(text for key, text in signal.metadata.items() if "detector" in key.lower())]
    )
    detector = "MS" if signal.ions else next((name for name in DETECTORS if name in told.upper()), None)
    try:
        trace = timed(signal, str(path)).trace
    except InputError:
        if signal.row_length:
            return Found(path, None, detector, None, points_per_modulation=signal.row_length)
        period_s = estimate_period(timed(signal, str(path), TRIAL_RATE_HZ).trace)
        return Found(path, None, detector, None, points_per_modulation=period_s and period_s * TRIAL_RATE_HZ)
    return Found(path, None, detector, estimate_period(trace), rate_hz=float(f"{1 / trace.interval_s:.3g}"))


def _table(path: Path, sheet: str | None) -> Found:
    try:
        table = read_peak_table(path, ANY_PERIOD_S, sheet=sheet)
    except InputError as error:
        try:
            table = read_peak_table(path, None, sheet=sheet)
        except InputError:
            raise error from None
    has_masses = table.peaks.spectra or any("mass" in key.lower() for row in table.further[:50] for key in row)
    return Found(
        path, sheet and sheet.strip(), "MS" if has_masses else None, period_of_peaks(table.peaks), is_table=True
    )


def period_of_peaks(peaks: Peaks) -> float | None:
    """Most programs place each peak at the start of a modulation, so the first times lie on a grid of the period."""
    steps_s = np.diff(np.unique(peaks.rt1_min)) * 60
    if len(steps_s) < 10 or np.isnan(peaks.rt2_s).any():
        return None
    modulations = np.round(steps_s / np.median(steps_s[steps_s < 1.5 * steps_s.min()]))
    period_s = float(steps_s.sum() / modulations.sum())
    is_grid = np.abs(steps_s / period_s - modulations).max() < 0.1
    return period_s if is_grid and period_s > np.median(peaks.rt2_s) / 2 else None
